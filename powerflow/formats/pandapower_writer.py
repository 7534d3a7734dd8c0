"""A plant as a pandapower network.

Devices are written through what they state to the power flow, so a user's own is written too.
What pandapower has no model of, such as a droop, is written as the value that it settles at, and
is named in the network's `notes`.
"""

import cmath
import math
from collections import defaultdict
from typing import Any

from agi.devices import Grid
from agi.devices.bridge import Balance
from powerflow.formats.recorder import Recorder
from powerflow.operating_point import OperatingPoint

_LEAST_PU = 1e-6
"""pandapower divides by a VSC's DC resistance, so that may not be zero."""
_UNRATED_KA = 1e3


def write_pandapower(point: OperatingPoint) -> Any:
    """The pandapowerNet of a solved plant."""
    import pandapower
    import pandas as pd

    writer = _Writer(point)
    name, hertz = point.plant.name, writer.net.frequency_hz
    net = pandapower.create_empty_network(name, hertz, writer.net.base_va / 1e6)
    for table, rows in writer.tables.items():
        frame = pd.DataFrame([_DEFAULTS.get(table, {}) | row for row in rows])
        if table != "switch":
            frame["in_service"] = True
        if table in ("bus", "bus_dc"):
            frame.index = pd.Index(frame.pop("index").to_numpy())
        for column, dtype in net[table].dtypes.items():
            if column not in frame:
                empty = {"b": False, "f": math.nan, "O": None}.get(dtype.kind, pd.NA)
                frame[column] = pd.Series(empty, frame.index, "Int64" if empty is pd.NA else dtype)
        net[table] = frame
    if "vsc" in writer.tables:
        # From its own start, runpp can end at 0 V behind a phase shift when there is a VSC.
        for table, rows in writer.starts.items():
            start = pd.DataFrame(rows, net[table].index)
            net[f"res_{table}"] = start.reindex(columns=net[f"res_{table}"].columns)
        net["user_pf_options"] = {"init": "results"}
    net["notes"] = "\n".join(writer.notes)
    return net


_SHARES = {f"const_{kind}_{power}_percent": 0.0 for kind in "zi" for power in "pq"}
_LINE = {"length_km": 1.0, "g_us_per_km": 0.0, "max_i_ka": _UNRATED_KA, "df": 1.0, "parallel": 1}
_DEFAULTS: dict[str, dict[str, Any]] = {
    "line": _LINE | {"c_nf_per_km": 0.0},
    "line_dc": _LINE,
    "trafo": {"pfe_kw": 0.0, "i0_percent": 0.0, "df": 1.0, "parallel": 1},
    "switch": {"et": "b", "closed": True, "z_ohm": 0.0},
    "load": {"scaling": 1.0} | _SHARES,
    "load_dc": {"scaling": 1.0},
    "sgen": {"scaling": 1.0},
    "gen": {"scaling": 1.0, "slack_weight": 0.0},
    "ext_grid": {"slack_weight": 1.0},
    "shunt": {"step": 1, "max_step": 1},
    "vsc": {"controllable": True},
}


