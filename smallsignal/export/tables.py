"""The tuning as JSON and as CSV."""

import csv
import io
import json
from dataclasses import asdict

from smallsignal.export.records import CONVENTIONS, Quantity, TuningData, groups_of

MARK = "agi-tuning"
FORMAT = 1
COLUMNS = ["device", "group", "name", "value", "unit", "per_unit", "note"]

Row = tuple[str, str, str, float | None, str, float | None, str]


def as_json(data: TuningData) -> str:
    """The only format that loads back."""
    loading = "Loading reads only the gains: per_unit of a key that ends with _pu, else value."
    document = {"content": MARK, "format": FORMAT, "notes": [*CONVENTIONS, loading], **asdict(data)}
    return json.dumps(document, indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def rows(data: TuningData) -> list[Row]:
    """One row for each number, under `COLUMNS`."""
    found: list[Row] = []

    def add(device: str, group: str, name: str, number: Quantity, note: str = "") -> None:
        note = "not set" if number.value is None else note
        found.append((device, group, name, number.value, number.unit, number.per_unit, note))

    add("", "sampling", "sample_time_s", Quantity(data.sample_time_s, "s"))
    for name, device in data.devices.items():
        for group, numbers in groups_of(device).items():
            for key, number in numbers.items():
                add(name, group, key, number)
        for key, loop in device.loops.items():
            for part, number in loop.values.items():
                note = loop.equation if part == "bandwidth_hz" else ""
                add(name, "loops", f"{key}.{part}", number, note)
    return found


def as_csv(data: TuningData) -> str:
    """The numbers, then the choices, conventions and warnings as rows with only a note."""
    texts = [("", "case", "name", data.case)]
    for name, device in data.devices.items():
        texts += [(name, "structure", key, value) for key, value in device.structure.items()]
    texts += [("", "notes", "", text) for text in CONVENTIONS]
    texts += [("", "warnings", "", text) for text in data.warnings]
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n", quoting=csv.QUOTE_NONNUMERIC)
    writer.writerow(COLUMNS)
    for row in [*rows(data), *((*text[:3], None, "", None, text[3]) for text in texts)]:
        writer.writerow([_inert(cell) if isinstance(cell, str) else cell for cell in row])
    return out.getvalue()


def _inert(text: str) -> str:
    """Text that a spreadsheet shows and does not run as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
