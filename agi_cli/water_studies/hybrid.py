"""The verdict, the tables and the report of a hybrid year."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from agi_cli.reports.findings import Finding, worst_first
from agi_cli.tables import Column, Table
from agi_cli.water_studies.report import Report, Section, table_of
from hydro.hybrid import Front, Year, plots
from hydro.hybrid.objectives import GOALS
from hydro.plots import power_stack

_WIDE_GAP = 0.005
_TOTALS = {
    "cash_eur": "Lifetime cash flow (EUR)",
    "purchases_eur": "Purchases (EUR)",
    "sales_eur": "Sales (EUR)",
    "import_kwh": "Grid energy (kWh)",
    "pump_import_kwh": "Grid energy for pumping (kWh)",
    "export_kwh": "Export (kWh)",
    "renewable_kwh": "Sun and wind available (kWh)",
    "curtailed_kwh": "Curtailed (kWh)",
    "hydropower_kwh": "Hydropower (kWh)",
    "pump_kwh": "Pump (kWh)",
    "load_kwh": "Load (kWh)",
    "unserved_kwh": "Load not served (kWh)",
    "battery_kwh": "Battery (kWh)",
    "pumped_m3": "Pumped (m³)",
    "turbined_m3": "Turbined (m³)",
    "demand_m3": "Water asked for (m³)",
    "unserved_m3": "Water not served (m³)",
}


@dataclass(frozen=True)
class Study:
    """The best year, the rule's, and the front if it was asked for."""

    best: Year
    rule: Year
    front: Front | None


def report(study: Study) -> Report:
    """Everything that `agi hybrid` shows."""
    best, layout, system = study.best, study.best._layout, study.best.system
    totals = f"The totals are those of {system.days:g} days."
    if layout.grid:
        totals += (
            f" The lifetime cash flow is sales less purchases over {layout.finance.years} years, "
            "discounted. It leaves out the investment: agi economics has that."
        )
    aim = f", and then seeks {GOALS[best.objective].title}" * _matters(best)
    optimal = (
        f"It serves the water first, then the load{aim}. It knows the whole year beforehand, and "
        "the turbine gives no more than the load lacks."
    )
    rule = (
        "It generates when the load lacks power and pumps on what sun and wind leave, one step at "
        "a time. Its factors "
    ) + ("were tuned on this same year." if layout.dispatch.tune else "are the case's.")
    volumes = {"The reservoir, between its limits": partial(plots.plot_volumes, [best, study.rule])}
    sections = [
        Section("totals", "Totals", totals, _totals(study), volumes),
        _dispatch("best", "The optimal dispatch", optimal, best),
        _dispatch("rule", "The rule", rule, study.rule),
    ]
    if front := study.front:
        title, text = "Hydropower against grid energy", "Lower and further right is better."
        points, shown = _points(front), {"The front": front.plot}
        sections.append(Section("front", title, text, points, shown, {"front.csv": points}))
    found = worst_first([*_service(best), *_optimum(best), _rule(study), *_front(study)])
    title = system.case.title or f"The hybrid year of {system.name}"
    return Report(title, system.case.description, _headline(study), found, sections, _data(study))


def _dispatch(section: str, title: str, text: str, year: Year) -> Section:
    shown = {
        "Supply and use": partial(power_stack, year.plan),
        "The days of most demand": partial(plots.plot_busiest, year),
    }
    if not year.serves_all:
        shown["What goes unserved"] = partial(plots.plot_unserved, year)
    files = {f"{year.method}.csv": lambda: year.to_frame().drop(columns="period")}
    return Section(section, title, text, None, shown, files)


def _headline(study: Study) -> str:
    """Whether the plant serves everything, and the objective."""
    best, goal = study.best, GOALS[study.best.objective]
    if not best.serves_all:
        return f"At best, the plant leaves {_lacks(best)} unserved."
    if not _matters(best):
        return "The plant serves all demand, with no grid."
    return f"The plant serves all demand, and {goal.title} is {best.value:z,.0f} {goal.unit}."


def _matters(year: Year) -> bool:
    """Off the grid, nothing is bought or sold."""
    return bool(year._layout.grid) or year.objective in ("hydropower", "battery")


def _lacks(year: Year) -> str:
    terms, parts = year._terms, []
    if terms.unserved_m3:
        parts.append(f"{terms.unserved_m3:,.0f} m³ ({1 - year.water_served:.2%}) of the water")
    if terms.unserved_kwh:
        parts.append(f"{terms.unserved_kwh:,.0f} kWh ({1 - year.energy_served:.2%}) of the load")
    return " and ".join(parts)


