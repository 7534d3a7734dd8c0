"""The continuous solution of a run, from which any signal is read at any time."""

from dataclasses import dataclass

import numpy as np

from agi.symbolic.equilibrium import Equilibrium
from agi.symbolic.system import Array, Slot
from timedomain.timeline import Track

_BATCH = 8192


@dataclass(frozen=True, eq=False)
class Trajectory:
    """The polynomial of every step, and the course of every constant that changed."""

    start: Equilibrium
    steps: Array
    """The start and the length of each step."""
    polynomials: Array
    tracks: dict[str, Track]
    end_s: float

    def variables(self, ix: list[int], times: Array) -> Array:
        """Some variables (rows) at rising times. At 0 s they are those before any event."""
        from timedomain.integrator.compiler import call
        from timedomain.integrator.sampling import sample_variables

        out = np.empty((len(ix), len(times)))
        call(sample_variables, self.steps, self.polynomials, np.array(ix, np.uint32), times, out)
        before = times.searchsorted(0.0, side="right") if len(self.steps) else len(times)
        out[:, :before] = np.array(self.start.y)[ix, None]
        return out

    def signals(self, slot: Slot, times: Array) -> Array:
        """All the signals (rows) of one device at rising times."""
        from timedomain.integrator.compiler import call, compiled_kernel
        from timedomain.integrator.sampling import sample_signals

        tracks = [track for track in self.tracks.values() if track.slot.name == slot.name]
        changed = np.array([slot.kernel.position[track.key] for track in tracks], np.uint32)
        address, block = (
            compiled_kernel(slot.kernel).address,
            self.start.constants[slot.block].copy(),
        )
        out = np.empty((len(times), len(slot.kernel.signals)))
        for first in range(0, len(times), _BATCH):
            batch, rows = times[first : first + _BATCH], out[first : first + _BATCH]
            values = np.array([track.at(batch) for track in tracks]).reshape(-1, len(batch))
            ix = (np.arange(len(slot.ix)) * len(batch)).astype(np.uint32)
            variables = self.variables(slot.ix, batch)
            call(sample_signals, address, variables, ix, block, changed, values, rows)
        return out.T
