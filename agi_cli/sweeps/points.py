"""The points of a sweep as JSON, as a table and as findings."""

import math
from collections.abc import Iterable, Iterator

from agi_cli.reports.findings import Finding
from agi_cli.tables import Cell, Column, Table
from smallsignal.sweeps.points import is_number, model_at, shown, worded
from smallsignal.sweeps.sweep import Sweep

_SHOWN_ROWS, _WORST_ROWS = 60, 15


def point_data(swept: Sweep, k: int) -> dict[str, object]:
    """One point for JSON."""
    critical = swept.critical[k]
    data = {
        "values": swept.at(k),
        "solved": swept.solved[k],
        "stable": swept.stable[k],
        "min_damping": swept.min_damping[k],
        "critical_real": critical.real,
        "critical_hz": abs(critical.imag) / math.tau if swept.solved[k] else None,
        "reason": swept.reasons.get(k),
    }
    signals = {name: values[k] for name, values in swept.signals.items()}
    return data | {"signals": signals} if signals else data


def point_table(swept: Sweep, positions: Iterable[int] | None = None) -> Table:
    """Some points for a reader; by default all of them, with the reasons, for CSV."""
    columns = [Column(path, path, ".6g") for path in swept.values]
    columns += [
        Column("verdict", "Verdict"),
        Column("min_damping", "Least damping", ".4f"),
        Column("critical_real", "Real (1/s)", ".4g"),
        Column("critical_hz", "Frequency (Hz)", ".4g"),
        *(Column(name, name, ".6g") for name in swept.signals),
    ]
    whole = positions is None
    rows: list[list[Cell]] = []
    for k in range(len(swept)) if positions is None else positions:
        critical = swept.critical.item(k)
        numbers = [swept.min_damping.item(k), critical.real, abs(critical.imag) / math.tau]
        numbers += [values.item(k) for values in swept.signals.values()]
        solved = k not in swept.reasons
        row: list[Cell] = [v if is_number(v) else shown(v) for v in swept.at(k).values()]
        row.append("stable" if swept.stable[k] else "unstable" if solved else "no solution")
        row += [number if solved else None for number in numbers]
        rows.append([*row, swept.reasons.get(k)] if whole else row)
    return Table([*columns, Column("reason", "Reason")] if whole else columns, rows)


def short_table(swept: Sweep, always_worst: bool = False) -> tuple[Table, list[str]]:
    """Every point of a short sweep, or the worst of a long one, and a note if some are left out."""
    if len(swept) <= _SHOWN_ROWS and not always_worst:
        return point_table(swept, range(len(swept))), []
    worst = swept.min_damping.argsort(kind="stable")[:_WORST_ROWS].tolist()
    return point_table(swept, worst), [f"The {len(worst)} least damped of {len(swept)} points."]


def judge_points(swept: Sweep, limit: float) -> Iterator[Finding]:
    """What the least-damped point shows, and why some have no solution."""
    if swept.solved.any():
        k = swept.worst()
        damping, mode = swept.min_damping[k], model_at(swept.plant, swept.at(k)).modes()
        leading = min((m for m in mode if not m.neutral), key=lambda m: m.damping, default=None)
        text = f"The least damping is {damping:.3g}, at {worded(swept.at(k))}."
        if leading:
            motion = f"is at {leading.frequency_hz:.3g} Hz" if leading.imag else "is real"
            text += f" That mode {motion}; its states: {', '.join(leading.states)}."
        if damping > limit:
            yield Finding("pass", "Damping", "plots", text)
        else:
            unstable = int((swept.min_damping <= 0).sum())
            weak = int((swept.min_damping <= limit).sum()) - unstable
            counts = f"Unstable points: {unstable}. Stable with damping below {limit:g}: {weak}."
            advice = (
                "At that point 'agi sensitivity' shows which keys move the mode, and 'agi tune "
                "--over' looks for gains that hold over a range."
            )
            yield Finding("fail", "Damping", "plots", f"{counts} {text}", advice)
    for k, reason in list(swept.reasons.items())[:1]:
        count = f"Points with no solution: {len(swept.reasons)}."
        yield Finding("fail", "Flow", "table", f"{count} At {worded(swept.at(k))}: {reason}")
