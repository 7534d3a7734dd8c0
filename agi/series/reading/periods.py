"""From rows in any order, with gaps and repeats, to an unbroken run of periods."""

from dataclasses import dataclass

import numpy as np

from agi.errors import InputError
from agi.series import clock
from agi.series.clock import DAY, HOUR, SECOND, Array, Ints
from agi.series.grid import MAX_PERIODS
from agi.series.reading.sheet import Duplicates, Hints, Times

_RUN = 12
"""So many equal long steps in a row are a change of resolution, and not gaps."""


@dataclass(frozen=True)
class Periods:
    """The periods that a file spans, and the rows that fill them."""

    edges: Ints
    slots: Ints | None
    """For each period, the distinct time that gives its value; -1 in a gap. None if one each."""
    lengths: Ints
    """The length of the row at each distinct time."""
    order: Ints | None
    """The rows, sorted by time. None if they are so already."""
    firsts: Ints | None
    """Where in `order` each distinct time begins. None if no time is repeated."""
    duplicates: int

    def merged(self, values: Array, rule: Duplicates | None) -> tuple[Array, int]:
        """One value for each distinct time, and the number of times whose rows disagree.

        With no rule, those have no value.
        """
        if self.order is not None:
            values = values[self.order]
        if self.firsts is None:
            return values, 0
        low, high = np.fmin.reduceat(values, self.firsts), np.fmax.reduceat(values, self.firsts)
        differ, present = high > low, ~np.isnan(values)
        if rule == "mean":
            counts = np.maximum(np.add.reduceat(present.astype(int), self.firsts), 1)
            chosen = np.add.reduceat(np.where(present, values, 0), self.firsts) / counts
        elif rule is not None:
            pick, never = (np.minimum, len(values) - 1) if rule == "first" else (np.maximum, 0)
            rows = np.where(present, np.arange(len(values)), never)
            chosen = values[pick.reduceat(rows, self.firsts)]
        else:
            chosen = np.full(len(low), np.nan)
        return np.where(differ, chosen, low), int(differ.sum())

    def spread(self, merged: Array) -> Array:
        """The value of each period."""
        return merged if self.slots is None else np.append(merged, np.nan)[self.slots]


def usual_step(times: Ints) -> int | None:
    """The commonest distance between neighbouring times."""
    steps = np.diff(times if (times[1:] >= times[:-1]).all() else np.sort(times))
    steps = steps if steps.all() else steps[steps > 0]
    if not steps.size:
        return None
    if 2 * np.count_nonzero(steps == steps[0]) > steps.size:
        return int(steps[0])
    sizes, counts = np.unique(steps, return_counts=True)
    return int(sizes[counts.argmax()])


def arrange(times: Times, hints: Hints) -> Periods:
    """Sort the rows, and find the periods that they stand for."""
    order = None if times.skipped is None else np.flatnonzero(~times.skipped)
    starts = times.starts if order is None else times.starts[order]
    if not starts.size:
        raise InputError("has only times that the clocks skipped.")
    if (starts[1:] < starts[:-1]).any():
        ranks = np.argsort(starts, kind="stable")
        order, starts = ranks if order is None else order[ranks], starts[ranks]
        hints.notes.append("The rows were put in order of time.")
    new = np.append(True, starts[1:] > starts[:-1])
    firsts = None if new.all() else np.flatnonzero(new)
    starts = starts if firsts is None else starts[firsts]
    rows = order, firsts, len(new) - len(starts)
    if times.lengths is not None:
        lengths = np.broadcast_to(times.lengths, times.starts.shape)
        for kept in (order, firsts):
            lengths = lengths if kept is None else lengths[kept]
    elif (by_calendar := _calendar_edges(starts, times)) is not None:
        filled = np.full(len(by_calendar) - 1, -1)
        at = np.searchsorted(by_calendar, starts)
        filled[at] = np.arange(len(starts))
        return Periods(by_calendar, filled, np.diff(by_calendar)[at], *rows)
    else:
        starts, lengths = _inferred(starts, times.uneven, hints)
    edges, slots = _slots(starts, lengths, hints)
    return Periods(edges, slots, lengths, *rows)


