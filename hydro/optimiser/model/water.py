"""The balance of each reservoir, and the conservation of potential energy."""

import numpy as np

from hydro.components import CurvePump, Grid, Pipe, Valve
from hydro.components.component import HOUR_S
from hydro.optimiser.linear import Mask, zero
from hydro.optimiser.model.block import Block
from hydro.optimiser.model.links import hulls
from hydro.optimiser.model.links.curves import linearised_curve, relaxed_curve
from hydro.optimiser.model.links.link import Link
from hydro.optimiser.model.links.modes import supply_kw
from hydro.optimiser.model.links.pipes import linearised_pipe, relaxed_pipe
from hydro.optimiser.model.reach import gains, lift_at, lift_range, slope
from hydro.optimiser.problem import Box


def add_water(block: Block, box: Box, detail: float) -> None:
    """Add reservoirs and links. `detail` is a relaxation's error, or a linearisation's radius."""
    program, window, steps = block.program, block.window, block.steps
    step_s = window.horizon.step_h * HOUR_S
    # A column counts steps of 1 m³/s from the first volume, which keeps all numbers near 1.
    for name, (low, high) in box.volumes.items():
        origin, most = window.start[name]
        change = program.variable(steps, (low - origin) / step_s, (high - origin) / step_s)
        block.stores[name] = change * step_s + origin
        block.firsts[name] = program.variable(1, 0, (most - origin) / step_s) * step_s + origin
    _add_links(block, box, detail)
    for name in box.volumes:
        gain = zero(steps) + window.horizon[f"{name}.net_inflow_m3_per_h"] / HOUR_S
        for link in block.links.values():
            if name in (link.high, link.low):
                gain += link.flow * (1 if name == link.high else -1)
        gain += block.slack(f"{name}.short", 1.0) - block.slack(f"{name}.over", 1.0)
        rows = program.equate(gain - (block.stores[name] - block.previous(name)) * (1 / step_s))
        block.balances[name] = rows, step_s


def wasteful(block: Block) -> Mask:
    """The steps in which using more power may pay."""
    found = np.zeros(block.steps, dtype=bool)
    for name in block.problem.system.find(Grid):
        found |= block.problem.aim.prices(block.window.horizon, name)[0] < 0
    return found


def _add_links(block: Block, box: Box, detail: float) -> None:
    program, system, point, steps = block.program, block.problem.system, block.point, block.steps
    supply, waste = supply_kw(system, block.window.horizon), wasteful(block)
    for name, pipe in system.find(Pipe).items():
        ends = pipe.high, pipe.low
        lift = lift_at(system, pipe, *(block.stores.get(end, zero(steps)) for end in ends))
        block.lifts[name] = lift
        if point is None:
            link = relaxed_pipe(program, system, name, lift, box, supply, waste, detail)
        else:
            lifts = lift_at(system, pipe, *(point.stores.get(e, np.zeros(steps)) for e in ends))
            at = point.modes[name], point.flows[name] * (point.modes[name] > 0), lifts
            link = linearised_pipe(program, system, name, lift, at, supply, detail)
        block.links[name] = link
    for name, pump in system.find(CurvePump).items():
        node = system.nodes[pump.bus]
        if point is None:
            block.links[name] = relaxed_curve(program, name, pump, node, supply[node], waste)
        else:
            near = point.modes[name], point.flows[name]
            block.links[name] = linearised_curve(program, name, pump, node, near, detail)
        block.signals[f"{name}.flow_m3_per_s"] = block.links[name].flow
    for name, valve in system.find(Valve).items():
        flow = program.variable(steps, 0, valve.flow_max_m3_per_s)
        block.links[name] = Link(valve.low, valve.high, -flow, zero(steps))
        block.signals[f"{name}.flow_m3_per_s"] = flow
    for link in block.links.values():
        block.signals |= {f"{name}.p_kw": power for name, power in link.power.items()}
        block.signals |= {f"{name}.running": units for name, units in link.running.items()}


def conserve_energy(block: Block, box: Box) -> None:
    """Make the links do at least the work that the reservoirs' potential energy calls for.

    With w a volume's change since the start and f its fixed inflow, the sum over links of flow
    times the lift's change equals the sum over reservoirs of k w[t] (w[t] - w[t-1] - f[t]). Each
    w[t]² enters two steps with opposite signs, so the error of its relaxation cancels.
    """
    program, system, window, steps = block.program, block.problem.system, block.window, block.steps
    moving = [name for name in box.volumes if slope(system[name])]
    if not moving or not system.find(Pipe):
        return
    step_s, surplus = window.horizon.step_h * HOUR_S, zero(steps)
    for link in block.links.values():
        base = lift_at(
            system, link, *(window.start.get(e, (0.0,))[0] for e in (link.high, link.low))
        )
        if link.work is None:
            low, high = lift_range(system, link, box.volumes, steps)
            falls = not link.power  # a valve
            surplus += link.flow * ((low if falls else high) - base)
        else:
            surplus += link.work - link.flow * base
    changes, shares = gains(system, window, box), np.linspace(0, 1, 5)
    for name in moving:
        origin, most = window.start[name]
        w, first = ((v - origin) * (1 / step_s) for v in (block.stores[name], block.firsts[name]))
        low, high = ((limit - origin)[:, None] / step_s for limit in box.volumes[name])
        squared = hulls.square(program, w, low + (high - low) * shares)
        before = first[np.zeros(steps, int)] * ((np.arange(steps) == 0) * (most - origin) / step_s)
        fall, rise = (limit[:, None] / step_s for limit in changes[name])
        knots = np.clip(
            np.hstack([fall, fall / 2, 0 * fall, rise / 3, rise / 1.5, rise]), fall, rise
        )
        jump = hulls.square(
            program, (block.stores[name] - block.previous(name)) * (1 / step_s), knots
        )
        inflow = window.horizon[f"{name}.net_inflow_m3_per_h"] / HOUR_S
        stored = (squared - squared.delayed() - before + jump) * 0.5 - w * inflow
        surplus -= stored * (slope(system[name]) * step_s)
    program.require(surplus, low=0.0)
