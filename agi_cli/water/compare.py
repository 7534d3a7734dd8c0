"""`agi compare` for water cases."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from agi.errors import InputError
from agi.parallel.spreading import cluster
from agi.plotting import COLOURS, axes, plain
from agi_cli.reports.findings import Finding, listed, worst_first
from agi_cli.sweeps.report import Targets
from agi_cli.tables import Cell, Column, Table
from agi_cli.water import variant_report, variants
from agi_cli.water.options import Effort, load_system
from agi_cli.water.plan import verdict
from agi_cli.water.plan.tables import measure_rows
from agi_cli.water.variants import Variant
from hydro import System

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def compare(
    cases: Sequence[str],
    varied: variants.Axes,
    changes: list[str] | None,
    effort: Effort,
    scheduler: str | None,
    out: Path | None,
    as_json: bool,
) -> None:
    """Schedule each case, and again with each value of `varied` alone."""
    steps = variants.points(varied, alone=True)
    systems = _systems(cases, changes)
    every = [
        v for name, system in systems.items() for v in variants.variants_of(name, system, steps)
    ]
    targets = Targets.of(out, "comparison.csv")
    with cluster(scheduler) as executor:
        every = variants.solve(every, effort, executor)
    bases = [variant for variant in every if not variant.values]
    ranked = sorted((base for base in bases if base.schedule), key=_daily)
    tables = {"Side by side": _side_by_side(bases)}
    if steps:
        tables["Cost of each variant (EUR)"] = _variant_table(every, len(steps) + 1)
    plots: variant_report.Plots = {"Cost of each case": partial(_bars, ranked)} if ranked else {}
    overview = variant_report.Overview(
        f"Comparison of {len(bases)} water case{'s' * (len(bases) > 1)}",
        _headline(ranked),
        worst_first([*_ranking(ranked), *variant_report.common_findings(every)]),
        tables,
        plots | variant_report.spiders(every),
        every,
    )
    data = {
        base.case: variant_report.variant_data(base)
        | {"points": [variant_report.variant_data(v) for v in every if v.case == base.case][1:]}
        for base in bases
    }
    overview.deliver(targets, changes, {"cases": data}, as_json)


def _systems(cases: Sequence[str], changes: list[str] | None) -> dict[str, System]:
    """Each system under its name, or as it was given where two have the same name."""
    if twice := [case for case, count in Counter(cases).items() if count > 1]:
        raise InputError(f"{twice[0]} is named twice. To vary a case, add --vary.")
    systems = {case: load_system(case, changes) for case in cases}
    uses = Counter(system.name for system in systems.values())
    return {s.name if uses[s.name] == 1 else case: s for case, s in systems.items()}


def _daily(variant: Variant) -> float:
    return variant.cost_eur / variant.system.days


def _headline(ranked: Sequence[Variant]) -> str:
    if not ranked:
        return "No case has a plan."
    best, worst = ranked[0], ranked[-1]
    alike = len({round(variant.system.days, 6) for variant in ranked}) == 1
    days, span = (best.system.days, verdict.span(best.system)) if alike else (1.0, "a day")
    cost = f"{days * _daily(best):z,.2f} EUR {span}"
    if best is worst:
        return f"{best.case} costs {cost}."
    margin = f"{days * (_daily(worst) - _daily(best)):,.2f} EUR less than {worst.case}"
    return f"{best.case} has the cheapest plan: {cost}, which is {margin}."


def _ranking(ranked: Sequence[Variant]) -> Iterator[Finding]:
    """A case is proved dearer only if its bound lies above the best plan's cost."""
    if len(ranked) < 2:
        return
    close = [
        other.case
        for other in ranked[1:]
        if (bound := other.schedule.bound_eur if other.schedule else None) is None
        or bound / other.system.days <= _daily(ranked[0])
    ]
    if close:
        text = f"The bounds leave open that {listed(close)} could be as cheap."
        yield Finding("note", "Ranking", "figures", text)
    else:
        text = f"No plan of any other case can be as cheap as that of {ranked[0].case}."
        yield Finding("pass", "Ranking", "figures", text)
    if len({round(variant.system.days, 6) for variant in ranked}) > 1:
        text = (
            "The cases cover different times. They are ranked by the day; the tables hold totals."
        )
        yield Finding("note", "Span", "figures", text)


def _side_by_side(bases: Sequence[Variant]) -> Table:
    found = [base.schedule for base in bases]
    rows = measure_rows([s.plan.totals if s else None for s in found])
    rows[1:1] = [
        ["Bound (EUR)", *(s.bound_eur if s else None for s in found)],
        ["Gap (%)", *(100 * s.gap if s else None for s in found)],
    ]
    for path in dict.fromkeys(path for base in bases for path in base.system.sizes):
        rows.append([path, *(s.sizes.get(path) if s else None for s in found)])
    rows.append(["Days covered", *(base.system.days for base in bases)])
    columns = [Column(base.case, base.case, ",.2f") for base in bases]
    return Table([Column("measure", "Measure"), *columns], rows)


def _variant_table(every: Sequence[Variant], each: int) -> Table:
    """A column for each case and a row for each change, as Table 3.10 of AGISTIN D6.3."""
    rows: list[list[Cell]] = [
        [every[k].label, *map(variant_report.cost_cell, every[k::each])] for k in range(each)
    ]
    columns = [Column(base.case, base.case, "s") for base in every[::each]]
    return Table([Column("variant", "Variant"), *columns], rows)


def _bars(ranked: Sequence[Variant], ax: Axes) -> None:
    bars = axes(ax).barh(range(len(ranked)), list(map(_daily, ranked)), 0.6, color=COLOURS[0])
    ax.bar_label(bars, fmt="{:z,.2f}", padding=3, fontsize="small")
    ax.set_yticks(range(len(ranked)), [plain(variant.case[-24:]) for variant in ranked])
    ax.axvline(0, color="0.3", linewidth=0.6)
    ax.margins(x=0.3)
    ax.invert_yaxis()
    ax.set_xlabel("cost (EUR a day)")
