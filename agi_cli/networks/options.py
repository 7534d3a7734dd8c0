"""The options that only an EPANET network takes, and how such a case is told from others."""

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


def is_network(case: str) -> bool:
    """Whether a case is an EPANET file, or the name of a bundled network."""
    from hydro.networks.preparation import bundled_networks

    bundled = case in bundled_networks() and not Path(case).is_file()
    return bundled or Path(case).suffix.lower() in (".inp", ".net")
