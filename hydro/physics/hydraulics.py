"""Flows, volumes, heads and the power of each machine."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hydro.components import Bank, CurvePump, Pipe, Pump, Reservoir, Turbine, Valve
from hydro.components.component import HOUR_S, Array, G
from hydro.components.machines import Adjustable, Machine
from hydro.physics.ledger import Ledger

_STILL = 1e-9
"""A machine with less flow than this, in m³/s, is off."""


def run_water(ledger: Ledger) -> None:
    """Follow the water through one period."""
    system, series = ledger.system, ledger.series
    flows = _chosen_flows(ledger)
    if system.find(Bank):
        _bank_flows(ledger, flows)
    for name, gain in _gains(ledger, flows, slice(None)).items():
        reservoir = system[name]
        volume = (reservoir.volume_initial_m3 or 0.0) + np.cumsum(gain)
        series[f"{name}.level_m"] = _level(reservoir, volume)
        if reservoir.limited:
            series[f"{name}.volume_m3"] = volume
            series[f"{name}.net_inflow_m3_per_h"] = ledger.horizon[f"{name}.net_inflow_m3_per_h"]
            _volume_limits(ledger, name, reservoir, volume)
    for name, pipe in system.find(Pipe).items():
        flow = _pipe_flow(ledger, name, flows) + np.zeros(ledger.horizon.steps)
        lift = series[f"{pipe.high}.level_m"] - series[f"{pipe.low}.level_m"]
        series[f"{name}.flow_m3_per_s"] = flow
        series[f"{name}.head_m"] = lift + pipe.k_s2_per_m5 * flow * np.abs(flow)
        _flow_limit(ledger, name, np.abs(flow))
        choke = 2 / 3 * lift - series[f"{name}.head_m"]
        ledger.limit(f"{name}.k_s2_per_m5", choke, "m", f"{name} is past its flow of most power")
    for name in system.find(Valve):
        series[f"{name}.flow_m3_per_s"] = flows[name]
        _flow_limit(ledger, name, flows[name])
    for name, machine in system.find(Machine).items():
        _machine(ledger, name, machine, flows[name])


def _chosen_flows(ledger: Ledger) -> dict[str, Array]:
    flows = {}
    for name in [*ledger.system.find(Machine), *ledger.system.find(Valve)]:
        if (flow := ledger.decisions.get(f"{name}.flow_m3_per_s")) is None:
            rated = getattr(ledger.system[name], "flow_rated_m3_per_h", 0.0)
            flow = ledger.decisions[f"{name}.running"] * rated / HOUR_S
        flows[name] = flow
    return flows


def _level(reservoir: Reservoir, volume: Any) -> Any:
    (bottom, top), (empty, full) = reservoir.levels_m, reservoir.limits_m3
    if not reservoir.limited:
        return bottom + 0.0 * volume
    # A plan that overdraws a reservoir is still priced, with the level at its limit.
    return bottom + (top - bottom) * np.clip((volume - empty) / (full - empty), 0, 1)


def _pipe_flow(ledger: Ledger, pipe: str, flows: Mapping[str, Any]) -> Any:
    parts = ledger.system.components
    on_it = [name for name in flows if getattr(parts[name], "pipe", None) == pipe]
    return sum(-flows[n] if parts[n].kind == Turbine.kind else flows[n] for n in on_it)


def _gains(ledger: Ledger, flows: Mapping[str, Any], steps: slice | int) -> dict[str, Any]:
    """The volume that each reservoir gains in the given steps."""
    parts, horizon = ledger.system.components, ledger.horizon
    gains = {
        name: horizon[f"{name}.net_inflow_m3_per_h"][steps] * horizon.step_h
        for name in ledger.system.find(Reservoir)
    }
    for name, flow in flows.items():
        link: Any = parts[getattr(parts[name], "pipe", name)]
        lifted = flow * horizon.step_h * HOUR_S * (-1 if parts[name].kind in _FALLING else 1)
        gains[link.high] = gains[link.high] + lifted
        gains[link.low] = gains[link.low] - lifted
    return gains


_FALLING = (Turbine.kind, Valve.kind)


def _bank_flows(ledger: Ledger, flows: dict[str, Array]) -> None:
    """A bank's flow sets the levels, which set its flow, so each step is iterated."""
    system, banks = ledger.system, ledger.system.find(Bank)
    reservoirs, pipes = system.find(Reservoir), system.find(Pipe)
    volumes = {name: r.volume_initial_m3 or 0.0 for name, r in reservoirs.items()}
    for step in range(ledger.horizon.steps):
        now = {name: float(flow[step]) for name, flow in flows.items()}
        duties = {
            name: ledger.decisions[f"{name}.running"][step] * bank.p_unit_kw * bank.efficiency / G
            for name, bank in banks.items()
        }
        gains = _gains(ledger, now, step)
        for _ in range(200):
            before = dict(now)
            for name, pipe in pipes.items():
                if running := [n for n in banks if banks[n].pipe == name and duties[n]]:
                    ends = pipe.high, pipe.low
                    high, low = (_level(reservoirs[r], volumes[r] + gains[r]) for r in ends)
                    other = _pipe_flow(ledger, name, now) - sum(now[n] for n in running)
                    duty = sum(duties[n] for n in running)
                    flow = _flow_at_duty(duty, high - low, pipe.k_s2_per_m5, other)
                    now |= {n: flow * duties[n] / duty for n in running}
            gains = _gains(ledger, now, step)
            if all(abs(now[name] - before[name]) < 1e-12 for name in banks):
                break
        volumes = {name: volumes[name] + gains[name] for name in volumes}
        for name in banks:
            flows[name][step] = now[name]


