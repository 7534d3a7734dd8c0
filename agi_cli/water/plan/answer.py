"""Shows a plan on the console."""

from pathlib import Path

from agi_cli import console
from agi_cli.tables import Table
from agi_cli.water.plan import tables, verdict
from agi_cli.water.plan.conduct import Outcome


def show(outcome: Outcome, files: list[Path], as_json: bool) -> None:
    """The verdict, what each machine does, and where the rest is."""
    # The case's own doubts have gone to standard error as warnings.
    findings = [finding for finding in verdict.findings(outcome) if finding.subject != "Case"]
    text: list[str | Table] = [verdict.headline(outcome), "", *map(str, findings)]
    if (machines := tables.machine_table(outcome.plan)).rows:
        text += ["", machines]
    if outcome.front:
        text += ["", tables.front_table(outcome.front)]
    if files:
        text += ["", *(f"Wrote {path}" for path in files)]
    elif outcome.schedule:
        text += ["", "Add --out DIR for the plan itself, its saving and a report."]
    console.answer(verdict.summary(outcome) | {"files": files}, text, as_json)
