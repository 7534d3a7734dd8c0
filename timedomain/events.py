"""What happens to a plant during a run: a parameter steps, ramps, or follows a record."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from agi.errors import InputError
from agi.plotting import unit_of
from agi.recording import read_recording
from agi.symbolic.system import Array

MAX_CHARACTERS = 2000
"""In the text of one event."""

Knots = tuple[list[float], list[float]]
"""Times and values, joined by straight lines."""


@dataclass(frozen=True)
class Step:
    """Set the parameter at `path` to `value`, in the unit of its name, at `time_s`.

    >>> Step(0.1, "pv.p_kw", 0)
    Step(time_s=0.1, path='pv.p_kw', value=0)
    """

    time_s: float
    path: str
    value: float

    def __post_init__(self) -> None:
        _check(self.path, "time_s", self.time_s, lowest=0)
        _check(self.path, "value", self.value)


@dataclass(frozen=True)
class Ramp:
    """Take the parameter from where it is at `time_s` to `value`, in `duration_s`.

    >>> Ramp(0.1, "pump.p_kw", 0, duration_s=2)
    Ramp(time_s=0.1, path='pump.p_kw', value=0, duration_s=2)
    """

    time_s: float
    path: str
    value: float
    duration_s: float

    def __post_init__(self) -> None:
        _check(self.path, "time_s", self.time_s, lowest=0)
        _check(self.path, "value", self.value)
        _check(self.path, "duration_s", self.duration_s, lowest=0)


@dataclass(frozen=True, eq=False)
class Recorded:
    """From `time_s`, follow `values` at `seconds` after it in straight lines; hold the last.

    >>> Recorded(0.1, "pv.p_kw", [0, 1, 2], [275, 80, 275]).extremes()
    [80.0, 275.0]
    """

    time_s: float
    path: str
    seconds: ArrayLike
    values: ArrayLike

    def __post_init__(self) -> None:
        _check(self.path, "time_s", self.time_s, lowest=0)
        try:
            seconds, values = np.array(self.seconds, float), np.array(self.values, float)
        except (TypeError, ValueError, OverflowError):
            raise InputError(f"The record for {self.path} must hold numbers.") from None
        if seconds.ndim != 1 or seconds.shape != values.shape or not seconds.size:
            raise InputError(f"The record for {self.path} needs as many values as times, and some.")
        if not np.isfinite([seconds, values]).all():
            raise InputError(f"The record for {self.path} has a gap. Fill it, or cut it out.")
        if seconds[0] < 0 or (np.diff(seconds) <= 0).any():
            raise InputError(f"The times of the record for {self.path} must rise, from 0 or later.")
        object.__setattr__(self, "seconds", seconds)
        object.__setattr__(self, "values", values)

    def extremes(self) -> list[float]:
        """The lowest and the highest value that the event sets."""
        values: Array = np.asarray(self.values)
        return [float(values.min()), float(values.max())]


Event = Step | Ramp | Recorded


def extremes(event: Event) -> list[float]:
    """The values between which an event sets its parameter."""
    return event.extremes() if isinstance(event, Recorded) else [event.value]


def knots_of(event: Event, present: float) -> Knots:
    """The course that an event gives to a parameter whose value is `present`."""
    start = float(event.time_s)
    if isinstance(event, Recorded):
        times, values = (
            (np.asarray(event.seconds) + start).tolist(),
            np.asarray(event.values).tolist(),
        )
        return ([start, *times], [values[0], *values]) if times[0] > start else (times, values)
    if isinstance(event, Ramp) and start + event.duration_s > start:
        if math.isnan(present):
            raise InputError(f"{event.path} is not set, so a ramp has no start. Give it a value.")
        return [start, start + event.duration_s], [present, float(event.value)]
    return [start], [float(event.value)]


_FORM = re.compile(r"(?P<start>[^:]+?)(?:\.\.(?P<end>[^:]+))?:(?P<path>[^=]+)=(?P<value>.+)")
_WORDS = {"true": 1.0, "on": 1.0, "false": 0.0, "off": 0.0}


def parse_event(text: str, folder: Path | None = None, timezone: str | None = None) -> Event:
    """Read "0.1:pv.p_kw=0" (a step), "0.1..2:pv.p_kw=0" (a ramp) or "0:pv.p_kw=@file.csv".

    A file's path starts from `folder`, and its times are in `timezone` unless it states one.
    Options may follow it, as in "@sun.csv,column=ghi,start=12:00,end=12:10".

    >>> parse_event("1..3:grid.v_pu=0.9")
    Ramp(time_s=1.0, path='grid.v_pu', value=0.9, duration_s=2.0)
    """
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"The event {text[:80]!r} has over {MAX_CHARACTERS} characters.")
    found = _FORM.fullmatch(text.strip())
    if found is None:
        raise InputError(
            f"The event {text[:80]!r} is not TIME:PATH=VALUE. Write 0.1:pv.p_kw=0 for a step, "
            "0.1..2:pv.p_kw=0 for a ramp, or 0:pv.p_kw=@file.csv for a record."
        )

    def number(word: str) -> float:
        try:
            return float(_WORDS.get(word.strip().lower(), word))
        except ValueError:
            raise InputError(
                f"In the event {text!r}, {word.strip()!r} is not a number. Use a decimal point "
                "and no unit."
            ) from None

    start, path, value = number(found["start"]), found["path"].strip(), found["value"].strip()
    if found["end"] is not None:
        return Ramp(start, path, number(value), number(found["end"]) - start)
    if value.startswith("@"):
        return Recorded(start, path, *read_recording(value[1:], unit_of(path), folder, timezone))
    return Step(start, path, number(value))


def _check(path: str, name: str, value: float, lowest: float = -1e308) -> None:
    if not isinstance(path, str):
        raise InputError(f"An event takes a time, a path and a value, and {path!r} is no path.")
    is_number = isinstance(value, int | float | np.integer | np.floating)
    if not (is_number and lowest <= value <= 1e308):
        wanted = "a finite number" + (", zero or more" if lowest == 0 else "")
        raise InputError(f"The event on {path} has {name} = {value!r}; it must be {wanted}.")