def _flow_at_duty(duty: float, lift: float, k: float, other: float) -> float:
    """The flow q at which q H is `duty`, while other machines add the flow `other`."""
    low, high = 0.0, duty / lift + abs(other)
    for _ in range(55):
        flow = (low + high) / 2
        head = lift + k * (flow + other) * abs(flow + other)
        low, high = (flow, high) if flow * head < duty else (low, flow)
    return low


def _volume_limits(ledger: Ledger, name: str, reservoir: Reservoir, volume: Array) -> None:
    (empty, full), (least, most) = reservoir.limits_m3, reservoir.final_m3
    ledger.limit(f"{name}.volume_min_m3", empty - volume, "m³", f"{name} runs short")
    ledger.limit(f"{name}.volume_max_m3", volume - full, "m³", f"{name} overflows")
    if least > empty:
        ledger.limit(f"{name}.volume_final_min_m3", least - volume[-1], "m³", f"{name} ends short")
    if most < full:
        ledger.limit(f"{name}.volume_final_max_m3", volume[-1] - most, "m³", f"{name} ends over")


def _flow_limit(ledger: Ledger, name: str, flow: Array) -> None:
    if (most := ledger.system[name].flow_max_m3_per_s) is not None:
        what = f"{name} passes its greatest flow"
        ledger.limit(f"{name}.flow_max_m3_per_s", flow - most, "m³/s", what)


def _machine(ledger: Ledger, name: str, machine: Any, flow: Array) -> None:
    running = ledger.decisions.get(f"{name}.running", (flow > _STILL).astype(float))
    ledger.limit(f"{name}.units", running - machine.count, "", f"{name} has too few units")
    if isinstance(machine, CurvePump):
        head = np.full_like(flow, machine.head_m)
        each = flow * HOUR_S / np.maximum(running, 1)
        power = running * machine.power_kw(np.minimum(each, machine.flow_rated_m3_per_h))
        short = (running > 0) * (machine.least_m3_per_h - each) / HOUR_S
        over = (each - machine.flow_rated_m3_per_h) / HOUR_S
        ledger.limit(f"{name}.flow_min_m3_per_h", short, "m³/s", f"{name} is below its least flow")
        ledger.limit(f"{name}.flow_rated_m3_per_h", over, "m³/s", f"{name} passes its rated flow")
    else:
        head = ledger.series[f"{machine.pipe}.head_m"]
        factor = machine.efficiency if isinstance(machine, Turbine) else 1 / machine.efficiency
        power = G * flow * head * factor
    signals: dict[str, Any] = {
        "flow_m3_per_s": flow,
        "p_kw": power,
        "running": running,
        "head_m": head,
    }
    ledger.series |= {f"{name}.{key}": values for key, values in signals.items()}
    if isinstance(machine, Adjustable):
        _adjustable_limits(ledger, name, machine, **signals)
    if isinstance(machine, Turbine):
        ledger.totals["turbine_kwh"] += ledger.integral(power)
    else:
        ledger.totals["pump_kwh"] += ledger.integral(power)
        ledger.totals["pumped_m3"] += ledger.integral(flow * HOUR_S)


def _adjustable_limits(ledger: Ledger, name: str, machine: Adjustable, **signals: Array) -> None:
    flow, head, on = signals["flow_m3_per_s"], signals["head_m"], signals["running"]
    short = on * (machine.flow_min_m3_per_s - flow)
    ledger.limit(f"{name}.flow_min_m3_per_s", short, "m³/s", f"{name} is below its least flow")
    _flow_limit(ledger, name, flow)
    if machine.rating_kw < np.inf:
        over = signals["p_kw"] - (machine.p_max_kw or 0.0) - ledger.built(f"{name}.p_new_kw")
        ledger.limit(f"{name}.p_max_kw", over, "kW", f"{name} passes its rating")
    if isinstance(machine, Pump) and machine.a_m is not None:
        above = on * (head - machine.a_m + machine.b_s2_per_m5 * flow**2)
        ledger.limit(f"{name}.a_m", above, "m", f"{name} is asked for more head than its curve")
    if isinstance(machine, Turbine) and machine.p_hydraulic_max_kw is not None:
        over = G * flow * head - machine.p_hydraulic_max_kw
        ledger.limit(f"{name}.p_hydraulic_max_kw", over, "kW", f"{name} passes its hydraulic power")
