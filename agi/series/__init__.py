"""Time series: weather, prices, demand and meter readings, from the files that people have."""

from agi.series.grid import TimeGrid
from agi.series.reading.reader import read
from agi.series.series import Series
from agi.series.solar import Panels
from agi.series.source import Source
from agi.series.tariffs import tariff_periods
from agi.series.wind import WindTurbine

__all__ = ["Panels", "Series", "Source", "TimeGrid", "WindTurbine", "read", "tariff_periods"]
