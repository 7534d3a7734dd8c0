"""`agi sweep` for water cases."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from agi.parallel.spreading import cluster
from agi.plotting import COLOURS, MARKERS, axes, label, plain
from agi_cli.reports.findings import worst_first
from agi_cli.sweeps.report import Targets
from agi_cli.tables import Cell, Column, Table
from agi_cli.water import variant_report, variants
from agi_cli.water.options import Effort, load_system
from agi_cli.water.plan import verdict
from agi_cli.water.variants import Values, Variant, shown
from hydro.components.component import is_number
from hydro.plots.window import legend_above

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMED_LINES = 8


def sweep(
    case: str,
    points: Sequence[Values],
    changes: list[str] | None,
    effort: Effort,
    scheduler: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Schedule a case as it is, and at each point."""
    system = load_system(case, changes)
    every = variants.variants_of(system.name, system, points)
    targets = Targets.of(out, "sweep.csv")
    with cluster(scheduler) as executor:
        every = variants.solve(every, effort, executor)
    base, *swept = every
    plots = variant_report.spiders(every)
    for path in dict.fromkeys(next(iter(variant.values)) for variant in swept):
        along = [variant for variant in swept if path in variant.values]
        if any(variant.schedule for variant in along):
            plots[f"Cost against {path}"] = partial(_lines, path, along)
    overview = variant_report.Overview(
        f"Sweep of {system.name}",
        _headline(base, swept),
        worst_first(variant_report.common_findings(every)),
        {"Each variant": _table(every)},
        plots,
        every,
    )
    data: dict[str, object] = {
        "case": system.name,
        "base": variant_report.variant_data(base),
        "unsolved": sum(variant.schedule is None for variant in swept),
        "points": list(map(variant_report.variant_data, swept)),
    }
    overview.deliver(targets, changes, data, as_json)


def _headline(base: Variant, swept: Sequence[Variant]) -> str:
    costs = [variant.cost_eur for variant in swept if variant.schedule]
    if not costs:
        return "No point has a plan."
    text = f"The cost runs from {min(costs):z,.2f} to {max(costs):z,.2f} EUR"
    if all(variant.system.days == base.system.days for variant in swept):
        text += f" {verdict.span(base.system)}"
    text += f", against {base.cost_eur:z,.2f} with no change." if base.schedule else "."
    lost = len(swept) - len(costs)
    return f"{text} There is no plan at {lost} of {len(swept)} points." if lost else text


def _table(every: Sequence[Variant]) -> Table:
    base = every[0]
    sizes = list(dict.fromkeys(path for variant in every for path in variant.system.sizes))
    columns = [
        Column("variant", "Variant"),
        Column("cost", "Cost (EUR)", "s"),
        Column("change", "Change (EUR)", ",.2f"),
        Column("gap", "Gap (%)", ".2f"),
        Column("emissions", "Emissions (kg CO₂)", ",.1f"),
        *(Column(path, path, ",.2f") for path in sizes),
    ]
    rows: list[list[Cell]] = []
    for variant in every:
        row: list[Cell] = [variant.label, variant_report.cost_cell(variant)]
        if found := variant.schedule:
            row += [found.cost_eur - base.cost_eur if base.schedule else None, 100 * found.gap]
            row += [found.emissions_kg, *map(found.sizes.get, sizes)]
        rows.append(row + [None] * (len(columns) - len(row)))
    return Table(columns, rows)


def _lines(path: str, along: Sequence[Variant], ax: Axes) -> None:
    """The cost against one key, with a line for each combination of the other keys."""
    axes(ax).set(xlabel=label(path), ylabel="cost (EUR)")
    numeric = all(is_number(variant.values[path]) for variant in along)
    lines: dict[str, list[tuple[Any, float]]] = {}
    for variant in along:
        x = variant.values[path]
        others = ", ".join(f"{p} = {shown(v)}" for p, v in variant.values.items() if p != path)
        lines.setdefault(others, []).append((x if numeric else plain(shown(x)), variant.cost_eur))
    if len(lines) == len(along):  # the keys move in step
        lines = {"": [point for line in lines.values() for point in line]}
    for k, (name, line) in enumerate(lines.items()):
        ax.plot(
            *zip(*(sorted(line) if numeric else line), strict=True),
            color=COLOURS[k % 6],
            marker=MARKERS[k % len(MARKERS)],
            markersize=4.5,
            linestyle="-" if numeric else "none",
            label=name and plain(f" {name}"),
        )
    if len(lines) <= _MOST_NAMED_LINES:
        legend_above(ax, columns=2)
