"""How a case file gives a quantity that changes with time."""

import logging
import os
import re
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import (
    BaseModel,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    model_validator,
)

from agi.errors import InputError, suggest
from agi.files import PathLike
from agi.parameters import Parameters, Positive, Real
from agi.series import clock, units
from agi.series.clock import HOUR, SECOND, Array
from agi.series.grid import TimeGrid
from agi.series.placement import typical
from agi.series.reading.reader import read
from agi.series.reading.sheet import DateOrder, Decimal, Duplicates, Stamp
from agi.series.resampling import Fill
from agi.series.series import Series
from agi.series.solar import Panels
from agi.series.tariffs import periods_at
from agi.series.wind import WindTurbine
from agi.validation import build

_FORMS = ("file", "value", "values", "periods")
_READING = (
    *("fill", "stamp", "date_order", "decimal", "sheet", "where", "missing", "duplicates"),
    "cumulative",
)


# Not a `Parameters`: as a part of one, its keys would lie flat among its owner's.
class Source(BaseModel):
    """A number, a list, a file's name, or a table with `file`, `value`, `values` or `periods`.

    A field of this type in a parameter class takes any of these.

    >>> price = Source.model_validate({"values": [0.05, 0.07], "unit": "EUR/kWh", "step_s": 1800})
    >>> price.on(TimeGrid(None, 3600, 1), "EUR/MWh").round(6).tolist()
    [60.0]
    """

    model_config = Parameters.model_config

    file: str | None = None
    """A file, or a folder of them, from the case file's folder."""
    value: Real | None = None
    """A constant."""
    values: list[Real] | None = None
    """One for each period of the study, or 24 for the hours of every day, or each `step_s`."""
    periods: Annotated[list[Real], Field(min_length=6, max_length=6)] | None = None
    """The value in each of the periods P1 to P6 of `tariff`."""
    tariff: str = "6.1TD"
    """The Spanish tariff whose calendar `periods` follows."""
    region: str = "peninsula"
    """Where that tariff applies."""
    unit: str | None = None
    """The unit in which the values are written."""
    scale: Real = 1.0
    """Multiplies the values."""
    offset: Real = 0.0
    """Added after `scale`, in the unit of the key that this source is given for."""
    step_s: Annotated[Positive, Field(ge=1e-6, le=4e7)] | None = None
    """The time between values that have no times."""
    column: str | None = None
    """The file's header, or a word of it. Default: its main column."""
    timezone: str | None = None
    """Of times that state none. Default: the study's."""
    fill: Fill | None = None
    """The rule for gaps. Default: a gap in the study's span is refused."""
    start: str | datetime | date | None = None
    """The time in the file at which the study starts, whatever the study's own date."""
    year: Annotated[int, Field(ge=1800, le=2200)] | None = None
    """A year of the file, to be used as a typical year."""
    stamp: Stamp | None = None
    """Where in its period a row's time lies."""
    date_order: DateOrder | None = None
    """Settles a date such as 03/04/2024."""
    decimal: Decimal | None = None
    """Settles a number such as 1,234."""
    sheet: str | None = None
    """The name of a workbook's sheet."""
    where: dict[str, str | int] | None = None
    """Keeps the rows that have these values in these columns."""
    missing: list[str | Real] | None = None
    """The words and numbers that mark a missing value."""
    duplicates: Duplicates | None = None
    """The rule for rows at one time that disagree."""
    cumulative: bool = False
    """True for a meter's running total."""
    pv: Panels | None = None
    """Turns irradiance into the power of this array."""
    wind: WindTurbine | None = None
    """Turns wind speed into the power of this turbine."""

    @model_validator(mode="wrap")
    @classmethod
    def _from_any_form(cls, given: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if isinstance(given, cls):
            return given
        keys = _as_table(given)
        for key in keys.keys() - cls.model_fields.keys():
            hint = suggest(key, cls.model_fields).rstrip(".")
            raise ValueError(f"has the unknown key {key!r}. {hint}")
        if sum(keys.get(form) is not None for form in _FORMS) != 1:
            raise ValueError(f"must have exactly one of the keys {', '.join(_FORMS)}")
        try:
            for key, part in (("pv", Panels), ("wind", WindTurbine)):
                if isinstance(keys.get(key), dict):
                    keys[key] = build(part, key, keys[key])
            source = handler(keys)
            source._check()
        except InputError as error:
            raise ValueError(f"is wrong: {str(error).rstrip('.')}") from None
        except ValidationError as error:
            first = error.errors()[0]
            wanted = first["msg"].replace("Input should", "must").replace("List should", "must")
            raise ValueError(f"is wrong: {first['loc'][0]} {wanted}") from None
        return source

    def _check(self) -> None:
        if self.unit is not None:
            units.required(self.unit)
        clock.zone(self.timezone or "UTC")
        periods_at(np.zeros(1, np.int64), TimeGrid(month=1), self.tariff, self.region)
        if self.start is not None:
            clock.instant(self.start)
        if self.values == []:
            raise InputError("values is empty.")
        if (self.pv and self.wind) or (self.start and self.year):
            raise InputError(f"give {'start or year' if self.year else 'pv or wind'}, not both.")
        for key in ("column", "start", "year", *_READING):
            if self.file is None and getattr(self, key):
                raise InputError(f"{key} applies only to a file.")

    def on(
        self,
        grid: TimeGrid,
        unit: str | None = None,
        folder: PathLike | None = None,
        name: str = "",
    ) -> Array:
        """The mean in each period of `grid`, in `unit`. Messages begin with `name`, the key's path.

        A file's path starts from `folder`. Numbers with no unit are taken to be in `unit`.
        """
        home = Path(folder or "")
        path = home / (self.file or "")
        try:
            series = self._read(home, grid, unit) if self.file else self._written(grid)
            if converter := self.pv or self.wind:
                series = converter.power(series)
            values = self._shifted(series, grid).on(grid, unit)
        except InputError as error:
            message = as_keys(str(error))
            if self.file and not message.startswith(str(path)):
                message = f"{path}: {message}"
            raise InputError(f"{name}: {message}" if name else message) from None
        return values * self.scale + self.offset

    def _read(self, folder: Path, grid: TimeGrid, unit: str | None) -> Series:
        series = file_series(self, folder, grid.timezone)
        if series.unit is None and unit and not (self.pv or self.wind):
            logging.getLogger("agi").warning(
                f"{folder / str(self.file)}: {series.column!r} states no unit, and is taken to be "
                f"in {unit}. Give the key unit."
            )
        return series

    def _shifted(self, series: Series, grid: TimeGrid) -> Series:
        """The series, moved in time as `year` or `start` asks."""
        if self.year is not None:
            return typical(series, self.year)
        if self.start is None:
            return series
        if series.calendar != "dated":
            raise InputError(f"--start needs a dated series, and this one is {series.calendar}.")
        first = clock.instant(
            self.start, self.timezone or grid.timezone or series.timezone or "UTC"
        )
        last = first + int(grid.edges[-1] - grid.edges[0])
        part = series.between(clock.as_datetime(first), clock.as_datetime(last))
        return replace(part, edges=part.edges - first + grid.edges[0])

    def _written(self, grid: TimeGrid) -> Series:
        """A constant, a list or a tariff, as a series that starts with the study."""
        edges = grid.edges
        if self.periods is not None:
            hours = np.arange(edges[0] // HOUR + 1, -(-edges[-1] // HOUR)) * HOUR
            edges = np.union1d(edges, hours)
            values = np.array(self.periods)[
                periods_at(edges[:-1], grid, self.tariff, self.region) - 1
            ]
        elif self.values is None:
            values = np.full(grid.count, self.value)
        else:
            values = np.array(self.values, float)
            if self.step_s is not None or len(values) != grid.count:
                if self.step_s is None and len(values) != 24:
                    raise InputError(
                        f"the list has {len(values)} values, and the study has {grid.count} "
                        "periods. Give one for each, or 24 for every day, or their --step-s."
                    )
                edges = np.arange(len(values) + 1) * round((self.step_s or 3600) * SECOND)
                return Series(edges, values, "values", self.unit, "undated", self.timezone)
        return Series(edges, values, "values", self.unit, "dated" if grid.start else "undated")


def file_series(source: Source, folder: Path, timezone: str | None) -> Series:
    """What the file of a source holds, before it is converted, scaled or moved in time."""
    column = source.column or ("irradiance" if source.pv else "wind" if source.wind else None)
    options = {key: getattr(source, key) for key in (*_READING, "unit", "step_s")}
    path, zone = folder / str(source.file), source.timezone or timezone
    return read(path, column=column, timezone=zone, **options)


def as_keys(message: str) -> str:
    """A reader's message, with each option of `agi read` named as the key that it is in a case."""
    return re.sub(
        r"(?<=\s)--([a-z][a-z-]+)", lambda m: f"the key {m[1].replace('-', '_')}", message
    )


def _as_table(given: Any) -> dict[str, Any]:
    if isinstance(given, np.ndarray | np.generic):
        given = given.tolist()
    if isinstance(given, str | os.PathLike):
        return {"file": os.fspath(given)}
    if isinstance(given, list | tuple):
        return {"values": list(given)}
    if isinstance(given, int | float) and not isinstance(given, bool):
        return {"value": given}
    if not isinstance(given, dict):
        raise ValueError('must be a number, a list, or a table such as { file = "prices.csv" }')
    return {k: os.fspath(v) if isinstance(v, Path) else v for k, v in given.items()}