class _Writer:
    def __init__(self, point: OperatingPoint) -> None:
        self.plant, self.x, self.net = point.plant, point.flow.x, Recorder(point.plant)
        self.tables: defaultdict[str, list[dict[str, Any]]] = defaultdict(list)
        self.starts: defaultdict[str, list[dict[str, float]]] = defaultdict(list)
        self.notes: list[str] = []
        self.index: dict[str, int] = {}
        self._mw = self.net.base_va / 1e6
        self._held_dc: set[int] = set()
        self._buses()
        self._branches()
        self._sources()
        self._injections()
        # A stiff holder of a DC voltage goes first, so that it keeps that role.
        stiff = {device for _, device, no_droop in self.net.dc_holders if no_droop}
        for holders in (stiff, self.plant.devices.keys() - stiff):
            for power, (device, bus) in self.net.dc_ports.items():
                if device in holders:
                    self._dc_port(device, bus, power, device in stiff)
            for device in self.net.ports:
                if device in holders:
                    self._port(device)

    def _add(self, table: str, name: str, **cells: Any) -> None:
        self.tables[table].append({"name": name, **cells})

    def _settled(self, device: str, what: str) -> None:
        self.notes.append(f"{device}: {what} is written as its value at the operating point.")

    def _v_pu(self, bus: str) -> float:
        return self.x[2 * self.net.node[bus] + 1]

    def _is_dc(self, bus: str) -> bool:
        return self.net.is_dc[self.net.node[bus]]

    def _buses(self) -> None:
        """A bus that is named by a number keeps it as its index."""
        net = self.net
        numbers = {
            name: int(digits)
            for name in net.node
            for digits in [name.removeprefix("dc_") if self._is_dc(name) else name]
            if digits.isdecimal() and len(digits) < 8 and str(int(digits)) == digits
            if digits == name or digits not in net.node or not self._is_dc(digits)
        }
        self._free = max(numbers.values(), default=-1) + 1
        for name, node in net.node.items():
            first = net.names[node]
            if name != first and net.is_dc[node]:
                self.index[name] = self.index[first]
                self.notes.append(f"{name}: is one bus with {first}; no resistance parts them.")
                continue
            self.index[name] = numbers.get(name, self._free)
            self._free += name not in numbers
            table = "bus_dc" if net.is_dc[node] else "bus"
            self._add(table, name, index=self.index[name], vn_kv=net.rated(name) / 1e3, type="b")
            start = {"vm_pu": self.x[2 * node + 1], "va_degree": math.degrees(self.x[2 * node])}
            self.starts[table].append(start)
        for name, device in self.plant.devices.items():
            if (pair := device.joins()) and not self._is_dc(pair[0]):
                self._add("switch", name, bus=self.index[pair[0]], element=self.index[pair[1]])

    def _branches(self) -> None:
        net, index = self.net, self.index
        for name, a, b, ohm, ratio in net.branches:
            if self._is_dc(a):
                ends = {"from_bus_dc": index[a], "to_bus_dc": index[b]}
                if net.rated(a) != net.rated(b):
                    raise net.refuse(f"pandapower's DC lines need one rated voltage; see {name}.")
                self._add("line_dc", name, r_ohm_per_km=ohm.real, **ends)
            elif ratio == 1 and net.rated(a) == net.rated(b):
                cells = {"r_ohm_per_km": ohm.real, "x_ohm_per_km": ohm.imag}
                if net.shunts.get((name, a), 0) == net.shunts.get((name, b), 1):
                    half, _ = net.shunts.pop((name, a)), net.shunts.pop((name, b))
                    cells["c_nf_per_km"] = 1e9 * half.imag / (math.pi * net.frequency_hz)
                    cells["g_us_per_km"] = 2e6 * half.real
                self._add("line", name, from_bus=index[a], to_bus=index[b], **cells)
            else:
                kv = net.rated(b) / 1e3
                mva = vars(self.plant.devices[name]).get("s_kva", 1e3 * self._mw) / 1e3
                z = 100 * ohm * mva / kv**2
                cells = {"vk_percent": math.copysign(abs(z), z.imag), "vkr_percent": z.real}
                cells |= {"vn_hv_kv": kv * abs(ratio), "vn_lv_kv": kv, "sn_mva": mva}
                cells["shift_degree"] = math.degrees(cmath.phase(ratio))
                self._add("trafo", name, hv_bus=index[a], lv_bus=index[b], **cells)

    def _sources(self) -> None:
        net = self.net
        for node, (name, v) in net.references.items():
            if name in net.ports and net.ports[name][1] is not None:
                continue
            cells = {"vm_pu": abs(v), "va_degree": math.degrees(cmath.phase(v))}
            grid = self.plant.devices[name]
            if isinstance(grid, Grid) and grid.holds == "terminal" and grid.xr:
                cells |= {"s_sc_max_mva": grid.scr * self._mw, "rx_max": 1 / grid.xr}
            self._add("ext_grid", name, bus=self.index[net.names[node]], **cells)

    def _injections(self) -> None:
        net = self.net
        for name, bus, va in net.following:
            net.fixed[name, bus] += va * self._v_pu(bus)
            self._settled(name, "its constant current")
        for (name, bus), siemens in net.shunts.items():
            mva = siemens.conjugate() * net.rated(bus) ** 2 / 1e6
            if self._is_dc(bus):
                net.fixed[name, bus] -= 1e6 * mva * self._v_pu(bus) ** 2
                self._settled(name, "the power of its resistance")
            else:
                cells = {"p_mw": mva.real, "q_mvar": mva.imag, "vn_kv": net.rated(bus) / 1e3}
                self._add("shunt", name, bus=self.index[bus], **cells)
        for (name, bus), v_pu in net.regulated.items():
            mw = net.fixed.pop((name, bus), 0j).real / 1e6
            self._add("gen", name, bus=self.index[bus], p_mw=mw, vm_pu=v_pu)
        for (name, bus), va in net.fixed.items():
            self._fixed(name, bus, va / 1e6)

    def _fixed(self, name: str, bus: str, mva: complex) -> None:
        if self._is_dc(bus):
            self._add("load_dc", name, bus_dc=self.index[bus], p_dc_mw=-mva.real)
        elif mva.real > 0:
            self._add("sgen", name, bus=self.index[bus], p_mw=mva.real, q_mvar=mva.imag)
        else:
            self._add("load", name, bus=self.index[bus], p_mw=-mva.real, q_mvar=-mva.imag)

    def _takes_dc_voltage(self, device: str, bus: str) -> bool:
        """Whether this device is the first that holds a DC network, which has one slack."""
        island = self.net.islands.of[self.net.node[bus]]
        holds = any(device == holder for _, holder, _ in self.net.dc_holders)
        if not holds or island in self._held_dc:
            return False
        self._held_dc.add(island)
        return True

    def _dc_port(self, device: str, bus: str, power: int, stiff: bool) -> None:
        if self._takes_dc_voltage(device, bus):
            self._dc_source(device, bus, self.x[power])
            if not stiff:
                self._settled(device, "its DC voltage")
        else:
            self._fixed(device, bus, self.x[power] * self._mw)
            self._settled(device, "its power")

    def _dc_source(self, device: str, bus: str, power: float) -> None:
        """A VSC on a slack of its own: runpp diverges on a `source_dc` beyond two DC buses."""
        self.notes.append(f"{device}: is written as a VSC that a slack bus of its own feeds.")
        own, kv, v_dc = self._free, self.net.rated(bus) / 1e3, self._v_pu(bus)
        self._free += 1
        self._add("bus", f"{device}.source", index=own, vn_kv=kv, type="b")
        self._add("ext_grid", device, bus=own, vm_pu=1.0, va_degree=0.0)
        ohm = kv**2 / self._mw
        cells: dict[str, Any] = {"control_mode_ac": "q_mvar", "control_value_ac": 0.0}
        cells |= {"control_mode_dc": "vm_pu", "control_value_dc": v_dc, "pl_dc_mw": 0.0}
        cells |= {"r_ohm": 0.0, "x_ohm": 0.01 * ohm, "r_dc_ohm": _LEAST_PU * ohm}
        self._add("vsc", device, bus=own, bus_dc=self.index[bus], **cells)
        self.starts["bus"].append({"vm_pu": 1.0, "va_degree": 0.0})
        start = {"vm_internal_pu": 1.0, "va_internal_degree": math.degrees(-0.01 * power)}
        self.starts["vsc"].append(start | {"vm_internal_dc_pu": v_dc})

    def _port(self, device: str) -> None:
        net = self.net
        bus, dc_bus, ask, unknowns = net.ports[device]
        wanted, (p, q, v, *_) = ask(), (self.x[k] for k in unknowns)
        forms = net.references.get(net.node[bus], ("",))[0] == device
        holds = wanted.v_pu is not None and not wanted.ac_droop_pu_per_var
        if wanted.v_pu is not None and not (holds or forms):
            self._settled(device, "its AC voltage droop")
        if dc_bus is None:
            if holds and not forms:
                self._add("gen", device, bus=self.index[bus], p_mw=p * self._mw, vm_pu=v)
            elif not forms:
                self._fixed(device, bus, complex(p, q) * self._mw)
            return
        # Two devices cannot hold one bus in pandapower; here the second gives its `q_var`.
        taken = net.node[bus] in net.references or any(bus == b for _, b in net.regulated)
        holds = holds and not taken and abs(q * net.base_va - wanted.q_var) > 1e-9 * net.base_va
        # pandapower counts power into the converter, on both sides.
        ac = ("slack", v) if forms else ("vm_pu", v) if holds else ("q_mvar", -q * self._mw)
        if self._takes_dc_voltage(device, dc_bus):
            dc = "vm_pu", self._v_pu(dc_bus)
            if wanted.dc_droop_v_per_w:
                self._settled(device, "its DC voltage droop")
        else:
            dc = "p_mw", -self.x[unknowns[3]] * self._mw
            if not forms and (wanted.v_dc_v is not None or not wanted.on_dc_power):
                self._settled(device, "its DC power")
        cells = {"control_mode_ac": ac[0], "control_value_ac": ac[1]}
        cells |= {"control_mode_dc": dc[0], "control_value_dc": dc[1]}
        cells |= self._circuit(device, bus, dc_bus, [self.x[k] for k in unknowns], dc[0] == "vm_pu")
        self._add("vsc", device, bus=self.index[bus], bus_dc=self.index[dc_bus], **cells)

    def _circuit(
        self, device: str, bus: str, dc_bus: str, at: list[float], held: bool
    ) -> dict[str, float]:
        """A VSC's impedances, and the no-load loss that makes up the rest of the device's loss."""
        net, (p, q, v, p_dc, v_dc) = self.net, at
        law = net.balances.get(device)
        law = law if isinstance(law, Balance) else None
        own = law or Balance()
        r, r_dc = own.z.real + own.square, own.r_dc or _LEAST_PU
        # A reactance in front of a free inner voltage changes nothing outside the VSC.
        x = own.z.imag or 0.1 / max(math.hypot(p, q), 1.0)
        bridge = p + r * (p**2 + q**2) / v**2
        inner = (v_dc + math.sqrt(v_dc**2 - 4 * r_dc * bridge)) / 2
        no_load = (-p_dc - bridge * v_dc / inner) / v_dc**2
        e = (v + complex(r, x) * complex(p, -q) / v) * cmath.rect(1, self.x[2 * net.node[bus]])
        start = {"vm_internal_pu": abs(e), "va_internal_degree": math.degrees(cmath.phase(e))}
        # runpp starts a DC bus at 1 pu unless it is held, and must not see a step across `r_dc`.
        self.starts["vsc"].append(
            start | {"vm_internal_dc_pu": inner if held else inner - v_dc + 1}
        )
        if law is None or own.y or own.fixed or own.linear or own.square_rectifying:
            self._settled(device, "the loss that R does not give")
        ohm, dc_ohm = (net.rated(name) ** 2 / net.base_va for name in (bus, dc_bus))
        cells = {"r_ohm": r * ohm, "x_ohm": x * ohm, "r_dc_ohm": r_dc * dc_ohm}
        return cells | {"pl_dc_mw": no_load * self._mw}
