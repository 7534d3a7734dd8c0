"""Writes the scheduled network, its data and its report."""

from functools import partial
from pathlib import Path

from agi.files import write_file
from agi_cli.networks import verdict
from agi_cli.outputs import write_series, write_table
from agi_cli.reports.figures import picture
from agi_cli.reports.page import render
from hydro.networks import NetworkSchedule, plots

NETWORK, REPORT = "scheduled.inp", "report.html"
_MOST_TANKS = 12


def write_schedule(schedule: NetworkSchedule, folder: Path, given: list[str]) -> list[Path]:
    """The network first, since it is the answer. `given` are the options of the command."""
    plan, network = schedule.plan, schedule.plan._trace.network
    switches = verdict.switch_table(schedule)
    files = [
        schedule.save(folder / NETWORK),
        write_table(folder / "switches.csv", switches),
        write_series(folder / "run.csv", plan.series),
    ]
    runs_size = 6.5, 0.9 + 0.22 * len(network.pumps)
    pressure = partial(plots.plot_pressure, plan, schedule._limits)
    page = render(
        "network.html",
        schedule=schedule,
        network=network,
        given=given,
        headline=verdict.headline(schedule),
        findings=verdict.findings(schedule),
        pumps=verdict.pump_table(schedule),
        switches=switches,
        power=[
            picture("Power of the pumps", schedule.plot, (6.5, 3.0)),
            picture("Runs, each as thick as its speed", partial(plots.plot_runs, plan), runs_size),
        ],
        levels=[
            picture(f"Tank {name}", partial(plots.plot_level, plan, schedule.own, k))
            for k, name in enumerate(network.tanks.names[:_MOST_TANKS])
        ],
        pressure=[picture("The tightest consumer", pressure)] if network.consumers else [],
    )
    return [*files, write_file(folder / REPORT, page)]
