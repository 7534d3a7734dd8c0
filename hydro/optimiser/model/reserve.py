"""Offers of reserve, with the power and the water behind them, as rows of a programme."""

import math

import numpy as np

from hydro.components import Battery, Envelope, Reserve, Turbine
from hydro.components.component import HOUR_S
from hydro.optimiser.linear import Linear, zero
from hydro.optimiser.model.block import Block
from hydro.optimiser.model.links.modes import most_kw
from hydro.reserve import Share, Span, grid_at, recovery_steps, shares


def add_reserves(block: Block) -> None:
    """Let a window sell reserve, once every power has its expression."""
    system = block.problem.system
    if block.slacks is not None or not system.find(Reserve):
        return
    for share in shares(system):
        block.signals[share.column] = block.program.variable(block.steps, 0, _ceiling(block, share))
    held: dict[tuple[str, str, bool], Linear] = {}
    for share in shares(system):
        offer = block.signals[share.column]
        _power(block, share, offer)
        for store, gain in share.moves:
            key = store, share.way, gain > 0
            held[key] = held.get(key, zero(block.steps)) + offer * abs(gain)
    for key, amount in held.items():
        _hold(block, *key, amount)
    for name, reserve in system.find(Reserve).items():
        for way in reserve.ways:
            _sell(block, name, reserve, way)


def _ceiling(block: Block, share: Share) -> float:
    """A power that a share never passes."""
    part = block.problem.system[share.name]
    if share.span:
        return most_kw(block.problem.system)[share.name]
    if isinstance(part, Battery):
        return 2 * (part.p_kw + part.p_new_max_kw)
    output = block.window.horizon[f"{share.name}.output_pu"].max()
    return float((part.p_installed_kw + part.p_new_max_kw) * output)


def _choice(block: Block, key: str, most: int = 1) -> Linear:
    """A whole number in each step, which a linearisation takes over from its point."""
    if block.point is None:
        block.choices[key] = block.program.variable(block.steps, 0, most, whole=True)
    else:
        block.choices[key] = Linear(block.point.choices.get(key, np.zeros(block.steps)))
    return block.choices[key]


def _power(block: Block, share: Share, offer: Linear) -> None:
    name, program, part = share.name, block.program, block.problem.system[share.name]
    called, built = block.signals[f"{name}.p_kw"] + offer * share.sign, f"{name}.p_new_kw"
    if isinstance(part, Battery):
        program.require(called * share.sign - block.size(built), high=part.p_kw)
    elif share.sign < 0:
        program.require(called, low=0.0)
    elif share.span is None:
        program.require(offer - block.signals[f"{name}.curtailed_kw"], high=0.0)
    else:
        program.require(called, high=_ceiling(block, share))
        if part.sizes():
            program.require(called - block.size(built), high=part.p_max_kw or 0.0)
    if share.span:
        _machine(block, share, share.span, called)


def _machine(block: Block, share: Share, span: Span, called: Linear) -> None:
    """If a machine takes part, a call leaves a whole number of its units within their span."""
    system, program, key = block.problem.system, block.program, share.column
    most, count = most_kw(system), system[share.name].count
    ceiling, fixed = most[share.name], math.isclose(span.least_kw * count, most[share.name])
    top = span.most_kw if share.sign > 0 or fixed else ceiling
    alone = not span.opposed and span.pipe_m3_per_s == math.inf
    if alone and (fixed or (not span.least_kw and top >= ceiling)) and top * count >= ceiling:
        out = zero(block.steps)
    else:
        out = -_choice(block, key) + 1.0
        reach = min(ceiling, top * count)
        program.require(block.signals[key] + out * reach, high=reach)
    units = _choice(block, f"{key}.units", count) if span.least_kw else zero(block.steps) + 1.0
    if span.least_kw:
        program.require(units + out * count, high=count)
    program.require(called - units * span.least_kw, low=0.0)
    program.require(called - units * top - out * ceiling, high=0.0)
    for other in span.opposed:
        program.require(block.signals[f"{other}.p_kw"] - out * most[other], high=0.0)
        if any(each.name == other for each in shares(system)):  # so its modes tell when it idles
            running = block.signals[f"{other}.running"]
            program.require(running - out * system[other].count, high=0.0)
    if span.pipe_m3_per_s < math.inf:
        _pipe(block, share, span.pipe_m3_per_s, out)


