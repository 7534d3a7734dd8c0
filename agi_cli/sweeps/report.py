"""The report and the CSV of a sweep, a boundary, sensitivities or a Monte Carlo study."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from agi_cli.outputs import check_writable, write_table
from agi_cli.reports.findings import Finding
from agi_cli.tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from agi import Plant

_SIZE = (6.2, 3.9)


@dataclass(frozen=True)
class Report:
    """A verdict, its evidence, and how that was found. Plots are drawn only if it is written."""

    title: str
    headline: str
    passed: bool
    findings: Sequence[Finding]
    plots: dict[str, Callable[[Axes], object]]
    table: Table
    basis: str
    shown: Table | None = None
    """What the page shows in place of the whole table."""
    notes: Sequence[str] = ()

    def lines(self) -> list[str | Table]:
        """The report for the console."""
        table = self.shown or self.table
        return [self.headline, "", *map(str, self.findings), "", table, *self.notes]


@dataclass(frozen=True)
class Targets:
    """Where `--out` sends the table and the page."""

    csv: Path | None
    html: Path | None

    @classmethod
    def of(cls, out: Path | None, csv_name: str) -> Targets:
        """The files of `--out`, checked before the work starts."""
        suffix = out.suffix.lower() if out else ""
        if out is None or suffix in (".csv", ".html"):
            targets = cls(out if suffix == ".csv" else None, out if suffix == ".html" else None)
        else:
            targets = cls(out / csv_name, out / "report.html")
        for path in targets.files:
            check_writable(path)
        return targets

    @property
    def files(self) -> list[Path]:
        """Every file that is written."""
        return [path for path in (self.csv, self.html) if path]

    def write(self, report: Report, plant: Plant, given: Sequence[str]) -> list[str]:
        """Write the files, and return the lines that say so."""
        page = self._page(report, plant, given) if self.html else ""
        if self.csv:
            write_table(self.csv, report.table)
        if self.html:
            from agi.files import write_file

            write_file(self.html, page)
        return ["", *(f"Wrote {path}" for path in self.files)] if self.files else []

    def _page(self, report: Report, plant: Plant, given: Sequence[str]) -> str:
        from agi_cli.reports.figures import picture
        from agi_cli.reports.page import render

        return render(
            "sweep.html",
            report=report,
            plant=plant,
            given=given,
            pictures=[picture(caption, draw, _SIZE) for caption, draw in report.plots.items()],
            files=[self.csv.name] if self.csv else [],
        )


def given_options(changes: list[str] | None, tuning: Path | None) -> list[str]:
    """The options that changed the case, for a report's subtitle."""
    loaded = [f"--tuning {tuning.name}"] if tuning else []
    return [*loaded, *(f"--set {change}" for change in changes or ())]
