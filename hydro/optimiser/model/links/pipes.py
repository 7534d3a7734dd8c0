"""A pipe and its machines.

All that is not convex lies in one surface: H = S + K Q |Q| and E = Q H, over flow Q and lift S.
The relaxation takes the hull of that surface for each mode; the linearisation its tangent plane.
"""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hydro.components.component import Array
from hydro.optimiser.linear import Index, Linear, Mask, Program, zero
from hydro.optimiser.model.links import hulls
from hydro.optimiser.model.links.link import Draw, Link, add
from hydro.optimiser.model.links.modes import Group, Mode, flow_range, modes_of, most_duty
from hydro.optimiser.problem import Box, Ranges
from hydro.system import System

_CELLS = 4
"""The flow ranges that a mode is cut into where wasting power pays."""


@dataclass(frozen=True)
class Patch:
    """A mode's part of the surface. Each expression is 0 unless the mode is chosen."""

    where: Mask
    on: Linear
    flow: Linear
    flow_squared: Linear
    lift: Linear
    head: Linear
    duty: Linear
    heads: tuple[Array, ...]
    """Where the pumps' curves get their tangents. The first is the lowest head."""
    is_hull: bool


def relaxed_pipe(
    program: Program,
    system: System,
    name: str,
    lift: Linear,
    box: Box,
    supply: dict[str, Array],
    wasteful: Mask,
    error: float,
) -> Link:
    """Every way to run a pipe within `box`. Friction is understated by about `error` of H."""
    pipe, lifts, steps = system[name], box.lifts[name], lift.constant.size
    nothing = zero(steps)
    link = Link(pipe.low, pipe.high, nothing, nothing, nothing)
    chosen = lifted = work = head = duty = nothing
    for number, mode in enumerate(modes_of(system, name)):
        low, high = flow_range(system, name, mode, lifts, supply) if mode else np.zeros((2, steps))
        even = low[:, None] + (high - low)[:, None] * np.arange(1, _CELLS) / _CELLS
        cuts = np.where(wasteful[:, None] & (pipe.k_s2_per_m5 > 0), even, np.nan)
        if (name, number) in box.cuts:
            cuts = np.hstack([cuts, box.cuts[name, number]])
        for flows, where in _cells(low, high, cuts):
            if not where.any():
                continue
            patch, part = _hull(program, pipe.k_s2_per_m5, flows, lifts, where, error)
            if mode:
                switch = program.variable(steps, 0, 1, where, whole=True)
                program.equate(patch.on - switch, where)
                link.mode += number * switch
                _machines(program, link, mode, patch, switch, supply)
            chosen, lifted, work = chosen + patch.on, lifted + patch.lift, work + part
            head, duty = head + patch.head, duty + patch.duty
    program.equate(chosen - 1.0)
    program.equate(lifted - chosen * lifts[0] - lift + lifts[0], lifts[1] > lifts[0])
    link.work, link.head, link.net_duty = work, head, duty
    return link


def _cells(low: Array, high: Array, cuts: Array) -> Iterator[tuple[Ranges, Mask]]:
    """A range of flows divided at zero and at `cuts`. Each cell is a choice of its own."""
    yield (low, high), low == high
    for a, b in ((low, np.minimum(high, 0)), (np.maximum(low, 0), high)):
        inner = np.where((cuts > a[:, None] + 1e-6) & (cuts < b[:, None] - 1e-6), cuts, b[:, None])
        edges = np.column_stack([a, np.sort(inner, axis=1), b])
        for first, last in itertools.pairwise(edges.T):
            yield (first, last), (a < b) & (first < last)


def _hull(
    program: Program, k: float, flows: Ranges, lifts: Ranges, where: Mask, error: float
) -> tuple[Patch, Linear]:
    """The hull of the surface over a rectangle on one side of Q = 0, and its flow times lift."""
    low, high = (np.where(where, flow, 0.0) for flow in flows)
    parts = np.ceil(((high - low) * np.sqrt(k / (error * lifts[0]))).max())
    x, x2, x3 = hulls.cubic(low, high, int(np.clip(parts, 1, 12)))
    sign = -1 if low.min() < 0 else 1
    kept = [0] if (low == high).all() else slice(None) if k else [0, -1]
    points = np.array([x, x2, sign * x2, sign * x3])[:, :, kept]
    ends = lifts if (lifts[1] > lifts[0]).any() else lifts[:1]
    lift = np.repeat(np.column_stack(ends), points.shape[2], axis=1)
    flow, squared, friction, loss = np.tile(points, len(ends))
    weights = program.weights(len(lift), lift.shape[1], where)
    values = 1.0, flow, squared, lift, lift + k * friction, flow * lift + k * loss
    least, most = (np.maximum(lifts[0] + k * q * abs(q), 2 / 3 * lifts[0]) for q in (low, high))
    heads = least, (least + 2 * most) / 3, most
    on, q, q2, s, h, e = map(weights.of, values)
    return Patch(where, on, q, q2, s, h, e, heads, True), weights.of(flow * lift)


