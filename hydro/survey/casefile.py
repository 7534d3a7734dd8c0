"""A survey from a table of reservoirs, or from a case that holds or names one."""

from pathlib import Path
from typing import Literal

from agi.errors import InputError
from agi.files import PathLike
from agi.parameters import Efficiency, Fraction, Parameters
from agi.validation import build
from hydro.hammer.casefile import Changes, amended, blamed_on, locate, read_case, refuse_others
from hydro.survey.energy import Survey, stores_of
from hydro.survey.table import read_file, read_rows
from hydro.system import Heading

DEFAULT_CASE = "survey-d63"


class Settings(Parameters):
    """The `[survey]` table."""

    file: str | None = None
    table: str | None = None
    """The table itself, in place of a file."""
    efficiency: Efficiency = 0.8
    """From water to wire, where a row states none."""
    kept_pu: Fraction = 0.5
    """The share of a volume that is kept for irrigation, where a row states none."""
    decimal: Literal["point", "comma"] | None = None


def load(case: PathLike = DEFAULT_CASE, changes: Changes = None) -> Survey:
    """Survey a CSV file, a workbook, a case file or a bundled case.

    >>> round(load("survey-d63", {"survey.kept_pu": 0.7}).gross_mwh, 1)
    229.1
    """
    is_case = Path(case).suffix.lower() == ".toml" or not (Path(case).suffix or Path(case).exists())
    path = locate(case) if is_case else Path(case)
    tables = read_case(path) if is_case else {"survey": {"file": str(path)}}
    with blamed_on(case):
        tables = amended(tables, changes)
        refuse_others(tables, ["case", "survey"])
        heading = build(Heading, "case", tables.get("case", {}))
        settings = build(Settings, "survey", tables.get("survey", {}))
        if settings.file is None and settings.table is None:
            raise InputError("survey.file is missing: name the table of reservoirs.")
    if settings.file is None:
        with blamed_on(origin := f"{case}: survey.table"):
            rows = read_rows(str(settings.table), settings.decimal)
    else:
        rows = read_file(origin := settings.file, settings.decimal)
    with blamed_on(origin):
        stores = stores_of(rows, settings.efficiency, settings.kept_pu)
    return Survey(stores, path.stem, heading.title, heading.description)
