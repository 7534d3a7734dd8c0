"""What a screening means, in words, in tables and as JSON."""

from __future__ import annotations

import math

import numpy as np

from agi_cli.reports.findings import Finding, advised_once
from agi_cli.screen.conduct import Outcome, Proof
from agi_cli.tables import Cell, Column, Table
from hydro.coupling import Screening
from hydro.coupling.checks import CHECKS, RUNS
from hydro.coupling.replanning import worded

_MOST_LISTED = 200
_PASSED = "the plant keeps its limits and settles."


def headline(outcome: Outcome) -> str:
    """The verdict in one sentence."""
    first, name = outcome.first, outcome.first_name
    if not first.unstable:
        return f"The {name} plan passes every check in all {first.periods} periods."
    fails = f"The {name} plan fails in {first.unstable} of {first.periods} periods"
    if outcome.refusal:
        return f"{fails}, and no safe plan was found."
    if outcome.replanned:
        more = outcome.replanned.stability_cost_eur
        difference = money(first, abs(more), " more" if more >= 0 else " less")
        return f"{fails}. A plan that passes in all costs {difference}."
    return f"{fails}."


def money(screening: Screening, eur: float, compared: str = "") -> str:
    """An amount, with the time that it covers."""
    days = screening.plan.system.days
    span = "a day" if math.isclose(days, 1) else f"in {days:.4g} days"
    return f"{eur:z,.2f} EUR{compared} {span}"


def findings(outcome: Outcome) -> list[Finding]:
    """The cures first, then each kind of failure, its proof, and the cost."""
    first, final, found = outcome.first, outcome.final, []
    if outcome.refusal:
        advice = "Do not run this plan. Change the gains, the converter or the demand for water."
        found.append(Finding("fail", "No safe plan", "plans", outcome.refusal, advice))
    if outcome.replanned and outcome.replaced:
        text = (
            f"With {worded(outcome.replanned.limits)}, all {final.periods} periods pass, and the "
            f"least damping is {final.min_damping:.3f}."
        )
        found.append(Finding("pass", "Safe plan", "plans", text))
    if retuned := outcome.retuned:
        section = "gains" if retuned.cures else "plans"
        found.append(Finding("pass" if retuned.cures else "note", "Gains", section, str(retuned)))
    found += [_failure(outcome, check) for check in CHECKS if first.failing[check].any()]
    if not first.unstable:
        worst = first.worst()
        text = f"The least damping is {first.min_damping:.3f}, at {first.when(worst)}."
        found.append(Finding("pass", "Modes", "calendar", text))
    if outcome.proof:
        found.append(Finding("info", "In the time domain", "proof", proved(outcome, outcome.proof)))
    text = (
        f"The {'safe' if outcome.replaced else outcome.first_name} plan "
        f"{'costs' if final.cost_eur >= 0 else 'earns'} {money(final, abs(final.cost_eur))}, after "
        f"{final.losses_eur:z,.2f} EUR for the {final.losses_kwh:,.0f} kWh that the converter and "
        "its lines lose."
    )
    return advised_once([*found, Finding("info", "Cost", "plans", text)])


def _failure(outcome: Outcome, check: str) -> Finding:
    first = outcome.first
    count, period = int(first.failing[check].sum()), first.worst(check)
    text = (
        f"{count} period{'s' * (count > 1)} of the {outcome.first_name} plan "
        f"fail{'s' * (count == 1)}. The worst is period {period}, at {first.when(period)}. "
        + first.reasons(period)[check]
    )
    advice = "" if outcome.replanned or outcome.refusal else "Add --replan for a plan that passes."
    return Finding("note" if outcome.replaced else "fail", CHECKS[check], "failures", text, advice)


def proved(outcome: Outcome, proof: Proof) -> str:
    """What the runs of a proof showed."""
    if proof.check in RUNS:
        event = "all PV is lost" if proof.check == "pv_loss" else "the powers move to the next"
    else:
        event = "the powers rise from rest" if proof.check == "flow" else "the grid steps by 2°"
    text = (
        f"In period {proof.period} {event}. Under the {outcome.first_name} plan, "
        f"{_clause(proof.first.failure)}"
    )
    if proof.replacement:
        text += f" Under the safe plan, {_clause(proof.replacement.failure)}"
    return text


def _clause(failure: str | None) -> str:
    if failure is None:
        return _PASSED
    return (
        failure[0].lower() + failure[1:] if failure.startswith(("The ", "It ", "At ")) else failure
    )


def plan_table(outcome: Outcome) -> Table:
    """The first plan and each cure that works."""
    shown = {f"The {outcome.first_name} plan": outcome.first}
    if outcome.replaced:
        shown["The safe plan"] = outcome.final
    if outcome.retuned and outcome.retuned.cures:
        shown[f"The {outcome.first_name} plan, retuned"] = outcome.retuned.screening
    columns = [
        Column("plan", "Plan"),
        Column("unstable", "Periods that fail", ".0f"),
        Column("min_damping", "Least damping", ".3f"),
        Column("cost_eur", "Cost (EUR)", ",.2f"),
    ]
    rows: list[list[Cell]] = [
        [name, s.unstable, None if math.isnan(s.min_damping) else s.min_damping, s.cost_eur]
        for name, s in shown.items()
    ]
    return Table(columns, rows)


def text(outcome: Outcome) -> list[str | Table]:
    """The answer on the console."""
    return [headline(outcome), "", *map(str, findings(outcome)), "", plan_table(outcome), ""]


def data(outcome: Outcome) -> dict[str, object]:
    """The answer as JSON. Its first keys are of the safe plan if there is one, else the first."""
    answer = _figures(outcome.final) | {
        "case": outcome.first.case.name,
        "passed": not outcome.final.unstable,
        "verdict": headline(outcome),
        "findings": findings(outcome),
        "scr": outcome.first.case.strengths,
    }
    if replanned := outcome.replanned:
        answer |= {
            "before": _figures(outcome.first),
            "limits": replanned.limits,
            "rounds": len(replanned.tries) - 1,
            "stability_cost_eur": replanned.stability_cost_eur,
        }
    if retuned := outcome.retuned:
        gains = {path: {"before": old, "after": new} for path, (old, new) in retuned.gains.items()}
        answer["retuning"] = {
            "cures": retuned.cures,
            "unstable": retuned.screening.unstable,
            "min_damping": retuned.screening.min_damping,
            "gains": gains,
        }
    if proof := outcome.proof:
        trials = {"first": proof.first, "replacement": proof.replacement}
        ran = {k: {"passed": not t.failure, "failure": t.failure} for k, t in trials.items() if t}
        answer["proof"] = {"period": proof.period, "check": proof.check, **ran}
    return answer | ({"error": outcome.refusal, "status": 1} if outcome.refusal else {})


def _figures(screening: Screening) -> dict[str, object]:
    failing = map(int, (~screening.passed).nonzero()[0][:_MOST_LISTED])
    return {
        "periods": screening.periods,
        "unstable": screening.unstable,
        "min_damping": screening.min_damping,
        "cost_eur": screening.cost_eur,
        "losses_eur": screening.losses_eur,
        "losses_kwh": screening.losses_kwh,
        "gap": screening.schedule and screening.schedule.gap,
        "sizes": screening.plan.sizes,
        "worst_period": screening.worst(),
        "failed_by_check": {
            check: int(failed.sum()) for check, failed in screening.failing.items()
        },
        "least_margins": {check: np.fmin.reduce(m) for check, m in screening.margins.items()},
        "failures": [
            {"period": k, "when": screening.when(k), "reasons": screening.reasons(k)}
            for k in failing
        ],
    }