def linearised_pipe(
    program: Program,
    system: System,
    name: str,
    lift: Linear,
    at: tuple[Index, Array, Array],
    supply: dict[str, Array],
    radius: float,
) -> Link:
    """A pipe held in its modes, near its flows and lifts `at`. `radius` is a share of the flow."""
    pipe, (modes, q0, s0) = system[name], at
    k, steps, most = pipe.k_s2_per_m5, modes.size, pipe.flow_max_m3_per_s or np.inf
    reach = radius * max(np.abs(q0).max(), 1e-3)
    change = program.variable(
        steps, np.maximum(-reach, -most - q0), np.minimum(reach, most - q0), modes > 0
    )
    flow, h0 = change + q0, s0 + k * q0 * abs(q0)
    head = lift + k * abs(q0) * (2 * change + q0)
    duty = head * q0 + change * h0
    link = Link(pipe.low, pipe.high, zero(steps), Linear(modes.astype(float)), head=head)
    for number, mode in enumerate(modes_of(system, name)):
        if mode and (where := modes == number).any():
            parts = Linear(np.ones(steps)), flow, q0 * (2 * change + q0), lift, head, duty
            on, q, q2, s, h, e = (part * where for part in parts)
            patch = Patch(where, on, q, q2, s, h, e, (h0,), False)
            _machines(program, link, mode, patch, on, supply)
            if len(mode) == 1:
                unit, sign = mode[0].unit, mode[0].unit.sign
                low, high = (mode[0].count * limit for limit in unit.flow)
                program.require(q * sign, low, high, where)
    return link


def _machines(
    program: Program, link: Link, mode: Mode, patch: Patch, on: Linear, supply: dict[str, Array]
) -> None:
    """Share the duty of a patch among the machines of its mode."""
    link.flow += patch.flow
    if len(mode) == 1:
        duties = [patch.duty * mode[0].unit.sign]
    else:
        duties = [program.variable(patch.where.size, where=patch.where) for _ in mode]
        net = sum((e * g.unit.sign for e, g in zip(duties, mode, strict=True)), -patch.duty)
        program.equate(net, patch.where)
    if any(group.unit.sign < 0 for group in mode):
        _not_positive(program, patch, 2 / 3 * patch.lift - patch.head)
    powers: dict[str, Linear] = {}
    least: dict[str, Array] = {}
    for group, duty in zip(mode, duties, strict=True):
        unit, each = group.unit, duty * (1 / group.count)
        _limits(program, patch, group, each, most_duty(group, supply), len(mode) == 1)
        for name, count in group.members:
            add(link.duty, name, each * count)
            add(link.power, name, each * (count * unit.kw_per_duty))
            add(link.running, name, on * count)
        if unit.sign > 0:
            add(powers, unit.node, duty * unit.kw_per_duty)
            floor = np.maximum(unit.duty[0], unit.flow[0] * patch.heads[0])
            least[unit.node] = least.get(unit.node, 0.0) + floor * group.count * unit.kw_per_duty
    link.draws += [Draw(node, powers[node], on, least[node]) for node in powers]


def _limits(
    program: Program, patch: Patch, group: Group, duty: Linear, most: Array, alone: bool
) -> None:
    """The limits of one unit. Alone in its mode, its flow is limited by the patch itself."""
    unit = group.unit
    if np.isfinite(most).any():
        capped = np.isfinite(most)
        _not_positive(program, patch, (duty - patch.on * np.where(capped, most, 0)) * capped)
    if unit.duty[0]:
        _not_positive(program, patch, patch.on * unit.duty[0] - duty)
    if unit.curve and (alone or not unit.curve[1]):
        a, b = unit.curve
        drop = patch.flow_squared * (b / group.count**2)
        _not_positive(program, patch, patch.head + drop - patch.on * a)
    if alone:
        return
    if unit.flow[0]:
        _not_positive(program, patch, patch.head * unit.flow[0] - duty)
    if unit.flow[1] < np.inf:
        _not_positive(program, patch, duty - patch.head * unit.flow[1])
    if unit.curve and unit.curve[1]:
        a, b = unit.curve
        # e <= H sqrt((A - H) / B) is concave in H, so each tangent is a valid limit.
        for head in patch.heads:
            head = np.minimum(head, a * (1 - 1e-6))
            flow = np.sqrt((a - head) / b)
            slope = flow - head / (2 * b * flow)
            limit = patch.head * slope + patch.on * (head * (flow - slope))
            _not_positive(program, patch, duty - limit)


def _not_positive(program: Program, patch: Patch, excess: Linear) -> None:
    where = patch.where & excess.may_be_positive() if patch.is_hull else patch.where
    program.require(excess, high=0.0, where=where)