def _service(year: Year) -> Iterator[Finding]:
    horizon, figures = year._layout.horizon, year.figures()
    for subject, lacking, asked, advice in (
        (
            "Water",
            year.unserved_m3_per_h,
            f"{figures['demand_m3']:,.0f} m³" * bool(figures["demand_m3"]),
            "Give the pump more power or the reservoir more volume, or allocate less water.",
        ),
        (
            "Load",
            year.unserved_kw,
            f"{figures['load_kwh']:,.0f} kWh" * bool(figures["load_kwh"]),
            "Add wind, a larger turbine or a grid. With a battery, --objective battery sizes it.",
        ),
    ):
        if (steps := np.flatnonzero(lacking)).size:
            hours, first = steps.size * horizon.step_h, horizon.when(int(steps[0]))
            text = f"It falls short in {hours:g} h, first at {first}."
            yield Finding("fail", subject, "totals", text, advice)
        elif asked:
            yield Finding("pass", subject, "totals", f"All {asked} are served.")


def _optimum(year: Year) -> Iterator[Finding]:
    unit, gap = GOALS[year.objective].unit, year.gap or 0.0
    text = "The replay keeps every limit."
    if year.bound is None:
        text += f" No plan avoids more than {gap:.2%} of the shortage."
    elif _matters(year):
        text += f" No plan does better than {year.bound:z,.0f} {unit}: a gap of {gap:.3%}."
    yield Finding("note" if gap > _WIDE_GAP else "pass", "Optimum", "best", text)


def _rule(study: Study) -> Finding:
    best, rule, unit = study.best, study.rule, GOALS[study.best.objective].unit
    parts = [f"It leaves {_lacks(rule)} unserved." if not rule.serves_all else "It serves all."]
    if rule.objective == "battery":
        parts.append(f"It runs with the case's battery of {rule.value:,.0f} kWh.")
    elif _matters(rule):
        apart = abs(rule.value - best.value)
        parts.append(f"It gives {rule.value:z,.0f} {unit}, {apart:,.0f} {unit} from the optimum.")
    parts += [str(breach) for breach in rule.plan.breaches[:2]]
    short = rule.plan.breaches or not rule.serves_all
    advice = "The optimum knows the year beforehand. Under a rule, plan for this shortage."
    return Finding(
        "note" if short else "info", "Rule", "rule", " ".join(parts), advice * (not rule.serves_all)
    )


def _front(study: Study) -> Iterator[Finding]:
    if (front := study.front) is None:
        return
    first, last = front.exact[0]._terms, front.exact[-1]._terms
    text = f"{first.hydropower_kwh:,.0f} kWh of hydropower need no further grid energy for pumping."
    if (more := last.hydropower_kwh - first.hydropower_kwh) > 1:
        price = (last.pump_import_kwh - first.pump_import_kwh) / more
        text += f" Up to {more:,.0f} kWh more take {price:.2f} kWh each on average."
    yield Finding("info", "Front", "front", text)
    if not (leads := front.leads_kwh):
        if front.genetic:
            yield Finding("info", "NSGA-II", "front", "It found no rule that serves everything.")
    elif front.nowhere_worse:
        text = (
            f"None of its {len(leads)} points is better than the exact front, which needs "
            f"{min(leads):z,.0f} to {max(leads):z,.0f} kWh less for the same hydropower."
        )
        yield Finding("pass", "NSGA-II", "front", text)
    else:
        text = "It has a point beyond the exact plans, within their gap."
        yield Finding("note", "NSGA-II", "front", text)


def _totals(study: Study) -> Table:
    """Both years side by side, without the rows that are zero in both."""
    best, rule = study.best.figures(), study.rule.figures()
    rows = [[title, best[key], rule[key]] for key, title in _TOTALS.items()]
    shown = [
        row for row, key in zip(rows, _TOTALS, strict=True) if abs(best[key] + rule[key]) > 0.5
    ]
    columns = [Column("optimal", "Optimal", ",.0f"), Column("rule", "Rule", ",.0f")]
    return Table([Column("total", "Total"), *columns], shown)  # type: ignore[arg-type]


def _data(study: Study) -> dict[str, object]:
    """The answer as JSON has it."""
    best, rule, front = study.best, study.rule, study.front
    found: dict[str, object] = {
        "case": best.plan.system.name,
        "objective": best.objective,
        "unit": GOALS[best.objective].unit,
        **{key: getattr(best, key) for key in ("value", "bound", "gap", "seconds", "serves_all")},
        "optimal": best.figures(),
        "rule": rule.figures() | {"breaches": [str(breach) for breach in rule.plan.breaches]},
    }
    if front is not None:
        found["front"] = [point._asdict() for point in front.points]
        found["nowhere_worse"] = front.nowhere_worse if front.genetic else None
    return found


def _points(front: Front) -> Table:
    columns = [
        Column("method", "Method"),
        Column("hydropower_kwh", "Hydropower (kWh)", ",.0f"),
        Column("pump_import_kwh", "Grid energy for pumping (kWh)", ",.0f"),
        Column("water_served", "Water served", ".2%"),
        Column("energy_served", "Load served", ".2%"),
        Column("gap", "Gap", ".3%"),
    ]
    return table_of(columns, front.points)
