"""The converter plant that a plan's sizes build, and its state in each period of that plan."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from agi import devices
from agi.devices.device import Device
from agi.errors import InputError
from agi.parameters import flatten
from agi.plant import Plant
from agi.steady_state.network import Network
from agi.validation import build
from hydro.components import Battery, Pv
from hydro.components.envelope import draws, repeats
from hydro.plans.plan import Plan

if TYPE_CHECKING:
    from hydro.coupling.case import Case, Options

_CHARGE_RANGE = 0.02, 0.98
"""A plan may use a battery to its very ends, where the device's own current limit closes."""


class Duty(NamedTuple):
    """What one period asks of a station."""

    p_kw: tuple[float, ...]
    """Of each planned component, with the plan's signs."""
    soc: tuple[float, ...] = ()
    """Of each battery, in the middle of the period."""


@dataclass(frozen=True, eq=False)
class Station:
    """The network with a device for each planned component, and all of them at rest."""

    idle: Plant
    grid: str
    signs: Mapping[str, int]
    """For each planned component, 1 if its power is drawn and -1 if it is given."""
    sunny: tuple[str, ...]
    batteries: tuple[str, ...]
    follower: str | None
    """The converter that is told its power, because a battery holds the DC voltage."""
    options: Options

    @classmethod
    def of(cls, case: Case, sizes: Mapping[str, float]) -> Station:
        """The station of a case with these things built. A battery of no size is left out."""
        system, hub = case.system, case.system[case._sides.grid].bus
        if system.sizes and not system.study.share_sizes:
            raise InputError("One station is screened for all days. Set study.share_sizes = true.")
        signs = draws(system, hub)
        made = {name: _device(case, name, sign, sizes) for name, sign in signs.items()}
        idle = case.network.replace({name: d for name, d in made.items() if d is not None})
        Network(idle)
        signs = {name: sign for name, sign in signs.items() if made[name] is not None}
        sunny = tuple(name for name in signs if isinstance(system[name], Pv))
        batteries = tuple(idle.find(devices.Battery))
        follower = _follower(idle)
        return cls(idle, case._sides.grid, signs, sunny, batteries, follower, case.screen)

    @property
    def rest(self) -> Duty:
        """No power anywhere, and every battery half full."""
        return Duty((0.0,) * len(self.signs), (0.5,) * len(self.batteries))

    def plant(self, duty: Duty, scr: float) -> Plant:
        """The converter case of a duty, on a grid of this strength."""
        charges = {f"{name}.soc": soc for name, soc in zip(self.batteries, duty.soc, strict=True)}
        return self.idle.replace(self.setpoints(duty) | charges | {f"{self.grid}.scr": scr})

    def setpoints(self, duty: Duty) -> dict[str, float]:
        """The powers of a duty, by their paths."""
        powers = dict(zip(self.signs, duty.p_kw, strict=True))
        found = {f"{name}.p_kw": power for name, power in powers.items()}
        if self.follower:
            on_dc = (n for n in powers if self.idle.buses[self.idle[n].bus].side == "dc")
            found[f"{self.follower}.p_kw"] = -sum(self.signs[n] * powers[n] for n in on_dc)
        return found

    def draw_kw(self, duty: Duty) -> float:
        """What the planned components take together; negative where they give."""
        return sum(sign * p for sign, p in zip(self.signs.values(), duty.p_kw, strict=True))

    def sun_kw(self, duty: Duty) -> float:
        """The power of all PV."""
        return sum(p for name, p in zip(self.signs, duty.p_kw, strict=True) if name in self.sunny)

    def duties(self, plan: Plan) -> list[Duty]:
        """The duty of each period, rounded to a watt so that equal periods are solved once."""
        count = len(plan["hour"])
        powers = [plan[f"{name}.p_kw"].round(3) + 0.0 for name in self.signs]
        charges = []
        for name in self.batteries:
            after = plan[f"{name}.energy_kwh"]
            before = np.concatenate([np.roll(after[plan.rows(day)], 1) for day in plan.periods])
            soc = (before + after) / 2 / self.idle[name].e_kwh
            charges.append(soc.clip(*_CHARGE_RANGE).round(2))
        rows = (np.reshape(columns, (-1, count)).T.tolist() for columns in (powers, charges))
        return [Duty(tuple(p_kw), tuple(soc)) for p_kw, soc in zip(*rows, strict=True)]


def successors(plan: Plan) -> list[int]:
    """The period after each one. A typical day repeats; a last period is followed by itself."""
    found = list(range(1, len(plan["hour"]) + 1))
    for name, horizon in plan.system.horizons.items():
        rows = plan.rows(name)
        found[rows.stop - 1] = rows.start if repeats(plan.system, horizon) else rows.stop - 1
    return found


def _device(case: Case, name: str, sign: int, sizes: Mapping[str, float]) -> Device | None:
    part = case.system[name]
    keys: dict[str, Any] = {k: v for k, v in case._sides.planned[name].items() if k != "kind"}
    on_dc = case.network.buses[keys["bus"]].side == "dc"
    if not isinstance(part, Battery):
        pair = (devices.DcLoad, devices.DcSource) if on_dc else (devices.AcLoad, devices.Generator)
        kind: type[Device] = pair[sign < 0]
        return build(kind, name, keys | {"p_kw": 0.0})
    power = part.p_kw + sizes.get(f"{name}.p_new_kw", 0.0)
    energy = part.energy_kwh + sizes.get(f"{name}.energy_new_kwh", 0.0)
    if min(power, energy) < 1e-3:
        return None
    # The device's limit is a current. Its rated power must be within reach at any allowed voltage.
    rating = {"p_max_kw": power / max(case.network.limits.v_dc_min_pu, 0.5), "e_kwh": energy}
    window = {"soc_min": 0.0, "soc_max": 1.0}
    return build(devices.Battery, name, {"holds": "power"} | keys | rating | window)


def _follower(plant: Plant) -> str | None:
    if all(battery.holds == "power" for battery in plant.find(devices.Battery).values()):
        return None
    converters = plant.find(devices.Converter)
    if len(converters) > 1 or "p_kw" not in flatten(next(iter(converters.values()))):
        raise InputError(
            'With a battery that has holds = "voltage", the plan sets the power of the converter. '
            "That needs one converter only, under a control that has p_kw."
        )
    return next(iter(converters))
