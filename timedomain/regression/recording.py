"""Thins runs down to what a baseline keeps of them."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from agi.errors import InputError
from agi.symbolic.system import Array
from timedomain.regression import records
from timedomain.regression.metrics import step_metrics
from timedomain.regression.parameters import differences, parameters_of
from timedomain.regression.records import Contents, StoredEvent, Tolerance
from timedomain.run import Run

_THINNING = 0.05
"""The share of the tolerance that storing only the corners of a curve may cost."""


def recorded(
    runs: Mapping[str, Run], signals: Sequence[str] | None, tolerance: Tolerance
) -> Contents:
    """Some signals of each run, by default its main ones, and the parameters behind them."""
    if not runs:
        raise InputError("A baseline needs at least one run.")
    first = next(iter(runs.values())).point
    parameters, stored = parameters_of(first), {}
    for name, run in runs.items():
        own = differences(parameters, parameters_of(run.point))
        changes = {path: value for path, (_, value) in own.items()}
        stored[name] = _stored(run, signals, tolerance) | {"changes": changes or None}
    keys = {"content": records.MARK, "format": records.FORMAT, "case": first.plant.name}
    rest = {"tolerance": tolerance, "runs": stored, "parameters": parameters}
    return records.validated(keys | rest, "The baseline")


def corners(times: Array, values: Array, resolution: float) -> list[int]:
    """Few samples whose joining line is within `resolution` of all: Douglas and Peucker's rule."""
    kept, spans = {0, len(times) - 1}, [(0, len(times) - 1)]
    while spans:
        a, b = spans.pop()
        gaps = abs(values[a:b] - np.interp(times[a:b], times[[a, b]], values[[a, b]]))
        if gaps.max() > resolution:
            # A long span is halved, since peeling one swing at a time off it would take hours.
            k = (a + b) // 2 if b - a > 10_000 else a + int(gaps.argmax())
            kept.add(k)
            spans += [(a, k), (k, b)]
    return sorted(kept)


def _stored(run: Run, signals: Sequence[str] | None, tolerance: Tolerance) -> dict[str, Any]:
    if len(run.time_s) > records.MAX_SAMPLES:
        raise InputError(
            f"A baseline holds at most {records.MAX_SAMPLES:,} samples of a run. Take a longer "
            "output step."
        )
    return {
        "events": [StoredEvent.of(event) for event in run.events],
        "until_s": float(run.time_s[-1]),
        "step_s": run.step_s,
        "cold_start": run._trajectory.start.y != run.point.equilibrium.y,
        "signals": {
            name: _trace(run, name, tolerance) for name in signals or run.point.main_signals
        },
    }


def _trace(run: Run, signal: str, tolerance: Tolerance) -> dict[str, Any]:
    times = np.append(records.rounded(run.time_s[:-1]), run.time_s[-1])
    values = run.at(signal, times)
    if not np.isfinite(values).all():
        raise InputError(f"{signal} has no value in this run, so it cannot be kept.")
    resolution = float(f"{_THINNING * tolerance.band(values):.2g}")
    digits = 1 - math.floor(math.log10(resolution))
    kept = corners(times, values, 0.9 * resolution)  # the rest is for rounding
    metrics = vars(step_metrics(run, signal))
    return {
        "metrics": {
            key: round(value, 4 if key.endswith(("_s", "_pu")) else digits) + 0.0
            for key, value in metrics.items()
            if math.isfinite(value)
        },
        "resolution": resolution,
        "time_s": times[kept].tolist(),
        "values": [round(value, digits) + 0.0 for value in values[kept].tolist()],
    }
