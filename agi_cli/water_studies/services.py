"""The verdict and the report on grid services."""

from dataclasses import asdict

from agi_cli.reports.findings import Finding, advised_once, listed, worst_first
from agi_cli.tables import Cell, Column, Table
from agi_cli.water_studies.report import Report, Section
from hydro.services import Assessment
from hydro.services.assessment import Verdict, spoken

_VERDICTS = [
    Column("service", "Service"),
    Column("qualifies", "Meets"),
    Column("action", "Action"),
    Column("why", "Why not, or what else"),
]
_NEEDS = [
    Column("service", "Service"),
    Column("printed", "As printed"),
    Column("power_min_kw", "Least power (kW)", ",.0f"),
    Column("response", "Slowest response"),
    Column("duration", "Least duration"),
    Column("source", "Needs a source"),
]
_ACTIONS = [
    Column("action", "Action"),
    Column("power_kw", "Power (kW)", ",.1f"),
    Column("response_s", "Response (s)", ",.3f"),
    Column("duration_s", "Duration (s)", ",.2f"),
    Column("basis", "Duration set by"),
]
_BASES = {"passes": "the power's return", "the run": "the end of the run"}
_MEASURED = (
    "A lasting change responds once it stays within 10 % of its final value, and lasts as long as "
    "its water or energy. A change that passes counts at half its peak, for as long as it stays "
    "above that. No delay of communication is included."
)
_READ = (
    "From AGISTIN D6.3, Table 5.1 and section 5.2.4, where m is minutes. The numbers are this "
    "program's reading of its ranges and words, and so is the need for a source."
)


def report(study: Assessment) -> Report:
    """Everything that `agi services` shows."""
    case, services = study.case, study.case.services
    words = {True: "yes", False: "no", None: "not judged"}
    rows: list[list[Cell]] = [
        [name, words[v.qualifies], v.action, "; ".join(v.reasons) or services[name].caveat]
        for name, v in study.verdicts.items()
    ]
    needs: list[list[Cell]] = [
        [name, s.printed, s.power_min_kw]
        + [t and spoken(t) for t in (s.response_max_s, s.duration_min_s)]
        + ["yes" * s.needs_source]
        for name, s in services.items()
    ]
    actions: list[list[Cell]] = [
        [name, None, None, None, r.fault]
        if r.fault
        else [name, r.power_kw, r.response_s, r.duration_s, _BASES.get(r.basis, r.basis)]
        for name, r in study.responses.items()
    ]
    verdicts, measured = Table(_VERDICTS, rows), Table(_ACTIONS, actions)
    plots = {name: response.plot for name, response in study.responses.items()}
    text = "One action must meet every figure. This is a screening, and no prequalification."
    sections = [
        Section("services", "Services", text, verdicts, files={"services.csv": verdicts}),
        Section(
            "actions", "Measured response", _MEASURED, measured, plots, {"actions.csv": measured}
        ),
        Section("needs", "What each service needs", _READ, Table(_NEEDS, needs)),
    ]
    keys = "power_kw", "response_s", "duration_s", "basis", "fault"
    data: dict[str, object] = {
        "case": case.name,
        "plants": case.count,
        "actions": [
            {"name": n} | {k: getattr(r, k) for k in keys} for n, r in study.responses.items()
        ],
        "services": [
            {"name": n} | asdict(v) | services[n].model_dump() for n, v in study.verdicts.items()
        ],
    }
    title, findings = case.title or f"Grid services of {case.name}", _findings(study)
    return Report(title, case.description, _headline(study), findings, sections, data)


def _headline(study: Assessment) -> str:
    services, count = study.case.services, study.case.count
    judged = {n: v for n, v in study.verdicts.items() if v.qualifies is not None}
    paid = [n for n, v in judged.items() if v.qualifies and services[n].market]
    others = [bool(v.qualifies) for n, v in judged.items() if not services[n].market]
    who = "The plant meets" if count == 1 else f"{count} plants together meet"
    text = (
        f"{who} the figures of {listed(paid) or 'no paid market'}, and of {sum(others)} of "
        f"{len(others)} other services."
    )
    needed = [v.plants_needed for n, v in judged.items() if services[n].market and v.plants_needed]
    return f"{text} A market takes {min(needed):,} such plants." if needed and not paid else text


def _findings(study: Assessment) -> list[Finding]:
    services = study.case.services
    found = [_market(name, v) for name, v in study.verdicts.items() if services[name].market]
    for name, r in study.responses.items():
        if r.fault:
            advice = "Look at its events with agi simulate."
            found.append(Finding("fail", name, "actions", f"This action {r.fault}.", advice))
            continue
        text = f"{r.power_kw:,.1f} kW after {spoken(r.response_s)}, for {spoken(r.duration_s)}."
        advice = "Only the run shows that. Give its volume_m3 or energy_kwh." * (
            r.basis == "the run"
        )
        found.append(Finding("info", name, "actions", text, advice))
    return advised_once(worst_first(found))


def _market(name: str, verdict: Verdict) -> Finding:
    if verdict.qualifies is None:
        return Finding("note", name, "needs", "It states no figure to judge.")
    if verdict.qualifies:
        advice = 'To price it, add a table of kind = "reserve" to a case for agi schedule.'
        return Finding("pass", name, "services", f"{verdict.action} meets every figure.", advice)
    text = f"The nearest action, {verdict.action}, {'; '.join(verdict.reasons)}."
    advice = f"Pool such plants: --set plant.count={verdict.plants_needed}"
    return Finding("note", name, "services", text, advice * bool(verdict.plants_needed))
