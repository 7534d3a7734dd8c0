"""Files of format 1 keep opening. Never rewrite one in `stored`: add another beside it."""

import tomllib
from importlib import import_module
from pathlib import Path

import pytest

import hydro
from agi.parameters import Parameters, flatten
from hydro.studies.schemas import SCHEMAS

STORED = Path(__file__).with_name("stored") / "water"
PACKAGES = {
    "screen": "coupling",
    "offgrid": "off_grid",
    "vessel": "air_vessel",
    "ridethrough": "ride_through",
}


@pytest.mark.parametrize("name", ["district", "academic", "reserve", "hybrid"])
def test_a_stored_water_case_opens_with_every_number_as_written(name):
    tables = tomllib.loads((path := STORED / f"{name}.toml").read_text("utf-8"))
    system = hydro.load(path)
    assert set(system.components) == tables.keys() - {"format", "case", "study"}
    for component in system.components:
        for key, value in tables[component].items():
            if isinstance(value, int | float):
                assert system[f"{component}.{key}"] == value


@pytest.mark.parametrize("command", SCHEMAS)
def test_a_stored_case_of_each_study_opens_with_its_numbers_as_written(command):
    schema = SCHEMAS[command]
    tables = tomllib.loads(
        (path := STORED.with_name("studies") / f"{command}.toml").read_text("utf-8")
    )
    case = import_module(f"hydro.{PACKAGES.get(command, command)}").load(path)
    assert case.title == tables["case"]["title"]
    read = {name: getattr(case, name) for name in schema.tables.keys() & tables.keys()}
    for kind in schema.kinds.values():
        read |= getattr(case, kind.plural)
    pairs = [
        (flatten(read[name])[key], value)
        for name in read.keys() & tables.keys()
        if isinstance(read[name], Parameters)
        for key, value in tables[name].items()
        if isinstance(value, int | float)
    ]
    assert pairs and all(found == written for found, written in pairs)


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_a_stored_plan_replays_at_the_cost_of_its_hours(name, caplog):
    """Two pumps of 90 kW run from 0 to 9 h, with no PV and a toll of 20 EUR/MWh."""
    changes = {"study.start": "2024-06-10", "pv.p_installed_kw": 0}
    plan = hydro.load_plan(hydro.load(STORED / "district.toml", changes), STORED / name)
    assert plan.cost_eur == pytest.approx(
        0.18 * (80 + 75 + 70 + 70 + 70 + 75 + 85 + 95 + 100 + 9 * 20)
    )
    assert plan.feasible and not caplog.records
