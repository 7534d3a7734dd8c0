"""From the Jacobians of the differential-algebraic equations to A, B, C and D."""

import numpy as np
from numpy.typing import NDArray

from agi.errors import InputError, StudyError
from agi.symbolic.equilibrium import Equilibrium, value_in_use
from agi.symbolic.system import Array, Slot, System

MAX_VARIABLES = 5000


def check_size(system: System) -> None:
    """Refuse a plant that is too large for dense matrices."""
    if system.size > MAX_VARIABLES:
        raise InputError(
            f"The plant has {system.size} variables, above the {MAX_VARIABLES} of a linear "
            "model. Replace part of the network by its Thevenin equivalent."
        )


class Elimination:
    """Solves the algebraic equations for their variables, to first order."""

    def __init__(self, at: Equilibrium) -> None:
        check_size(at.system)
        self.at = at
        jacobian, has_mass = at.jacobian(), at.mass != 0
        self.differential, self.algebraic = has_mass.nonzero()[0], (~has_mass).nonzero()[0]
        f, g = jacobian[self.differential], jacobian[self.algebraic]
        self._f_z, self._g_z = f[:, self.algebraic], g[:, self.algebraic]
        self._mass = at.mass[self.differential, None]
        self._z_x = self._follow(g[:, self.differential])
        self.a: Array = (f[:, self.differential] + self._f_z @ self._z_x) / self._mass
        if not np.isfinite(self.a).all():
            raise StudyError(
                "The linear model is not finite. Look for a parameter of extreme size."
            )

    def moving(self, b: Array | None = None) -> tuple[NDArray[np.intp], int]:
        """Which rows of `a` to keep, and how many of those only add up an input.

        A state is left out if it drifts, or if nothing moves it (an integrator with no gain, the
        grid's own angle), unless one of the inputs in `b` drives it.
        """
        drifting = np.zeros(self.at.system.size, dtype=bool)
        drifting[self.at.system.drifting] = True
        still = drifting[self.differential] | ~self.a.any(axis=1)
        driven = np.zeros_like(still) if b is None else still & b.any(axis=1)
        if driven.any():
            driven |= still & self.a[:, driven].any(axis=1)
        return (~still | driven).nonzero()[0], int(driven.sum())

    def ports(self, inputs: list[str], outputs: list[str]) -> tuple[Array, Array, Array]:
        """B, C and D, before any state is left out."""
        system = self.at.system
        f_u, h_y = np.zeros((system.size, len(inputs))), np.zeros((len(outputs), system.size))
        h_u = np.zeros((len(outputs), len(inputs)))
        watched = [system.signal(name) for name in outputs]
        local = {slot.name: self._local(slot) for slot in {s.name: s for s, _ in watched}.values()}
        for row, (slot, k) in enumerate(watched):
            count = len(slot.ix)
            np.add.at(h_y[row], slot.ix, local[slot.name][count + k, :count])
        for column, path in enumerate(inputs):
            slot, key = system.constant(path)
            count = len(slot.ix)
            slopes = self._local(slot, key)[:, count + slot.kernel.position[key]]
            np.add.at(f_u[:, column], slot.ix, slopes[:count])
            for row, (other, k) in enumerate(watched):
                if other is slot:
                    h_u[row, column] = slopes[count + k]
        z_u, h_z = self._follow(f_u[self.algebraic]), h_y[:, self.algebraic]
        b = (f_u[self.differential] + self._f_z @ z_u) / self._mass
        return b, h_y[:, self.differential] + h_z @ self._z_x, h_u + h_z @ z_u

    def _local(self, slot: Slot, given: str | None = None) -> Array:
        """One device's derivatives. A key that follows a rule must count as `given` to have any."""
        kernel, block = slot.kernel, list(self.at.block_of[slot.name])
        if given is not None:
            block[kernel.position[given]] = value_in_use(slot, block, given)
        entries = kernel.linear_entries
        values = [0.0] * len(entries)
        kernel.run("linear", self.at.y, slot.ix, block, values)
        matrix = np.zeros((len(slot.ix) + len(kernel.signals), len(slot.ix) + kernel.size))
        for (row, column), value in zip(entries, values, strict=True):
            matrix[row, column] = value
        return matrix

    def _follow(self, g_other: Array) -> Array:
        """How the algebraic variables follow whatever `g_other` is the derivative by."""
        try:
            return -np.asarray(np.linalg.solve(self._g_z, g_other), float)
        except np.linalg.LinAlgError:
            loose = abs(np.linalg.svd(np.nan_to_num(self._g_z))[2][-1]).argmax()
            raise StudyError(
                f"No equation fixes {self.at.system.names[self.algebraic[loose]]}. Give its bus a "
                "capacitance or a shunt, or its branch an inductance or a resistance."
            ) from None
