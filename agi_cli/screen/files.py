"""The data and the case files that a screening leaves."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import tomli_w

import agi
from agi.casefile import FORMAT
from agi.files import remove_file, write_file
from agi_cli.screen.conduct import Outcome
from agi_cli.water_studies.delivery import write_frame
from hydro import coupling
from hydro.coupling import Case
from hydro.plans.planfile import save_plan

UNSAFE_PLAN, SAFE_PLAN, SAFE_PERIODS = "unsafe-plan.csv", "safe-plan.csv", "safe-periods.csv"
SAFE_CASE, RETUNED_CASE = "safe.toml", "retuned.toml"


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


def write_data(
    outcome: Outcome, case: str, plan: Path | None, out: Path, written: Sequence[Path]
) -> list[Path]:
    """The margins and the decisions of each plan, the worst period, and a case for each cure.

    `case` and `plan` are those that were read.
    """
    first, final = outcome.first, outcome.final
    files = [write_frame(out / "periods.csv", first.to_frame())]
    if first.unstable:
        files.append(save_plan(first.plan, out / UNSAFE_PLAN))
    if not final.unstable:
        files.append(save_plan(final.plan, out / SAFE_PLAN))
    if outcome.replaced:
        files += [
            write_frame(out / SAFE_PERIODS, final.to_frame()),
            _case(final.case, case, out / SAFE_CASE),
        ]
    if outcome.retuned and outcome.retuned.cures:
        files.append(_case(outcome.retuned.screening.case, case, out / RETUNED_CASE))
    # A cure from an earlier run would pass for this run's answer.
    for name in (UNSAFE_PLAN, SAFE_PLAN, SAFE_PERIODS, SAFE_CASE, RETUNED_CASE):
        if out / name not in files and (out / name).resolve() != (plan and plan.resolve()):
            remove_file(out / name)
    return files + [p for p in write_periods(outcome, [first.worst()], out) if p not in written]


def _case(cured: Case, case: str, path: Path) -> Path:
    """A case that extends the one that was read with the tables that have changed since."""
    read = coupling.load(case)._tables
    try:
        parent = Path(os.path.relpath(case, path.parent)).as_posix()
    except ValueError:  # on another drive
        parent = os.path.abspath(case)
    head: dict[str, Any] = {"format": FORMAT, "extends": parent if os.path.isfile(case) else case}
    changed = {name: table for name, table in cured._tables.items() if table != read.get(name)}
    if gone := [name for name in read if name in changed or name not in cured._tables]:
        head["remove"] = gone
    return write_file(path, tomli_w.dumps(head | changed))
