"""A study's answer: a verdict, followed by sections with their tables, plots and files."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from agi_cli.reports.findings import Finding
from agi_cli.tables import Column, Table

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from agi.symbolic.system import Array


@dataclass(frozen=True)
class Section:
    """Plots are drawn, and files written, only if a page is asked for."""

    id: str
    title: str
    text: str
    table: Table | None = None
    plots: Mapping[str, Callable[[Axes], object]] = field(default_factory=dict)
    files: Mapping[str, Table | Mapping[str, Array] | Callable[[], pd.DataFrame]] = field(
        default_factory=dict
    )


@dataclass(frozen=True)
class Report:
    """`data` is the JSON answer. The console shows the table of the first section."""

    title: str
    description: str
    headline: str
    findings: list[Finding]
    sections: list[Section]
    data: dict[str, object]
    doubtful: bool = False
    """True if a pass rests on too little to be shown in green."""

    @property
    def passed(self) -> bool:
        """Whether no finding is a failure."""
        return all(finding.level != "fail" for finding in self.findings)


def table_of(columns: Sequence[Column], items: Iterable[Any]) -> Table:
    """A row for each item, which has each column's key as an attribute or as a key."""
    rows = [
        [item[c.key] if isinstance(item, Mapping) else getattr(item, c.key) for c in columns]
        for item in items
    ]
    return Table(columns, rows)


def records(table: Table) -> list[dict[str, object]]:
    """The rows of a table as JSON has them."""
    return [dict(zip((c.key for c in table.columns), row, strict=True)) for row in table.rows]
