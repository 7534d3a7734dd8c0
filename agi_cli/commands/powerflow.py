"""`agi powerflow`."""

from agi_cli import console
from agi_cli.options import Case, Changes, Json, TuningFile, load_plant
from agi_cli.summaries import bus_table, device_table

EXAMPLE = "agi powerflow segria --set pv.p_kw=0"


def command(
    case: Case, changes: Changes = None, tuning: TuningFile = None, as_json: Json = False
) -> None:
    """Solve the AC and DC networks in steady state."""
    import powerflow

    point = powerflow.solve(load_plant(case, changes, tuning))
    data = {
        "case": point.plant.name,
        "ac_buses": point.ac_buses,
        "dc_buses": {n: {"vm_pu": b.vm_pu, "v_v": b.v_v} for n, b in point.dc_buses.items()},
        "converters": point.converters,
        "devices": point.devices,
        "loss_kw": point.loss_kw,
        "iterations": point.iterations,
    }
    headline = f"Solved in {point.iterations} iterations. Losses: {point.loss_kw:.3f} kW."
    console.answer(data, [headline, "", bus_table(point), "", device_table(point)], as_json)
