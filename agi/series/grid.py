"""The periods of a study."""

from dataclasses import dataclass
from datetime import date, datetime

import numpy as np

from agi.errors import InputError
from agi.series import clock
from agi.series.clock import SECOND, Ints

MAX_PERIODS = 30_000_000


@dataclass(frozen=True)
class TimeGrid:
    """`count` periods of `step_s` seconds from `start`, or from midnight of a day with no date.

    >>> TimeGrid("2024-06-16", 3600, 24, "Europe/Madrid").span
    '2024-06-15T22:00:00Z to 2024-06-16T22:00:00Z'
    """

    start: datetime | date | str | None = None
    """Kept as a time in UTC. None for a day with no date."""
    step_s: float = 3600
    """The length of each period."""
    count: int = 24
    """The number of periods."""
    timezone: str | None = None
    """The case's: it applies to a start, and to files, that state none."""
    month: int | None = None
    """From 1 to 12: the month that a grid with no date stands for."""
    weekend: bool = False
    """Whether a grid with no date lies on a weekend, for tariffs."""

    def __post_init__(self) -> None:
        if not (1e-6 <= self.step_s <= 4e7 and 1 <= self.count <= MAX_PERIODS):
            raise InputError(
                f"A study needs a step of at most a year and 1 to {MAX_PERIODS:,} periods, not "
                f"{self.count} of {self.step_s:g} s."
            )
        if self.step_s * self.count > 200 * 366 * 86400:
            raise InputError("A study spans at most 200 years.")
        if self.month is not None and self.month not in range(1, 13):
            raise InputError(f"month = {self.month} must be 1 to 12.")
        clock.zone(self.timezone or "UTC")
        if self.start is not None:
            first = clock.instant(self.start, self.timezone or "UTC")
            object.__setattr__(self, "start", clock.as_datetime(first))

    @property
    def edges(self) -> Ints:
        """The count + 1 bounds of the periods, in microseconds since 1970 or since midnight."""
        first = 0 if self.start is None else clock.instant(self.start)
        return first + np.arange(self.count + 1, dtype=np.int64) * round(self.step_s * SECOND)

    @property
    def span(self) -> str:
        """The time that the grid covers, in words."""
        if self.start is None:
            return f"{self.count * self.step_s / 3600:g} h"
        return " to ".join(map(clock.iso, self.edges[[0, -1]]))
