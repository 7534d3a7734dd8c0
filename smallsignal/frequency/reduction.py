"""A linear model without its fast modes."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from agi.errors import InputError, StudyError
from agi.symbolic.system import Array
from smallsignal.frequency.realisation import Realisation, balanced
from smallsignal.modes import Complex, damping_ratio, slowest_first

if TYPE_CHECKING:
    import control
    import pandas as pd
    from matplotlib.axes import Axes

    from smallsignal.linear_model import LinearModel


@dataclass(frozen=True, eq=False, repr=False)
class ReducedModel:
    """The slow modes of `full`, unchanged. The fast ones act at once, so steady gains hold too."""

    full: LinearModel
    """The model that was reduced, whose inputs and outputs this one has."""
    A: Array
    """States by states, in 1/s."""
    B: Array
    """States by inputs."""
    C: Array
    """Outputs by states."""
    D: Array
    """Outputs by inputs, with what the fast modes add."""
    states: list[str]
    """Each stands for the slow part of the full model's state of that name."""
    eigenvalues: Complex
    """Those that were kept, in 1/s, slowest first."""
    dropped: Complex
    """The eigenvalues left out, in 1/s."""

    def error(self, up_to_hz: float) -> float:
        """The largest error of any output from any input, from 0.001 Hz up.

        It is a share of that output's largest response to that input in the same band.
        """
        from smallsignal.frequency.split import frequencies

        s, full = 2j * np.pi * frequencies(1e-3, up_to_hz), self.full
        exact = Realisation(full.A, full.B, full.C, full.D, full.states).at(s)
        size = abs(exact).max(axis=0)
        moves = size > 1e-9 * size.max(initial=0)
        gap = abs(self._realisation().at(s) - exact).max(axis=0)
        return float((gap[moves] / size[moves]).max(initial=0))

    def to_control(self) -> control.StateSpace:
        """A python-control system, with the inputs and outputs of the full model."""
        return self._realisation().to_control(self.full.inputs, self.full.outputs)

    def to_frame(self) -> pd.DataFrame:
        """One row for each mode of the full model, and whether it was kept."""
        import pandas as pd

        values = np.concatenate([self.eigenvalues, self.dropped])
        columns = {"real": values.real, "imag": values.imag, "damping": damping_ratio(values)}
        kept = np.arange(len(values)) < len(self.eigenvalues)
        return pd.DataFrame(columns | {"kept": kept}).rename_axis("mode")

    def plot(self, ax: Axes | None = None) -> Axes:
        """The eigenvalues that were kept and those that were dropped."""
        from smallsignal.plots import eigenvalue_map

        least = self.full.point.plant.limits.damping_min
        ax = eigenvalue_map(self.eigenvalues, least, ax, "kept")
        return eigenvalue_map(self.dropped, least, ax, "dropped") if len(self.dropped) else ax

    def __repr__(self) -> str:
        name = self.full.point.plant.name
        return f"<ReducedModel of {name}: {len(self.A)} of {len(self.full.A)} states>"

    def _repr_html_(self) -> str:
        from html import escape

        table = self.to_frame().to_html(float_format="{:.5g}".format)
        return f"<p>{escape(repr(self)[1:-1])}</p>{table}"

    def _realisation(self) -> Realisation:
        return Realisation(self.A, self.B, self.C, self.D, self.states)


def reduce(model: LinearModel, below_hz: float) -> ReducedModel:
    """Part the slow modes from the fast by a Schur form, and take the fast ones as settled."""
    from scipy.linalg import schur, solve_sylvester

    if not (math.isfinite(below_hz) and below_hz > 0):
        raise InputError(f"Modes are kept below a frequency above 0 Hz, not {below_hz!r}.")

    def slow(real: float, imag: float) -> bool:
        return real >= 0 or math.hypot(real, imag) < 2 * math.pi * below_hz

    a, scale = balanced(model.A)
    try:
        t, q, n = schur(a, sort=slow)
    except np.linalg.LinAlgError:
        raise StudyError(f"A mode lies at {below_hz:g} Hz itself. Move that frequency.") from None
    coupling = solve_sylvester(t[:n, :n], -t[n:, n:], -t[:n, n:])
    right, left = q[:, :n], q[:, :n].T - coupling @ q[:, n:].T
    b, c = model.B / scale[:, None], model.C * scale
    settled = c @ (right @ coupling + q[:, n:]) @ np.linalg.solve(t[n:, n:], q[:, n:].T @ b)
    rows = _leading_states(right @ left, n)
    to_states = scale[rows, None] * right[rows]
    back = np.linalg.inv(to_states)
    kept, dropped = (np.linalg.eigvals(part).astype(complex) for part in (t[:n, :n], t[n:, n:]))
    return ReducedModel(
        model,
        to_states @ t[:n, :n] @ back,
        to_states @ left @ b,
        c @ right @ back,
        model.D - settled,
        [model.states[k] for k in rows],
        kept[slowest_first(kept)],
        dropped[slowest_first(dropped)],
    )


def _leading_states(projector: Array, count: int) -> list[int]:
    """The states that take most part in the slow modes; pivoting keeps them independent."""
    chosen = []
    for _ in range(count):
        k = int(abs(np.diag(projector)).argmax())
        projector = projector - np.outer(projector[:, k], projector[k] / projector[k, k])
        chosen.append(k)
    return sorted(chosen)
