"""The runs of the screening tests."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from agi.devices import Grid
from agi.errors import NoOperatingPointError
from powerflow import OperatingPoint, solve
from timedomain.events import Event, Step
from timedomain.gridtests.bench import Bench
from timedomain.gridtests.requirements import Requirements
from timedomain.gridtests.terminal import START_S, Terminal
from timedomain.run import CollapseError, Run
from timedomain.simulation import simulate

KINDS = ("phase_jump", "frequency_ramp", "scr_step", "voltage_step", "dip", "grid_loss")

_STEP_S = 5e-4
_HOLD_S = 1.0
"""How long the frequency stays at the end of a ramp."""
_MOST_STEPS = 10_000
"""A run that settles takes some hundreds. One past this follows a fast, lasting oscillation."""

Setup = tuple[OperatingPoint, list[Event]]


@dataclass(frozen=True)
class Disturbance:
    """A run to make. It begins at `START_S`, and the grid is still from `ends_s`."""

    kind: str
    name: str
    size: float
    """With its sign: degrees, Hz/s, per unit, or the SCR after the step."""
    ends_s: float
    until_s: float
    setup: Callable[[], Setup]


@dataclass(frozen=True)
class Trial:
    """A disturbance and what came of it."""

    disturbance: Disturbance
    terminal: Terminal | None
    """None where the plant has no operating point to start from."""
    failure: str
    """Why the plant did not ride through; empty if it did."""

    @property
    def run(self) -> Run | None:
        """The run, as far as it came."""
        return self.terminal.run if self.terminal else None


def disturbances(bench: Bench, asked: Requirements) -> Iterator[Disturbance]:
    """Every disturbance, each in both directions."""
    grids, watch_s = bench.grids, 2 * asked.response.max_settling_s + 1

    def moved(kind: str, name: str, size: float, key: str, *by: tuple[float, float]) -> Disturbance:
        """Every grid's `key` moves by an offset, from some time after the start."""
        events: list[Event] = [
            Step(round(START_S + after, 9), f"{own}.{key}", _offset(grid, key, offset))
            for after, offset in by
            for own, grid in grids.items()
        ]
        ends_s = events[-1].time_s
        return Disturbance(
            kind, name, size, ends_s, ends_s + watch_s, lambda: (bench.point, events)
        )

    for size in dict.fromkeys([asked.phase_jump.angle_deg, asked.phase_jump.large_angle_deg]):
        for angle in (-size, size):
            yield moved("phase_jump", f"phase jump of {angle:+g}°", angle, "angle_deg", (0, angle))
    ramps = asked.frequency_ramp
    for size, seconds in zip(ramps.rates_hz_per_s, ramps.durations_s, strict=True):
        for rate in (-size, size):
            name, back = f"ramp of {rate:+g} Hz/s for {seconds:g} s", seconds + _HOLD_S
            course = (0, rate), (seconds, 0), (back, -rate), (back + seconds, 0)
            yield moved("frequency_ramp", name, rate, "rocof_hz_per_s", *course)
    ends = asked.scr_step.strong, asked.scr_step.weak
    for first, last in (ends, ends[::-1]):
        name, setup = f"SCR step from {first:g} to {last:g}", partial(_scr_step, bench, first, last)
        yield Disturbance("scr_step", name, last, START_S, START_S + watch_s, setup)
    for step in (-asked.voltage_step.step_pu, asked.voltage_step.step_pu):
        yield moved("voltage_step", f"voltage step of {step:+g} pu", step, "v_pu", (0, step))
    dip = asked.dip
    name, depth = f"dip to {dip.v_pu:g} pu for {dip.duration_s:g} s", dip.v_pu - 1
    yield moved("dip", name, depth, "v_pu", (0, depth), (dip.duration_s, 0))
    loss = asked.grid_loss
    for share in dict.fromkeys([loss.imbalance_pu, -loss.imbalance_pu]):
        name = f"loss of the grid, with a {'deficit' if share > 0 else 'surplus'}"
        setup = partial(_grid_loss, bench, share)
        yield Disturbance("grid_loss", name, share, START_S, START_S + loss.duration_s, setup)


def carry_out(disturbance: Disturbance, converter: str) -> Trial:
    """Make a run, and see whether the plant stayed in one piece and in step."""
    try:
        point, events = disturbance.setup()
        run, failure = (
            simulate(point, disturbance.until_s, _STEP_S, events, max_steps=_MOST_STEPS),
            "",
        )
    except NoOperatingPointError as error:
        return Trial(disturbance, None, f"There is no operating point to start from. {error}")
    except CollapseError as error:
        run, failure = error.run, str(error)
    terminal = Terminal(run, converter)
    trips = [str(action) for action in run.actions if action.reason.startswith("tripped")]
    if not failure and disturbance.kind != "grid_loss" and (slips := terminal.slipped_poles()):
        failure = f"{converter} lost synchronism: it slipped {slips} turn{'s' * (slips > 1)}."
    return Trial(disturbance, terminal, trips[0] if trips else failure)


def _offset(grid: Grid, key: str, offset: float) -> float:
    return grid.v_pu * (1 + offset) if key == "v_pu" else float(getattr(grid, key)) + offset


def _scr_step(bench: Bench, first: float, last: float) -> Setup:
    return solve(bench.on_grid(first)), [Step(START_S, f"{next(iter(bench.grids))}.scr", last)]


def _grid_loss(bench: Bench, share: float) -> Setup:
    plant, breaker = bench.behind_breaker(share * bench.converter.s_kva)
    return solve(plant), [Step(START_S, f"{breaker}.closed", 0)]
