"""Owns the integrator's memory for one run, and the tables that every run of a system shares."""

from functools import lru_cache

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from agi.symbolic.equilibrium import Equilibrium
from agi.symbolic.system import Array, System
from timedomain.integrator import lu, stepping
from timedomain.integrator.compiler import call, compiled_kernel
from timedomain.integrator.equations import Equations
from timedomain.integrator.lanes import padded, zero_rows
from timedomain.integrator.rosenbrock import POWERS, SCALE, VECTORS, Work, Y
from timedomain.integrator.status import FACTORS_FULL, RECORD_FULL
from timedomain.integrator.stepping import COUNT, NOW, WORST, Record

_CHUNK_VALUES = 4_000_000
"""At most this many values are recorded between returns to Python, where Ctrl-C can act."""
_NOTHING_DRIVEN = np.zeros((0, 5))


class Tables:
    """A system's kernels and sparsity, in the form that compiled code takes."""

    def __init__(self, system: System) -> None:
        rows, columns, places = system.pattern
        table: list[list[int]] = []
        ix: list[int] = []
        jx: list[int] = []
        self.guards = [(slot, g) for slot in system.slots.values() for g in slot.kernel.guards]
        self.number = {name: k for k, name in enumerate(system.slots)}
        watched = 0
        for slot, own in zip(system.slots.values(), places, strict=True):
            address = compiled_kernel(slot.kernel).address
            table.append([address, 4 * len(ix), 8 * slot.block.start, 4 * len(jx), 8 * watched])
            ix += slot.ix
            jx += own
            watched += len(slot.kernel.guards)
        self.devices = np.array(table, np.int64)
        self.ix, self.jx = np.array(ix, np.uint32), np.array(jx, np.uint32)
        self.pattern = pattern_of(rows, columns, system.size)
        self.looks = 8 if any(guard.brief for _, guard in self.guards) else min(watched, 1)
        """How often within a step the watched quantities are looked at."""


def pattern_of(rows: np.ndarray, columns: np.ndarray, size: int) -> lu.Pattern:
    """The pattern of entries listed column by column, in SuperLU's minimum-degree order."""
    dominant = csc_array((np.where(rows == columns, size + 1.0, 1.0), (rows, columns)))
    ordered = splu(dominant, permc_spec="MMD_AT_PLUS_A", options={"SymmetricMode": True})
    start, diagonal = columns.searchsorted(np.arange(size + 1)), (rows == columns).nonzero()[0]
    parts = start, rows, columns, diagonal, ordered.perm_c.argsort()
    return lu.Pattern(*(part.astype(np.uint32) for part in parts))


@lru_cache(maxsize=32)
def tables_of(system: System) -> Tables:
    """The tables of a system, with its kernels compiled or loaded."""
    return Tables(system)


class Solver:
    """The state of one run. It starts from a copy, so the operating point never changes."""

    def __init__(self, at: Equilibrium, tolerance: float) -> None:
        self.tables = tables_of(at.system)
        size, entries = at.system.size, len(self.tables.pattern.row)
        self.c = at.constants.copy()
        vectors = zero_rows(VECTORS, size)
        self._work = Work(vectors, np.empty(entries), np.empty(entries))
        self.y: Array = vectors[Y, :size]
        self.y[:], vectors[SCALE, :size], vectors[SCALE, size:] = at.y, at.scale, 1.0
        self._factors = lu.allocate(size, 4 * entries + 2 * size)
        self._clock = np.array([0.0, np.inf, 0.0, 0.0, tolerance, self.tables.looks])
        self.watched = np.zeros(len(self.tables.guards))
        self.above = np.zeros(len(self.tables.guards), dtype=np.bool_)
        self._full: list[Record] = []
        self._record = self._new_record(256)
        self._earlier_steps = 0

    @property
    def time_s(self) -> float:
        """How far the run has come."""
        return float(self._clock.item(NOW))

    @property
    def steps(self) -> int:
        """How many steps it has taken."""
        return self._earlier_steps + int(self._clock.item(COUNT))

    @property
    def worst(self) -> int:
        """The variable that limited the last step."""
        return int(self._clock[WORST])

    def advance(self, until_s: float, driven: list[list[float]], moving: int, restart: bool) -> int:
        """Integrate towards a time, and return why it stopped: a value from `status`."""
        t = self.tables
        rows = np.array(driven) if driven else _NOTHING_DRIVEN
        equations = Equations(t.devices, t.ix, t.jx, self.c, rows)
        memory = self._factors, self._work, self._record, self._clock
        status: int = call(
            stepping.advance, equations, t.pattern, *memory, until_s, moving, restart
        )
        if status == FACTORS_FULL:
            self._factors = lu.allocate(self.y.size, 2 * len(self._factors.row))
            return self.advance(until_s, driven, moving, restart)
        if status == RECORD_FULL:
            self._full.append(self._record)
            self._earlier_steps, self._clock[COUNT] = self.steps, 0
            self._record = self._new_record(self._earlier_steps)
        return status

    def finish(self) -> tuple[Array, Array]:
        """The start and length of every step, and its polynomial."""
        count = int(self._clock.item(COUNT))
        times, polynomials = self._record.times[:count], self._record.polynomials[:count]
        if not self._full:
            return times, polynomials
        return (
            np.concatenate([*(record.times for record in self._full), times]),
            np.concatenate([*(record.polynomials for record in self._full), polynomials]),
        )

    def _new_record(self, steps: int) -> Record:
        steps = max(16, min(steps, _CHUNK_VALUES // (POWERS * self.y.size)))
        polynomials = np.empty((steps, POWERS, padded(self.y.size)))
        return Record(np.empty((steps, 2)), polynomials, self.watched, self.above)
