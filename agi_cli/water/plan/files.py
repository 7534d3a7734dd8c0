"""The data files of a plan."""

from pathlib import Path

from agi.csvfile import csv_rows
from agi.files import write_file
from agi_cli.outputs import write_table
from agi_cli.water.plan import tables
from agi_cli.water.plan.conduct import Outcome
from hydro import Plan
from hydro.plans.planfile import result_rows, save_plan

PLAN, WORKBOOK, RESULTS, REPORT = "plan.csv", "plan.xlsx", "results.csv", "report.html"


def write_results(plan: Plan, folder: Path) -> Path:
    """Every series of a plan."""
    return write_file(folder / RESULTS, csv_rows(result_rows(plan)))


def write_plan(outcome: Outcome, folder: Path) -> list[Path]:
    """The plan to edit, its results, and each plan of a front."""
    plan, totals = outcome.plan, tables.totals_table(outcome.plan, None)
    sheets = {"Totals": [[column.title for column in totals.columns], *totals.rows]}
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