def _pipe(block: Block, share: Share, limit: float, out: Linear) -> None:
    system = block.problem.system
    pipe, falls = system[share.name].pipe, isinstance(system[share.name], Turbine)
    flow = block.links[pipe].flow * (-1 if falls else 1)
    # No plan's own flow passes the pipe's limit, or the flow at which a turbine chokes.
    fall = system[system[pipe].high].levels_m[1] - system[system[pipe].low].levels_m[0]
    k = system[pipe].k_s2_per_m5
    room = max(math.sqrt(fall / (3 * k)) - limit, 0.0) if falls and k else 0.0
    for other in shares(system):
        together = (other.way, other.sign) == (share.way, share.sign) and share.sign > 0
        if together and other.span and getattr(system[other.name], "pipe", None) == pipe:
            flow += block.signals[other.column] * (other.span.m3_per_kwh / HOUR_S)
    block.program.require(flow - out * room, high=limit)


def _hold(block: Block, store: str, way: str, gains: bool, amount: Linear) -> None:
    """Keep the water or charge of a call, or room for it, from before its step until recovery."""
    system, steps, part = block.problem.system, block.steps, block.problem.system[store]
    if isinstance(part, Battery):
        capacity = block.size(f"{store}.energy_new_kwh") + part.energy_kwh
        limit = capacity * (part.soc_max if gains else part.soc_min)
    else:
        limit = zero(steps) + part.limits_m3[gains]
    key, scale = f"{store}.{way}.{'room' if gains else 'stock'}", 1 / block.balances[store][1]
    block.held[key] = amount
    before, after = (
        (limit - content) * (1 if gains else -1)
        for content in (block.previous(store), block.stores[store])
    )
    block.program.require((before - amount) * scale, low=0.0)
    later = recovery_steps(system, block.window.horizon.step_h)
    past = np.append(np.zeros(later + 1), block.window.draws.get(key, []))
    for k in range(later + 1):
        owed = np.append(past[past.size - k :], np.zeros(steps))[:steps]
        block.program.require((after - amount.delayed(k) - owed) * scale, low=0.0)


def _sell(block: Block, name: str, reserve: Reserve, way: str) -> None:
    system, horizon, program = block.problem.system, block.window.horizon, block.program
    own = [share for share in shares(system) if (share.reserve, share.way) == (name, way)]
    if not own:
        return
    total = sum((block.signals[share.column] for share in own), zero(block.steps))
    most = sum(_ceiling(block, share) for share in own)
    most = most if reserve.offer_max_kw is None else min(most, reserve.offer_max_kw)
    offered = _choice(block, f"{name}.{way}") if reserve.offer_min_kw else zero(block.steps) + 1.0
    program.require(total - offered * most, high=0.0)
    program.require(total - offered * reserve.offer_min_kw, low=0.0)
    grid, sign = grid_at(system, reserve.bus), reserve.ways[way]
    net = block.signals[f"{grid}.import_kw"] - block.signals[f"{grid}.export_kw"]
    limit = horizon[f"{grid}.{'import' if sign > 0 else 'export'}_max_kw"]
    program.require(net * sign + total, high=limit, where=np.isfinite(limit))
    for key, envelope in system.find(Envelope).items():
        cap = envelope.draw_max_kw if sign > 0 else envelope.feed_max_kw
        if cap is not None and system.nodes[envelope.bus] == system.nodes[reserve.bus]:
            program.require(block.signals[f"{key}.draw_kw"] * sign + total, high=cap)
    block.signals[f"{name}.{way}_kw"] = total
    price = horizon[f"{name}.{way}_eur_per_mw_h"] / 1000 * horizon.step_h
    block.pay(total * (-block.problem.aim.per_eur * price))
