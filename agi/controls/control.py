"""What a converter's control is given, and what it returns."""

from dataclasses import dataclass

from agi.maths import Expr
from agi.parameters import Parameters
from agi.steady_state.circuit import Setpoints
from agi.symbolic.model import Model


@dataclass(frozen=True)
class Rating:
    """The numbers that a control needs to state its steady set-points."""

    va: float
    """The converter's rating."""
    v_dc_v: float
    """Rated voltage of its DC bus."""
    dc_farad: float
    """All the capacitance on the converter's DC network."""
    nominal_hz: float
    """The case's nominal frequency."""
    frequency_hz: float
    """The steady frequency."""

    @property
    def slip_pu(self) -> float:
        """How far the steady frequency lies above nominal."""
        return self.frequency_hz / self.nominal_hz - 1


@dataclass(frozen=True)
class Base:
    """One per unit of a three-phase device: voltage and current are peak phase values."""

    va: Expr
    """The rating."""
    volts: Expr
    """Rated peak phase voltage."""
    amps: Expr
    """Rated peak current."""
    ohm: Expr
    """`volts` over `amps`."""

    @classmethod
    def of(cls, m: Model, va: Expr, terminal: str) -> "Base":
        """The bases of a rating at a bus."""
        volts = m.let("base_v", m.rated(terminal))
        amps = m.let("base_a", va / (1.5 * volts))
        return cls(m.let("base_va", va), volts, amps, m.let("base_ohm", volts / amps))


@dataclass(frozen=True)
class Port:
    """A converter's measurements, in the network's frame, and its filter."""

    base: Base
    """One per unit of the converter."""
    v: Expr
    """Voltage after the bridge's inductor: at the bus, or at the capacitor of an LCL filter."""
    i: Expr
    """Current out of the bridge."""
    i_out: Expr
    """Current into the bus."""
    power: Expr
    """1.5 v i_out*, in W and var."""
    v_dc: Expr
    """Voltage of the DC bus."""
    ohm: Expr
    """Resistance of the bridge's inductor."""
    henry: Expr
    """Its inductance."""
    farad: Expr
    """The filter's capacitance; zero for an L filter."""
    u_start: Expr
    """The bridge voltage that holds the operating point; for starts only."""
    applied: Expr
    """The share of the commanded voltage that the bridge makes: below one at its limit."""


@dataclass(frozen=True)
class Command:
    """The bridge voltage in the network's frame, and the control's own speed in rad/s."""

    voltage: Expr
    """A space vector of peak phase values, in V."""
    speed: Expr
    """Gives the converter's `frequency_hz`, and is what its frequency trip watches."""


class Control(Parameters):
    """A converter's control. A subclass sets `kind` and writes these two methods."""

    def setpoints(self, rating: Rating) -> Setpoints:
        """What the control holds in the power flow."""
        raise TypeError(f"{type(self).__name__} must state its set-points.")

    def equations(self, m: Model, port: Port) -> Command:
        """The dynamic equations. Numeric keys are symbols here, on `self` as on `m.p`."""
        raise TypeError(f"{type(self).__name__} must write its equations.")
