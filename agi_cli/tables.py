"""A table that is declared once and shown on the console, in a report and as CSV."""

from collections.abc import Sequence
from dataclasses import dataclass

Cell = str | float | None


@dataclass(frozen=True)
class Column:
    """`key` heads the column in CSV, and `title` for a reader. Text has no `format`."""

    key: str
    title: str
    format: str = ""

    def show(self, cell: Cell) -> str:
        """A cell for a reader. A number that rounds to zero has no sign."""
        if cell is None or isinstance(cell, str):
            return cell or ""
        return format(cell, self.format if self.format.endswith("d") else f"z{self.format}")


@dataclass(frozen=True)
class Table:
    """Rows of text and numbers. None is an empty cell."""

    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]

    def shown(self) -> list[list[str]]:
        """Every row, rounded for a reader."""
        return [
            [column.show(cell) for column, cell in zip(self.columns, row, strict=True)]
            for row in self.rows
        ]

    def __str__(self) -> str:
        rows = [[column.title for column in self.columns], *self.shown()]
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        return "\n".join(
            "  ".join(
                cell.rjust(width) if column.format else cell.ljust(width)
                for column, cell, width in zip(self.columns, row, widths, strict=True)
            ).rstrip()
            for row in rows
        )
