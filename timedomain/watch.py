"""Acts on the quantities that devices watch: trips, closings and collapses."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from timedomain.timeline import Timeline

if TYPE_CHECKING:
    from timedomain.integrator.solver import Solver


@dataclass(frozen=True)
class Action:
    """Something that a device did by itself, such as a trip, and why."""

    time_s: float
    device: str
    reason: str

    def __str__(self) -> str:
        return f"At {self.time_s:.4f} s, {self.device} {self.reason}."


class Watch:
    """Times each condition from when it became true."""

    def __init__(self, solver: Solver, timeline: Timeline) -> None:
        self._solver, self._timeline = solver, timeline
        self._due: dict[int, float] = {}
        self.actions: list[Action] = []

    def next_time(self) -> float:
        """When a condition will have lasted long enough."""
        return min(self._due.values(), default=math.inf)

    def note_crossings(self) -> None:
        """Start or stop the timers of the quantities that have changed their sign."""
        solver = self._solver
        above = solver.watched > 0
        for k in (above != solver.above).nonzero()[0].tolist():
            slot, guard = solver.tables.guards[k]
            if above[k]:
                delay = (
                    solver.c[slot.block][slot.kernel.position[guard.after]] if guard.after else 0
                )
                self._due[k] = solver.time_s + float(delay)
            else:
                self._due.pop(k, None)
        solver.above[:] = above

    def act(self) -> str | None:
        """Carry out what is due. Returns the cause, if that is a collapse."""
        solver, acted = self._solver, set()
        for k in [k for k, time in self._due.items() if time <= solver.time_s]:
            del self._due[k]
            slot, guard = solver.tables.guards[k]
            reason = slot.kernel.worded(guard.says, solver.c[slot.block].tolist())
            if guard.sets is None:
                return f"at {slot.name}, {reason}"
            # If the cause is still there when an event undoes this, it must count as new.
            solver.above[k] = not guard.sets
            if slot.name not in acted:
                acted |= {slot.name} if guard.sets else set()
                self.actions.append(Action(solver.time_s, slot.name, reason))
                for key, value in guard.sets.items():
                    self._timeline.add_now(f"{slot.name}.{key}", value)
        return None
