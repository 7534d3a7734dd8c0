"""`agi economics`."""

from agi_cli import console
from agi_cli.hybrid.waiting import waiting
from agi_cli.options import Case, Changes, Json
from agi_cli.outputs import check_writable
from agi_cli.water.options import Effort, Gap, Out, TimeLimit, load_system

EXAMPLE = "agi economics genil-wind --out life"


def command(
    case: Case = "genil-wind",
    out: Out = None,
    gap: Gap = None,
    time_limit_s: TimeLimit = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Find whether a water case pays, against today's plant.

    Gives NPV, IRR, payback, LCOE and the cost of water. --out writes report.html and years.csv.
    """
    from agi_cli.hybrid import life as report
    from hydro import economics

    effort = Effort.of(gap, time_limit_s)
    system = load_system(case, changes)
    if out is not None:
        check_writable(out / report.REPORT)
    result = economics.appraise(
        system, gap=effort.gap, time_limit_s=effort.time_limit_s, progress=waiting("Scheduling")
    )
    given = [f"--set {change}" for change in changes or ()]
    files = [] if out is None else report.write(system, result, out, given)
    text = [report.headline(result), "", *map(str, report.findings(result)), ""]
    written = [f"\nReport: {file}" for file in files[-1:]]
    data = {"case": system.name, **report.data(result), "files": files}
    console.answer(data, [*text, report.figures(result), *written], as_json)
