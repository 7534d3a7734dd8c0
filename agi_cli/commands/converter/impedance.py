"""`agi impedance`."""

from pathlib import Path
from typing import Annotated

import typer

from agi_cli import console
from agi_cli.options import Case, Changes, Json, TuningFile, load_plant
from agi_cli.outputs import check_writable

EXAMPLE = "agi impedance segria-gfl --out impedance"


def command(
    case: Case,
    bus: Annotated[
        str | None,
        typer.Option(
            "--bus", metavar="NAME", help="An AC or DC bus. Default: the converter's AC bus."
        ),
    ] = None,
    devices: Annotated[
        list[str] | None,
        typer.Option(
            "--device", metavar="NAME", help="On the side. Repeatable. Default: the converters."
        ),
    ] = None,
    low_hz: Annotated[float, typer.Option("--from", metavar="HZ", help="Lowest frequency.")] = 0.01,
    high_hz: Annotated[float, typer.Option("--to", metavar="HZ", help="Highest frequency.")] = 1e4,
    points: Annotated[int, typer.Option("--points", help="How many frequencies.")] = 600,
    out: Annotated[
        Path | None, typer.Option("--out", metavar="DIR", help="Write a report and its data.")
    ] = None,
    changes: Changes = None,
    tuning: TuningFile = None,
    as_json: Json = False,
) -> None:
    """Split the plant at a bus: impedance, Nyquist and passivity.

    An unstable plant is an answer: status 0.
    """
    import powerflow
    import smallsignal
    from agi_cli.reports.impedance import REPORT, findings, headline, write_impedance
    from smallsignal.frequency.split import frequencies

    hz, plant = frequencies(low_hz, high_hz, points), load_plant(case, changes, tuning)
    if out is not None:
        check_writable(out / REPORT)
    cut = smallsignal.split(powerflow.solve(plant), bus, devices)
    bands, result = cut.non_passive_bands(low_hz, high_hz), cut.nyquist
    found = findings(cut, bands, hz)
    files = [] if out is None else write_impedance(cut, hz, found, out, changes or [])
    keys = "stable unstable_modes unstable_side unstable_rest encirclements disk_margin"
    keys += " gain_margin phase_margin_deg margin_hz"
    data = {"case": plant.name, "bus": cut.bus, "devices": cut.devices}
    data |= {key: getattr(result, key) for key in keys.split()}
    text = [headline(cut), "", *map(str, found), *(f"\nReport: {file}" for file in files[-1:])]
    console.answer({**data, "non_passive_hz": bands, "files": files}, text, as_json)
