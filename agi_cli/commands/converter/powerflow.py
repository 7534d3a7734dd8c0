"""`agi powerflow`."""

from __future__ import annotations

import textwrap
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agi_cli import console
from agi_cli.options import Changes, Json, TuningFile, load_plant, parse_change
from agi_cli.outputs import check_writable
from agi_cli.summaries import bus_table, device_table

if TYPE_CHECKING:
    from agi import Plant
    from agi_cli.tables import Table
    from powerflow import OperatingPoint

EXAMPLE = "agi powerflow segria --set pv.p_kw=0"

Source = Annotated[
    str,
    typer.Argument(
        metavar="CASE",
        help="A case; a pandapower .json; a MATPOWER .m or .mat; or as in pandapower:case14.",
    ),
]
DcCase = Annotated[
    Path | None, typer.Argument(metavar="[DC_CASE]", help="The DC half of a MatACDC pair.")
]
Out = Annotated[
    Path | None,
    typer.Option(
        "--out", metavar="FILE", help="Write the network: .json for pandapower, .toml as a case."
    ),
]


def command(
    case: Source,
    dc_case: DcCase = None,
    out: Out = None,
    changes: Changes = None,
    tuning: TuningFile = None,
    as_json: Json = False,
) -> None:
    """Solve the AC and DC networks in steady state."""
    import agi
    import powerflow
    from powerflow.formats.reading import is_network

    if out is not None:
        if out.suffix.lower() not in (".json", ".toml"):
            raise agi.InputError(f"--out {out}: write .json for pandapower, or .toml for a case.")
        check_writable(out, case)
    imported = is_network(case) or dc_case is not None
    plant = _read(case, dc_case, changes, tuning) if imported else load_plant(case, changes, tuning)
    point = powerflow.solve(plant)
    own = "" if imported else plant.settings.description
    notes = point.plant.settings.description.removeprefix(own).strip().splitlines()
    if out is not None:
        notes += _write(point, out)
    for note in notes:
        console.warn(textwrap.shorten(note, 400, placeholder=" ... (--json lists them all)"))
    data = {
        "case": point.plant.name,
        **_buses(point, imported),
        "converters": point.converters,
        "devices": point.devices,
        "loss_kw": point.loss_kw,
        "network_loss_kw": point.network_loss_kw,
        "iterations": point.iterations,
        "notes": notes,
        "file": out,
    }
    headline = f"Solved in {point.iterations} iterations. Losses: {point.loss_kw:.3f} kW."
    if point.network_loss_kw:
        headline += f" In the attached network: {point.network_loss_kw:.3f} kW."
    written = ["", f"Wrote {out}."] if out else []
    tables: list[str | Table] = [] if as_json else [bus_table(point), "", device_table(point)]
    console.answer(data, [headline, "", *tables, *written], as_json)


def _read(case: str, dc_case: Path | None, changes: list[str] | None, tuning: Path | None) -> Plant:
    import agi
    import powerflow

    if tuning is not None:
        raise agi.InputError(f"--tuning: {case} is a network, and has no gains to load.")
    plant = powerflow.read_network(case, dc_case)
    return plant.replace(dict(map(parse_change, changes))) if changes else plant


def _buses(point: OperatingPoint, imported: bool) -> dict[str, object]:
    """An imported bus goes by its number; those that the reader added are listed apart."""
    from powerflow.formats.draft import number_of

    ac: dict[str, object] = dict(point.ac_buses)
    dc: dict[str, object] = {n: {"vm_pu": b.vm_pu, "v_v": b.v_v} for n, b in point.dc_buses.items()}
    if not imported:
        return {"ac_buses": ac, "dc_buses": dc}
    numbers = {name: number_of(name, bus) for name, bus in point.plant.buses.items()}
    return {
        "ac_buses": {numbers[name]: values for name, values in ac.items() if numbers[name]},
        "dc_buses": {numbers[name]: values for name, values in dc.items() if numbers[name]},
        "inner_buses": {name: values for name, values in (ac | dc).items() if not numbers[name]},
    }


def _write(point: OperatingPoint, out: Path) -> list[str]:
    """Write the network, and return what could not be written as it is."""
    import agi
    from agi.files import write_file

    if out.suffix.lower() == ".toml":
        agi.save(point.plant, out)
        return []
    import pandapower

    net = point.to_pandapower()
    write_file(out, pandapower.to_json(net))
    return list(net["notes"].splitlines())
