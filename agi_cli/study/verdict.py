"""Judges the operating point and the linear model, and says what to do about each failure."""

from agi_cli.reports.findings import Finding, listed
from agi_cli.study.linear_check import LinearCheck
from agi_cli.study.pump_verdict import stops
from agi_cli.study.trials import Trial
from agi_cli.summaries import critical_mode, stability_sentence
from powerflow import OperatingPoint
from smallsignal import LinearModel, Tuning
from timedomain.limits import bands

AGREEMENT = 0.1
"""The models agree if they differ by less than this share of the response."""


def headline(model: LinearModel, findings: list[Finding], trials: list[Trial]) -> str:
    """The verdict in one sentence, and in a second the runs in which a pump stops."""
    if not model.stable:
        return "Unstable: the plant cannot hold this operating point."
    stopping = [trial.plan.title for trial in trials if stops(trial)]
    pumps = f" A pump stops in: {listed(stopping, 3, '; ')}." if stopping else ""
    failed = dict.fromkeys(finding.subject for finding in findings if finding.level == "fail")
    if failed:
        count = f"{len(failed)} checks fail" if len(failed) > 1 else "one check fails"
        return f"Stable, but {count}: {listed(failed, 3, '; ')}.{pumps}"
    if any(trial.trips or trial.run.violations() for trial in trials):
        return f"Stable, and no check fails.{pumps}"
    return f"Stable, and within its limits in every check.{pumps}"


def judge_modes(model: LinearModel) -> Finding:
    """Stable or not, and damped well enough or not."""
    plant, mode, text = model.point.plant, critical_mode(model), stability_sentence(model)
    least = plant.limits.damping_min
    if mode is None or (model.stable and model.min_damping >= least):
        return Finding("pass", "Modes", "modes", text)
    if model.stable:
        text += f" The case asks for a damping of {least:g}."
    owners = listed(dict.fromkeys(state.partition(".")[0] for state in mode.states))
    advice = (
        f"The mode lives in {owners}. Change the gains of the loops behind its states, or the "
        "storage or grid strength that they act on. Try each change with 'agi eig --set'."
    )
    return Finding("fail", "Modes", "modes", text, advice)


def judge_flow(point: OperatingPoint) -> list[Finding]:
    """Each voltage and current limit that is broken in steady state."""
    limits = bands(point.plant)
    values = {signal: point[signal] for signal in limits}
    high = [signal for signal, value in values.items() if value > limits[signal][1] + 1e-9]
    low = [signal for signal, value in values.items() if value < limits[signal][0] - 1e-9]
    voltage = (
        "Change the voltage or reactive-power set points, a transformer's ratio, or the power."
    )
    kinds = (
        ("Overvoltage", [s for s in high if s.endswith(".v_pu")], 1, voltage),
        ("Undervoltage", low, 0, voltage),
        (
            "Overcurrent",
            [s for s in high if s.endswith(".i_pu")],
            1,
            "Lower the power or raise s_kva.",
        ),
    )
    found = []
    for kind, signals, end, advice in kinds:
        if signals:
            signals.sort(key=lambda signal: -abs(values[signal] - 1))
            places = listed(
                f"{s.partition('.')[0]} ({values[s]:.3f} pu against {limits[s][end]:g})"
                for s in signals
            )
            found.append(Finding("fail", "Operating point", "flow", f"{kind} at {places}.", advice))
    text = f"Every voltage and current is within its limits. Losses are {point.loss_kw:.2f} kW."
    return found or [Finding("pass", "Operating point", "flow", text)]


def judge_check(check: LinearCheck) -> Finding:
    """Whether the linear model follows the non-linear one through a small step."""
    worst, where = check.worst, ("Linear model", "linear-check")
    text = (
        f"After a 1 % step of {check.path} it differs from the non-linear model by at most "
        f"{100 * worst.difference:.2g} % of the response ({worst.signal})."
        if worst.difference < 1
        else f"After a 1 % step of {check.path} it does not follow {worst.signal} at all."
    )
    if check.trial.collapse:
        text += f" {check.trial.collapse}"
    elif worst.difference <= AGREEMENT:
        return Finding("pass", *where, text)
    return Finding("note", *where, text, "Trust the runs over the modes for steps of this size.")


def judge_tuning(tuning: Tuning) -> list[Finding]:
    """One note for all the loops that are too fast for the sample time."""
    if not tuning.warnings:
        return []
    advice = "Give your controller's own sample time with --sample-time."
    first, *rest = tuning.warnings
    more = f" {len(rest)} more in tuning.json." if rest else ""
    return [Finding("note", "Gains", "gains", first + more, advice)]


def runs_left_out(keys: list[str]) -> list[Finding]:
    """A note for each standard run that does not apply to the plant."""
    reasons = {
        "pv-step": ("Loss of the PV", "Not run: no PV source is producing."),
        "angle-step": ("Grid angle step", "Not run: the plant is tied to no grid."),
    }
    return [
        Finding("note", subject, "diagram", text)
        for key, (subject, text) in reasons.items()
        if key not in keys
    ]
