"""Root loci: which mode at one point of a sweep is which at the next.

Nearness of eigenvalues fails where two loci cross, so modes are matched by their shapes. With left
and right eigenvectors w and v, the overlap (wᵢ·v'ⱼ)(w'ⱼ·vᵢ) is the trace of the product of two
spectral projectors. It is near one for the same mode and near zero for others, in any units.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from agi.errors import InputError
from agi.parallel.spreading import Progress
from smallsignal.linear_model import LinearModel
from smallsignal.modes import Complex, damping_ratio, eigenvectors
from smallsignal.sweeps.points import model_at

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from smallsignal.sweeps.sweep import Sweep

MAX_POINTS = 10_000
_NEARNESS = 0.1
"""The weight of the distance between eigenvalues, which decides where shapes cannot."""


@dataclass(frozen=True, eq=False)
class Loci:
    """`eigenvalues[point, locus]` in 1/s; NaN where the point has no solution or no such mode."""

    sweep: Sweep
    """The points that the loci pass through."""
    eigenvalues: Complex
    """A row for each point and a column for each locus."""
    states: list[str]
    """The leading state of each locus, where it is least damped."""

    @property
    def damping(self) -> NDArray[np.float64]:
        """The damping ratio of each entry of `eigenvalues`."""
        return np.where(np.isnan(self.eigenvalues), math.nan, damping_ratio(self.eigenvalues))

    def to_frame(self) -> pd.DataFrame:
        """One row for each point and locus."""
        import pandas as pd

        point, locus = np.nonzero(~np.isnan(self.eigenvalues))
        values = self.eigenvalues[point, locus]
        columns: dict[str, Any] = {"point": point, "locus": locus}
        columns |= {path: column[point] for path, column in self.sweep.values.items()}
        columns |= {"real": values.real, "imag": values.imag, "damping": damping_ratio(values)}
        return pd.DataFrame(columns | {"state": np.array(self.states, object)[locus]})

    def plot(self, ax: Axes | None = None) -> Axes:
        """The loci in the upper half-plane, coloured by the first varied key."""
        from smallsignal.sweeps.plots import root_loci

        return root_loci(self, ax)

    def __repr__(self) -> str:
        points, count = self.eigenvalues.shape
        return f"<Loci of {self.sweep.plant.name}: {count} modes at {points} points>"

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(max_rows=12, index=False, float_format="{:.4g}".format))


class _Shapes:
    """The modes at one point, and the locus that each belongs to."""

    def __init__(self, model: LinearModel) -> None:
        self.states = model.states
        self.values, self.right, self.left = eigenvectors(model.A)
        self.locus = np.full(len(self.values), -1)

    def follow(self, last: _Shapes) -> None:
        from scipy.optimize import linear_sum_assignment

        _, old, new = np.intersect1d(last.states, self.states, return_indices=True)
        overlap = (last.left[:, old] @ self.right[new]) * (self.left[:, new] @ last.right[old]).T
        a, b = last.values[:, None], self.values
        distance = abs(a - b) / (abs(a) + abs(b) + 1e-300)
        # Where two real modes meet and become a pair, the overlap grows without bound.
        cost = _NEARNESS * distance - np.minimum(np.nan_to_num(abs(overlap)), 1)
        was, now = linear_sum_assignment(cost)
        self.locus[now] = last.locus[was]


def track(swept: Sweep, progress: Progress | None) -> Loci:
    """Follow the modes through a sweep. Each point is solved again, for its eigenvectors."""
    if sum(length > 1 for length in swept.shape) > 1:
        raise InputError("Root loci follow one axis. Vary one key, or several together.")
    if len(swept) > MAX_POINTS:
        raise InputError(f"Root loci take {MAX_POINTS:,} points at most, not {len(swept):,}.")
    rows: dict[int, tuple[NDArray[np.intp], Complex]] = {}
    least: dict[int, tuple[float, str]] = {}
    last: _Shapes | None = None
    for k in swept.solved.nonzero()[0].tolist():
        here = _Shapes(model_at(swept.plant, swept.at(k)))
        if not here.states:
            continue
        if last is not None:
            here.follow(last)
        fresh = here.locus < 0
        here.locus[fresh] = len(least) + np.arange(fresh.sum())
        leading = abs(here.right * here.left.T).round(9).argmax(axis=0)
        for locus, damping, state in zip(
            here.locus.tolist(), damping_ratio(here.values).tolist(), leading, strict=True
        ):
            if locus not in least or damping < least[locus][0]:
                least[locus] = damping, here.states[state]
        rows[k], last = (here.locus, here.values), here
        if progress:
            progress(k + 1)
    table = np.full((len(swept), len(least)), complex(math.nan, math.nan))
    for k, (loci, values) in rows.items():
        table[k, loci] = values
    return Loci(swept, table, [least[locus][1] for locus in range(len(least))])
