"""A feedback case: any water case, with or without a `[feedback]` table."""

from dataclasses import dataclass
from pathlib import Path

from agi.files import PathLike
from hydro import casefile
from hydro.feedback.tables import Trial
from hydro.studies.casefile import Changes, Described, Schema, amended, blamed_on
from hydro.system import System, assemble_system, changed

DEFAULT_CASE = "feedback-published"
SCHEMA = Schema(
    Path(__file__).with_name("cases"),
    {"feedback": Trial},
    others="The other tables are those of any water case.",
)


@dataclass(frozen=True, eq=False, repr=False)
class Case(Described):
    """A water system, and the trial to put it to."""

    system: System
    """What `Controller` and `hydro.schedule` take."""
    feedback: Trial
    """The keys of `[feedback]`."""


def load(case: PathLike = DEFAULT_CASE, changes: Changes = None) -> Case:
    """Read a case file or a bundled case, with `changes` to `feedback.*` or to its components.

    >>> load("segria-sud", {"feedback.demand_factor": 1.3}).feedback.demand_factor
    1.3
    """
    (path, tables), changes = SCHEMA.read(case), dict(changes or {})
    own = {key: changes.pop(key) for key in list(changes) if key.startswith("feedback.")}
    with blamed_on(case):
        fields = SCHEMA.fields(path, amended({"feedback": tables.pop("feedback", {})}, own, path))
        if casefile.is_coupled(tables):
            from hydro.coupling.case import water_side

            system = water_side(tables, changes, path)
        else:
            parts = {name: casefile.component_from(name, table) for name, table in tables.items()}
            system = assemble_system(changed(parts, changes), path.stem, path.resolve().parent)
    fields |= {"title": system.case.title, "description": system.case.description}
    return Case(system, **fields)


def bundled_cases() -> dict[str, str]:
    """The name and title of each bundled case of this study.

    >>> "feedback-published" in bundled_cases()
    True
    """
    return SCHEMA.bundled_cases()
