"""Limits on what the components of one bus do together."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from agi.parameters import NonNegative
from hydro.components.component import BusName, Component
from hydro.components.electric import Battery, Generator, Load, Pv
from hydro.components.machines import Machine, Turbine

if TYPE_CHECKING:
    from hydro.horizon import Horizon
    from hydro.system import System


class Losses(Load):
    """What a converter and its lines lose. The grid supplies it, and no envelope counts it."""


class Envelope(Component):
    """The powers that the converter of a bus can carry.

    The draw is what the bus's pumps, loads and charging batteries take, less what its generators,
    turbines and discharging batteries give.
    """

    kind: ClassVar[str] = "envelope"

    bus: BusName
    """The bus behind the converter."""
    draw_max_kw: NonNegative | None = None
    """The most draw."""
    feed_max_kw: NonNegative | None = None
    """The most by which the draw may be negative."""
    sunless_draw_max_kw: NonNegative | None = None
    """The most draw that would be left if all PV were lost."""
    pv_max_kw: NonNegative | None = None
    """The most PV power, which is the largest step that a cloud can make."""
    ramp_max_kw: NonNegative | None = None
    """The most by which the draw may change from one step to the next."""

    def draw_and_sun(
        self, system: "System", horizon: "Horizon", powers: Mapping[str, Any], zero: Any
    ) -> tuple[Any, Any]:
        """The draw and the PV's power in each step.

        `powers` has each `name.p_kw`, as numbers or as an optimiser's expressions like `zero`.
        """
        draw = sun = zero
        for name, sign in draws(system, self.bus).items():
            power = (horizon if isinstance(system[name], Load) else powers)[f"{name}.p_kw"]
            draw = draw + sign * power
            sun = sun + power if isinstance(system[name], Pv) else sun
        return draw, sun

    def bounded(
        self, system: "System", horizon: "Horizon", powers: Mapping[str, Any], zero: Any
    ) -> Iterator[tuple[str, Any, float]]:
        """The key of each limit that is set, the quantity that it caps, and its value."""
        draw, sun = self.draw_and_sun(system, horizon, powers, zero)
        before = np.arange(horizon.steps) - 1
        before[0] = horizon.steps - 1 if repeats(system, horizon) else 0
        moves = before != np.arange(horizon.steps)
        change = (draw - draw[before]) * moves
        for key, quantity in (
            ("draw_max_kw", draw),
            ("feed_max_kw", -draw),
            ("sunless_draw_max_kw", draw + sun),
            ("pv_max_kw", sun),
            ("ramp_max_kw", change),
            ("ramp_max_kw", -change),
        ):
            if (most := getattr(self, key)) is not None:
                yield key, quantity, most


def draws(system: "System", bus: str) -> dict[str, int]:
    """For each component at a bus, 1 if its `p_kw` is taken from the bus and -1 if it is given."""
    found = {}
    for name, part in system.find(Component).items():
        if isinstance(part, Losses) or not isinstance(part, Machine | Generator | Battery | Load):
            continue
        if system.nodes[part.bus] == system.nodes[bus]:
            found[name] = -1 if isinstance(part, Turbine | Generator | Battery) else 1
    return found


def repeats(system: "System", horizon: "Horizon") -> bool:
    """Whether the first step follows the last, as in the whole of a typical day."""
    return horizon.name != "all" and horizon.steps == system.horizons[horizon.name].steps