def _calendar_edges(starts: Ints, times: Times) -> Ints | None:
    """The bounds of days or months on the local clock, if that is what the rows are."""
    if times.calendar not in ("dated", "typical year") or len(starts) < 2:
        return None
    if starts[1] - starts[0] < DAY - HOUR or np.diff(starts).min() < DAY - HOUR:
        return None
    name = times.timezone or "UTC"
    wall = clock.to_wall(starts, name)
    if (wall % DAY != wall[0] % DAY).any():
        return None
    year, month, day = clock.civil(wall)
    if (day == 1).all():
        months = 12 * year + month - 1
        step = int(np.gcd.reduce(np.diff(months)))
        every = np.arange(months[0], months[-1] + step + 1, step)
        edges = clock.day_of(every // 12, every % 12 + 1, 1) + wall[0] % DAY
    else:
        step = int(np.gcd.reduce(np.diff(wall)))
        edges = np.arange(wall[0], wall[-1] + step + 1, step)
    return clock.from_wall(edges, name)[0]


def _inferred(starts: Ints, uneven: bool, hints: Hints) -> tuple[Ints, Ints]:
    """The start and length of each row's period, from the distances between the rows."""
    step = round(hints.step_s * SECOND) if hints.step_s else usual_step(starts)
    if step is None:
        if not uneven:
            raise InputError("has one time only, so its step is unknown. Give --step-s.")
        step = SECOND
    steps = np.diff(starts)
    if (steps == step).all():
        return starts, np.broadcast_to(step, len(starts))
    if not uneven:
        if not hints.step_s and (mixed := _mixed(steps, step)) is not None:
            return starts, mixed
        if not (steps % step).any():
            return starts, np.full(len(starts), step)
        if (snapped := _snapped(starts, step)) is not None:
            hints.notes.append("Times a little off the even step were moved onto it.")
            return snapped
        odd = starts[np.flatnonzero(steps % step)[0] + 1]
        hints.warnings.append(
            f"the times are not evenly spaced, first at {clock.iso(odd)}. Each value is taken to "
            "hold until the next."
        )
    return starts, np.append(steps, steps[-1])


def _mixed(steps: Ints, usual: int) -> Ints | None:
    """Each row's length where the resolution changes, as from hours to quarter hours."""
    begins = np.flatnonzero(np.append(True, steps[1:] != steps[:-1]))
    counts = np.diff(np.append(begins, len(steps)))
    steady = counts >= _RUN
    sizes = steps[begins[steady]]
    if len(np.unique(sizes)) < 2 or (sizes % sizes.min()).any() or sizes.max() > max(HOUR, usual):
        return None
    latest = np.maximum(np.cumsum(steady) - 1, 0)
    lengths = np.minimum(np.repeat(sizes[latest], counts), steps)
    return None if (steps % sizes.min()).any() else np.append(lengths, sizes[-1])


def _snapped(starts: Ints, usual: int) -> tuple[Ints, Ints] | None:
    """Even times, if every row is within a tenth of a step of one, as a logger's are."""
    typical = float(np.median(np.diff(starts)))
    for grain in (HOUR, 5 * clock.MINUTE, clock.MINUTE, SECOND, 1000):
        for step in {round(typical / grain) * grain, round(usual / grain) * grain} - {0}:
            for origin in (0, int(starts[0])):
                even = origin + (starts - origin + step // 2) // step * step
                steps = np.diff(even)
                if 10 * np.abs(even - starts).max() <= step and steps.min() == step:
                    return even, np.full(len(starts), step)
    return None


def _slots(starts: Ints, lengths: Ints, hints: Hints) -> tuple[Ints, Ints | None]:
    """Periods of the shortest length where they fit every row; else the rows and their gaps."""
    ends, step = starts + lengths, int(lengths.min())
    if (ends[:-1] > starts[1:]).any():
        raise InputError(
            f"has periods that overlap, first at {clock.iso(starts[1:][ends[:-1] > starts[1:]][0])}"
            ". Keep one kind of row with --where."
        )
    sizes = np.unique(lengths) if (lengths != step).any() else lengths[:1]
    if len(sizes) == 1 and ends[-1] - starts[0] == step * len(starts):
        return np.append(starts, ends[-1]), None
    markets = len(sizes) <= 3 and sizes[-1] <= HOUR and step >= 5 * clock.MINUTE
    if (len(sizes) == 1 or markets) and not ((starts - starts[0]) % step | lengths % step).any():
        if (ends[-1] - starts[0]) // step > min(MAX_PERIODS, 100_000 + 1000 * len(starts)):
            raise InputError(
                f"runs from {clock.iso(starts[0])} to {clock.iso(ends[-1])} at a step of "
                f"{step / SECOND:g} s with only {len(starts)} rows. Look for a mistyped date."
            )
        edges = np.arange(starts[0], ends[-1] + 1, step)
        if len(sizes) > 1:
            hints.notes.append(f"Longer periods were split into periods of {step / SECOND:g} s.")
    else:
        edges = np.union1d(starts, ends)
    slots = np.searchsorted(starts, edges[:-1], "right") - 1
    return edges, np.where(edges[:-1] < ends[slots], slots, -1)
