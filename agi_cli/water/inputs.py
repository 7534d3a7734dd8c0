"""The options that bring a user's own prices, demand and dates to a water case."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from agi.casefile import Tables

_PANEL = "Your files and dates"


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=_PANEL)


Prices = Annotated[
    Path | None, _option("--prices", "FILE", "Purchase prices, in place of the case's.")
]
Demand = Annotated[
    list[str] | None,
    _option("--demand", "[NAME=]FILE", "A water case's demand. With several, name each."),
]
Start = Annotated[
    str | None, _option("--start", "DATE", "The first day, as 2026-07-13. Default: the files'.")
]
Hours = Annotated[
    float | None, _option("--hours", "HOURS", "The horizon. Default: that of the files.")
]
Timezone = Annotated[
    str | None, _option("--timezone", "ZONE", "Of the plant's clock, and of files that state none.")
]


@dataclass(frozen=True)
class Inputs:
    """The options above. None was not given."""

    prices: Path | None = None
    demand: Sequence[str] | None = None
    start: str | None = None
    hours: float | None = None
    timezone: str | None = None

    @property
    def given(self) -> list[str]:
        """The options as they were typed, with a file by its name."""
        files = [f"--prices {self.prices.name}"] if self.prices else []
        files += [f"--demand {Path(text).name}" for text in self.demand or ()]
        return files + [f"--{key} {value}" for key, value in self._dates().items()]

    def changes(self, case: str) -> dict[str, object]:
        """The same, as changes to a case."""
        from hydro.casefile import tables_of

        self._check_dates()
        changes = {f"study.{key}": value for key, value in self._dates().items()}
        if not (self.prices or self.demand):
            return changes
        tables = tables_of(case)
        _refuse_typical_days(case, tables)
        files = [(*_demand(text, tables), "flow_m3_per_h") for text in self.demand or ()]
        if self.prices:
            grids = _named(tables, "grid", "--prices")
            files += [(name, self.prices, "buy_eur_per_mwh") for name in grids]
        for name, file, key in files:
            old = tables[name].get(key)
            options = old if isinstance(old, dict) and "file" in old else {}
            changes[f"{name}.{key}"] = options | {"file": str(file.absolute())}
        return changes

    def _check_dates(self) -> None:
        """Once they are keys of the case, a fault would be blamed on its file."""
        from agi import InputError
        from agi.series import clock

        try:
            if self.start is not None:
                clock.instant(self.start)
        except InputError:
            raise InputError(
                f"--start {self.start!s:.40}: write a date from 1800 to 2200 as YEAR-MONTH-DAY, as "
                "in 2026-07-13, or with a time, as in 2026-07-13T08:00."
            ) from None
        try:
            if self.timezone is not None:
                clock.zone(self.timezone)
        except InputError as error:
            raise InputError(f"--timezone: {error}") from None
        if self.hours is not None and not (self.hours >= 1 and self.hours % 1 == 0):
            raise InputError(f"--hours {self.hours:g} must be a whole number from 1, as in 168.")

    def _dates(self) -> dict[str, object]:
        hours = int(self.hours) if self.hours is not None and self.hours % 1 == 0 else self.hours
        keys = {"start": self.start, "hours": hours, "timezone": self.timezone}
        return {key: value for key, value in keys.items() if value is not None}


def _enabled(tables: Tables, kind: str) -> list[str]:
    return [n for n, t in tables.items() if t.get("kind") == kind and t.get("enabled", True)]


def _named(tables: Tables, kind: str, flag: str) -> list[str]:
    from agi import InputError

    if not (names := _enabled(tables, kind)):
        raise InputError(f'{flag} needs a table of kind = "{kind}", and the case has none.')
    return names


def _demand(text: str, tables: Tables) -> tuple[str, Path]:
    from agi import InputError

    names = _named(tables, "demand", "--demand")
    for name in names:
        if text.startswith(f"{name}="):
            return name, Path(text.removeprefix(f"{name}="))
    if len(names) > 1:
        raise InputError(
            f"--demand {text}: write NAME=FILE, where NAME is one of: {', '.join(names)}."
        )
    return names[0], Path(text)


def _refuse_typical_days(case: str, tables: Tables) -> None:
    """Each of them would be the same days of the files, under another name."""
    from agi import InputError

    days = [n for n in _enabled(tables, "period") if not tables[n].keys() & {"start", "month"}]
    if len(days) > 1:
        raise InputError(
            f"{case} plans the typical days {days[0]} and {days[1]}, which one file cannot tell "
            "apart. Give each a start, or begin with: agi new district mine.toml"
        )
