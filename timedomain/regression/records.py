"""What a baseline file holds, and how it is read and written."""

from __future__ import annotations

import json
import re
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from agi.errors import InputError
from agi.files import PathLike
from agi.parameters import NonNegative, Positive
from agi.symbolic.system import Array
from smallsignal.export.jsonfile import read_json
from timedomain.events import Event, Ramp, Recorded, Step
from timedomain.regression.parameters import Value

FORMAT = 1
MARK = "agi-baseline"
MAX_RUNS = 1000
MAX_SAMPLES = 1_000_000
"""Of one run."""
MAX_VALUES = 10_000_000
"""Samples times signals, over all runs. A comparison keeps five numbers for each."""

_Numbers = Annotated[list[Annotated[float, Field(ge=-1e100, le=1e100)]], Field(fail_fast=True)]


class Record(BaseModel):
    """Frozen, with no unknown key and no number that is not finite."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", strict=True, allow_inf_nan=False, defer_build=True
    )


class Tolerance(Record):
    """A run may stray from the baseline by this much in value and in time, at once."""

    value_pu: Annotated[float, Field(ge=0, le=1)] = 0.01
    """A share of the range that the signal covers in the baseline."""
    time_s: Annotated[float, Field(ge=0, le=1e9)] = 0.001

    def band(self, values: Array) -> float:
        """In the signal's unit. A flat signal keeps a band above the solver's error."""
        return float(max(self.value_pu * np.ptp(values), 1e-5 * abs(values).max(), 1e-4))


class StoredEvent(Record):
    """A step has a `value`, a ramp also a `duration_s`, and a record `seconds` and `values`."""

    time_s: NonNegative
    path: str
    value: float | None = None
    duration_s: NonNegative | None = None
    seconds: _Numbers | None = None
    values: _Numbers | None = None

    @classmethod
    def of(cls, event: Event) -> Self:
        """The stored form of an event."""
        keys = {k: np.asarray(v, float).tolist() for k, v in vars(event).items() if k != "path"}
        return cls(path=event.path, **keys)

    def event(self) -> Event:
        """The event to run."""
        if self.value is None:
            return Recorded(self.time_s, self.path, self.seconds or [], self.values or [])
        if self.duration_s is None:
            return Step(self.time_s, self.path, self.value)
        return Ramp(self.time_s, self.path, self.value, self.duration_s)


class Trace(Record):
    """Corners of a line that stays within `resolution` of every output sample of a signal."""

    metrics: dict[str, float | None] = Field(default_factory=dict)
    """For the reader of the file. No comparison uses them."""
    resolution: NonNegative
    time_s: Annotated[_Numbers, Field(min_length=2)]
    values: _Numbers

    @model_validator(mode="after")
    def _is_a_curve(self) -> Self:
        if len(self.time_s) != len(self.values) or (np.diff(self.time_s) <= 0).any():
            raise ValueError("needs one value for each time, and times that rise")
        return self


class StoredRun(Record):
    """How to make a run again, and what it gave."""

    events: Annotated[list[StoredEvent], Field(fail_fast=True)]
    until_s: Positive
    step_s: Positive
    cold_start: bool = False
    changes: dict[str, Value] | None = None
    """Where the plant of this run differs from the file's `parameters`."""
    signals: Annotated[dict[str, Trace], Field(min_length=1)]

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.until_s / self.step_s > MAX_SAMPLES:
            raise ValueError(f"has more than {MAX_SAMPLES:,} samples. Take a longer step_s")
        for name, trace in self.signals.items():
            if trace.time_s[0] != 0 or abs(trace.time_s[-1] - self.until_s) > 1e-3 * self.step_s:
                raise ValueError(f"{name} does not run from 0 to until_s")
        for event in self.events:
            event.event()
        return self

    def times(self) -> Array:
        """The output times."""
        count = int(max(np.ceil(self.until_s / self.step_s - 1e-9), 1))
        # Rounding keeps a sample that falls on an event before it, as it is in a run.
        return np.append(rounded(np.arange(count, dtype=float) * self.step_s), self.until_s)


class Contents(Record):
    """A whole file."""

    content: Literal["agi-baseline"]
    format: Literal[1]
    case: str = ""
    """The name of the plant that was recorded, for the reader."""
    tolerance: Tolerance = Field(default_factory=Tolerance)
    runs: Annotated[dict[str, StoredRun], Field(min_length=1, max_length=MAX_RUNS)]
    parameters: dict[str, Value] = Field(default_factory=dict)
    """Of the first run's plant, by path."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if sum(r.until_s / r.step_s * len(r.signals) for r in self.runs.values()) > MAX_VALUES:
            raise ValueError(
                f"has more than {MAX_VALUES:,} values. Keep fewer signals, or take a longer step"
            )
        return self


def rounded(times: Array) -> Array:
    """Times to the picosecond, so that 3 × 0.1 is 0.3."""
    return times.round(12)


def validated(keys: dict[str, Any], where: str) -> Contents:
    """The contents, or an error that names the key at fault."""
    try:
        return Contents.model_validate(keys)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "runs"
        reason = first["msg"].removeprefix("Value error, ").rstrip(".")
        raise InputError(f"{where}: {place}: {reason[0].lower()}{reason[1:]}.") from None


def read(path: PathLike) -> Contents:
    """A baseline file of this format."""
    keys = read_json(path, FORMAT, "baseline", "Record it again under another name.", MARK)
    return validated(keys, str(path))


def as_text(contents: Contents) -> str:
    """JSON with each list of numbers on one line, so that a change shows by signal."""
    text = json.dumps(contents.model_dump(exclude_none=True), indent=1, ensure_ascii=False)
    return re.sub(r"\[\n[-+.,\de\s]+\]", lambda found: "".join(found[0].split()), text) + "\n"
