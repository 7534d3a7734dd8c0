"""Writes a study's report and its data."""

from functools import partial
from pathlib import Path

from matplotlib.axes import Axes

from agi.files import write_file
from agi.plotting import COLOURS, axes, label
from agi.symbolic.system import Array
from agi_cli.outputs import write_series, write_table
from agi_cli.reports.diagram import single_line
from agi_cli.reports.figures import Picture, picture
from agi_cli.reports.page import render
from agi_cli.reports.run_panels import device_signals, run_panels
from agi_cli.study.conduct import Study
from agi_cli.study.linear_check import LinearCheck, Response
from agi_cli.summaries import bus_table, device_table, mode_table, range_table
from agi_cli.tables import Cell, Column, Table
from powerflow import OperatingPoint

REPORT = "report.html"
_MOST_RANGES = 18


def write_study(study: Study, folder: Path, given: list[str]) -> list[Path]:
    """Write every file, the report last. `given` are the options that changed the case."""
    page, point = _page(study, given), study.model.point
    files = [
        write_table(folder / "buses.csv", bus_table(point)),
        write_table(folder / "devices.csv", device_table(point)),
        write_table(folder / "modes.csv", mode_table(study.model.modes())),
        *(file for t in study.trials for file in t.run.save(folder / f"{t.plan.key}.csv")),
    ]
    if study.check:
        files.append(write_series(folder / "linear-check.csv", _check_columns(study.check)))
    files.append(write_file(folder / "tuning.json", study.tuning.text("json")))
    return [*files, write_file(folder / REPORT, page)]


def _page(study: Study, given: list[str]) -> str:
    model, point = study.model, study.model.point
    upper = [mode for mode in model.modes() if mode.imag >= 0]
    upper.sort(key=lambda mode: (mode.neutral, round(mode.damping, 3)))
    of_devices = [name for names in device_signals(point.plant).values() for name in names]
    signals = point.main_signals[:_MOST_RANGES] + of_devices[:_MOST_RANGES]
    return render(
        "study.html",
        study=study,
        plant=point.plant,
        limits=point.plant.limits,
        given=given,
        diagram=single_line(point),
        buses=bus_table(point),
        devices=device_table(point),
        modes=mode_table(upper),
        eigenvalue_map=[picture("Eigenvalues", model.plot, (5.8, 3.6))] if upper else [],
        check_panels=_check_panels(study.check) if study.check else [],
        trials=[(t, run_panels(t.run), range_table(t.run, signals)) for t in study.trials],
        gains=_gain_table(point),
    )


def _check_columns(check: LinearCheck) -> dict[str, Array]:
    columns = {"time_s": check.trial.run.time_s}
    for response in check.responses:
        columns[response.signal] = response.nonlinear
        columns[f"{response.signal}.linear"] = response.linear
    return columns


def _check_panels(check: LinearCheck) -> list[Picture]:
    def draw(response: Response, ax: Axes) -> None:
        time_s = check.trial.run.time_s
        axes(ax).plot(time_s, response.nonlinear, color=COLOURS[0], label="non-linear")
        ax.plot(time_s, response.linear, "--", color=COLOURS[1], linewidth=1.2, label="linear")
        ax.set(xlabel="time (s)", ylabel=label(response.signal))
        ax.legend(fontsize="small")

    return [
        picture(f"{r.signal}: {100 * r.difference:.2f} % apart", partial(draw, r))
        for r in check.responses
    ]


def _gain_table(point: OperatingPoint) -> Table:
    columns = [
        Column("gain", "Gain"),
        Column("value", "In SI", ".6g"),
        Column("unit", "Unit"),
        Column("per_unit", "Per unit", ".6g"),
    ]
    rows: list[list[Cell]] = [
        [f"{name}.{key}", gain.value, gain.unit, gain.per_unit]
        for name in point.equilibrium.system.slots
        for key, gain in point.equilibrium.gains(name).items()
    ]
    return Table(columns, rows)
