"""What is wrong between components, found before any solver starts."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from agi.errors import InputError, suggest
from hydro.components import Component, CurvePump, Grid, Pipe, Pump, Reservoir, Valve
from hydro.components.component import G, Names, marked
from hydro.components.machines import Machine
from hydro.reserve import check_reserves

if TYPE_CHECKING:
    from hydro.system import System

MAX_COMPONENTS = 400
"""Tables of every kind, periods and series among them."""
MAX_MODES = 256
"""The most on/off combinations of the machines on one pipe."""


def check_count(components: int) -> None:
    """Refuse a case with too many tables."""
    if components > MAX_COMPONENTS:
        raise InputError(f"The case has more than the limit of {MAX_COMPONENTS} components.")


def check(system: System) -> None:
    """Raise an InputError for the first fault of a system."""
    check_count(len(system.components))
    for name in system.components:
        if not name or "." in name or name in ("case", "study") or not name.isprintable():
            raise InputError(
                f"{name!r} cannot name a component: choose printable text with no dot, "
                "other than 'case' and 'study'."
            )
    for name, component in system.find(Component).items():
        _references(system, name, component)
    if not system.find(Reservoir) and not system.find(Grid):
        raise InputError("The case has no reservoir and no grid, so there is nothing to schedule.")
    links: dict[str, Pipe | Valve] = {**system.find(Pipe), **system.find(Valve)}
    for name, link in links.items():
        _uphill(system, name, link)
    for name, pump in system.find(Pump).items():
        _reaches(system, name, pump)
    check_reserves(system)
    fed: dict[str, str] = {}
    for name, grid in system.find(Grid).items():
        if (other := fed.setdefault(system.nodes[grid.bus], name)) != name:
            raise InputError(f"{other} and {name} are two grids on one bus. Keep one of them.")


def doubts(system: System) -> Iterator[str]:
    """Sentences on what a study accepts but the user should know."""
    for name, pump in system.find(CurvePump).items():
        lift = system[pump.high].levels_m[0] - system[pump.low].levels_m[1]
        if pump.head_m < lift - 1e-6:
            yield (
                f"{name}: head_m = {pump.head_m:g} is below the lift from {pump.low} to "
                f"{pump.high}, which is at least {lift:g} m. The plan takes the rated flow and "
                "power all the same, so its cost may be far too low. Check head_m and the levels."
            )
        flows = np.linspace(pump.least_m3_per_h, pump.flow_rated_m3_per_h, 50)
        efficiency = pump.implied_efficiency(flows)
        if efficiency.max() > 1:
            yield (
                f"{name}: the {pump.law} law implies an efficiency of {efficiency.max():.3f} at "
                f"{flows[efficiency.argmax()]:.0f} m³/h against {pump.head_m:g} m. No pump exceeds "
                "1, so the cost is too low."
            )


def disabled_offers(system: System) -> Iterator[str]:
    """Sentences on equipment that could be built, but for its component's `enabled = false`."""
    for name, component in system.components.items():
        if not component.enabled and (sizes := component.sizes()):
            keys = " and ".join(f"{name}.{key.replace('_new_', '_new_max_')}" for key in sizes)
            text = f"To let {keys} count, take enabled = false out of {name}"
            stands = getattr(component, "p_installed_kw", 0)
            yield text + ", and set p_installed_kw = 0 if none stands today" * bool(stands) + "."


def _references(system: System, name: str, component: Component) -> None:
    for key, mark in marked(type(component), Names).items():
        fitting = [other for other, c in system.find(Component).items() if c.kind == mark.kind]
        if (value := getattr(component, key)) not in fitting:
            off = value in system.components and not system[value].enabled
            hint = "It is disabled." if off else suggest(value, fitting)
            raise InputError(f"{name}.{key} = {value!r} is not a {mark.kind} of this case. {hint}")
    if isinstance(component, Pipe | Valve | CurvePump) and component.low == component.high:
        raise InputError(f"{name} leads from {component.low!r} to itself. Name two reservoirs.")
    if isinstance(component, Machine) and component.not_with is not None:
        others = [n for n, c in system.components.items() if isinstance(c, Machine) and n != name]
        if component.not_with not in others:
            raise InputError(
                f"{name}.not_with = {component.not_with!r} is not another pump or turbine. "
                + suggest(component.not_with, others)
            )
    if isinstance(component, Pipe):
        on_it = [m for m in system.find(Machine).values() if getattr(m, "pipe", None) == name]
        if np.prod([m.count + 1.0 for m in on_it]) > MAX_MODES:
            raise InputError(
                f"{name}: its machines can run in more than the limit of {MAX_MODES} combinations. "
                "Describe equal pumps as one bank."
            )


def _uphill(system: System, name: str, link: Pipe | Valve) -> None:
    top, bottom = system[link.low].levels_m[1], system[link.high].levels_m[0]
    if bottom < top or (bottom == top and isinstance(link, Pipe)):
        raise InputError(
            f"{name}: its high end, {link.high}, can fall to {bottom:g} m, and its low end, "
            f"{link.low}, can rise to {top:g} m. The high end must stay above: are they swapped?"
        )


def _reaches(system: System, name: str, pump: Pump) -> None:
    pipe, flow = system[pump.pipe], pump.flow_min_m3_per_s
    lift = system[pipe.high].levels_m[0] - system[pipe.low].levels_m[1]
    needed = lift + pipe.k_s2_per_m5 * flow**2
    if pump.a_m is not None and (head := pump.a_m - pump.b_s2_per_m5 * flow**2) < needed:
        raise InputError(
            f"{name} cannot reach its head: at its least flow it gives {head:.4g} m, and "
            f"{pump.pipe} needs {needed:.4g} m or more. Check a_m and the levels."
        )
    if (power := G * flow * needed / pump.efficiency) > pump.rating_kw > 0:
        raise InputError(
            f"{name} cannot reach its head: its least flow takes {power:.4g} kW at {needed:.4g} m, "
            f"and it is rated {pump.rating_kw:g} kW. Check p_max_kw and flow_min_m3_per_s."
        )
