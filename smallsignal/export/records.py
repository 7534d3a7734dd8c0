"""What an export holds, whatever its format."""

from dataclasses import dataclass

CONVENTIONS = (
    "AC voltages and currents are peak phase values, so S = 1.5 v conj(i).",
    "Per unit divides by the device's bases; time stays in seconds and angles in radians.",
)


@dataclass(frozen=True)
class Quantity:
    """A number in SI and, where it has a base, per unit. None is a limit that is not set."""

    value: float | None
    unit: str
    per_unit: float | None = None


@dataclass(frozen=True)
class Loop:
    """A block of the control in discrete time. `form` is "pi", "lowpass" or "admittance"."""

    form: str
    equation: str
    """The difference equation in which the coefficients stand."""
    active: bool
    """False for a PI with no gain and for a block with no lag."""
    values: dict[str, Quantity]


@dataclass(frozen=True)
class DeviceTuning:
    """The numbers of one device's control."""

    structure: dict[str, str]
    """The device's kind, its control's, and the options that choose between equations."""
    bases: dict[str, Quantity]
    circuit: dict[str, Quantity]
    """The hardware that the control's equations refer to."""
    setpoints: dict[str, Quantity]
    gains: dict[str, Quantity]
    loops: dict[str, Loop]


def groups_of(device: DeviceTuning) -> dict[str, dict[str, Quantity]]:
    """Everything but the loops."""
    return {key: getattr(device, key) for key in ("bases", "circuit", "setpoints", "gains")}


@dataclass(frozen=True)
class TuningData:
    """The controls of a plant at one sample time."""

    case: str
    sample_time_s: float
    devices: dict[str, DeviceTuning]
    warnings: list[str]
    """One for each loop that is too fast for the sample time."""
