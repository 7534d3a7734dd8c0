"""Reads an air-vessel case."""

from agi.errors import InputError
from agi.files import PathLike
from agi.validation import build
from hydro.air_vessel.rig import Pipe, Pump, Rig, Tank, Trial, Valve, Vessel
from hydro.hammer.casefile import Changes, amended, blamed_on, locate, read_case, refuse_others
from hydro.system import Heading

_TABLES = ["case", "vessel", "tank", "pump", "valve", "pipe"]


def load(case: PathLike = "air-vessel", changes: Changes = None) -> Rig:
    """Read a case file or a bundled case, with new values at `table.key` paths."""
    path = locate(case)
    tables = read_case(path)
    with blamed_on(case):
        tables = amended(tables, changes)
        names = [name for name, table in tables.items() if table.get("kind") == "trial"]
        refuse_others(tables, _TABLES + names)
        heading = build(Heading, "case", tables.get("case", {}))
        vessel = build(Vessel, "vessel", tables.get("vessel", {}))
        trials = {
            name: build(Trial, name, {k: v for k, v in tables[name].items() if k != "kind"})
            for name in names
        }
        for name, trial in trials.items():
            _check(name, trial, vessel)
        return Rig(
            vessel,
            build(Tank, "tank", tables.get("tank", {})),
            build(Pump, "pump", tables.get("pump", {})),
            build(Valve, "valve", tables.get("valve", {})),
            build(Pipe, "pipe", tables.get("pipe", {})),
            trials,
            path.stem,
            heading.title,
            heading.description,
        )


def _check(name: str, trial: Trial, vessel: Vessel) -> None:
    if trial.water_m3 + trial.pumped_m3 >= vessel.volume_m3:
        raise InputError(
            f"{name}.water_m3 and {name}.pumped_m3 leave no air in vessel.volume_m3 = "
            f"{vessel.volume_m3:g}. Remove the trials of another vessel."
        )
    if trial.end_bar is not None and trial.end_bar <= trial.pressure_bar:
        raise InputError(f"{name}.end_bar must lie above pressure_bar = {trial.pressure_bar:g}.")
