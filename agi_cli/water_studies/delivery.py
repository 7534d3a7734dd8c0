"""What every command on a study does: read its case, show progress, and deliver the report."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import typer

from agi_cli import console
from agi_cli.options import parse_change
from agi_cli.outputs import check_writable, write_series, write_table
from agi_cli.tables import Column, Table
from agi_cli.water.inputs import Inputs
from agi_cli.water.options import keys_as_options

if TYPE_CHECKING:
    import pandas as pd

    from agi_cli.water_studies.report import Report
    from hydro.studies import Stage

C = TypeVar("C")
PAGE = "report.html"
_PICTURE_IN = 4.6, 3.0
_EVERY_S = 2.0


@dataclass(frozen=True)
class Request:
    """The arguments that all these commands take."""

    case: str
    changes: Sequence[str] | None
    out: Path | None
    as_json: bool
    inputs: Inputs | None = None
    """Only for a study of a water case."""

    @property
    def given(self) -> list[str]:
        """The changes, as they were typed."""
        own = self.inputs.given if self.inputs else []
        return own + [f"--set {change}" for change in self.changes or ()]

    def load(
        self,
        reader: Callable[[str, dict[str, Any]], C],
        *kinds: str,
        flags: Mapping[str, object] | None = None,
    ) -> C:
        """Read a case of one of `kinds`, and refuse a folder that cannot be written.

        `flags` holds, for the path that each flag stands for, its value or None.
        """
        from agi_cli.catalogue import expecting

        values = dict(map(parse_change, self.changes or ()))
        values |= {path: value for path, value in (flags or {}).items() if value is not None}
        hints = keys_as_options(self.case) if self.inputs else nullcontext()
        with hints, expecting(self.case, *kinds):
            own = self.inputs.changes(self.case) if self.inputs else {}
            loaded = reader(self.case, own | values)
        if self.out is not None:
            check_writable(self.out / PAGE)
        return loaded

    def deliver(self, report: Report, is_check: bool = True) -> None:
        """Write the page if asked, and answer. Unless a failure is an answer, it has status 1."""
        files = [] if self.out is None else _write(report, self.out, self.given)
        verdict = {"verdict": report.headline, "passed": report.passed, "findings": report.findings}
        text = [report.headline, "", *map(str, report.findings), "", str(report.sections[0].table)]
        text += [
            "",
            f"Report: {files[-1]}" if files else "Add --out DIR for a report and its data.",
        ]
        failure = {"error": report.headline, "status": 1} if is_check and not report.passed else {}
        console.answer(report.data | verdict | {"files": files} | failure, text, self.as_json)
        if failure:
            raise typer.Exit(1)


def meter() -> Callable[[Stage], None]:
    """A study's `progress`. It speaks only when the work proves slow, and ever less often."""
    began = told = time.monotonic()

    def show(stage: Stage) -> None:
        nonlocal told
        if (now := time.monotonic()) - told >= min(_EVERY_S + (now - began) / 10, 10):
            told, done = now, "" if stage.share is None else f"{100 * stage.share:.0f} % done, "
            console.tell(f"{stage.name}: {done}{now - began:.0f} s so far")

    return show


def write_frame(path: Path, frame: pd.DataFrame) -> Path:
    """Write a result's `to_frame()` as CSV, with its index if that has a name."""
    frame = frame.reset_index(drop=frame.index.name is None)
    if all(kind.kind in "biuf" for kind in frame.dtypes) and frame.notna().all(axis=None):
        return write_series(path, {str(name): frame[name].to_numpy(float) for name in frame})
    frame = frame.astype({name: int for name in frame if frame[name].dtype == bool})
    rows = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    return write_table(path, Table([Column(str(name), "") for name in frame], rows))


def _write(report: Report, out: Path, given: Sequence[str]) -> list[Path]:
    from agi.files import write_file
    from agi_cli.reports.figures import picture
    from agi_cli.reports.page import render

    files, sections = [], list[object]()
    drawn = console.progress("Drawing the report", len(report.sections), "sections")
    for section in report.sections:
        drawn(len(sections))
        for name, data in section.files.items():
            if isinstance(data, Table):
                files.append(write_table(out / name, data))
            elif callable(data):
                files.append(write_frame(out / name, data()))
            else:
                files.append(write_series(out / name, data))
        plots = section.plots.items()
        sections.append((section, [picture(caption, draw, _PICTURE_IN) for caption, draw in plots]))
    page = render("sections.html", report=report, sections=sections, given=given)
    return [*files, write_file(out / PAGE, page)]
