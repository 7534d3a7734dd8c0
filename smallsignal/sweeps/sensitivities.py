"""How each eigenvalue moves with each parameter, the shift of the operating point included.

dλ/dp = w (dA/dp) v, with left and right eigenvectors w and v. dA/dp is the total derivative: a
fourth-order difference of exact state matrices, each about its own solved flow. Differencing A and
not λ needs no matching of modes, and holds where they lie close together.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from agi.errors import AgiError, InputError, StudyError
from agi.parallel.spreading import Progress, spread
from agi.plant import Plant, check_plant
from agi.symbolic.system import Array
from powerflow import OperatingPoint
from smallsignal.modes import Complex, Mode, eigenvectors
from smallsignal.sweeps.points import check_whole, model_at, value_in_use

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

MAX_ENTRIES = 5_000_000
"""Modes times parameters."""

_STEP = 1e-3
_REPEATED = 1e-9
"""Eigenvalues within this share of each other count as one repeated eigenvalue."""
_FORWARD = {1: 4.0, 2: -3.0, 3: 4 / 3, 4: -1 / 4}
_STENCILS = (
    {1: 2 / 3, -1: -2 / 3, 2: -1 / 12, -2: 1 / 12},
    _FORWARD,
    {-k: -weight for k, weight in _FORWARD.items()},
)
"""Weights on A(p + kh) - A(p). The one-sided ones serve at the end of a key's range."""


