"""Buses, lines and devices. Each class is one `kind` of table in a case file."""

from agi.devices.ac.generator import Generator
from agi.devices.ac.grid import Grid
from agi.devices.ac.line import AcLine, Transformer
from agi.devices.ac.load import AcLoad
from agi.devices.ac.shunt import Shunt
from agi.devices.bus import AcBus, DcBus
from agi.devices.converter import Converter
from agi.devices.dc.battery import Battery
from agi.devices.dc.capacitor import Capacitor
from agi.devices.dc.constant_power import DcLoad, DcSource
from agi.devices.dc.line import DcLine
from agi.devices.device import Device
from agi.devices.filters import LclFilter, LFilter
from agi.devices.station import Station

__all__ = [
    "AcBus",
    "AcLine",
    "AcLoad",
    "Battery",
    "Capacitor",
    "Converter",
    "DcBus",
    "DcLine",
    "DcLoad",
    "DcSource",
    "Device",
    "Generator",
    "Grid",
    "LFilter",
    "LclFilter",
    "Shunt",
    "Station",
    "Transformer",
]
