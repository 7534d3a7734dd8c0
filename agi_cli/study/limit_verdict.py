"""Judges a run's broken limits, and tells the plant's failures from what the events impose."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

from agi.devices import Grid, Machine
from agi_cli.reports.findings import Remark, listed
from agi_cli.study.circuit import INSTANT_S, circuit_at, faults
from agi_cli.study.pump_verdict import Stop
from agi_cli.study.trials import Trial
from timedomain import Run
from timedomain.events import extremes
from timedomain.limits import Violation, bands, judged

_ADVICE = {
    "ac": "Make the converter hold its AC voltage more firmly, with a faster voltage or "
    "reactive-power loop, or with inner = 'admittance' in place of a voltage PI. A stronger grid "
    "helps too.",
    "dc": "Add storage or capacitance to the DC bus, or make the loop that holds it faster.",
    "current": "Use a control with a current limit and lower its i_max_pu, or raise s_kva.",
}


def judge_limits(trial: Trial, stops: Iterable[Stop]) -> Iterator[Remark]:
    """One remark for each kind of limit and cause, since neighbours break theirs together."""
    run, expected = trial.run, [stop for stop in stops if stop.expected]
    groups: dict[tuple[str, str, str], list[Violation]] = defaultdict(list)
    for violation in run.violations():
        # A dead bus is below its limit until it is energised; only staying there is a failure.
        starting = trial.plan.cold_start and violation.kind == "undervoltage"
        if not (starting and run[violation.signal][-1] >= violation.limit):
            excuse = _excuse(run, violation, expected)
            groups[violation.kind, _side(run, violation.signal), excuse].append(violation)
    for (_, side, excuse), found in groups.items():
        worst, *rest = sorted(found, key=lambda v: -abs(v.worst - v.limit))
        also = listed(f"{v.signal.partition('.')[0]} ({v.worst:.2f} pu)" for v in rest)
        text = f"{worst} Also at {also}." if rest else str(worst)
        if excuse:
            last_s = max(_outside(run, violation)[1] for violation in found)
            back = f" The voltage is back within the limit after {last_s:.4g} s."
            yield "note", f"{text} {excuse}{back * (last_s < float(run.time_s[-1]))}", ""
        else:
            yield "fail", text, _ADVICE[side]


def margins(run: Run) -> str:
    """The range of the voltages, the currents and the machines' frequency, as a list in words."""
    counts = judged(run)
    extremes: dict[str, list[float]] = defaultdict(list)
    for signal in bands(run.point.plant):
        values = run[signal][counts]
        extremes[_side(run, signal)] += [values.min(), values.max()]
    parts = [
        f"current up to {max(values):.2f} pu"
        if side == "current"
        else f"{side.upper()} voltage {min(values):.3f} to {max(values):.3f} pu"
        for side, values in extremes.items()
    ]
    if hertz := [run[f"{name}.frequency_hz"] for name in run.point.plant.find(Machine)]:
        low, high = min(f.min() for f in hertz), max(f.max() for f in hertz)
        parts.append(f"machine frequency {low:.3f} to {high:.3f} Hz")
    return ", ".join(parts)


def _excuse(run: Run, violation: Violation, stops: list[Stop]) -> str:
    """Why no plant could have kept this limit; empty if one could."""
    bus, side = violation.signal.partition(".")[0], _side(run, violation.signal)
    first_s, last_s = _outside(run, violation)
    recovers = last_s < run.time_s[-1]
    if side == "ac" and recovers and _is_driven(run, violation):
        return "The events take the grid past this limit."
    if violation.kind != "undervoltage":
        return ""
    for span in faults(run):
        lasts = span.end_s is None and span.name in circuit_at(run, last_s).around(bus, True)
        beside = span.name in circuit_at(run, span.start_s + INSTANT_S).around(bus)
        if span.is_on(first_s) and beside and (recovers or lasts):
            until = "onwards" if span.end_s is None else f"to {span.end_s:.4g} s"
            return f"The fault from {span.start_s:.4g} s {until} imposes this."
    for stop in stops:
        fed = bus in circuit_at(run, stop.time_s).around(stop.pump, across_converters=True)
        # A DC bus sinks steadily as its store drains; an AC bus holds until that is spent.
        if fed and (first_s >= stop.faded_s or (side == "dc" and not recovers)):
            return "This is the loss of supply that stops the pump."
    return ""


def _outside(run: Run, violation: Violation) -> tuple[float, float]:
    """The first and the last judged time past the limit."""
    sign = -1 if violation.kind == "undervoltage" else 1
    times = run.time_s[judged(run) & (sign * (run[violation.signal] - violation.limit) > 0)]
    return float(times[0]), float(times[-1])


def _is_driven(run: Run, violation: Violation) -> bool:
    """Whether the events take a grid's own voltage past the limit."""
    sign = 1 if violation.kind == "overvoltage" else -1
    sources = {f"{name}.v_pu" for name in run.point.plant.find(Grid)}
    driven = [value for e in run.events if e.path in sources for value in extremes(e)]
    return any(sign * (value - violation.limit) > 0 for value in driven)


def _side(run: Run, signal: str) -> str:
    bus = run.point.plant.buses.get(signal.partition(".")[0])
    return "current" if bus is None else bus.side
