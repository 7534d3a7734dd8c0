"""Puts a plant through the disturbances, and holds what is measured to the limits."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from agi.errors import InputError, NoOperatingPointError, suggest
from agi.files import PathLike
from powerflow import OperatingPoint, solve
from smallsignal import linearize
from timedomain.gridtests import measures
from timedomain.gridtests.bench import Bench
from timedomain.gridtests.disturbances import KINDS, Disturbance, Trial, carry_out, disturbances
from timedomain.gridtests.requirements import Requirements, load_requirements
from timedomain.gridtests.terminal import Terminal

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from timedomain.run import Run

Measure = Callable[[Terminal, Disturbance], float]


@dataclass(frozen=True)
class GridTest:
    """One quantity against its limit. NaN is a value that could not be measured, and fails."""

    name: str
    what: str
    unit: str
    limit: float
    at_least: bool
    """Whether the limit is the lowest value allowed, and not the highest."""
    values: dict[str, float]
    """By the name of each run."""

    @property
    def worst(self) -> str:
        """The run that decides."""
        sign = -1 if self.at_least else 1
        return max(self.values, key=lambda k: (math.isnan(self.values[k]), sign * self.values[k]))

    @property
    def measured(self) -> float:
        """The value in that run. Infinite for something that never happened."""
        return self.values[self.worst]

    @property
    def passed(self) -> bool:
        """Whether every run keeps the limit."""
        return self.measured >= self.limit if self.at_least else self.measured <= self.limit


@dataclass(frozen=True, eq=False, repr=False)
class GridTests:
    """The screening tests of one converter. `result["inertia"]` is one of them."""

    point: OperatingPoint
    converter: str
    tests: list[GridTest]
    _trials: list[Trial]

    @property
    def passed(self) -> bool:
        """Whether every test does."""
        return all(test.passed for test in self.tests)

    @property
    def runs(self) -> dict[str, Run]:
        """By name, each run that could start."""
        return {trial.disturbance.name: trial.run for trial in self._trials if trial.run}

    @property
    def failures(self) -> dict[str, str]:
        """By the run's name, why the plant did not ride through it."""
        return {trial.disturbance.name: trial.failure for trial in self._trials if trial.failure}

    def __getitem__(self, name: str) -> GridTest:
        named = {test.name: test for test in self.tests}
        if name not in named:
            raise InputError(f"There is no test {name!r}. {suggest(name, named)}")
        return named[name]

    def to_frame(self) -> pd.DataFrame:
        """One row for each test."""
        import pandas as pd

        columns = ["name", "passed", "measured", "limit", "at_least", "unit", "worst"]
        rows = [[getattr(test, key) for key in columns] for test in self.tests]
        return pd.DataFrame(rows, columns=columns).set_index("name")

    def plot(self, ax: Axes | None = None) -> Axes:
        """Each test's margin to its limit."""
        from timedomain.gridtests.plots import plot_margins

        return plot_margins(self, ax)

    def __repr__(self) -> str:
        count = sum(test.passed for test in self.tests)
        return f"<GridTests of {self.point.plant.name}: {count} of {len(self.tests)} pass>"

    def _repr_html_(self) -> str:
        from html import escape

        notes = [repr(self)[1:-1], *(f"{name}: {why}" for name, why in self.failures.items())]
        text = "".join(f"<p>{escape(note)}</p>" for note in notes)
        return text + str(self.to_frame().to_html(float_format="{:.4g}".format))


def grid_tests(
    point: OperatingPoint,
    *,
    limits: PathLike | None = None,
    converter: str | None = None,
    only: Sequence[str] | str | None = None,
    progress: Callable[[float], None] | None = None,
) -> GridTests:
    """Screen a converter, by default the largest, for grid-forming behaviour. Not compliance.

    `limits` is a file to lay over the bundled limits. `only` names some of its disturbances, such
    as "phase_jump". `progress` is called with the share of the runs that is done.

    >>> import agi, powerflow
    >>> grid_tests(powerflow.solve(agi.load("segria")), only="phase_jump")["phase-jump"].passed
    True
    """
    asked, bench = load_requirements(limits), Bench.of(point, converter)
    kinds = [only] if isinstance(only, str) else list(only or KINDS)
    for kind in kinds:
        if kind not in KINDS:
            raise InputError(f"There is no disturbance {kind!r}. {suggest(kind, KINDS)}")
    planned = [found for found in disturbances(bench, asked) if found.kind in kinds]
    trials = []
    for disturbance in planned:
        trials.append(carry_out(disturbance, bench.name))
        if progress:
            progress(len(trials) / len(planned))
    tests = [*_of_forming(trials, asked), *_of_every_run(bench, trials, asked)]
    return GridTests(point, bench.name, [test for test in tests if test.values], trials)


