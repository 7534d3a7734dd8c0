"""Buses, lines and devices. Each class is one `kind` of table in a case file."""

from agi.devices.ac.external import ExternalNetwork
from agi.devices.ac.generator import Generator
from agi.devices.ac.grid import Grid
from agi.devices.ac.line import AcLine, Transformer
from agi.devices.ac.load import AcLoad
from agi.devices.ac.machine import Machine
from agi.devices.ac.shunt import Shunt
from agi.devices.bus import AcBus, DcBus
from agi.devices.converter import Converter
from agi.devices.dc.battery import Battery
from agi.devices.dc.capacitor import Capacitor
from agi.devices.dc.constant_power import DcLoad, DcSource
from agi.devices.dc.ideal import DcInjection, DcSlack
from agi.devices.dc.line import DcLine
from agi.devices.dc.pump_drive import PumpDrive
from agi.devices.dc.pv_array import PvArray
from agi.devices.dc.supercapacitor import Supercapacitor
from agi.devices.device import Device
from agi.devices.filters import LclFilter, LFilter
from agi.devices.station import Station
from agi.devices.switchgear import AcFault, Breaker, DcFault
from agi.steady_state.circuit import Circuit
from agi.steady_state.solution import Steady

__all__ = [
    "AcBus",
    "AcFault",
    "AcLine",
    "AcLoad",
    "Battery",
    "Breaker",
    "Capacitor",
    "Circuit",
    "Converter",
    "DcBus",
    "DcFault",
    "DcInjection",
    "DcLine",
    "DcLoad",
    "DcSlack",
    "DcSource",
    "Device",
    "ExternalNetwork",
    "Generator",
    "Grid",
    "LFilter",
    "LclFilter",
    "Machine",
    "PumpDrive",
    "PvArray",
    "Shunt",
    "Station",
    "Steady",
    "Supercapacitor",
    "Transformer",
]
