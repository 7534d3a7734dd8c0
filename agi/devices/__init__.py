"""Buses, lines and devices. Each class is one `kind` of table in a case file."""

from agi.devices.ac.grid import Grid
from agi.devices.ac.line import AcLine, Transformer
from agi.devices.bus import AcBus, DcBus
from agi.devices.converter import Converter
from agi.devices.dc.battery import Battery
from agi.devices.dc.capacitor import Capacitor
from agi.devices.dc.constant_power import DcLoad, DcSource
from agi.devices.dc.line import DcLine
from agi.devices.device import Device
from agi.devices.filters import LclFilter, LFilter

__all__ = [
    "AcBus",
    "AcLine",
    "Battery",
    "Capacitor",
    "Converter",
    "DcBus",
    "DcLine",
    "DcLoad",
    "DcSource",
    "Device",
    "Grid",
    "LFilter",
    "LclFilter",
    "Transformer",
]
