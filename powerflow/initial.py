"""From a solved flow to the value of every dynamic state."""

import numpy as np

from agi.errors import InputError, NoOperatingPointError
from agi.plant import Plant
from agi.steady_state.solution import Steady
from agi.symbolic.equilibrium import Equilibrium
from agi.symbolic.system import Array, Slot
from powerflow.layout import layout_of

_TOLERANCE = 1e-9
"""A residual counts as zero if moving the variables by this share of their scale explains it."""


def equilibrium(plant: Plant, flow: Steady) -> Equilibrium:
    """Start each device from its bus voltages and powers, then refine those that need it."""
    net = flow.network
    system, entries, _ = layout_of(plant, {bus: net.names[net.node[bus]] for bus in plant.buses})
    y = [0.0] * system.size
    shared = {"frame_hz": net.frequency_hz, "nominal_hz": net.nominal_hz, "base_va": net.base_va}
    buses = {bus: (net.rated(bus), _voltage_parts(flow, bus)) for bus in plant.buses}
    blocks = []
    for name, slot in system.slots.items():
        (device, terminals, _, numbers), kernel = entries[name], slot.kernel
        known = shared | device.steady(flow, name)
        k = 0
        for key, bus in terminals.items():
            known[f"{key}_rated_v"], parts = buses[bus]
            for part in parts:
                y[slot.ix[k]] = part
                k += 1
        try:
            block = numbers + [known[key] for key in kernel.flow]
        except KeyError as missing:
            raise InputError(f"{name}: m.flow({missing}) is not among its steady values.") from None
        block += [0.0] * (kernel.size - len(block))
        _start(slot, y, block)
        blocks.append(block)
    found = Equilibrium(system, y, blocks)
    unsettled = _unsettled(found)
    if not unsettled:
        return found
    for slot, block in zip(system.slots.values(), blocks, strict=True):
        if not unsettled.isdisjoint(slot.ix):
            with np.errstate(all="ignore"):
                _refine(found, slot, block)
    found = Equilibrium(system, y, blocks)
    if unsettled := _unsettled(found):
        names = ", ".join(system.names[k] for k in sorted(unsettled)[:4])
        raise NoOperatingPointError(
            f"The power flow solves, but no steady value holds it for {names}. A limit may be "
            "reached, a gain may be zero, or a control's set-points may differ from its equations."
        )
    return found


def _voltage_parts(flow: Steady, bus: str) -> tuple[float, ...]:
    """A DC voltage, or the peak phase values on the d and q axes."""
    v, net = flow.voltage(bus), flow.network
    return (v.real,) if net.is_dc[net.node[bus]] else (v.real / 1.5**0.5, v.imag / 1.5**0.5)


def _start(slot: Slot, y: list[float], block: list[float]) -> None:
    kernel = slot.kernel
    kernel.run("start", y, slot.ix, block, [])
    kernel.run("constants", y, slot.ix, block, [])
    if kernel.requirements:
        margins = [0.0] * len(kernel.requirements)
        kernel.run("margins", y, slot.ix, block, margins)
        for margin, reason in zip(margins, kernel.requirements, strict=True):
            if margin < 0:
                raise NoOperatingPointError(
                    f"The power flow solves, but {slot.name} cannot hold it: "
                    f"{kernel.worded(reason, block)}."
                )


def _weights(at: Equilibrium) -> Array:
    """For each equation, one over the residual that moving every variable by its scale gives."""
    rows, columns, _ = at.system.pattern
    reach = np.bincount(rows, abs(at.slopes) * at.scale[columns], at.system.size)
    weights = 1 / np.where(reach > 0, reach, 1.0)
    weights[at.system.drifting] = 0.0
    return weights


def _unsettled(at: Equilibrium) -> set[int]:
    settled = abs(at.residual()) * _weights(at) < _TOLERANCE
    return set((~settled).nonzero()[0].tolist())


def _refine(at: Equilibrium, slot: Slot, block: list[float]) -> None:
    """Move a device's states and references until it is steady and its buses balance."""
    from scipy.optimize import least_squares

    kernel, y, system = slot.kernel, at.y, at.system
    states = [k for k in slot.ix[len(kernel.terminals) :] if k not in system.drifting]
    references = [kernel.position[name] for name in kernel.references]
    guess = np.array([y[k] for k in states] + [block[k] for k in references])
    sizes = np.concatenate([at.scale[states], np.maximum(abs(guess[len(states) :]), 1.0)])
    rows = sorted(set(slot.ix))
    weights = _weights(at)[rows]

    def residual(moved: Array) -> Array:
        values = (guess + moved * sizes).tolist()
        for k, value in zip(states, values, strict=False):
            y[k] = value
        for k, value in zip(references, values[len(states) :], strict=True):
            block[k] = value
        kernel.run("constants", y, slot.ix, block, [])
        return at.residual()[rows] * weights

    if states and np.isfinite(residual(0 * guess)).all():
        best = least_squares(residual, 0 * guess, x_scale="jac", xtol=1e-15, ftol=1e-15, gtol=None)
        residual(best.x)
