"""`agi ridethrough`."""

from pathlib import Path
from typing import Annotated

import typer

from agi_cli import console
from agi_cli.options import Case, Changes, Json, parse_change
from agi_cli.pumping.report import Out, deliver, expecting, prepare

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
    from agi_cli.pumping.ride_through import report
    from hydro import ride_through

    values = dict(map(parse_change, changes or ()))
    values |= {"clouds.file": str(clouds.resolve())} if clouds else {}
    with expecting(case, "ride-through"):
        site = ride_through.load(case, values)
    prepare(out)
    sizing, proof = ride_through.size(site), None
    if prove or prove_on or technology:
        proving = console.progress("Proving", 100, "%")
        proof = ride_through.prove(sizing, prove_on, technology, lambda done: proving(100 * done))
    varying = console.progress("Varying the inputs", 100, "%")
    varied = sizing.sensitivities(lambda done: varying(100 * done))
    deliver(report(sizing, varied, proof), out, changes, as_json)
