"""The state-space model of a plant about an operating point."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from agi.errors import InputError, StudyError, suggest
from agi.symbolic.system import Array
from powerflow.operating_point import OperatingPoint, check_point
from smallsignal.elimination import Elimination
from smallsignal.frequency.realisation import Realisation
from smallsignal.modes import (
    Complex,
    Mode,
    damping_ratio,
    describe,
    neutral_mask,
    participation_factors,
    slowest_first,
)
from smallsignal.notation import Latex, named_matrix

if TYPE_CHECKING:
    import control
    import pandas as pd
    from matplotlib.axes import Axes

    from smallsignal.equations import DeviceEquations
    from smallsignal.frequency.reduction import ReducedModel

_SLOW_STATES = 1000
"""Above this the eigenvalues take seconds."""


class LinearModel:
    """dx/dt = A x + B u, y = C x + D u, in departures from the operating point.

    States are in SI units. Inputs are parameters and outputs are signals, each in the unit of
    its name.
    """

    def __init__(
        self, point: OperatingPoint, inputs: Sequence[str] | None, outputs: Sequence[str] | None
    ) -> None:
        check_point(point)
        self.point = point
        """The operating point that departures are counted from."""
        self._elimination = Elimination(point.equilibrium)
        self._inputs, self._outputs = _listed(inputs), _listed(outputs)
        for name in self._outputs or ():
            point.equilibrium.system.signal(name)
        self._kept, integrators = self._elimination.moving(self._ports[0] if inputs else None)
        self._neutral = integrators + point.flow.network.free_angles
        self.A: Array = self._elimination.a[self._kept[:, None], self._kept]
        """States by states, in 1/s."""
        if len(self.A) > _SLOW_STATES:
            logging.getLogger("agi").info("With %d states, the modes take a while.", len(self.A))

    @cached_property
    def states(self) -> list[str]:
        """The name of each state."""
        names = self.point.equilibrium.system.names
        return [names[k] for k in self._elimination.differential[self._kept]]

    @cached_property
    def inputs(self) -> list[str]:
        """The path of each input."""
        if self._inputs is not None:
            return self._inputs
        devices = self.point.plant.devices
        return [f"{name}.{key}" for name, device in devices.items() for key in device.inputs]

    @cached_property
    def outputs(self) -> list[str]:
        """The name of each output."""
        if self._outputs is not None:
            return self._outputs
        return self.point.main_signals

    @cached_property
    def B(self) -> Array:  # noqa: N802
        """States by inputs."""
        return self._ports[0][self._kept]

    @cached_property
    def C(self) -> Array:  # noqa: N802
        """Outputs by states."""
        return self._ports[1][:, self._kept]

    @property
    def D(self) -> Array:  # noqa: N802
        """Outputs by inputs."""
        return self._ports[2]

    @cached_property
    def eigenvalues(self) -> Complex:
        """In 1/s, slowest first, with both members of each pair."""
        values = np.linalg.eigvals(self.A).astype(complex)
        return values[slowest_first(values)]

    @cached_property
    def judged(self) -> Complex:
        """The eigenvalues that decide stability: all but the neutral ones."""
        values = self.eigenvalues
        return values[~neutral_mask(values, self._neutral)] if self._neutral else values

    @cached_property
    def min_damping(self) -> float:
        """The least damping ratio of any mode; negative if one grows."""
        return float(damping_ratio(self.judged).min(initial=1.0))

    @property
    def stable(self) -> bool:
        """Whether every mode decays."""
        return self.min_damping > 0

    def modes(self) -> list[Mode]:
        """Each eigenvalue with its damping, frequency and leading states, slowest first."""
        return describe(*self._participation, self.states, self._neutral)

    def least_damped(self) -> Mode:
        """The mode with the least damping; of equals, the slowest."""
        modes = [mode for mode in self.modes() if not mode.neutral]
        if not modes:
            raise StudyError("The plant has no states, so it has no modes.")
        return min(modes, key=lambda mode: mode.damping)

    def participation(self) -> pd.DataFrame:
        """Each state's (row) share in each mode (column, in the order of `modes`)."""
        import pandas as pd

        return pd.DataFrame(self._participation[1], index=self.states).rename_axis(
            index="state", columns="mode"
        )

    def matrix(self, name: str) -> pd.DataFrame:
        """The matrix "A", "B", "C" or "D", with named rows and columns."""
        import pandas as pd

        rows, columns = self._heads(name)
        return pd.DataFrame(getattr(self, name), index=rows, columns=columns)

    def latex(self, name: str) -> Latex:
        """The same matrix as a formula, which a notebook displays."""
        return named_matrix(name, *self._heads(name), getattr(self, name))

    def to_frame(self) -> pd.DataFrame:
        """One row for each mode."""
        import pandas as pd

        columns = ["real", "imag", "damping", "frequency_hz", "states"]
        rows = [
            (m.real, m.imag, m.damping, m.frequency_hz, ", ".join(m.states)) for m in self.modes()
        ]
        return pd.DataFrame(rows, columns=columns).rename_axis("mode")

    def to_control(self) -> control.StateSpace:
        """A python-control system. That library keeps the dot for itself, so "vsc.p_kw" is
        called "vsc_p_kw" there."""
        whole = Realisation(self.A, self.B, self.C, self.D, self.states)
        return whole.to_control(self.inputs, self.outputs, self.point.plant.name)

    def reduce(self, below_hz: float = 1000.0) -> ReducedModel:
        """A model of only the modes with |λ| under 2π `below_hz`, and of any that grow."""
        from smallsignal.frequency.reduction import reduce

        return reduce(self, below_hz)

    def equations(self, device: str) -> DeviceEquations:
        """A device's equations and Jacobians in sympy; a notebook shows them as LaTeX."""
        from smallsignal.equations import DeviceEquations

        at = self.point.equilibrium
        if device not in at.system.slots:
            raise InputError(f"There is no device {device!r}. {suggest(device, at.system.slots)}")
        slot = at.system.slots[device]
        sheet = slot.kernel.sheet
        constants = [*sheet.parameters.values(), *sheet.flow.values(), *sheet.references.values()]
        values = dict(zip((s.name for s in constants), at.block_of[device], strict=False))
        values |= {name: at.y[k] for name, k in zip(slot.kernel.variables, slot.ix, strict=True)}
        return DeviceEquations(device, sheet, values)

    def plot(self, ax: Axes | None = None, *, label: str | None = None) -> Axes:
        """The eigenvalues on axes that are logarithmic on both sides of zero."""
        from smallsignal.plots import eigenvalue_map

        return eigenvalue_map(self.eigenvalues, self.point.plant.limits.damping_min, ax, label)

    def __repr__(self) -> str:
        verdict = "stable" if self.stable else "unstable"
        return (
            f"<LinearModel of {self.point.plant.name}: {len(self.A)} states, {verdict}, "
            f"least damping {self.min_damping:.3g}>"
        )

    def _repr_html_(self) -> str:
        from html import escape

        table = self.to_frame().to_html(float_format="{:.5g}".format)
        return f"<p>{escape(repr(self)[1:-1])}</p>{table}"

    def _heads(self, name: str) -> tuple[list[str], list[str]]:
        if name not in ("A", "B", "C", "D"):
            raise InputError(f"There is no matrix {name!r}. Choose from: A, B, C, D.")
        return (
            self.states if name in "AB" else self.outputs,
            self.states if name in "AC" else self.inputs,
        )

    @cached_property
    def _ports(self) -> tuple[Array, Array, Array]:
        return self._elimination.ports(self.inputs, self.outputs)

    @cached_property
    def _participation(self) -> tuple[Complex, Array]:
        return participation_factors(self.A)


def linearize(
    point: OperatingPoint, inputs: Sequence[str] | None = None, outputs: Sequence[str] | None = None
) -> LinearModel:
    """The linear model at an operating point, from the exact derivatives of its equations.

    Any parameter can be an input and any signal an output. The defaults are the grid's voltage
    and angle and the sources' and loads' powers, and each converter's terminal quantities.

    >>> import agi, powerflow
    >>> model = linearize(powerflow.solve(agi.load("segria-published")))
    >>> len(model.eigenvalues), model.stable
    (15, True)
    """
    return LinearModel(point, inputs, outputs)


def _listed(names: Sequence[str] | None) -> list[str] | None:
    if names is None:
        return None
    return [names] if isinstance(names, str) else list(names)
