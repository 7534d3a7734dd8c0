"""Four disturbances, and how far each moves the other side of the plant."""

from dataclasses import dataclass

import numpy as np

import timedomain
from agi import Plant
from agi.devices import Converter, DcLoad, PumpDrive
from agi.symbolic.system import Array
from agi_cli.reports.findings import listed
from agi_cli.study.circuit import Circuit
from agi_cli.study.trials import Plan, Trial, carry_out
from powerflow import OperatingPoint
from timedomain import Run
from timedomain.limits import bands

START_S, UNTIL_S, STEP_S = 0.1, 3.0, 5e-4
SHARE = 0.5
"""What is left of the sunshine, or of the pumps' set points."""
DIP, DIP_S = 0.3, 0.15
JUMP_DEG = -20.0
EARLY_S = 0.1

TITLES = {
    "pv_step": "PV step",
    "load_step": "Load step",
    "dip": "Grid dip",
    "angle_jump": "Angle jump",
}
WATCHED = {
    "pv_step": ("v_ac_percent", "p_ac_kw"),
    "load_step": ("v_ac_percent", "p_ac_kw"),
    "dip": ("v_dc_percent", "p_pump_kw"),
    "angle_jump": ("v_dc_percent", "p_pump_kw"),
}
_MISSING = {"pv_step": "no PV source is producing", "load_step": "no pump is running"}


@dataclass(frozen=True)
class Spread:
    """One disturbance. `changes` are the watched quantities less their steady values."""

    trial: Trial | None
    changes: dict[str, Array]
    peaks: dict[str, float]
    """The largest size of each change. Empty unless the run reached its end."""
    problem: str = ""
    status: str = "ok"


def spreads(point: OperatingPoint) -> dict[str, Spread]:
    """Run each disturbance that applies to the plant."""
    found = {}
    for key, steps in _disturbances(point.plant).items():
        if not steps:
            found[key] = Spread(None, {}, {}, f"Not run: {_MISSING.get(key, 'no grid is tied')}.")
            continue
        texts = [f"{step.time_s:g}:{step.path}={step.value:g}" for step in steps]
        plan = Plan(key, TITLES[key], texts, list(steps), UNTIL_S, STEP_S, is_standard=True)
        found[key] = _measured(carry_out(point, plan))
    return found


def _disturbances(plant: Plant) -> dict[str, list[timedomain.Step]]:
    def scaled(paths: list[str], share: float, time_s: float = START_S) -> list[timedomain.Step]:
        return [timedomain.Step(time_s, path, share * plant[path]) for path in paths if plant[path]]

    sun = [f"{name}.{device.sunshine}" for name, device in plant.devices.items() if device.sunshine]
    grids = Circuit(plant).tied_grids()
    volts = [f"{name}.v_pu" for name in grids]
    return {
        "pv_step": scaled(sun, SHARE),
        "load_step": scaled([f"{name}.p_kw" for name in pumps(plant)], SHARE),
        "dip": scaled(volts, DIP) + scaled(volts, 1, START_S + DIP_S),
        "angle_jump": [
            timedomain.Step(START_S, f"{name}.angle_deg", grid.angle_deg + JUMP_DEG)
            for name, grid in grids.items()
        ],
    }


def _measured(trial: Trial) -> Spread:
    run = trial.run
    every = _changes(run)
    changes = {key: every[key] for key in WATCHED[trial.plan.key] if key in every}
    if trial.collapse:
        told = " ".join(map(str, [*run.actions, trial.collapse]))
        return Spread(trial, changes, {}, told, "collapses")
    peaks = {key: float(abs(values).max()) for key, values in changes.items()}
    if "p_ac_kw" in changes:
        early = run.time_s <= START_S + EARLY_S + 1e-9
        peaks["p_ac_early_kw"] = float(abs(changes["p_ac_kw"][early]).max())
    remarks, astray = [str(action) for action in run.actions], _astray(run)
    if astray:
        remarks.append(f"Outside its limits at the end: {listed(astray)}.")
    status = "trips" if trial.trips else "off limits" if astray else "ok"
    return Spread(trial, changes, peaks, " ".join(remarks), status)


def _astray(run: Run) -> list[str]:
    """Each voltage or current that ends outside its limits, with its value."""
    ends = {signal: (run[signal][-1], band) for signal, band in bands(run.point.plant).items()}
    return [
        f"{signal} ({value:.2f})"
        for signal, (value, (low, high)) in ends.items()
        if not low - 1e-9 <= value <= high + 1e-9
    ]


def _changes(run: Run) -> dict[str, Array]:
    """Powers are summed over the devices, and a voltage is that of the bus that moves most."""
    plant = run.point.plant
    converters = plant.find(Converter)
    ac_buses = [converter.ac_bus for converter in converters.values()] or run.point.ac_buses

    def moved(signal: str) -> Array:
        # Rounding keeps the solver's noise out of a signal that stands still.
        return np.round(run[signal] - run.point[signal], 8)

    found = {}
    for key, buses in (("v_ac_percent", ac_buses), ("v_dc_percent", run.point.dc_buses)):
        if buses:
            found[key] = 100 * max((moved(f"{b}.v_pu") for b in buses), key=lambda v: abs(v).max())
    for key, names in (("p_ac_kw", converters), ("p_pump_kw", pumps(plant))):
        if names:
            found[key] = np.sum([moved(f"{name}.p_kw") for name in names], axis=0)
    return found


def pumps(plant: Plant) -> list[str]:
    """The pump drives, or in a plant with none the constant-power loads that stand for them."""
    return list(plant.find(PumpDrive)) or list(plant.find(DcLoad))
