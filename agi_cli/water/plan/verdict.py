"""What a plan means to its owner: the cost, the saving, what to build, and how sure that is."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import asdict

from agi_cli.reports.findings import Finding, Level
from agi_cli.water.plan.conduct import Outcome
from hydro import Plan, Schedule, System
from hydro.checks import disabled_offers
from hydro.components import Period, Reserve
from hydro.storage import RoundTrip

RULE = "pump on PV when there is enough, else at night, and build nothing"
_NOTHING = 5e-3
"""Less than this, in EUR, kW or kWh, prints as zero."""
WIDE_GAP = 0.02
_STOPS = {
    "time limit": ("The time limit ended the search.", "Raise --time-limit to narrow the gap."),
    "interrupt": ("Ctrl-C ended the search.", "Run it to its end to narrow the gap."),
}


def span(system: System) -> str:
    """The time that a cost covers, as in "a day" or "over 7 days"."""
    days = system.days
    if math.isclose(days, 1):
        return "a day" if system.find(Period) else "for the day"
    in_hours = days < 3 and not math.isclose(days, 2)
    return f"over {24 * days:.4g} hours" if in_hours else f"over {days:.5g} days"


def built(plan: Plan) -> list[str]:
    """Each new piece of equipment, in words."""
    amounts: dict[str, list[str]] = {}
    for path, size in plan.sizes.items():
        if size >= _NOTHING:
            amount = f"{size:,.{2 if size < 100 else 0}f} {'kWh' if path.endswith('kwh') else 'kW'}"
            amounts.setdefault(path.rpartition(".")[0], []).append(amount)
    return [f"{name} ({', '.join(parts)})" for name, parts in amounts.items()]


def headline(outcome: Outcome) -> str:
    """One sentence or two."""
    plan, saving = outcome.plan, outcome.saving_eur
    verb = "earns" if plan.cost_eur <= -_NOTHING else "costs"
    text = f"The plan {verb} {abs(plan.cost_eur):,.2f} EUR {span(plan.system)}"
    if count := len(plan.breaches):
        return f"{text}, but breaks {count} limit{'s' * (count > 1)}."
    if saving is not None and abs(saving) >= _NOTHING:
        text += (
            f", {abs(saving):,.2f} EUR {'better' if saving > 0 else 'worse'} than the plain rule"
        )
    if outcome.schedule is None:
        return f"{text}, and keeps every limit."
    return f"{text}. Build {', '.join(built(plan)) or 'nothing'}." if plan.sizes else f"{text}."


def findings(outcome: Outcome) -> list[Finding]:
    """Broken limits first, then the money, then the proof."""
    plan = outcome.plan
    found = [Finding("fail", "Broken limit", "limits", str(breach)) for breach in plan.breaches]
    found += [*_saving(outcome), *_building(plan), *_reserve(plan)]
    if outcome.schedule:
        found.append(_proof(outcome.schedule))
    if plan.feasible:
        text = "Every limit holds when the plan is run through the exact laws."
        found.append(Finding("pass", "Limits", "water", text))
    found += [*_storage(outcome), *_front(outcome.front)]
    return found + [Finding("note", "Case", "system", text) for text in plan.system.warnings]


def summary(outcome: Outcome) -> dict[str, object]:
    """The figures of `--json`."""
    plan, storage = outcome.plan, outcome.storage
    data: dict[str, object] = {"case": plan.system.name, "verdict": headline(outcome)}
    data |= figures(outcome.schedule) if outcome.schedule else {"cost_eur": plan.cost_eur}
    return data | {
        "emissions_kg": plan.emissions_kg,
        "days": plan.system.days,
        "sizes": plan.sizes,
        "feasible": plan.feasible,
        "breaches": plan.breaches,
        "totals": plan.totals,
        "periods": {n: {"cost_eur": t.cost_eur, **asdict(t)} for n, t in plan.periods.items()},
        "plain_rule_eur": outcome.rule.cost_eur if isinstance(outcome.rule, Plan) else None,
        "saving_eur": outcome.saving_eur,
        "round_trip_efficiency": storage.efficiency() if isinstance(storage, RoundTrip) else None,
        "front": [figures(point) for point in outcome.front],
        "findings": findings(outcome),
    }


def figures(schedule: Schedule) -> dict[str, object]:
    """What a search found, for JSON."""
    keys = "cost_eur bound_eur gap seconds stopped_by objective bound emissions_kg"
    return {key: getattr(schedule, key) for key in [*keys.split(), "carbon_eur_per_kg", "sizes"]}


def _saving(outcome: Outcome) -> Iterator[Finding]:
    rule, saving = outcome.rule, outcome.saving_eur
    if isinstance(rule, str):
        yield Finding("note", "Saving", "money", f"The plain rule gave no plan to compare. {rule}")
    elif rule and saving is not None:
        text = f"The plain rule ({RULE}) comes to {rule.cost_eur:z,.2f} EUR. "
        if abs(saving) < _NOTHING:
            text += "This plan costs the same."
        elif saving < 0:
            text += f"This plan costs {-saving:,.2f} EUR more."
        else:
            share = f", or {100 * saving / rule.cost_eur:.1f} %" if saving < rule.cost_eur else ""
            text += f"This plan saves {saving:,.2f} EUR{share}."
        yield Finding("note" if saving <= -_NOTHING else "info", "Saving", "money", text)


def _building(plan: Plan) -> Iterator[Finding]:
    sizes, advice = plan.system.sizes, ""
    disabled = list(disabled_offers(plan.system))[:3]
    if not sizes:
        text = "Nothing: the case offers no new equipment."
        text = "Nothing: all the equipment on offer is disabled." if disabled else text
    elif not built(plan):
        text = "None of the equipment on offer is in the plan."
    else:
        cost = f"{plan.totals.equipment_eur:,.2f} EUR {span(plan.system)}"
        text = f"{', '.join(built(plan))}, for {cost}, which the cost includes."
        if full := [path for path, size in plan.sizes.items() if size >= 0.999 * sizes[path].most]:
            keys = ", ".join(path.replace("_new_", "_new_max_") for path in full)
            advice = f"More may pay. If there is room, raise {keys}."
    level: Level = "note" if disabled and not sizes else "info"
    yield Finding(level, "What to build", "money", text, " ".join([advice, *disabled]).strip())


def _reserve(plan: Plan) -> Iterator[Finding]:
    offers = [
        f"{most:,.0f} kW {way} ({name})"
        for name, reserve in plan.system.find(Reserve).items()
        for way in reserve.ways
        if (most := plan[f"{name}.{way}_kw"].max()) >= _NOTHING
    ]
    if offers:
        income = f"{plan.totals.reserve_eur:,.2f} EUR {span(plan.system)}"
        text = f"At most {', '.join(offers)}. It earns {income}, which the cost includes."
        yield Finding("info", "Reserve", "power", text)
    elif plan.system.find(Reserve):
        advice = "Check its prices, offer_min_kw, the grid's limits and the machines' start rules."
        yield Finding("note", "Reserve", "power", "The plan offers none.", advice)


def _proof(schedule: Schedule) -> Finding:
    stop, advice = _STOPS.get(schedule.stopped_by, ("", ""))
    if not math.isfinite(schedule.bound):
        text = f"The search found no bound, so a much better plan may exist. {stop}"
        return Finding("note", "Optimality", "basis", text.strip(), advice)
    bound = f"{schedule.bound:z,.2f}"
    claim = {
        "cost": f"No plan costs less than {bound} EUR",
        "emissions": f"It emits {schedule.emissions_kg:z,.2f} kg of CO₂, and none below {bound}",
        "mixed": f"With CO₂ at {schedule.carbon_eur_per_kg:.4g} EUR/kg, none is below {bound} EUR",
    }[schedule.objective]
    text = f"{claim}: a gap of {100 * schedule.gap:.2f} %, in {schedule.seconds:.1f} s. {stop}"
    doubtful = bool(stop) or schedule.gap > WIDE_GAP
    return Finding("note" if doubtful else "pass", "Optimality", "basis", text.strip(), advice)


def _storage(outcome: Outcome) -> Iterator[Finding]:
    storage = outcome.storage
    if isinstance(storage, str):
        text = f"It needs a plan without turbines to compare, and there is none. {storage}"
        yield Finding("note", "Round trip", "storage", text)
    elif storage:
        given, taken, needed = storage.energies_kwh()
        text = f"The turbines give {given:,.1f} kWh"
        if (efficiency := storage.efficiency()) is None:
            text += ", more than the extra pumping takes, so the ratio is no efficiency."
        else:
            text += f" for {taken - needed:,.1f} kWh of extra pumping: {100 * efficiency:.0f} %."
        gap = max(storage.reference.gap, outcome.schedule.gap if outcome.schedule else 0.0)
        if rough := gap > WIDE_GAP:
            text += (
                f" That is rough: it compares two plans, and one has a gap of {100 * gap:.1f} %."
            )
        yield Finding("note" if rough else "info", "Round trip", "storage", text)


def _front(front: tuple[Schedule, ...]) -> Iterator[Finding]:
    if len(front) == 1:
        yield Finding("info", "Emissions", "front", "No cleaner plan was found at any cost.")
    elif front:
        dearer = front[-1].cost_eur - front[0].cost_eur
        cleaner = front[0].emissions_kg - front[-1].emissions_kg
        text = (
            f"The cleanest plan emits {cleaner:,.2f} kg of CO₂ less than the cheapest and costs "
            f"{dearer:,.2f} EUR more, which is {1000 * dearer / cleaner:,.0f} EUR a tonne."
        )
        yield Finding("info", "Emissions", "front", text)