def _each(trials: list[Trial], measure: Measure, *kinds: str) -> dict[str, float]:
    return {
        t.disturbance.name: measure(t.terminal, t.disturbance) if t.terminal else math.nan
        for t in trials
        if t.disturbance.kind in kinds
    }


def _of_forming(trials: list[Trial], asked: Requirements) -> Iterator[GridTest]:
    """What a voltage source does, and a current source does not."""
    jump, ramp, dip, loss = asked.phase_jump, asked.frequency_ramp, asked.dip, asked.grid_loss
    small = [trial for trial in trials if abs(trial.disturbance.size) == jump.angle_deg]
    values = _each(small, measures.synchronising_power, "phase_jump")
    what = "Power against a phase jump in its first cycle"
    yield GridTest("phase-jump", what, "pu/rad", jump.min_power_pu_per_rad, True, values)

    values = _each(
        trials, partial(measures.inertia, after_s=ramp.inertia_after_s), "frequency_ramp"
    )
    what = f"Apparent inertia {ramp.inertia_after_s:g} s into a frequency ramp"
    yield GridTest("inertia", what, "s", ramp.min_inertia_s, True, values)

    values = _each(trials, measures.voltage_stiffness, "voltage_step")
    what = "Reactive current against a voltage step in its first cycle"
    yield GridTest(
        "voltage-step", what, "pu/pu", asked.voltage_step.min_current_pu_per_pu, True, values
    )

    values = _each(trials, partial(measures.current_time, level_pu=dip.current_pu), "dip")
    what = f"Time to {dip.current_pu:g} pu more reactive current in a dip"
    yield GridTest("fast-current", what, "s", dip.max_current_time_s, False, values)

    values = _each(trials, partial(measures.island_error, of_frequency=False), "grid_loss")
    what = "Error of the voltage without the grid"
    yield GridTest("island-voltage", what, "pu", loss.max_voltage_error_pu, False, values)

    values = _each(trials, partial(measures.island_error, of_frequency=True), "grid_loss")
    what = "Error of the frequency without the grid"
    yield GridTest("island-frequency", what, "Hz", loss.max_frequency_error_hz, False, values)


def _of_every_run(bench: Bench, trials: list[Trial], asked: Requirements) -> Iterator[GridTest]:
    """What any converter must do."""
    response, limits = asked.response, bench.plant.limits
    values = {"the case's own grid": linearize(bench.point).min_damping}
    for scr in (t.disturbance.size for t in trials if t.disturbance.kind == "scr_step"):
        try:
            values[f"an SCR of {scr:g}"] = linearize(solve(bench.on_grid(scr))).min_damping
        except NoOperatingPointError:
            values[f"an SCR of {scr:g}"] = math.nan
    yield GridTest("damping", "Least damping of any mode", "", response.min_damping, True, values)

    settling = partial(measures.settling, band_pu=response.settling_band_pu)
    values = _each(trials, settling, "phase_jump", "scr_step", "voltage_step", "dip")
    what = f"Time until both powers stay within {response.settling_band_pu:g} pu"
    yield GridTest("settling", what, "s", response.max_settling_s, False, values)

    values = {trial.disturbance.name: float(bool(trial.failure)) for trial in trials}
    what = "Collapse, trip or loss of synchronism (1 is yes)"
    yield GridTest("ride-through", what, "", 0.0, False, values)

    started = [trial for trial in trials if trial.terminal]
    values = _each(started, measures.peak_voltage, *KINDS)
    what = "Highest AC voltage over one cycle"
    yield GridTest("overvoltage", what, "pu", response.max_voltage_pu, False, values)

    current, v_dc = f"{bench.name}.i_pu", f"{bench.converter.dc_bus}.v_pu"
    for name, what, signal, limit, highest in (
        ("overcurrent", "Highest current", current, limits.i_max_pu, True),
        ("dc-overvoltage", "Highest DC voltage", v_dc, limits.v_dc_max_pu, True),
        ("dc-undervoltage", "Lowest DC voltage", v_dc, limits.v_dc_min_pu, False),
    ):
        values = _each(started, partial(measures.extreme, signal=signal, highest=highest), *KINDS)
        yield GridTest(name, what, "pu", limit, not highest, values)
