"""The data and the case files that a screening leaves."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import tomli_w

import agi
from agi.casefile import FORMAT
from agi.csvfile import csv_rows
from agi.files import write_file
from agi_cli.screen.conduct import Outcome
from agi_cli.screen.verdict import cell
from hydro import coupling
from hydro.coupling import Coupled, Screening
from hydro.plans.planfile import save_plan

REPORT, SAFE_PLAN, SAFE_CASE, RETUNED_CASE = (
    "report.html",
    "safe-plan.csv",
    "safe.toml",
    "retuned.toml",
)


def check_spared(case: str, out: Path | None) -> None:
    """Refuse a folder in which a written case would take the place of the one that was read."""
    for name in (SAFE_CASE, RETUNED_CASE) if out else ():
        if Path(case).resolve() == (Path(out or "") / name).resolve():
            raise agi.InputError(f"{case} would be written over. Choose another folder for --out.")


def write_periods(outcome: Outcome, periods: Iterable[int], folder: Path) -> list[Path]:
    """Each period of the first plan as a converter case, and of a safe plan that replaces it."""
    plans = {"period": outcome.first} | ({"safe-period": outcome.final} if outcome.replaced else {})
    return [
        agi.save(screening.plant(period), folder / f"{stem}-{period}.toml")
        for period in dict.fromkeys(periods)
        for stem, screening in plans.items()
    ]


def write_data(outcome: Outcome, case: str, out: Path, written: Sequence[Path]) -> list[Path]:
    """The margins and the decisions of each plan, the worst period, and a case for each cure."""
    first, final = outcome.first, outcome.final
    files = [_margins(first, out / "periods.csv")]
    if first.unstable:
        files.append(save_plan(first.plan, out / "unsafe-plan.csv"))
    if final.unstable:
        # One from an earlier run would pass for this run's answer.
        (out / SAFE_PLAN).unlink(missing_ok=True)
    else:
        files.append(save_plan(final.plan, out / SAFE_PLAN))
    if outcome.replaced:
        files += [
            _margins(final, out / "safe-periods.csv"),
            _case(final.case, case, out / SAFE_CASE),
        ]
    if outcome.retuned and outcome.retuned.cures:
        files.append(_case(outcome.retuned.screening.case, case, out / RETUNED_CASE))
    return files + [p for p in write_periods(outcome, [first.worst()], out) if p not in written]


def _margins(screening: Screening, path: Path) -> Path:
    columns = screening.columns()
    rows = zip(*columns.values(), strict=True)
    numbered = ([k, *map(cell, row)] for k, row in enumerate(rows))
    return write_file(path, csv_rows([["period", *columns], *numbered]))


def _case(cured: Coupled, case: str, path: Path) -> Path:
    """A case that extends the one that was read with the tables that have changed since."""
    read = coupling.load(case).tables
    try:
        parent = Path(os.path.relpath(case, path.parent)).as_posix()
    except ValueError:  # on another drive
        parent = os.path.abspath(case)
    head: dict[str, Any] = {"format": FORMAT, "extends": parent if os.path.isfile(case) else case}
    changed = {name: table for name, table in cured.tables.items() if table != read.get(name)}
    if gone := [name for name in read if name in changed or name not in cured.tables]:
        head["remove"] = gone
    return write_file(path, tomli_w.dumps(head | changed))
