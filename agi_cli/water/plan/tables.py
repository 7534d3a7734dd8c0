"""The tables of a plan."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from agi_cli.tables import Cell, Column, Table
from hydro import Plan, Schedule
from hydro.components import Reservoir
from hydro.components.machines import Machine
from hydro.plans.plan import Totals
from hydro.plans.timetable import shifts
from hydro.storage import RoundTrip

MEASURES = {
    "cost_eur": "Cost (EUR)",
    "purchases_eur": "Purchases (EUR)",
    "sales_eur": "Sales (EUR)",
    "reserve_eur": "Sales of reserve, within those (EUR)",
    "starts_eur": "Starts (EUR)",
    "equipment_eur": "New equipment (EUR)",
    "import_kwh": "Import (kWh)",
    "export_kwh": "Export (kWh)",
    "pump_kwh": "Pumps (kWh)",
    "turbine_kwh": "Turbines (kWh)",
    "curtailed_kwh": "Curtailed (kWh)",
    "pumped_m3": "Pumped (m³)",
    "emissions_kg": "Emissions (kg CO₂)",
}


def totals_table(plan: Plan, rule: Plan | None) -> Table:
    """Money and energy: of the plan, of the plain rule, and of each period where there are many."""
    parts = [("Plan", plan.totals), *([("Plain rule", rule.totals)] if rule else [])]
    if len(plan.periods) > 1:
        weights = {name: horizon.weight for name, horizon in plan.system.horizons.items()}
        parts += [(f"{n} (weight {weights[n]:.4g})", part) for n, part in plan.periods.items()]
    columns = [Column("measure", "Measure"), *(Column(name, name, ",.2f") for name, _ in parts)]
    rows = measure_rows([part for _, part in parts])
    if rule:
        saving: list[Cell] = ["Saving against the plain rule (EUR)", rule.cost_eur - plan.cost_eur]
        rows.insert(1, [*saving, *[None] * (len(parts) - 1)])
    return Table(columns, rows)


def timetable(plan: Plan) -> Table:
    """A line for each stretch of time in which the same units run."""
    horizons = plan.system.horizons.values()
    clock = next((f" ({horizon.timezone})" for horizon in horizons if horizon.start), "")
    columns = [
        Column("when", f"When{clock}"),
        Column("running", "Running"),
        Column("machine", "Machine"),
        Column("least_m3_per_h", "Least flow (m³/h)", ",.0f"),
        Column("most_m3_per_h", "Most flow (m³/h)", ",.0f"),
        Column("volume_m3", "Water (m³)", ",.0f"),
        Column("energy_kwh", "Energy (kWh)", ",.1f"),
    ]
    return Table(columns, [[getattr(shift, c.key) for c in columns] for shift in shifts(plan)])


def measure_rows(parts: Sequence[Totals | None]) -> list[list[Cell]]:
    """A row for the cost, and for each other measure that is not zero throughout."""
    rows = {key: [getattr(part, key, None) for part in parts] for key in MEASURES}
    return [
        [MEASURES[key], *row]
        for key, row in rows.items()
        if key == "cost_eur" or any(abs(value or 0) >= 5e-3 for value in row)
    ]


def machine_table(plan: Plan) -> Table:
    """What each pump and turbine does, with the periods weighted as in the cost."""
    horizons = plan.system.horizons.values()
    weights = np.concatenate([np.full(h.steps, h.weight) for h in horizons])
    hours = weights * plan.system.study.step_min / 60
    columns = [
        Column("machine", "Machine"),
        Column("running_h", "Unit hours", ",.1f"),
        Column("starts", "Starts", ",.1f"),
        Column("volume_m3", "Water (m³)", ",.0f"),
        Column("energy_kwh", "Energy (kWh)", ",.1f"),
        Column("peak_kw", "Peak (kW)", ",.1f"),
    ]
    rows: list[list[Cell]] = [
        [
            name,
            float(hours @ plan[f"{name}.running"]),
            float(weights @ plan[f"{name}.starts"]),
            float(hours @ plan[f"{name}.flow_m3_per_s"]) * 3600,
            float(hours @ plan[f"{name}.p_kw"]),
            float(plan[f"{name}.p_kw"].max()),
        ]
        for name in plan.system.find(Machine)
    ]
    return Table(columns, rows)


def reservoir_table(plan: Plan) -> Table:
    """How near each reservoir comes to its limits."""
    titles = ["Least allowed", "Lowest", "Highest", "Most allowed"]
    columns = [Column("name", "Reservoir"), *(Column(t, f"{t} (m³)", ",.0f") for t in titles)]
    rows: list[list[Cell]] = []
    for name, reservoir in plan.system.find(Reservoir).items():
        if reservoir.limited:
            volume, (least, most) = plan[f"{name}.volume_m3"], reservoir.limits_m3
            rows.append([name, least, float(volume.min()), float(volume.max()), most])
    return Table(columns, rows)


def breach_table(plan: Plan) -> Table:
    """Every limit that the plan breaks."""
    columns = [
        Column("limit", "Limit"),
        Column("first", "First at"),
        Column("steps", "Steps", ",.0f"),
        Column("amount", "By up to", ",.6g"),
        Column("unit", "Unit"),
    ]
    rows: list[list[Cell]] = [
        [b.limit, plan.system.horizons[b.period].when(b.step), b.steps, b.amount, b.unit]
        for b in plan.breaches
    ]
    return Table(columns, rows)


def round_trip_table(storage: RoundTrip) -> Table:
    """The terms of eq. 3.43."""
    titles = ["Turbines (kWh)", "Pumps (kWh)", "Pumps without turbines (kWh)", "Round trip (%)"]
    periods = list(storage.plan.periods) if len(storage.plan.periods) > 1 else []
    rows: list[list[Cell]] = []
    for period in [None, *periods]:
        share = storage.efficiency(period)
        rows.append([period or "Whole plan", *storage.energies_kwh(period), share and 100 * share])
    return Table([Column("period", "Period"), *(Column(t, t, ",.1f") for t in titles)], rows)


def front_table(front: Sequence[Schedule]) -> Table:
    """The plans from the cheapest to the cleanest."""
    columns = [
        Column("point", "Point", ".0f"),
        Column("cost_eur", "Cost (EUR)", ",.2f"),
        Column("emissions_kg", "Emissions (kg CO₂)", ",.2f"),
        Column("gap", "Gap", ".2%"),
        *(Column(path, path, ",.2f") for path in front[0].sizes),
    ]
    rows: list[list[Cell]] = [
        [k, point.cost_eur, point.emissions_kg, point.gap, *point.sizes.values()]
        for k, point in enumerate(front, 1)
    ]
    return Table(columns, rows)
