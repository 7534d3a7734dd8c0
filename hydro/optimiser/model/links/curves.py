"""A pump that is given by its power curve."""

from itertools import pairwise

import numpy as np

from hydro.components import CurvePump
from hydro.components.component import HOUR_S, Array
from hydro.optimiser.linear import Index, Linear, Mask, Program, zero
from hydro.optimiser.model.links import hulls
from hydro.optimiser.model.links.link import Draw, Link

_TANGENTS = 13
_CELLS = 4


def _pieces(pump: CurvePump) -> list[tuple[float, float]]:
    """The ranges of flow, in m³/h, on each of which the power is convex. Mode k is the k-th."""
    least = pump.least_m3_per_h
    corners = [least, *(q for q in pump.curve_m3_per_h if q > least), pump.flow_rated_m3_per_h]
    return list(pairwise(corners))


def _slope(pump: CurvePump, flow: Array) -> Array:
    step = 1e-5 * pump.flow_rated_m3_per_h
    return (pump.power_kw(flow + step) - pump.power_kw(flow - step)) / (2 * step)


def _fixed(name: str, pump: CurvePump, node: str, running: Linear) -> Link:
    """Units of one speed. The mode is the number that run."""
    power, flow = running * pump.p_rated_kw, running * (pump.flow_rated_m3_per_h / HOUR_S)
    draws = [Draw(node, power, running, pump.p_rated_kw)]
    return Link(
        pump.low,
        pump.high,
        flow,
        running,
        power={name: power},
        running={name: running},
        draws=draws,
    )


def relaxed_curve(
    program: Program, name: str, pump: CurvePump, node: str, supply: Array, wasteful: Mask
) -> Link:
    """Every way to run the pump, with its power between the curve's tangents and its secant."""
    steps = supply.size
    if pump.one_speed:
        most = np.floor(np.minimum(pump.units, supply / pump.p_rated_kw + 1e-9))
        return _fixed(name, pump, node, program.variable(steps, 0, most, whole=True))
    link = Link(pump.low, pump.high, zero(steps), zero(steps))
    power = running = zero(steps)
    cuts = [(np.ones(steps, dtype=bool), 0.0, 1.0)]
    if pump.law != "table" and wasteful.any():
        cuts = [
            (~wasteful, 0, 1),
            *((wasteful, k / _CELLS, (k + 1) / _CELLS) for k in range(_CELLS)),
        ]
    for number, (low, high) in enumerate(_pieces(pump), 1):
        for where, first, last in cuts:
            count = 2 if pump.law == "table" else _TANGENTS
            flows = low + (high - low) * np.linspace(first, last, count)
            powers = pump.power_kw(flows)
            if pump.law != "table":
                flows, powers = hulls.tangent_corners(flows, powers, _slope(pump, flows))
            where = where & (supply >= powers.min() - 1e-9)
            weights = program.weights(steps, flows.size, where)
            on = program.variable(steps, 0, 1, where, whole=True)
            program.equate(weights.of(1.0) - on, where)
            link.flow, link.mode = link.flow + weights.of(flows / HOUR_S), link.mode + number * on
            power, running = power + weights.of(powers), running + on
            link.draws.append(Draw(node, weights.of(powers), on, float(powers.min())))
    program.require(running, high=1.0, where=len(link.draws) > 1)
    link.power[name], link.running[name] = power, running
    return link


def linearised_curve(
    program: Program, name: str, pump: CurvePump, node: str, at: tuple[Index, Array], radius: float
) -> Link:
    """The pump held in its modes, on the tangent at its flows `at`."""
    modes, on = at[0], at[0] > 0
    if pump.one_speed:
        return _fixed(name, pump, node, Linear(modes.astype(float)))
    low, high = np.array(_pieces(pump))[modes - 1].T
    q0, reach = np.clip(at[1] * HOUR_S, low, high), radius * pump.flow_rated_m3_per_h
    change = program.variable(
        modes.size, np.maximum(low - q0, -reach), np.minimum(high - q0, reach), on
    )
    slope = _slope(pump, (low + high) / 2 if pump.law == "table" else q0)
    link = Link(pump.low, pump.high, (change + q0) * (on / HOUR_S), Linear(modes.astype(float)))
    link.power[name] = (change * slope + pump.power_kw(q0)) * on
    link.running[name] = Linear(on.astype(float))
    return link
