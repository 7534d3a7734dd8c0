"""`agi compare`."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agi_cli import console
from agi_cli.options import Changes, Json, load_plant
from agi_cli.outputs import check_writable
from agi_cli.sweeps.options import Scheduler, varied
from agi_cli.water.options import Effort, Gap, TimeLimit, for_water_only

if TYPE_CHECKING:
    from agi import Plant

EXAMPLE = "agi compare dc-direct dc-boost --out comparison"
MAX_CASES = 100
CONFIGURATIONS = ["dc-direct", "dc-boost", "dc-direct-storage", "dc-boost-storage", "ac-coupled"]

Cases = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[CASE]...", help="Case files or names. Default: the five configurations."
    ),
]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="The folder for a report and its data.")
]

Vary = Annotated[
    list[str] | None,
    typer.Option(
        "--vary",
        metavar="PATH=A,B",
        help="Water cases: also try each value alone, as in study.demand_factor=0.8,1.2.",
    ),
]


def command(
    cases: Cases = None,
    out: Out = None,
    vary: Vary = None,
    gap: Gap = None,
    time_limit_s: TimeLimit = None,
    scheduler: Scheduler = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Set cases side by side: losses, PV yield, damping, disturbances.

    A case with no answer is marked and the rest goes on. --set changes every case.
    Water cases are scheduled, and compared by cost, energy and emissions.
    """
    from agi_cli import catalogue

    if cases and catalogue.is_water(cases[0]):
        from agi_cli.water.compare import compare

        effort = Effort.of(gap, time_limit_s)
        compare(cases, varied(vary, combined=False), changes, effort, scheduler, out, as_json)
        return

    from agi_cli.compare import report, verdict
    from agi_cli.compare.conduct import conduct
    from agi_cli.compare.measures import side_by_side

    plants = _plants(cases or CONFIGURATIONS, changes)
    searching = {"--gap": gap, "--time-limit": time_limit_s, "--scheduler": scheduler}
    for_water_only({"--vary": vary, **searching})
    if out is not None:
        check_writable(out / report.REPORT)
    entries, progress = [], console.progress("Comparing", len(plants), "cases")
    for done, (name, plant) in enumerate(plants.items()):
        progress(done)
        entries.append(conduct(name, plant))
    headline, findings = verdict.headline(entries), verdict.findings(entries)
    data: dict[str, object] = {
        "verdict": headline,
        "cases": {entry.name: report.summary(entry) for entry in entries},
        "findings": findings,
        "files": [],
    }
    text = [headline, "", str(side_by_side(entries)), "", *map(str, findings)]
    if out is not None:
        given = [f"--set {change}" for change in changes or ()]
        data["files"] = report.write_comparison(entries, out, given)
        text += ["", f"Report: {out / report.REPORT}"]
    unanswered = not any(entry.point for entry in entries)
    if unanswered:
        data |= {"error": headline, "status": 1}
    console.answer(data, text, as_json)
    if unanswered:
        raise typer.Exit(1)


def _plants(cases: list[str], changes: list[str] | None) -> dict[str, Plant]:
    """Each plant under its name, or as it was given where two have the same name."""
    from agi import InputError

    if len(cases) > MAX_CASES:
        raise InputError(f"There are {len(cases)} cases, above the limit of {MAX_CASES}.")
    plants = {}
    for case in cases:
        if case in plants:
            raise InputError(f"{case} is named twice. To vary a case, copy it with 'agi new'.")
        try:
            plants[case] = load_plant(case, changes)
        except InputError as error:
            raise InputError(str(error) if case in str(error) else f"{case}: {error}") from None
    uses = Counter(plant.name for plant in plants.values())
    return {p.name if uses[p.name] == 1 else case: p for case, p in plants.items()}
