"""Converter controls, and the parts from which to build another."""

from agi.controls.control import Base, Command, Control, Port, Rating
from agi.controls.droop import Droop
from agi.controls.dual_port import DualPort
from agi.controls.grid_following import DcVoltage, GridFollowing
from agi.controls.parts.current_loop import CurrentLoop, Frame
from agi.controls.parts.dc_voltage_loop import DcVoltageLoop
from agi.controls.parts.limiter import CurrentLimiter
from agi.controls.parts.pi import pi_controller
from agi.controls.parts.pll import Pll
from agi.controls.parts.reactive import Reactive
from agi.controls.parts.voltage_source import Cascade, VirtualAdmittance, VoltagePi, VoltageSource
from agi.controls.virtual_machine import VirtualMachine
from agi.controls.virtual_oscillator import VirtualOscillator
from agi.steady_state.circuit import Setpoints

__all__ = [
    "Base",
    "Cascade",
    "Command",
    "Control",
    "CurrentLimiter",
    "CurrentLoop",
    "DcVoltage",
    "DcVoltageLoop",
    "Droop",
    "DualPort",
    "Frame",
    "GridFollowing",
    "Pll",
    "Port",
    "Rating",
    "Reactive",
    "Setpoints",
    "VirtualAdmittance",
    "VirtualMachine",
    "VirtualOscillator",
    "VoltagePi",
    "VoltageSource",
    "pi_controller",
]
