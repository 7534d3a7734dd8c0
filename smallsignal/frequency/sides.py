"""Divides the linearised equations of a plant between the two sides of a bus."""

from collections.abc import Collection, Sequence

import numpy as np

from agi.devices import Converter, Grid
from agi.errors import InputError, StudyError, suggest
from agi.plant import Plant
from agi.steady_state.network import LEAK_PU
from agi.steady_state.topology import Groups, merged_buses
from agi.symbolic.equilibrium import Equilibrium
from agi.symbolic.system import Array
from powerflow import OperatingPoint
from smallsignal.elimination import Elimination
from smallsignal.frequency.realisation import Realisation


def branches(plant: Plant, bus: str) -> list[list[str]]:
    """The groups of devices that hang from a bus, and that meet nowhere else."""
    names, buses = list(plant.devices), list(plant.buses)
    same = {name: buses[k] for name, k in zip(buses, merged_buses(plant), strict=True)}
    number = {name: k for k, name in enumerate(names)}
    links, at_bus = [], []
    for name, device in plant.devices.items():
        for end in device.terminals(name).values():
            if same[end] != same[bus]:
                links.append((number[name], number[same[end]]))
            elif name not in plant.buses and not device.joins():
                at_bus.append(number[name])
    group = Groups(len(names), links).of
    roots = dict.fromkeys(group[k] for k in at_bus)
    return [[name for k, name in enumerate(names) if group[k] == root] for root in roots]


def chosen_side(plant: Plant, bus: str, devices: Sequence[str] | None) -> list[str]:
    """The devices named, with all that lies behind them; by default the converters' side."""
    groups = branches(plant, bus)
    if devices:
        for name in devices:
            if not any(name in group for group in groups):
                known = suggest(name, [name for group in groups for name in group])
                raise InputError(f"No device {name!r} is connected to bus {bus!r}. {known}")
        chosen = [group for group in groups if set(devices) & set(group)]
    else:
        gridless = [group for group in groups if plant.find(Grid).keys().isdisjoint(group)]
        converters = plant.find(Converter).keys()
        chosen = (
            [group for group in gridless if converters & set(group)]
            or [group for group in groups if converters & set(group)]
            or gridless
            or groups[:1]
        )
    if not chosen:
        raise InputError(f"Nothing is connected to bus {bus!r}. Choose another bus.")
    return [name for group in chosen for name in group]


def two_sides(
    point: OperatingPoint, bus: str, side: Collection[str]
) -> tuple[Realisation, Realisation]:
    """The admittance of `side`, and the impedance of the rest, with d along the bus's voltage.

    Any capacitance at the bus itself goes to the rest, so that both are proper.
    """
    at = point.equilibrium
    Elimination(at)  # refuses a plant that has no linear model
    v = at.system.slots[bus].ix
    near, near_mass, near_own = _equations(at, side, v)
    far, _, far_own = _equations(at, at.system.slots.keys() - side, v)
    cell, turn = np.ix_(v, v), np.eye(1)
    if len(v) == 2:
        d, q = np.array([at.y[k] for k in v]) / np.hypot(at.y[v[0]], at.y[v[1]])
        turn = np.array([[d, -q], [q, d]])
        speed = 2 * np.pi * point.flow.network.frequency_hz
        charging = speed * near_mass[v[0]] * np.array([[0, -1], [1, 0]])
        near[cell] += charging
        far[cell] -= charging
    into = np.vstack([np.zeros((len(far_own), len(v))), turn])
    leak = LEAK_PU * point.plant.base_va / point.plant.buses[bus].v_v ** 2
    # A rest of inductors alone has no proper impedance. It borrows a leak, which leaves the sum.
    for lent in (0.0, leak):
        near[cell] += lent * np.eye(len(v))
        far[cell] -= lent * np.eye(len(v))
        rest = _realised(at, far, far_own + v, into, into.T, np.zeros((len(v), len(v))))
        if rest is not None and abs(rest.d).max() * leak < 10:
            break
    b, c = near[np.ix_(near_own, v)] @ turn, -turn.T @ near[np.ix_(v, near_own)]
    own = _realised(at, near, near_own, b, c, -turn.T @ near[cell] @ turn)
    if own is None or rest is None:
        raise StudyError(
            f"The chosen side fixes the voltage of {bus}, so it has no admittance. Name the "
            "devices of the other side."
        )
    return own, rest


def _equations(
    at: Equilibrium, devices: Collection[str], bus: list[int]
) -> tuple[Array, Array, list[int]]:
    """What some devices add to the Jacobian and the masses, and their variables off the bus."""
    system = at.system
    rows, columns, places = system.pattern
    slopes, mass, own = [0.0] * len(rows), [0.0] * system.size, set()
    for slot, block, place in zip(system.slots.values(), at.blocks, places, strict=True):
        if slot.name in devices:
            slot.kernel.run("jacobian", at.y, slot.ix, block, slopes, place)
            slot.kernel.run("mass", at.y, slot.ix, block, mass, slot.ix)
            own.update(slot.ix)
    jacobian = np.zeros((system.size, system.size))
    jacobian[rows, columns] = slopes
    return jacobian, np.array(mass), sorted(own - set(bus))


def _realised(
    at: Equilibrium, jacobian: Array, variables: list[int], b: Array, c: Array, d: Array
) -> Realisation | None:
    """Eliminates the algebraic variables and drops the states that have no mode, if it can."""
    own, ports = np.array(variables, dtype=np.intp), len(d)
    whole = np.block([[jacobian[np.ix_(own, own)], b], [c, d]])
    algebraic = np.append(at.mass[own] == 0, [False] * ports)
    z, x = algebraic.nonzero()[0], (~algebraic).nonzero()[0]
    with np.errstate(all="ignore"):
        try:
            follow = np.linalg.solve(whole[np.ix_(z, z)], whole[np.ix_(z, x)])
        except np.linalg.LinAlgError:
            return None
        left = whole[np.ix_(x, x)] - whole[np.ix_(x, z)] @ follow
    if not np.isfinite(left).all():
        return None
    states = own[x[:-ports]]
    keep = (left[:-ports].any(axis=1) & ~np.isin(states, at.system.drifting)).nonzero()[0]
    rates, outputs = left[keep] / at.mass[states[keep], None], left[-ports:]
    names = [at.system.names[k] for k in states[keep]]
    return Realisation(
        rates[:, keep], rates[:, -ports:], outputs[:, keep], outputs[:, -ports:], names
    )
