"""A feedback case: any water case, with or without a `[feedback]` table."""

from dataclasses import dataclass

from agi.files import PathLike
from agi.validation import build
from hydro import casefile
from hydro.feedback.settings import Trial
from hydro.hammer.casefile import Changes, amended, blamed_on, locate, read_case
from hydro.system import System, assemble_system, changed

DEFAULT_CASE = "feedback-published"


@dataclass(frozen=True)
class Case:
    """A system, and the trial to put it to."""

    system: System
    trial: Trial


def load(case: PathLike = DEFAULT_CASE, changes: Changes = None) -> Case:
    """Read a case file or a bundled case. A change to `feedback.key` goes to that table."""
    path, changes = locate(case, casefile.BUNDLED), dict(changes or {})
    tables = read_case(path, casefile.BUNDLED)
    own = {key: changes.pop(key) for key in list(changes) if key.startswith("feedback.")}
    with blamed_on(case):
        table = amended({"feedback": tables.pop("feedback", {})}, own)["feedback"]
        trial = build(Trial, "feedback", table)
        parts = {name: casefile.component_from(name, table) for name, table in tables.items()}
        return Case(
            assemble_system(changed(parts, changes), path.stem, path.resolve().parent), trial
        )
