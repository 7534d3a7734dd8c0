"""The options that the commands on water cases share, and the system that they describe."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from agi_cli.options import parse_change

if TYPE_CHECKING:
    from agi_cli.water.inputs import Inputs
    from hydro import System

DEFAULT_CASE = "segria-sud"
_ASKS_FOR_KEY = re.compile(r"(?P<path>[^.:]+\.\w+): .*? the key (?P<key>\w+)")

Gap = Annotated[
    str | None,
    typer.Option(
        "--gap", metavar="SHARE", help="Water cases: stop this near the optimum, as 0.01 or 1%."
    ),
]
TimeLimit = Annotated[
    float | None,
    typer.Option("--time-limit", metavar="SECONDS", help="Stop each search after this long."),
]
Out = Annotated[
    Path | None, typer.Option("--out", metavar="DIR", help="The folder for a report and its data.")
]


@dataclass(frozen=True)
class Effort:
    """When a search may stop. None leaves it to the optimiser."""

    gap: float | None = None
    time_limit_s: float | None = None

    @classmethod
    def of(cls, gap: str | None, time_limit_s: float | None) -> Effort:
        """Read `--gap` and `--time-limit`."""
        from agi import InputError

        if time_limit_s is not None and not 0 < time_limit_s < 1e9:
            raise InputError(f"--time-limit {time_limit_s:g} must be a number of seconds above 0.")
        if gap is None:
            return cls(None, time_limit_s)
        try:
            share = float(gap.strip().removesuffix("%")) / (100 if "%" in gap else 1)
        except ValueError:
            share = math.nan
        if not 0 <= share < 1:
            raise InputError(f"--gap {gap[:40]} must be a share below 1, as in 0.01, or else 1%.")
        return cls(share, time_limit_s)


def for_water_only(options: dict[str, object]) -> None:
    """Refuse any of these options that was given with a converter case."""
    from agi import InputError

    for name, value in options.items():
        if value is not None and value is not False:
            raise InputError(f"{name} applies to water cases only. Leave it out.")


def load_system(case: str, changes: list[str] | None, inputs: Inputs | None = None) -> System:
    """The water system of a case, with the user's files and dates and then each `--set`."""
    import hydro
    from agi_cli import catalogue

    values = dict(map(parse_change, changes or ()))
    with keys_as_options(case), catalogue.expecting(case, *catalogue.SCHEDULED):
        return hydro.load(case, (inputs.changes(case) if inputs else {}) | values)


@contextmanager
def keys_as_options(case: str) -> Iterator[None]:
    """Where a file of a case needs one more key, say how `--set` gives it."""
    from agi import InputError

    try:
        yield
    except InputError as error:
        if asked := _ASKS_FOR_KEY.match(str(error).removeprefix(f"{case}: ")):
            example = f'--set "{asked["path"]}.{asked["key"]}=..."'
            raise InputError(f"{error} As an option, that is {example}.") from None
        raise
