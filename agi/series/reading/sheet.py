"""What a format's reader is told, and what it hands back: a file's rows, not yet a series."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from agi.series.clock import Array, Ints, Mask
from agi.series.series import Calendar, Site

Stamp = Literal["start", "middle", "end"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Decimal = Literal["point", "comma"]
Duplicates = Literal["first", "last", "mean"]


@dataclass(frozen=True)
class Hints:
    """What the user says about a file. `read` describes each."""

    column: str | None = None
    timezone: str | None = None
    unit: str | None = None
    stamp: Stamp | None = None
    date_order: DateOrder | None = None
    decimal: Decimal | None = None
    sheet: str | None = None
    where: Mapping[str, str | int] = field(default_factory=dict)
    missing: Sequence[str | float] | None = None
    duplicates: Duplicates | None = None
    cumulative: bool = False
    step_s: float | None = None
    seconds: bool = False
    """A first column of bare numbers is known to hold seconds, as in a record for a run."""
    notes: list[str] = field(default_factory=list)
    """Gathers what was done to the content."""
    warnings: list[str] = field(default_factory=list)
    """Gathers what was assumed, and may be wrong."""


@dataclass
class Times:
    """When each row's period starts."""

    starts: Ints
    calendar: Calendar = "dated"
    timezone: str | None = None
    lengths: Ints | int | None = None
    """Of the periods, where the file says."""
    skipped: Mask | None = None
    """Rows at a time that the clocks skipped."""
    uneven: bool = False
    """The rows are samples at any times, so a long step is no gap."""


@dataclass
class Channel:
    """A column of values, which are parsed only when they are asked for."""

    name: str
    unit: str | None
    load: Callable[[], Array]
    role: str = ""
    sentinel: float | None = None
    """The format's own mark of a missing value."""


@dataclass
class Sheet:
    """The rows of a file."""

    format: str
    times: Times
    channels: list[Channel]
    main: str | None = None
    site: Site | None = None
    lines: Ints | None = None
    """The line of the file on which each row stands."""
    settled: bool = False
    """Whether `main` is already the column that the user asked for."""
