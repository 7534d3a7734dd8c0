"""The options that only an EPANET network takes, and how such a case is told from others."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

_PANEL = "EPANET networks"

Prices = Annotated[
    Path | None,
    typer.Option(
        "--prices", metavar="FILE", help="Prices in place of the tariffs.", rich_help_panel=_PANEL
    ),
]
Curtailment = Annotated[
    Path | None,
    typer.Option(
        "--curtailment",
        metavar="FILE",
        help="Curtailed power. Minimises the energy beyond it.",
        rich_help_panel=_PANEL,
    ),
]
Column = Annotated[
    str | None,
    typer.Option("--column", metavar="NAME", help="Of those files.", rich_help_panel=_PANEL),
]
Start = Annotated[
    str | None,
    typer.Option(
        "--start", metavar="DATE", help="The first day to take from them.", rich_help_panel=_PANEL
    ),
]
Timezone = Annotated[
    str | None,
    typer.Option(
        "--timezone", metavar="ZONE", help="Of the network's clock.", rich_help_panel=_PANEL
    ),
]
Hours = Annotated[
    float | None,
    typer.Option("--hours", help="The horizon. Default: the file's.", rich_help_panel=_PANEL),
]
MinPressure = Annotated[
    float | None,
    typer.Option(
        "--min-pressure",
        metavar="METRES",
        help="At every demand. Default: 20, or what the file's controls give if less.",
        rich_help_panel=_PANEL,
    ),
]
MaxStarts = Annotated[
    int | None,
    typer.Option("--max-starts", help="Of each pump in a day.", rich_help_panel=_PANEL),
]
MinSpeed = Annotated[
    float | None,
    typer.Option(
        "--min-speed",
        metavar="SHARE",
        help="Allow variable speed, down to this share of the rated one.",
        rich_help_panel=_PANEL,
    ),
]
Seed = Annotated[
    int | None, typer.Option("--seed", help="Of the search. Default: 0.", rich_help_panel=_PANEL)
]


@dataclass(frozen=True)
class Request:
    """The options above. None was not given."""

    prices: Path | None
    curtailment: Path | None
    column: str | None
    start: str | None
    timezone: str | None
    hours: float | None
    min_pressure: float | None
    max_starts: int | None
    min_speed: float | None
    seed: int | None

    @property
    def given(self) -> list[str]:
        """The options as they were typed, with a file by its name."""
        return [
            f"--{key.replace('_', '-')} {getattr(value, 'name', value)}"
            for key, value in vars(self).items()
            if value is not None
        ]


def is_network(case: str, request: Request, others: Mapping[str, object]) -> bool:
    """Whether a case is an EPANET network. Refuses options that are for the other kind of case."""
    from agi import InputError
    from agi_cli import catalogue

    path = Path(case) if os.path.isfile(case) else catalogue.bundled().get(case, Path(case))
    found = path.suffix.lower() in (".inp", ".net")
    if found and (unused := [name for name, value in others.items() if value is not None]):
        raise InputError(f"{unused[0]} does not apply to an EPANET network. Leave it out.")
    if not found and request.given:
        raise InputError(f"{request.given[0]} applies only to an EPANET network, an .inp file.")
    return found
