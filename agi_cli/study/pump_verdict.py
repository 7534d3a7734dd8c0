"""Says whether each pump runs at the end of a run and, if it stopped, when and why."""

from dataclasses import dataclass

from agi.devices import PumpDrive
from agi_cli.reports.findings import Remark
from agi_cli.study.causes import Cause, why_unsupplied
from agi_cli.study.circuit import setting
from agi_cli.study.trials import Trial
from timedomain import Run
from timedomain.events import extremes

_TRICKLE = 0.01
"""Below this share of its largest flow in the run, a pump lifts no water."""
_DRY_M3_PER_H = 1e-3


@dataclass(frozen=True)
class Stop:
    """A pump that was asked to run and does not at the end. It began to fail at `faded_s`."""

    pump: str
    time_s: float
    faded_s: float
    how: str
    cause: Cause | None

    @property
    def expected(self) -> bool:
        """Whether the scenario left the plant no way to keep it running."""
        return bool(self.cause and self.cause.expected)


def stops(trial: Trial) -> dict[str, Stop]:
    """Each pump that has tripped, or shed all its flow, and has not come back."""
    run, found = trial.run, {}
    end_s = float(run.time_s[-1])
    for name, pump in run.point.plant.find(PumpDrive).items():
        starts = [e.time_s for e in run.events if e.path == f"{name}.on" and max(extremes(e))]
        starts = [time_s for time_s in starts if time_s < end_s]
        trips = [a for a in trial.trips if a.device == name and a.time_s >= max(starts, default=0)]
        if trips:
            time_s, how = trips[-1].time_s, trips[-1].reason
        elif _is_asked(run, name) and _dry_since(run, name) is not None and _sheds(run, name, pump):
            time_s, how = _dry_since(run, name) or 0.0, "shed its load on a low DC voltage"
        else:
            continue
        healthy = run[f"{pump.bus}.v_pu"] >= setting(run, f"{name}.shed_below_pu", end_s)
        faded_s = float(run.time_s[healthy & (run.time_s <= time_s)].max(initial=0))
        found[name] = Stop(name, time_s, faded_s, how, why_unsupplied(run, name, time_s))
    return found


def judge_pumps(trial: Trial, stopped: dict[str, Stop]) -> list[Remark]:
    """One remark for each pump. A run that collapsed has no end at which one could be running."""
    run = trial.run
    return [
        _stopped(run, stopped[name]) if name in stopped else _unstopped(run, name, pump)
        for name, pump in run.point.plant.find(PumpDrive).items()
        if name in stopped or not trial.collapse
    ]


def _stopped(run: Run, stop: Stop) -> Remark:
    dry_s = _dry_since(run, stop.pump)
    text = f"{_called(run, stop.pump)} is not running at the end. It stopped at {stop.time_s:.4g} s"
    text += f", because {stop.cause.text}." if stop.cause else f", when it {stop.how}."
    if stop.time_s - stop.faded_s > 0.1 and stop.faded_s:
        text += f" It was shedding load from {stop.faded_s:.4g} s."
    if dry_s is None:
        text += " Its water is still slowing."
    elif dry_s:
        text += f" Water flowed until {dry_s:.4g} s."
    advice = stop.cause.advice if stop.cause else "Add storage or capacitance to its DC bus."
    return "note" if stop.expected else "fail", text, advice


def _unstopped(run: Run, name: str, pump: PumpDrive) -> Remark:
    speed, flow, power = (run[f"{name}.{k}"][-1] for k in ("speed_pu", "flow_m3_per_h", "p_kw"))
    called = _called(run, name)
    if not _is_asked(run, name):
        return "info", f"{called} is switched off at the end, as asked.", ""
    if _dry_since(run, name) is not None:
        text = f"{called} lifts no water at the end: it turns at {speed:z.0%} of its rated speed."
        return "note", text, "Run for longer if it is still starting, or else raise its p_kw."
    text = f"{called} is running at the end: {speed:.0%} speed, {flow:.0f} m³/h, {power:.0f} kW."
    if _sheds(run, name, pump):
        return "note", f"{text} Its DC voltage is low enough for it to shed load.", ""
    return "pass", text, ""


def _called(run: Run, name: str) -> str:
    return f"Pump {name}" if len(run.point.plant.find(PumpDrive)) > 1 else "The pump"


def _is_asked(run: Run, name: str) -> bool:
    return all(setting(run, f"{name}.{key}", run.time_s[-1]) > 0 for key in ("on", "p_kw"))


def _sheds(run: Run, name: str, pump: PumpDrive) -> bool:
    threshold = setting(run, f"{name}.shed_below_pu", run.time_s[-1])
    return bool(run[f"{pump.bus}.v_pu"][-1] < threshold)


def _dry_since(run: Run, name: str) -> float | None:
    """When the flow ended for good; None if water flows at the end."""
    flow = run[f"{name}.flow_m3_per_h"]
    flowing = flow > max(_TRICKLE * flow.max(), _DRY_M3_PER_H)
    return None if flowing[-1] else float(run.time_s[flowing].max(initial=0))
