"""A survey from a table of reservoirs, or from a case that holds or names one."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from agi.errors import InputError
from agi.files import PathLike
from agi.parameters import Efficiency, Fraction, Parameters
from hydro.studies.casefile import Changes, Described, Schema, amended, blamed_on
from hydro.survey.reservoirs import Row, read_file, read_rows

DEFAULT_CASE = "survey-d63"


class Settings(Parameters):
    """The table of reservoirs, and what to assume where it is silent."""

    file: str | None = None
    """The table, as CSV or a workbook."""
    table: str | None = None
    """The table itself as text, which is read if there is no file."""
    efficiency: Efficiency = 0.8
    """From water to wire, where a row states none."""
    kept_pu: Fraction = 0.5
    """The share of a volume that is kept for irrigation, where a row states none."""
    decimal: Literal["point", "comma"] | None = None
    """The decimal mark, where the numbers do not show it."""


SCHEMA = Schema(Path(__file__).with_name("cases"), {"survey": Settings})


@dataclass(frozen=True, eq=False, repr=False)
class Case(Described):
    """A table of reservoirs, and what to assume where it is silent."""

    survey: Settings
    """The keys of `[survey]`."""
    _rows: Sequence[Row]
    _origin: str


def load(case: PathLike = DEFAULT_CASE, changes: Changes = None) -> Case:
    """Read a CSV file, a workbook, a case file or a bundled case, with `changes` to `survey.*`.

    >>> load("survey-d63", {"survey.kept_pu": 0.7}).survey.kept_pu
    0.7
    """
    path = Path(case)
    if path.suffix.lower() == ".toml" or not (path.suffix or os.path.exists(path)):
        path, tables = SCHEMA.read(case)
    else:
        tables = {"survey": {"file": str(path)}}
    with blamed_on(case):
        fields = SCHEMA.fields(path, amended(tables, changes, path))
        settings = fields["survey"]
        if settings.file is None and settings.table is None:
            raise InputError("survey.file is missing: name the table of reservoirs.")
    if settings.file is None:
        with blamed_on(origin := f"{case}: survey.table"):
            rows = read_rows(settings.table, settings.decimal)
    else:
        rows = read_file(origin := settings.file, settings.decimal)
    return Case(_rows=rows, _origin=origin, **fields)


def bundled_cases() -> dict[str, str]:
    """The name and title of each bundled case of this study.

    >>> "survey-d63" in bundled_cases()
    True
    """
    return SCHEMA.bundled_cases()
