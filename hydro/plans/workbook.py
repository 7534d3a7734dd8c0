"""Sheets of text and numbers as a workbook, in which a name never acts as a formula."""

import io
from collections.abc import Mapping, Sequence

Rows = Sequence[Sequence[str | float | None]]


def workbook(sheets: Mapping[str, Rows]) -> bytes:
    """The content of an .xlsx file. The first row of each sheet is its header."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book, bold = Workbook(write_only=True), Font(bold=True)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "B2"
        for index, column in enumerate(zip(*rows[:20], strict=True), 1):
            longest = max((len(cell) for cell in column if isinstance(cell, str)), default=0)
            sheet.column_dimensions[get_column_letter(index)].width = min(max(longest + 3, 12), 60)
        for number, row in enumerate(rows):
            cells: list[object] = list(row)
            for index, value in enumerate(row):
                if isinstance(value, str):
                    text = "".join(c if c.isprintable() else " " for c in value)
                    cells[index] = cell = WriteOnlyCell(sheet, text)
                    cell.data_type = "s"  # never a formula, whatever it starts with
                    if not number:
                        cell.font = bold
            sheet.append(cells)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()
