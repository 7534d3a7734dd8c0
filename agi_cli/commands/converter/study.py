"""`agi study`."""

from pathlib import Path
from typing import Annotated

import typer

from agi_cli import console
from agi_cli.options import DEFAULT_CASE, Case, Changes, Json, SampleTime, TuningFile, load_plant
from agi_cli.outputs import check_writable

EXAMPLE = "agi study segria --out study"


def command(
    case: Case = DEFAULT_CASE,
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="The folder for the report and its data.")
    ] = Path("study"),
    sample_time_s: SampleTime = 1e-4,
    changes: Changes = None,
    tuning: TuningFile = None,
    as_json: Json = False,
) -> None:
    """Report on stability, a cloud, an angle jump and the gains.

    Writes report.html, CSV files and tuning.json.
    An unstable plant is an answer: status 0.
    """
    from agi_cli.study.conduct import conduct
    from agi_cli.study.report import REPORT, write_study
    from agi_cli.summaries import critical_mode

    plant = load_plant(case, changes, tuning)
    check_writable(out / REPORT)
    study = conduct(plant, sample_time_s)
    given = [f"--set {change}" for change in changes or ()]
    files = write_study(study, out, given + ([f"--tuning {tuning.name}"] if tuning else []))
    mode = critical_mode(study.model)
    data = {
        "case": plant.name,
        "verdict": study.headline,
        "passed": study.passed,
        "stable": study.model.stable,
        "min_damping": study.model.min_damping,
        "critical_mode": mode and vars(mode) | {"states": mode.states},
        "findings": study.findings,
        "report": out / REPORT,
        "files": files,
    }
    text = [study.headline, "", *map(str, study.findings), "", f"Report: {out / REPORT}"]
    console.answer(data, text, as_json)