@dataclass(frozen=True, eq=False)
class Sensitivities:
    """`derivatives[path][k]` is dλ/dp of `modes[k]`, in 1/s for each unit of the key."""

    plant: Plant
    """The plant whose keys were moved."""
    modes: list[Mode]
    """Slowest first. A position in this list names a mode to the methods."""
    values: dict[str, float]
    """Each key at the operating point, whether given or set by a rule."""
    derivatives: dict[str, Complex]
    """For each key, dλ/dp of every mode."""
    skipped: dict[str, str]
    """The keys that have no derivative, and why."""
    gains: frozenset[str]
    """Which of the keys are gains of a control."""

    @property
    def critical(self) -> int:
        """The position of the mode that grows fastest, or else of the least damped."""
        judged = [k for k, mode in enumerate(self.modes) if not mode.neutral] or [0]
        if self.modes[judged[0]].real >= 0:
            return judged[0]
        return min(judged, key=lambda k: self.modes[k].damping)

    def damping(self, mode: int | None = None) -> dict[str, float]:
        """dζ/dp of one mode, by default the critical one. It is zero for a real mode."""
        k = self._position(mode)
        value = self.modes[k].eigenvalue
        factor = value.imag / abs(value) ** 3 if value.imag else 0.0
        return {
            path: factor * float((slopes[k] * value.conjugate()).imag)
            for path, slopes in self.derivatives.items()
        }

    def ranking(self, mode: int | None = None) -> dict[str, float]:
        """What a rise of 1 % in each key adds to a mode's damping ratio, largest first.

        A real mode's damping cannot change, so there it is what is added to the real part, in 1/s.
        """
        k = self._position(mode)
        real = {path: float(slopes[k].real) for path, slopes in self.derivatives.items()}
        slopes = self.damping(k) if self.modes[k].imag else real
        effects = {path: slope * abs(self.values[path]) / 100 for path, slope in slopes.items()}
        return dict(sorted(effects.items(), key=lambda item: -abs(item[1])))

    def to_frame(self, mode: int | None = None) -> pd.DataFrame:
        """One row for each key, for one mode and in the order of `ranking`."""
        import pandas as pd

        k, damping = self._position(mode), self.damping(mode)
        rows = {
            path: (self.values[path], slope.real, slope.imag, damping[path], effect)
            for path, effect in self.ranking(k).items()
            for slope in [self.derivatives[path][k]]
        }
        columns = ["value", "d_real", "d_imag", "d_damping", "per_percent"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("path")

    def plot(self, ax: Axes | None = None, *, mode: int | None = None) -> Axes:
        """Bars for the keys that move a mode most."""
        from smallsignal.sweeps.plots import bars

        k = self._position(mode)
        what = "damping ratio" if self.modes[k].imag else "real part (1/s)"
        return bars(self.ranking(k), f"Change of the {what} for +1 %", ax)

    def __repr__(self) -> str:
        counts = f"{len(self.modes)} modes by {len(self.derivatives)} keys"
        return f"<Sensitivities of {self.plant.name}: {counts}>"

    def _repr_html_(self) -> str:
        mode = self.modes[self.critical]
        lead = f"The critical mode, {mode.eigenvalue:.4g} 1/s: {', '.join(mode.states)}"
        table = self.to_frame().head(12).to_html(float_format="{:.4g}".format)
        return f"<p>{escape(lead)}</p>{table}"

    def _position(self, mode: int | None) -> int:
        return self.critical if mode is None else check_whole("mode", mode, 0, len(self.modes) - 1)


def sensitivities(
    plant: Plant,
    paths: Sequence[str] | None = None,
    *,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> Sensitivities:
    """The derivative of every eigenvalue by some numeric keys, by default all of them.

    >>> import agi
    >>> found = sensitivities(agi.load("segria-published", {"storage.c_f": 0.2}))
    >>> found.damping()["storage.c_f"] > 0 > found.damping()["vsc.kp_sync"]
    True
    """
    check_plant(plant)
    model = model_at(plant, {})
    if not model.states:
        raise StudyError("The plant has no states, so it has no modes.")
    point = model.point
    asked = [paths] if isinstance(paths, str) else paths
    values = {
        path: value_in_use(point, path)
        for path in (point.plant.parameters() if asked is None else asked)
    }
    if len(values) * len(model.states) > MAX_ENTRIES:
        raise InputError(
            f"{len(model.states)} modes by {len(values)} keys is above the limit of "
            f"{MAX_ENTRIES:,} derivatives. Name the keys of interest."
        )
    steps = [(path, value, _step(point, path, value)) for path, value in values.items()]
    work = partial(_derivative, point.plant, model.states, model.A, eigenvectors(model.A))
    found = dict(zip(values, spread(work, steps, executor, progress), strict=True))
    derivatives = {path: slopes for path, slopes in found.items() if not isinstance(slopes, str)}
    slots = point.equilibrium.system.slots
    return Sensitivities(
        point.plant,
        model.modes(),
        {path: values[path] for path in derivatives},
        derivatives,
        {path: reason for path, reason in found.items() if isinstance(reason, str)},
        frozenset(f"{n}.{key}" for n, slot in slots.items() for key in slot.kernel.gains),
    )


def _step(point: OperatingPoint, path: str, value: float) -> float:
    """A share of the key's value; for a power, an angle or a zero, of its usual size."""
    name, _, key = path.partition(".")
    if key.endswith(("_kw", "_kvar")) and abs(value) < point.plant.base_va / 1e5:
        return _STEP * point.plant.base_va / 1e5
    if key.endswith("_deg"):
        return _STEP * math.degrees(1)
    if key == "f_hz":  # a droop turns a small share of it into a large share of the power
        return _STEP * value / 100
    if value:
        return _STEP * abs(value)
    gain = point.equilibrium.gains(name).get(key) if name in point.plant.devices else None
    return _STEP / 10 * (gain.base if gain and not key.endswith("_pu") else 1.0)


def _derivative(
    plant: Plant,
    states: list[str],
    a: Array,
    shapes: tuple[Complex, Complex, Complex],
    varied: tuple[str, float, float],
) -> Complex | str:
    """dλ/dp of every mode, or the reason that there is none."""
    path, value, step = varied
    if math.isnan(value):
        return "It is not set."

    def change(k: int) -> Array:
        moved = model_at(plant, {path: value + k * step})
        if moved.states != states:
            raise StudyError("Any change of it adds or removes states.")
        return moved.A - a

    reasons = []
    for stencil in _STENCILS:
        try:
            slope = sum((weight * change(k) for k, weight in stencil.items()), 0 * a) / step
        except AgiError as error:
            reasons.append(str(error))
        else:
            return _project(slope, *shapes)
    return reasons[1]


def _project(slope: Array, values: Complex, right: Complex, left: Complex) -> Complex:
    """A repeated eigenvalue, as of twin converters, splits by the eigenvalues of its block."""
    moved = slope @ right
    found: Complex = np.einsum("ij,ji->i", left, moved)
    same = abs(values[:, None] - values) <= _REPEATED * abs(values)
    for group in {tuple(row.nonzero()[0]) for row in same[same.sum(axis=1) > 1]}:
        members = list(group)
        found[members] = np.sort_complex(np.linalg.eigvals(left[members] @ moved[:, members]))
    return found
