"""A verdict followed by sections, shown on the console or written as a page with its data."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agi_cli import console
from agi_cli.outputs import check_writable, write_series, write_table
from agi_cli.reports.findings import Finding
from agi_cli.tables import Table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from agi.symbolic.system import Array

PAGE = "report.html"

Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="The folder for a report and its data.")
]


@dataclass(frozen=True)
class Section:
    """Plots are drawn, and files written, only if a page is asked for."""

    id: str
    title: str
    text: str
    table: Table | None = None
    plots: Mapping[str, Callable[[Axes], object]] = field(default_factory=dict)
    files: Mapping[str, Table | Mapping[str, Array]] = field(default_factory=dict)


@dataclass(frozen=True)
class Report:
    """`data` is the JSON answer. The console shows the table of the first section."""

    title: str
    description: str
    headline: str
    findings: list[Finding]
    sections: list[Section]
    data: dict[str, object]

    @property
    def passed(self) -> bool:
        """Whether no finding is a failure."""
        return all(finding.level != "fail" for finding in self.findings)


@contextmanager
def expecting(case: str, *kinds: str) -> Iterator[None]:
    """If a case fails to load because it is of another kind, say that."""
    from agi import InputError
    from agi_cli.catalogue import refuse_other_kind

    try:
        yield
    except InputError:
        refuse_other_kind(case, *kinds)
        raise


def prepare(out: Path | None) -> None:
    """Refuse a folder that cannot be written, before the work is done."""
    if out is not None:
        check_writable(out / PAGE)


def deliver(report: Report, out: Path | None, changes: Sequence[str] | None, as_json: bool) -> None:
    """Write the page if asked, and answer. A failed check ends with status 1."""
    files = [] if out is None else _write(report, out, changes or ())
    verdict = {"verdict": report.headline, "passed": report.passed, "findings": report.findings}
    text = [report.headline, "", str(report.sections[0].table), "", *map(str, report.findings)]
    text += ["", f"Report: {files[-1]}"] if files else []
    failure = {} if report.passed else {"error": report.headline, "status": 1}
    console.answer(report.data | verdict | {"files": files} | failure, text, as_json)
    if failure:
        raise typer.Exit(1)


def _write(report: Report, out: Path, given: Sequence[str]) -> list[Path]:
    from agi.files import write_file
    from agi_cli.reports.figures import picture
    from agi_cli.reports.page import render

    files = [
        write_table(out / name, data) if isinstance(data, Table) else write_series(out / name, data)
        for section in report.sections
        for name, data in section.files.items()
    ]
    sections = [
        (section, [picture(caption, draw, (4.4, 2.9)) for caption, draw in section.plots.items()])
        for section in report.sections
    ]
    page = render("sections.html", report=report, sections=sections, given=given)
    return [*files, write_file(out / PAGE, page)]
