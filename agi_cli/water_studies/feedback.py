"""The verdict and the report of a trial of feedback control."""

from functools import partial

from agi_cli.outputs import file_stem
from agi_cli.reports.findings import Finding, Level, listed, worst_first
from agi_cli.tables import Column, Table
from agi_cli.water_studies.report import Report, Section
from hydro.feedback import Comparison
from hydro.feedback.outcomes import FEEDBACK, MEASURES, OPEN_LOOP, REPLANNING, TOLERANCE_M3, Outcome

_COLUMNS = [
    Column("worst_excess_m3", "Worst excess (m³)", ".2f"),
    Column("outside_min", "Outside (min)", ".0f"),
    Column("end_short_m3", "Ends short (m³)", ".1f"),
    Column("pump_kwh", "Pumping (kWh)", ".2f"),
    Column("cost_eur", "Cost (EUR)", ".2f"),
    Column("starts", "Starts", ".0f"),
]
_MOST_PLOTS = 18


def report(result: Comparison) -> Report:
    """Everything that `agi feedback` shows."""
    system, trial, runs = result.case.system, result.case.feedback, result.outcomes
    others = " and ".join(
        f"{run.outside_min:g} min with {name}" for name, run in runs.items() if name != FEEDBACK
    )
    ours = result[FEEDBACK]
    headline = "Feedback keeps every reservoir within its limits."
    if ours.outside_min:
        headline = (
            f"Even with feedback a reservoir is outside its limits for {ours.outside_min:g} min."
        )
    headline += f" Time outside them: {others}."
    rows = [[name, *(getattr(run, c.key) for c in _COLUMNS)] for name, run in runs.items()]
    table = Table([Column("strategy", "Strategy"), *_COLUMNS], rows)
    text = (
        f"True demand is {trial.demand_factor:g} times the forecast, with a scatter of "
        f"{trial.demand_scatter_pu:.0%}. Readings have a noise of {trial.noise_m3:g} m³ and are "
        f"{trial.tuning.late_s:g} s late; {trial.missing_pu:.0%} are lost and {trial.wild_pu:.0%} "
        "are wild. A run that ends with less water has pumped less, so read the cost beside what "
        "it ends short of the case's final volumes."
    )
    volumes = {
        name: partial(result.plot, signal=f"{name}.volume_m3")
        for name in result.reservoirs[:_MOST_PLOTS]
    }
    setpoints = {name: partial(result.plot, signal=name) for name in result.setpoints[:_MOST_PLOTS]}
    files = {f"{file_stem(name)}.csv": run.signals for name, run in runs.items()}
    sections = [
        Section("runs", "Side by side", text, table, {}, {"comparison.csv": table}),
        Section("volumes", "Reservoirs", "True volumes; limits are dashed.", None, volumes, files),
        Section("setpoints", "Set-points", "As each strategy gave them.", None, setpoints),
    ]
    strategies = {
        name: {key: getattr(run, key) for key in MEASURES}
        | {
            "lowest_m3": {r: run[f"{r}.volume_m3"].min() for r in result.reservoirs},
            "final_m3": {r: run[f"{r}.volume_m3"][-1] for r in result.reservoirs},
            "breaches": run.breaches,
        }
        for name, run in runs.items()
    }
    data: dict[str, object] = {
        "case": system.name,
        "strategies": strategies,
        "first_override_s": ours.first_s("overridden"),
        "first_infeasible_s": ours.first_s("infeasible"),
    }
    title = system.case.title or f"Feedback control of {system.name}"
    findings = worst_first(_findings(result))
    return Report(title, system.case.description, headline, findings, sections, data)


def _findings(result: Comparison) -> list[Finding]:
    ours = result[FEEDBACK]
    level: Level = "fail" if ours.outside_min else "pass"
    advice = "Raise feedback.margin_m3 by more than the excess." if ours.outside_min else ""
    if ours.outside_min and ours["infeasible"].any():
        advice += " That cannot help where the machines or their supply are at a limit."
    found = [Finding(level, "Feedback", "volumes", _limits(ours) + _flags(ours), advice)]
    for name in (OPEN_LOOP, REPLANNING):
        if run := result.outcomes.get(name):
            text = _limits(run)
            if run.eased_plans:
                text += f" {run.eased_plans} of its plans had to give up the final volumes."
            if run.failed_plans:
                text += f" In {run.failed_plans} h it found no plan, and kept the one before."
            level = "note" if run.failed_plans else "info"
            found.append(Finding(level, name.capitalize(), "volumes", text))
    if ours.end_short_m3 > TOLERANCE_M3:
        text = f"With feedback the reservoirs end {ours.end_short_m3:.4g} m³ short of their aim."
        advice = "It guards limits only. Plan anew from the measured volumes now and then."
        found.append(Finding("note", "Final volumes", "runs", text, advice))
    if ours.breaches:
        text = f"The run with feedback breaks {listed(b.limit for b in ours.breaches)}."
        advice = "It does not guard rules on starts or a limit on export. Raise feedback.hold_s."
        found.append(Finding("fail", "Other limits", "setpoints", text, advice))
    return found


def _limits(run: Outcome) -> str:
    if not run.outside_min:
        return "Every volume stays within its limits."
    return f"A limit is passed for {run.outside_min:g} min, by up to {run.worst_excess_m3:.4g} m³."


def _flags(run: Outcome) -> str:
    meanings = {
        "overridden": "leaves the plan",
        "infeasible": "finds no set-points that hold the limits with their margin",
        "blind": "has lost sight of a reservoir",
    }
    return "".join(
        f" It {meaning} in {run[flag].sum():.0f} of {len(run[flag])} steps, first at "
        f"{first / 3600:.2f} h."
        for flag, meaning in meanings.items()
        if (first := run.first_s(flag)) is not None
    )
