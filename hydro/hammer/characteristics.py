"""The method of characteristics for one pipe between a pump and a reservoir.

The pump's curves are those of `agi.devices.dc.pump_curve`, per unit of the working point.
"""

import math

from agi.symbolic.system import Array
from timedomain.integrator.compiler import inner

FLOW, SPEED, POWER, START = range(4)
"""What follows the ramp. A loss of power is POWER with a ramp of no length."""

_TORQUE_MAX_PU, _BRAKING_PU = 1.3, 0.2


def march(
    law: int,
    ramp_s: float,
    dt: float,
    pipe: tuple[float, float, float],
    pump: tuple[float, float, float, float, float],
    head: Array,
    flow: Array,
    envelope: Array,
    history: Array,
) -> None:
    """Advance `head` and `flow` at the nodes by one step for each row of `history` but the first.

    `pipe` is B, R and the reservoir's head. `pump` is the working head and flow, the shut-off head
    and power, and the shaft's starting time. A row of `history` is the head, flow and speed at the
    pump; the two rows of `envelope` are the lowest and highest head at each node.
    """
    b, r, reservoir = pipe
    rated_head, rated_flow, shutoff, churning, starting_s = pump
    last, speed = len(head) - 1, history[0, 2]
    for k in range(1, len(history)):
        done = min(1.0, k * dt / ramp_s) if ramp_s > 0 else 1.0
        upstream = head[0] + (b - r * abs(flow[0])) * flow[0]
        returning = head[1] - (b - r * abs(flow[1])) * flow[1]
        if law == FLOW:
            flow[0] = rated_flow * (1 - done)
        else:
            load = (churning * speed + (1 - churning) * flow[0] / rated_flow) * speed
            speed = _shaft(law, done, speed, load, dt / starting_s)
            excess = rated_head * shutoff * speed**2 - returning
            droop = rated_head * (shutoff - 1) / rated_flow**2
            # With no head to spare the check valve is shut.
            flow[0] = 2 * excess / (b + math.sqrt(b**2 + 4 * droop * excess)) if excess > 0 else 0.0
        head[0] = returning + b * flow[0]
        for j in range(1, last):
            plus, upstream = upstream, head[j] + (b - r * abs(flow[j])) * flow[j]
            minus = head[j + 1] - (b - r * abs(flow[j + 1])) * flow[j + 1]
            head[j], flow[j] = (plus + minus) / 2, (plus - minus) / (2 * b)
        flow[last] = (upstream - reservoir) / b
        for j in range(last):
            envelope[0, j] = min(envelope[0, j], head[j])
            envelope[1, j] = max(envelope[1, j], head[j])
        history[k, 0], history[k, 1], history[k, 2] = head[0], flow[0], speed


@inner
def _shaft(law: int, done: float, speed: float, load: float, step: float) -> float:
    """The speed after a step, whose length is per unit of the starting time."""
    # The load is taken as a drag times the new speed, so that a light shaft cannot overshoot.
    slowing = 1 + step * load / max(speed, 1e-9)
    if law == POWER:
        return (speed + math.sqrt(speed**2 + 4 * slowing * step * (1 - done))) / (2 * slowing)
    wanted = done if law == START else 1 - done
    fastest = (speed + step * _TORQUE_MAX_PU) / slowing
    return max(min(wanted, fastest), (speed - step * _BRAKING_PU) / slowing)
