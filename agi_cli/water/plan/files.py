"""The data files of a plan."""

from pathlib import Path

from agi.csvfile import csv_rows
from agi.files import write_file
from agi_cli.outputs import write_table
from agi_cli.tables import Table
from agi_cli.water.plan import tables
from agi_cli.water.plan.conduct import Outcome
from hydro import Plan
from hydro.plans.planfile import result_rows, save_plan
from hydro.plans.workbook import Rows

PLAN, WORKBOOK, RESULTS, REPORT = "plan.csv", "plan.xlsx", "results.csv", "report.html"


def write_results(plan: Plan, folder: Path) -> Path:
    """Every series of a plan."""
    return write_file(folder / RESULTS, csv_rows(result_rows(plan)))


def write_plan(outcome: Outcome, folder: Path) -> list[Path]:
    """The plan to edit, its results, and each plan of a front."""
    plan, rule = outcome.plan, outcome.rule if isinstance(outcome.rule, Plan) else None
    shown = {"Timetable": tables.timetable(plan), "Totals": tables.totals_table(plan, rule)}
    sheets = {name: _sheet(table) for name, table in shown.items()}
    files = [
        save_plan(plan, folder / PLAN),
        write_results(plan, folder),
        save_plan(plan, folder / WORKBOOK, sheets),
    ]
    if outcome.front:
        files.append(write_table(folder / "front.csv", tables.front_table(outcome.front)))
    return files + [
        save_plan(point.plan, folder / f"front-{k}.csv") for k, point in enumerate(outcome.front, 1)
    ]


def _sheet(table: Table) -> Rows:
    """For a reader, so rounded: the sheet Results has every digit."""
    rows = ([round(c, 2) + 0.0 if isinstance(c, float) else c for c in row] for row in table.rows)
    return [[column.title for column in table.columns], *rows]
