"""Four matrices, and their transfer function at many complex frequencies at once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from agi.errors import InputError
from agi.symbolic.system import Array
from smallsignal.modes import Complex

if TYPE_CHECKING:
    import control

MAX_STATES = 1000
_AT_ONCE = 1000


@dataclass(frozen=True, eq=False)
class Realisation:
    """dx/dt = a x + b u, y = c x + d u."""

    a: Array
    b: Array
    c: Array
    d: Array
    states: list[str]

    @property
    def poles(self) -> Complex:
        """The eigenvalues of `a`, in 1/s."""
        return np.diag(self._triangular[0])

    def at(self, s: ArrayLike) -> Complex:
        """c (sI - a)⁻¹ b + d, with one matrix for each s."""
        (t, b, c), s = self._triangular, np.asarray(s, complex)
        found = np.empty((len(s), *self.d.shape), dtype=complex)
        for first in range(0, len(s), _AT_ONCE):
            some = s[first : first + _AT_ONCE]
            x = np.zeros((len(t), len(some), b.shape[1]), dtype=complex)
            for k in reversed(range(len(t))):
                known = np.tensordot(t[k, k + 1 :], x[k + 1 :], 1)
                x[k] = (b[k] + known) / (some - t[k, k])[:, None]
            found[first : first + _AT_ONCE] = np.tensordot(c, x, 1).swapaxes(0, 1) + self.d
        return found

    def to_control(
        self, inputs: Sequence[str], outputs: Sequence[str], title: str | None = None
    ) -> control.StateSpace:
        """A python-control system, with an underscore for each dot in a name."""
        import control

        states, ins, outs = (
            [name.replace(".", "_") for name in names] for names in (self.states, inputs, outputs)
        )
        matrices, title = (self.a, self.b, self.c, self.d), title and title.replace(".", "_")
        return control.ss(*matrices, states=states, inputs=ins, outputs=outs, name=title)

    @cached_property
    def _triangular(self) -> tuple[Complex, Complex, Complex]:
        """The Schur form, in which each frequency costs one back substitution."""
        from scipy.linalg import schur

        if not len(self.a):
            return self.a.astype(complex), self.b.astype(complex), self.c.astype(complex)
        a, scale = balanced(self.a)
        t, q = schur(a, output="complex")
        return t, q.conj().T @ (self.b / scale[:, None]), (self.c * scale) @ q


def balanced(a: Array) -> tuple[Array, Array]:
    """The matrix for states divided by the returned scales, which evens out their SI units."""
    from scipy.linalg import matrix_balance

    if len(a) > MAX_STATES:
        raise InputError(
            f"The model has {len(a)} states, above the {MAX_STATES} of the frequency domain. Set "
            "dynamic = false on distant lines, or replace them by a Thevenin equivalent."
        )
    even, (scale, _) = matrix_balance(a, permute=False, separate=True)
    return even, scale
