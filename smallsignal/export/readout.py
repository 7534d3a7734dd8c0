"""Reads a device's control out of the operating point."""

import math
from dataclasses import replace

from agi.devices import Battery, Converter, Device, LclFilter
from agi.parameters import flatten
from agi.plant import Plant
from agi.symbolic.equilibrium import Equilibrium, Gain
from powerflow import OperatingPoint
from smallsignal.export.discrete import exact_admittance, exact_lowpass, tustin_pi
from smallsignal.export.records import DeviceTuning, Loop, Quantity


def read_device(point: OperatingPoint, name: str, step_s: float) -> DeviceTuning:
    """The bases, set-points, gains and discrete loops of one device."""
    at, device = point.equilibrium, point.plant.devices[name]
    bases, gains = _bases(point.plant, name), at.gains(name)
    loops = {
        key: _with_state(at, name, key, values, loop)
        for key, values in at.loops(name).items()
        if (loop := _discrete(key, values, gains, step_s))
    }
    return DeviceTuning(
        structure(device),
        {key: Quantity(*pair) for key, pair in bases.items()},
        _circuit(device, bases),
        _setpoints(at, name, bases),
        {key: Quantity(_set(g.value), g.unit, _set(g.per_unit)) for key, g in gains.items()},
        loops,
    )


def structure(device: Device) -> dict[str, str]:
    """The device's kind and every choice that is made by name, the buses apart."""
    buses = device.terminals("")
    chosen = {k: v for k, v in flatten(device).items() if isinstance(v, str) and k not in buses}
    return {"kind": device.kind, **chosen}


def _set(value: float) -> float | None:
    return value if math.isfinite(value) else None


def _bases(plant: Plant, name: str) -> dict[str, tuple[float, str]]:
    device = plant.devices[name]
    kva = device.p_max_kw if isinstance(device, Battery) else device.rating_kva()
    va = 1e3 * kva or plant.base_va
    rated = {plant.buses[bus].side: plant.buses[bus].v_v for bus in device.terminals(name).values()}
    bases = {"power": (va, "VA" if "ac" in rated else "W")}
    if "ac" in rated:
        peak = rated["ac"] * math.sqrt(2 / 3)
        bases |= {
            "ac_voltage": (peak, "V"),
            "ac_current": (va / (1.5 * peak), "A"),
            "impedance": (rated["ac"] ** 2 / va, "ohm"),
            "frequency": (plant.settings.f_hz, "Hz"),
            "speed": (math.tau * plant.settings.f_hz, "rad/s"),
        }
    if "dc" in rated:
        bases |= {"dc_voltage": (rated["dc"], "V"), "dc_current": (va / rated["dc"], "A")}
    return bases


def _circuit(device: Device, bases: dict[str, tuple[float, str]]) -> dict[str, Quantity]:
    if not isinstance(device, Converter):
        return {}
    ohm, speed, ladder = bases["impedance"][0], bases["speed"][0], device.filter
    circuit = {
        "r_f": Quantity(ladder.r_f_pu * ohm, "ohm", ladder.r_f_pu),
        "l_f": Quantity(ladder.x_f_pu * ohm / speed, "H", ladder.x_f_pu),
        "modulation_max": Quantity(device.modulation_max, "1"),
    }
    if isinstance(ladder, LclFilter):
        circuit["c_f"] = Quantity(ladder.b_c_pu / (ohm * speed), "F", ladder.b_c_pu)
    return circuit


def _setpoints(
    at: Equilibrium, name: str, bases: dict[str, tuple[float, str]]
) -> dict[str, Quantity]:
    """Each set-point that the equations use, with the trim that holds the operating point."""
    kernel = at.system.slots[name].kernel
    peak = bases.get("ac_voltage", (0.0,))[0]
    known = {
        "p": ("p_kw", 1e3, "p_trim_w", "W", "power"),
        "q": ("q_kvar", 1e3, "q_trim_var", "var", "power"),
        "v_ac": ("v_pu", peak, "v_trim_v", "V", "ac_voltage"),
        "v_dc": ("v_dc_v", 1.0, "v_dc_trim_v", "V", "dc_voltage"),
    }
    found, others = {}, list(kernel.references)
    for label, (key, to_si, trim, unit, base) in known.items():
        if key in kernel.acting and key in kernel.keys and base in bases:
            value = to_si * at.value(f"{name}.{key}")
            if trim in others:
                others.remove(trim)
                value += at.value(f"{name}.{trim}")
            found[label] = Quantity(_set(value), unit, _set(value / bases[base][0]))
    return found | {key: Quantity(_set(at.value(f"{name}.{key}")), "") for key in others}


def _discrete(
    name: str, values: dict[str, float], gains: dict[str, Gain], step_s: float
) -> Loop | None:
    if {"kp", "ki"} <= values.keys():
        twins = [k for k, g in gains.items() if k.startswith("kp") and g.value == values["kp"]]
        # Of equal gains, the loop's own is the one named after it: kp_c for "current".
        twins.sort(key=lambda key: not name.startswith(key[3:]))
        unit, base = (gains[twins[0]].unit, gains[twins[0]].base) if twins else ("", None)
        return tustin_pi(values["kp"], values["ki"], step_s, unit, base)
    if "l_h" in values:
        return exact_admittance(complex(values["r_ohm"], values["x_ohm"]), values["l_h"], step_s)
    if "time_constant_s" in values:
        return exact_lowpass(values["time_constant_s"], step_s)
    return None


def _with_state(
    at: Equilibrium, device: str, name: str, declared: dict[str, float], loop: Loop
) -> Loop:
    """`loop` with its bandwidth and its steady integral, which is a set-point where ki is zero."""
    slot = at.system.slots[device]
    steady = dict(zip(slot.kernel.variables, (at.y[k] for k in slot.ix), strict=True))
    values = {"bandwidth_hz": Quantity(_set(declared["bandwidth_hz"]), "Hz"), **loop.values}
    for part in ("integral", "integral_d", "integral_q"):
        if loop.form == "pi" and f"{name}_{part}" in steady:
            values[part] = Quantity(steady[f"{name}_{part}"], _output_unit(values["b0"].unit))
    return replace(loop, values=values)


def _output_unit(gain_unit: str) -> str:
    """The unit of a PI's output: V of V/A, and rad/s of rad/(V s)."""
    above, _, below = gain_unit.partition("/")
    return f"{above}/s" if below.endswith(" s)") else above
