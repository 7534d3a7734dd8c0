"""From one set of periods to another, and across gaps."""

from typing import Literal

import numpy as np

from agi.series.clock import DAY, Array, Ints

Fill = Literal["previous", "linear", "zero", "previous-day"]


def averaged(edges: Ints, values: Array, onto: Ints) -> Array:
    """The mean over each period of `onto`, which keeps the integral: energy, or volume.

    A period that touches a missing value, or reaches outside `edges`, is missing.
    """
    inner = edges[np.searchsorted(edges, onto[0], "right") : np.searchsorted(edges, onto[-1])]
    cuts = np.sort(np.concatenate([onto, inner]), kind="stable")
    cuts = cuts[np.append(True, np.diff(cuts) > 0)]
    padded = np.concatenate([[np.nan], values, [np.nan]])
    pieces = padded[np.searchsorted(edges, cuts[:-1], "right")]
    firsts = np.searchsorted(cuts, onto)
    shares = np.diff(cuts) / np.repeat(np.diff(onto), np.diff(firsts))
    return np.add.reduceat(pieces * shares, firsts[:-1])


def filled(edges: Ints, values: Array, rule: Fill) -> Array:
    """The values with their gaps filled. A gap for which the rule has no value stays."""
    gaps, starts = np.isnan(values), edges[:-1]
    if gaps.all() or not gaps.any():
        return values
    if rule == "zero":
        return np.where(gaps, 0.0, values)
    if rule == "linear":
        return np.interp(starts, starts[~gaps], values[~gaps], left=np.nan, right=np.nan)
    # Each value is taken from the last present one in its group: all rows, or one time of day.
    group = starts % DAY if rule == "previous-day" else np.zeros_like(starts)
    order = np.argsort(group, kind="stable")
    last = order[np.maximum.accumulate(np.where(gaps[order], 0, np.arange(len(order))))]
    result = np.empty_like(values)
    result[order] = np.where(group[last] == group[order], values[last], np.nan)
    return result
