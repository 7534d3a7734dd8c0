"""The controller: readings and the plan in, set-points out."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from agi.errors import InputError, suggest
from agi.validation import build
from hydro.components.component import Array
from hydro.feedback.observer import Observer
from hydro.feedback.projection import Bounds, Move, gradient_step, project
from hydro.feedback.tables import Tuning
from hydro.feedback.waterworks import Reach, Waterworks
from hydro.system import System


@dataclass(frozen=True)
class Command:
    """The answer of one step."""

    setpoints: dict[str, float]
    """Each is off, or within what its machine can do."""
    overridden: bool
    """Whether a reservoir's limit took it from the way to the plan."""
    infeasible: bool
    """Whether no set-points could hold every limit."""
    blind: tuple[str, ...]
    """Reservoirs with no good reading for too long. Their limits are not guarded."""


class Controller:
    """Follows a plan, and leaves it only to keep a reservoir within its limits.

    It needs no forecast. Keywords are the tuning keys of the `[feedback]` table. A set-point is
    `name.p_kw` for a pump or turbine, `name.running` for units of fixed speed, and otherwise
    `name.flow_m3_per_s`. All start at zero.

    >>> from hydro import feedback
    >>> controller = Controller(feedback.load("feedback-published").system, step_size=0.5)
    >>> controller.step({"upper": 500, "lower": 1e5}, {"pump.p_kw": 6}).setpoints
    {'pump.p_kw': 3.0}
    """

    def __init__(self, system: System, **tuning: Any) -> None:
        self._tuning = keys = build(Tuning, "feedback", tuning)
        self._works = works = Waterworks(system)
        self.reservoirs = tuple(works.reservoirs)
        """The names that `step` takes readings of."""
        self.setpoints = tuple(works.setpoints)
        """The names that it takes a plan for, and gives."""
        self.buses = tuple(works.buses)
        """The names that it takes a supply for."""
        span = works.full_m3 - works.empty_m3
        if 2 * keys.margin_m3 >= span.min():
            raise InputError(
                f"feedback.margin_m3 = {keys.margin_m3:g} leaves no room in "
                f"{works.reservoirs[span.argmin()]}, which spans {span.min():g} m³."
            )
        self._readable_m3 = works.empty_m3 - span / 2, works.full_m3 + span / 2
        """Any other reading is discarded."""
        delay = round(keys.late_s / keys.step_s)
        self._observer = Observer(self._readable_m3, keys.smoothing_s / keys.step_s, delay)
        names = list(works.parts)
        partners = [getattr(part, "not_with", None) for part in works.parts.values()]
        self._exclusive = [(k, names.index(n)) for k, n in enumerate(partners) if n in names]
        self._inputs, self._flows, self._held_s = np.zeros((3, len(names)))
        self._scale = np.maximum(works.reach(works.initial_m3, self._flows).most, 1e-9)
        self._basis, self._metric = np.diag(self._scale), np.diag(self._scale**-2)

    def step(
        self,
        volumes_m3: Mapping[str, float | None],
        plan: Mapping[str, float],
        *,
        supply_kw: Mapping[str, float | None] | None = None,
    ) -> Command:
        """One step, to be called every `step_s`.

        A reading that is absent, None, NaN or out of range is replaced by its prediction. A
        set-point that `plan` leaves out is planned to be off. `supply_kw` is what the machines of
        a bus may draw together: the controller never leaves the plan to go beyond it.
        """
        works, keys, inputs = self._works, self._tuning, self._inputs
        planned = np.nan_to_num(_vector(plan, self.setpoints), posinf=0, neginf=0)
        volumes, drift = self._observer.read(_vector(volumes_m3, self.reservoirs))
        blind = self._observer.age * keys.step_s > keys.blind_after_s
        believed = np.where(blind, np.clip(volumes, works.empty_m3, works.full_m3), volumes)
        reach = works.reach(np.clip(believed, *self._readable_m3), self._flows)
        effect = works.incidence * (keys.sensitivity_factor * keys.step_s * reach.flow_m3_per_s)
        coasting = volumes + drift * (keys.constraint == "drift") - effect @ inputs
        unguarded = np.where(blind | (keys.constraint == "none"), np.inf, 0) - keys.margin_m3
        room = works.empty_m3 - unguarded - coasting, works.full_m3 + unguarded - coasting
        planned = self._allowed(planned, reach)
        wanted = self._wanted(planned, reach, effect)
        solve = partial(self._admissible, wanted, reach, effect, room)
        move = self._affordable(solve, planned, _vector(supply_kw or {}, self.buses))
        if move is None:
            anywhere = room[0] - np.inf, room[1] + np.inf
            move = Move(self._admissible(planned, reach, effect, anywhere, None).inputs, np.inf)
        moved = np.abs(move.inputs - wanted) > 1e-6 * self._scale
        switched = moved & ((reach.least > 0) & ((move.inputs > 0) != (wanted > 0)) | works.whole)
        self._held_s = np.where(switched, keys.hold_s, self._held_s - keys.step_s)
        self._observer.command(effect @ (move.inputs - inputs))
        self._inputs, self._flows = move.inputs, move.inputs * reach.flow_m3_per_s
        return Command(
            dict(zip(self.setpoints, move.inputs.tolist(), strict=True)),
            bool(moved.any() or (self._held_s > 0).any()),
            move.violation > 0,
            tuple(name for name, lost in zip(self.reservoirs, blind, strict=True) if lost),
        )

    def _allowed(self, setpoints: Array, reach: Reach) -> Array:
        """The nearest that each machine can take."""
        within = np.clip(setpoints, 0, reach.most)
        within = np.where(self._works.whole, np.round(within), within)
        return np.where(within > reach.least / 2, np.maximum(within, reach.least), 0)

    def _wanted(self, planned: Array, reach: Reach, effect: Array) -> Array:
        """The gradient step on the squared distance from the plan, within the machines' limits."""
        inputs, size = self._inputs, self._tuning.step_size
        by_inputs = self._metric @ (inputs - planned)
        wanted = gradient_step(inputs, effect, by_inputs, np.zeros(len(effect)), size, self._metric)
        # A unit that is either off or on cannot go part of the way.
        jump = np.where(self._held_s > 0, inputs, planned)
        return self._allowed(np.where(reach.least > 0, jump, wanted), reach)

    def _affordable(
        self, solve: Callable[[Bounds | None], Move], planned: Array, supply: Array
    ) -> Move | None:
        """A move within the supply, or within the plan's own power where that is more.

        Power is taken as linear around the plan, and any error is then held back.
        """
        works, move = self._works, solve(None)
        supply = np.where(np.isnan(supply), np.inf, supply)
        if (supply == np.inf).all() or (works.on_bus @ works.power_kw(move.inputs) <= supply).all():
            return move
        drawn = works.on_bus @ works.power_kw(planned)
        supply = np.maximum(supply, drawn)
        spending = works.on_bus * works.power_kw(self._scale) / self._scale
        allowed = supply - drawn + spending @ planned
        for attempt in (1, 2, 3):
            move = solve((spending, allowed))
            over = works.on_bus @ works.power_kw(move.inputs) - supply
            if over.max() <= 1e-6:
                return move
            allowed = allowed - attempt * np.maximum(over, 0)
        return None

    def _admissible(
        self, wanted: Array, reach: Reach, effect: Array, room: Bounds, budget: Bounds | None
    ) -> Move:
        """Project; then settle, one at a time, each set-point that its machine cannot take."""
        bounds = np.zeros(len(wanted)), reach.most
        move = project(wanted, effect, self._basis, bounds, room, budget)
        while branches := list(self._branches(move.inputs, reach, bounds)):
            tried: list[tuple[float, int, Move, Bounds]] = []
            for bounds in branches:
                move = project(wanted, effect, self._basis, bounds, room, budget)
                tried.append((move.violation, len(tried), move, bounds))
                if not move.violation:
                    break
            *_, move, bounds = min(tried)
        return move

    def _branches(self, inputs: Array, reach: Reach, bounds: Bounds) -> Iterator[Bounds]:
        """The ways to mend the first set-point that is not allowed, the nearest first."""
        ranges: list[tuple[int, float, float]] = []
        odd = (inputs > 0) & (inputs < reach.least) | self._works.whole & (inputs % 1 > 0)
        if odd.any():
            k, whole = int(odd.argmax()), self._works.whole[odd.argmax()]
            down, up = (inputs[k] // 1, inputs[k] // 1 + 1) if whole else (0.0, reach.least[k])
            ranges = [(k, down, down), (k, up, up if whole else reach.most[k])]
            ranges = ranges if inputs[k] - down < up - inputs[k] else ranges[::-1]
        elif both := [pair for pair in self._exclusive if inputs[list(pair)].all()]:
            ranges = [(k, 0.0, 0.0) for k in sorted(both[0], key=lambda k: self._inputs[k] > 0)]
        for k, low, high in ranges:
            least, most = bounds[0].copy(), bounds[1].copy()
            least[k], most[k] = low, high
            yield least, most


def _vector(values: Mapping[str, Any], names: tuple[str, ...]) -> Array:
    for name in values:
        if name not in names:
            raise InputError(f"The controller knows no {name!r}. {suggest(str(name), names)}")
    return np.array([_number(values.get(name)) for name in names])


def _number(value: Any) -> float:
    try:
        return float(value)
    except (TypeError, ValueError, OverflowError):
        return math.nan
