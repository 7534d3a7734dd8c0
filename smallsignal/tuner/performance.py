"""How a set of gains performs over some operating points."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

from agi.devices import Converter
from agi.errors import AgiError
from agi.plant import Plant
from powerflow import OperatingPoint
from smallsignal.linear_model import LinearModel
from smallsignal.sweeps.points import model_at

Values = dict[str, float]

TIME_CONSTANTS = 4.0
"""A mode has settled, to 2 %, after this many."""
DELAY_SAMPLES = 1.5


@dataclass(frozen=True)
class StepOutcome:
    """What a non-linear step showed. `failure` is None if the plant rode through and settled."""

    title: str
    """Names the step."""
    failure: str | None
    """Why it failed, in a sentence."""
    broken: dict[str, tuple[float, float]]
    """For each kind of limit that was broken, the worst value and the limit, in pu."""


Steps = Callable[[OperatingPoint, float], Sequence[StepOutcome]]
"""Runs steps from an operating point, for a time in seconds."""


@dataclass
class Performance:
    """The worst of each measure over the points seen so far, and where it was found."""

    min_damping: float = 1.0
    """The least damping ratio."""
    decay_per_s: float = math.inf
    """Minus the real part of the slowest mode."""
    slowest_state: str = ""
    """The leading state of that mode."""
    delayed_damping: float = 1.0
    """The least damping once every converter has a sampling delay."""
    bandwidths_hz: dict[str, tuple[float, float]] = field(default_factory=dict)
    """The lowest and the highest bandwidth of each loop."""
    steps: list[tuple[Values, StepOutcome]] = field(default_factory=list)
    """Each non-linear step, with the point that it started from."""
    worst_at: dict[str, Values] = field(default_factory=dict)
    """The point behind each of the first measures, by its name."""

    @property
    def surest_damping(self) -> float:
        """The least damping with or without the sampling delay, which is what is maximised."""
        return min(self.min_damping, self.delayed_damping)

    @property
    def settling_s(self) -> float:
        """The time in which the slowest mode falls to 2 %; infinite if it does not decay."""
        return TIME_CONSTANTS / self.decay_per_s if self.decay_per_s > 0 else math.inf

    @property
    def failures(self) -> list[tuple[Values, StepOutcome]]:
        """The steps that the plant did not ride through."""
        return [(at, outcome) for at, outcome in self.steps if outcome.failure]

    @property
    def broken(self) -> dict[str, tuple[float, float]]:
        """Each kind of limit that a step broke, with the worst value and the limit."""
        found: dict[str, tuple[float, float]] = {}
        for _, outcome in self.steps:
            for kind, (worst, limit) in outcome.broken.items():
                if kind not in found or abs(worst - limit) > abs(found[kind][0] - limit):
                    found[kind] = worst, limit
        return found

    @property
    def excess_pu(self) -> Values:
        """How far past each kind of limit the steps went."""
        return {kind: abs(worst - limit) for kind, (worst, limit) in self.broken.items()}


def add_modes(found: Performance, plant: Plant, at: Values) -> LinearModel | None:
    """Take in the modes and loops at one point. With no solution it counts as unstable."""
    try:
        model = model_at(plant, at)
    except AgiError:
        _lower(found, "min_damping", -1.0, at)
        _lower(found, "decay_per_s", -1e6, at)
        return None
    _lower(found, "min_damping", model.min_damping, at)
    _lower(found, "decay_per_s", -float(model.judged.real.max(initial=-math.inf)), at)
    for name, hertz in bandwidths_hz(model.point).items():
        low, high = found.bandwidths_hz.get(name, (hertz, hertz))
        found.bandwidths_hz[name] = min(low, hertz), max(high, hertz)
    return model


def add_delayed(found: Performance, plant: Plant, at: Values, delays: Mapping[str, float]) -> None:
    """Take in the modes at one point with the sampling delays."""
    try:
        damping = model_at(plant, {**delays, **at}).min_damping
    except AgiError:
        damping = -1.0
    _lower(found, "delayed_damping", damping, at)


def _lower(found: Performance, measure: str, value: float, at: Values) -> None:
    if value < getattr(found, measure) or measure not in found.worst_at:
        setattr(found, measure, value)
        found.worst_at[measure] = at


def bandwidths_hz(point: OperatingPoint) -> Values:
    """The bandwidth that each PI loop declares, as `device.loop`. A loop that is off has none."""
    at = point.equilibrium
    return {
        f"{name}.{loop}": values["bandwidth_hz"]
        for name, slot in at.system.slots.items()
        if slot.kernel.loops
        for loop, values in at.loops(name).items()
        if values.get("kp") or values.get("ki")
    }


def sampling_delays(plant: Plant, sample_time_s: float) -> Values:
    """The delay of sampling and modulation, for each converter whose case states none."""
    return {
        f"{name}.delay_s": DELAY_SAMPLES * sample_time_s
        for name, converter in plant.find(Converter).items()
        if converter.delay_s is None
    }
