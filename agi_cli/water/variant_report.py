"""The tables, plots and findings that a comparison and a sweep of water cases share."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from typing import TYPE_CHECKING

import typer

from agi.files import write_file
from agi_cli import console
from agi_cli.outputs import write_table
from agi_cli.reports.findings import Finding, listed
from agi_cli.sweeps.report import Targets
from agi_cli.tables import Cell, Column, Table
from agi_cli.water.plan import verdict
from agi_cli.water.plan.tables import MEASURES
from agi_cli.water.variants import Variant, legs, shown
from hydro import plots

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Plots = dict[str, Callable[["Axes"], object]]

TURBINE_NOTE = "(t) marks a plan that runs a turbine."
_MOST_PROBLEMS = 8


@dataclass(frozen=True)
class Overview:
    """What is said of a set of variants."""

    title: str
    headline: str
    findings: Sequence[Finding]
    tables: Mapping[str, Table]
    plots: Plots
    variants: Sequence[Variant]

    def deliver(
        self, targets: Targets, changes: list[str] | None, data: dict[str, object], as_json: bool
    ) -> None:
        """Write the files and show the answer. The status is 1 if no variant has a plan."""
        marked = any("(t)" in str(table) for table in self.tables.values())
        notes = [TURBINE_NOTE] if marked else []
        if targets.csv:
            write_table(targets.csv, _full_table(self.variants))
        if targets.html:
            write_file(targets.html, self._page(targets, changes, notes))
        text: list[str | Table] = [self.headline, "", *map(str, self.findings)]
        for title, table in self.tables.items():
            text += ["", title, table]
        text += [*notes, *(f"Wrote {path}" for path in targets.files)]
        data = {"verdict": self.headline, **data, "findings": self.findings, "files": targets.files}
        answered = any(variant.schedule for variant in self.variants)
        failure = {} if answered else {"error": self.headline, "status": 1}
        console.answer(data | failure, text, as_json)
        if not answered:
            raise typer.Exit(1)

    def _page(self, targets: Targets, changes: list[str] | None, notes: list[str]) -> str:
        from agi_cli.reports.figures import picture
        from agi_cli.reports.page import render
        from agi_cli.water.plan.report import PANEL

        return render(
            "variants.html",
            overview=self,
            passed=all(variant.schedule for variant in self.variants),
            cases={v.case: v.system.case for v in self.variants if not v.values},
            given=[f"--set {change}" for change in changes or ()],
            pictures=[picture(caption, draw, PANEL) for caption, draw in self.plots.items()],
            notes=notes,
            files=[targets.csv.name] if targets.csv else [],
        )


def variant_data(variant: Variant) -> dict[str, object]:
    """One variant, for JSON."""
    if variant.schedule is None:
        empty = dict.fromkeys(["cost_eur", "bound_eur", "gap"])
        return {"values": variant.values, **empty, "error": variant.problem}
    totals = asdict(variant.schedule.plan.totals)
    more = {"days": variant.system.days, "uses_turbine": variant.uses_turbine, "totals": totals}
    return {"values": variant.values, **verdict.figures(variant.schedule), **more}


def cost_cell(variant: Variant) -> str:
    """A cost as the variant table shows it."""
    if variant.schedule is None:
        return "no plan"
    return f"{'(t) ' * variant.uses_turbine}{variant.cost_eur:z,.2f}"


def spiders(variants: Sequence[Variant]) -> Plots:
    """A spider plot for each case that has a plan and a number that moved alone."""
    return {
        f"Spider plot of {base.case}": partial(
            plots.spider, base.cost_eur, found, quantity=f"cost (EUR {verdict.span(base.system)})"
        )
        for base in variants
        if not base.values and base.schedule and (found := legs(base, variants))
    }


def common_findings(variants: Sequence[Variant]) -> Iterator[Finding]:
    """Variants without a plan, the key that matters most to each case, and the widest gap."""
    failed = [variant for variant in variants if variant.schedule is None]
    for variant in failed[:_MOST_PROBLEMS]:
        yield Finding("fail", _name(variant), "figures", variant.problem)
    if more := failed[_MOST_PROBLEMS:]:
        yield Finding("fail", "No plan either", "figures", listed(map(_name, more), 4, "; ") + ".")
    for base in (variant for variant in variants if not variant.values and variant.schedule):
        costs = {
            path: [base.cost_eur, *(cost for _, cost in leg if cost == cost)]
            for path, leg in legs(base, variants).items()
        }
        if len(costs) > 1:
            path = max(costs, key=lambda path: max(costs[path]) - min(costs[path]))
            span = f"from {min(costs[path]):z,.2f} to {max(costs[path]):z,.2f} EUR"
            yield Finding("info", base.case, "plots", f"{path} moves the cost most, {span}.")
    solved = [(variant.schedule.gap, _name(variant)) for variant in variants if variant.schedule]
    if solved:
        gap, name = max(solved)
        text = f"The widest gap is {100 * gap:.2f} %, of {name}."
        if gap > verdict.WIDE_GAP:
            advice = "Smaller differences than that prove nothing. Allow the searches more time."
            yield Finding("note", "Optimality", "basis", text, advice)
        else:
            yield Finding("pass", "Optimality", "basis", text)


def _name(variant: Variant) -> str:
    return f"{variant.case} with {variant.label}" if variant.values else variant.case


def _full_table(variants: Sequence[Variant]) -> Table:
    paths = list(dict.fromkeys(path for variant in variants for path in variant.values))
    sizes = list(dict.fromkeys(path for variant in variants for path in variant.system.sizes))
    rows: list[list[Cell]] = []
    for variant in variants:
        row: list[Cell] = [variant.case]
        for path in paths:
            value = variant.values.get(path, "")
            row.append(value if type(value) in (int, float) else shown(value))  # type: ignore[arg-type]
        if found := variant.schedule:
            row += [getattr(found.plan.totals, key) for key in MEASURES]
            row += [found.bound_eur, found.gap, *map(found.sizes.get, sizes)]
        else:
            row += [None] * (len(MEASURES) + 2 + len(sizes))
        rows.append([*row, variant.problem])
    keys = ["case", *paths, *MEASURES, "bound_eur", "gap", *sizes, "problem"]
    return Table([Column(key, key) for key in keys], rows)
