"""`agi ridethrough`."""

from pathlib import Path
from typing import Annotated

import typer

from agi_cli.options import Case, Changes, Json
from agi_cli.water.options import Out
from agi_cli.water_studies.delivery import Request, meter

EXAMPLE = "agi ridethrough ride-through-segria --prove --out store"

CloudFile = Annotated[
    Path | None,
    typer.Option("--clouds", metavar="FILE", help="Fit the clouds to this record of irradiance."),
]
Prove = Annotated[bool, typer.Option("--prove", help="Count the pump's stops in the time domain.")]
ProofFile = Annotated[
    Path | None, typer.Option("--prove-on", metavar="FILE", help="Prove the size on this record.")
]
Technology = Annotated[
    str | None,
    typer.Option("--technology", metavar="NAME", help="The store to prove. Default: the cheapest."),
]


def command(
    case: Case = "ride-through-segria",
    out: Out = None,
    clouds: CloudFile = None,
    prove: Prove = False,
    prove_on: ProofFile = None,
    technology: Technology = None,
    changes: Changes = None,
    as_json: Json = False,
) -> None:
    """Size a store that carries the pump through clouds.

    With no record of irradiance, the proof runs on a day constructed from the case's law.
    """
    from agi_cli import catalogue
    from agi_cli.water_studies.ride_through import report
    from hydro import ride_through

    request = Request(case, changes, out, as_json)
    flags, progress = {"clouds.file": clouds and clouds.absolute()}, meter()
    loaded = request.load(ride_through.load, catalogue.RIDE_THROUGH, flags=flags)
    sizing, proof = ride_through.size(loaded, progress=progress), None
    if prove or prove_on or technology:
        proof = ride_through.prove(sizing, prove_on, technology=technology, progress=progress)
    request.deliver(report(sizing, sizing.sensitivities(progress=progress), proof))
