"""Writes a comparison's report and its data."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from matplotlib.axes import Axes

from agi.files import write_file
from agi.plotting import COLOURS, axes
from agi_cli.compare import spread, verdict
from agi_cli.compare.conduct import Entry
from agi_cli.compare.measures import QUANTITIES, by_case, measured, side_by_side
from agi_cli.outputs import write_table
from agi_cli.reports.diagram import single_line
from agi_cli.reports.figures import Picture, picture
from agi_cli.reports.page import render

REPORT = "report.html"
_DASHES = ("solid", "dashed", "dotted")
_ZOOM_S = 0.4


def summary(entry: Entry) -> dict[str, object]:
    """One case as JSON."""
    problems = {key: found.problem for key, found in entry.spreads.items() if found.problem}
    return {
        "status": entry.status,
        "problem": entry.problem or None,
        **measured(entry),
        "pv_yields": entry.yields,
        "disturbance_problems": problems,
    }


def write_comparison(entries: Sequence[Entry], folder: Path, given: list[str]) -> list[Path]:
    """Write the table, then the report. `given` are the options that changed the cases."""
    findings = verdict.findings(entries)
    page = render(
        "compare.html",
        headline=verdict.headline(entries),
        passed=all(finding.level != "fail" for finding in findings),
        findings=findings,
        given=given,
        table=side_by_side(entries),
        spread=spread,
        panels={key: _panels(entries, key) for key in spread.TITLES},
        legend=[(entry.name, *_style(k)) for k, entry in enumerate(entries)],
        cases=[(entry, entry.point and single_line(entry.point)) for entry in entries],
    )
    table = write_table(folder / "comparison.csv", by_case(entries))
    return [table, write_file(folder / REPORT, page)]


def _style(k: int) -> tuple[str, str]:
    """A case's colour and dashes. Cases often coincide, and dashes let the lower one show."""
    return COLOURS[k % len(COLOURS)], _DASHES[k % len(_DASHES)]


def _panels(entries: Sequence[Entry], event: str) -> list[Picture]:
    def draw(key: str, end_s: float, ax: Axes) -> None:
        for k, entry in enumerate(entries):
            found = entry.spreads.get(event)
            if found and found.trial and key in found.changes:
                time_s, (colour, dashes) = found.trial.run.time_s, _style(k)
                shown = time_s <= end_s
                ax.plot(time_s[shown], found.changes[key][shown], color=colour, linestyle=dashes)
        axes(ax).set(xlabel="time (s)", ylabel=f"change ({QUANTITIES[key][1]})")

    known = {key for e in entries if event in e.spreads for key in e.spreads[event].changes}
    keys = [key for key in spread.WATCHED[event] if key in known]
    views = [(key, spread.UNTIL_S, "") for key in keys]
    views += [(key, _ZOOM_S, f", first {_ZOOM_S:g} s") for key in keys[:1]]
    return [
        picture(f"Change of the {QUANTITIES[key][0]}{zoom}", partial(draw, key, end_s))
        for key, end_s, zoom in views
    ]
