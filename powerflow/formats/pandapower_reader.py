"""A pandapower network as a plant, with the models that `runpp` uses by default."""

import math
from collections.abc import Callable
from typing import Any

from agi.devices import AcLine, AcLoad, DcLine, Generator, Station
from agi.devices.dc.ideal import DcInjection, DcSlack
from powerflow.formats.draft import DC_PREFIX, Draft, UnrepresentableError, listing
from powerflow.formats.pandapower_tables import Row, Tables
from powerflow.formats.pandapower_transformers import three_windings, two_windings

_SWITCH_RX = 2.0
_SWITCHED = {"l": "line", "t": "trafo", "t3": "trafo3w"}
_NO_EFFECT = ("measurement", "pwl_cost", "poly_cost", "group", "bus_geodata", "line_geodata")
_NO_MODEL = ("svc", "ssc", "tcsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "bi_vsc")
_OTHER_FLOWS = (
    "enforce_q_lims",
    "enforce_p_lims",
    "distributed_slack",
    "tdpf",
    "consider_line_temperature",
    "neglect_open_switch_branches",
)


class _IdleError(Exception):
    """The element is cut off by a bus that is out of service."""


def read_pandapower(tables: Tables, dynamic: bool) -> Draft:
    """Buses are named by their index, and the rest as in `line_3`."""
    reader = _Reader(tables, dynamic)
    draft, known = reader.draft, reader.readers()
    for table, read in known.items():
        for row in tables[table]:
            with draft.element(f"{table} {row.index}"):
                try:
                    if not row.flag("in_service", True):
                        raise _IdleError
                    read(row)
                except _IdleError:
                    draft.idle.append(row.name)
    for table in sorted(tables.rows.keys() - known.keys() - set(_NO_EFFECT)):
        active = [row for row in tables[table] if row.cells.get("in_service", True)]
        draft.idle += [row.name for row in tables[table] if not row.cells.get("in_service", True)]
        if active and (table in _NO_MODEL or _is_element(active[0])):
            numbers = listing([str(row.index) for row in active])
            draft.refuse(f"{table} {numbers}", "there is no model of this kind of element")
        elif active:
            draft.notes.append(f"The table {table} is no part of a power flow, and was not read.")
    for option in _OTHER_FLOWS:
        if tables.options.get(option):
            draft.notes.append(f"The network's option {option} is not applied.")
    return draft


def _is_element(row: Row) -> bool:
    """Whether a row of an unknown table looks like something that is connected to a bus."""
    return "in_service" in row.cells and any("bus" in str(column) for column in row.cells)


class _Reader:
    def __init__(self, tables: Tables, dynamic: bool) -> None:
        self.draft = Draft(tables.values("sn_mva"), tables.values("f_hz"), dynamic)
        self._options = tables.options
        self._buses = {str(row.index): row for row in tables["bus"]}
        self._buses |= {f"{DC_PREFIX}{row.index}": row for row in tables["bus_dc"]}
        self._open: set[tuple[str, str]] = set()
        self._slack_buses: set[str] = set()

    def readers(self) -> dict[str, Callable[[Row], Any]]:
        """The reader of each table, in the order that they must run."""
        draft = self.draft
        return {
            "bus": lambda row: draft.bus(str(row.index), row("vn_kv")),
            "bus_dc": lambda row: draft.bus(f"{DC_PREFIX}{row.index}", row("vn_kv"), dc=True),
            "switch": self._switch,
            "ext_grid": self._ext_grid,
            "gen": self._gen,
            "line": self._line,
            "trafo": self._trafo,
            "trafo3w": self._trafo3w,
            "impedance": self._impedance,
            "load": self._load,
            "storage": self._load,
            "asymmetric_load": self._load,
            "motor": self._motor,
            "sgen": self._sgen,
            "asymmetric_sgen": self._sgen,
            "shunt": self._shunt,
            "ward": self._ward,
            "xward": self._xward,
            "dcline": self._dcline,
            "line_dc": self._line_dc,
            "load_dc": self._load_dc,
            "source_dc": self._source_dc,
            "vsc": self._vsc,
        }

    def _named(self, row: Row, column: str) -> str:
        bus = (DC_PREFIX if column.endswith("_dc") else "") + str(row.whole(column))
        if bus not in self._buses:
            raise UnrepresentableError(f"there is no bus {bus}")
        return bus

    def _bus(self, row: Row, column: str = "bus") -> str:
        if not self.draft.has(bus := self._named(row, column)):
            raise _IdleError
        return bus

    def _end(self, row: Row, column: str, dangles: bool = False) -> str:
        """The bus at one end of a branch. An open end gets a bus of its own."""
        bus = self._named(row, column)
        if (row.name, bus) in self._open or (dangles and not self.draft.has(bus)):
            name = f"{row.name}_{column.partition('_')[0]}"
            return self.draft.bus(name, self._buses[bus]("vn_kv"), column.endswith("_dc"))
        return self._bus(row, column)

    def _switch(self, row: Row) -> None:
        kind, closed = row.text("et"), row.flag("closed", True)
        if kind in _SWITCHED:
            if not closed:
                element = f"{_SWITCHED[kind]}_{row.whole('element')}"
                self._open.add((element, self._named(row, "bus")))
            return
        if kind != "b":
            raise UnrepresentableError(f"{kind!r} is not a type of switch")
        if not closed:
            raise _IdleError
        ends = self._bus(row), self._bus(row, "element")
        if row("z_ohm", 0) > 0:
            direction = complex(_SWITCH_RX, 1) / math.hypot(_SWITCH_RX, 1)
            z = row("z_ohm") * direction / self.draft.base_ohm(ends[0])
            self.draft.branch(row.name, ends, z, (0, 0), 1)
        else:
            self.draft.add(row.name, AcLine, from_bus=ends[0], to_bus=ends[1], dynamic=False)

    def _ext_grid(self, row: Row) -> None:
        bus, xr = self._bus(row), 1 / max(row("rx_max", 0.1), 1e-6)
        self._slack_buses.add(bus)
        mva = row("s_sc_max_mva", 0)
        self.draft.slack(row.name, bus, row("vm_pu"), row("va_degree", 0), mva, xr)

    def _gen(self, row: Row) -> None:
        bus, kw = self._bus(row), 1e3 * row("p_mw") * row("scaling", 1)
        if row.flag("slack") and bus not in self._slack_buses:
            self._slack_buses.add(bus)
            self.draft.slack(row.name, bus, row("vm_pu"), 0.0)
        else:
            kva = max(1e3 * row("sn_mva", 0), abs(kw)) or None
            self.draft.add(row.name, Generator, bus=bus, p_kw=kw, v_pu=row("vm_pu"), s_kva=kva)

    def _line(self, row: Row) -> None:
        ends = self._end(row, "from_bus", dangles=True), self._end(row, "to_bus", dangles=True)
        km, count, ohm = row("length_km"), row("parallel", 1), self.draft.base_ohm(ends[0])
        z = complex(row("r_ohm_per_km"), row("x_ohm_per_km")) * km / (count * ohm)
        susceptance = 2e-9 * math.pi * self.draft.f_hz * row("c_nf_per_km")
        half = complex(1e-6 * row("g_us_per_km", 0), susceptance) * km * count * ohm / 2
        self.draft.branch(row.name, ends, z, (half, half), 1)

    def _trafo(self, row: Row) -> None:
        as_pi = self._options.get("trafo_model") == "pi"
        ends = self._end(row, "hv_bus"), self._end(row, "lv_bus")
        two_windings(row).add(self.draft, row.name, *ends, as_pi)

    def _trafo3w(self, row: Row) -> None:
        as_pi = self._options.get("trafo_model") == "pi"
        star = self.draft.bus(f"{row.name}_star", self._buses[self._named(row, "hv_bus")]("vn_kv"))
        losses = str(self._options.get("trafo3w_losses", "hv"))
        for side, pair in three_windings(row, losses).items():
            name = f"{row.name}_{side}_winding"
            try:
                bus = self._end(row, f"{side}_bus")
            except _IdleError:
                self.draft.idle.append(name)
            else:
                ends = (bus, star) if side == "hv" else (star, bus)
                pair.add(self.draft, name, *ends, as_pi)

    def _impedance(self, row: Row) -> None:
        ends = self._bus(row, "from_bus"), self._bus(row, "to_bus")
        z, scale = complex(row("rft_pu"), row("xft_pu")), self.draft.base_mva / row("sn_mva")
        if abs(z - complex(row("rtf_pu"), row("xtf_pu"))) > 1e-12 * abs(z):
            raise UnrepresentableError("its impedance differs between the two directions")
        near, far = (complex(row(f"g{end}_pu", 0), row(f"b{end}_pu", 0)) / scale for end in "ft")
        self.draft.branch(row.name, ends, z * scale, (near, far), 1)

    def _load(self, row: Row) -> None:
        shares = {
            f"{kind}_{power}_pu": percent / 100
            for kind in "zi"
            for power in "pq"
            if (percent := row(f"const_{kind}_{power}_percent", row(f"const_{kind}_percent", 0)))
            and self._options.get("voltage_depend_loads", True)
        }
        self.draft.add(row.name, AcLoad, bus=self._bus(row), **_power(row), **shares)

    def _sgen(self, row: Row) -> None:
        self.draft.add(row.name, Generator, bus=self._bus(row), **_power(row))

    def _motor(self, row: Row) -> None:
        load = row("loading_percent", 100) / row("efficiency_percent", 100) * row("scaling", 1)
        kw = 1e3 * row("pn_mech_mw") * load
        kvar = abs(kw) * math.tan(math.acos(row("cos_phi")))
        self.draft.add(row.name, AcLoad, bus=self._bus(row), p_kw=kw, q_kvar=kvar)

    def _shunt(self, row: Row) -> None:
        if row.flag("step_dependency_table"):
            raise UnrepresentableError("its values depend on the step through a table")
        bus = self._bus(row)
        kv = self.draft.volts(bus) / 1e3
        mva = complex(row("p_mw", 0), -row("q_mvar")) * row("step", 1)
        self.draft.shunt(row.name, bus, mva * (kv / row("vn_kv", kv)) ** 2 / self.draft.base_mva)

    def _ward(self, row: Row) -> None:
        draft, bus = self.draft, self._bus(row)
        draft.add(row.name, AcLoad, bus=bus, p_kw=1e3 * row("ps_mw"), q_kvar=1e3 * row("qs_mvar"))
        y = complex(row("pz_mw"), -row("qz_mvar")) / draft.base_mva
        draft.shunt(f"{row.name}_shunt", bus, y)

    def _xward(self, row: Row) -> None:
        self._ward(row)
        draft, bus = self.draft, self._bus(row)
        inner = draft.bus(f"{row.name}_inner", draft.volts(bus) / 1e3)
        z = complex(row("r_ohm"), row("x_ohm")) / draft.base_ohm(bus)
        draft.branch(f"{row.name}_branch", (bus, inner), z, (0, 0), 1)
        draft.add(f"{row.name}_source", Generator, bus=inner, p_kw=0.0, v_pu=row("vm_pu"))

    def _dcline(self, row: Row) -> None:
        sent = abs(row("p_mw"))
        powers = [-sent, sent * (1 - row("loss_percent") / 100) - row("loss_mw")]
        for end, mw in zip(("from", "to"), powers[:: 1 if row("p_mw") > 0 else -1], strict=True):
            bus, v_pu = self._bus(row, f"{end}_bus"), row(f"vm_{end}_pu")
            self.draft.add(f"{row.name}_{end}", Generator, bus=bus, p_kw=1e3 * mw, v_pu=v_pu)

    def _line_dc(self, row: Row) -> None:
        a, b = (self._end(row, f"{end}_bus_dc", dangles=True) for end in ("from", "to"))
        if self.draft.volts(a) != self.draft.volts(b):
            raise UnrepresentableError("it joins buses of different vn_kv")
        km, count = row("length_km"), row("parallel", 1)
        ohm = row("r_ohm_per_km") * km / count
        self.draft.add(row.name, DcLine, from_bus=a, to_bus=b, r_ohm=ohm)
        if row("g_us_per_km", 0):
            self.draft.notes.append(f"{row.name}: its g_us_per_km is left out, as runpp does.")

    def _load_dc(self, row: Row) -> None:
        kw = -1e3 * row("p_dc_mw") * row("scaling", 1)
        self.draft.add(row.name, DcInjection, bus=self._bus(row, "bus_dc"), p_kw=kw)

    def _source_dc(self, row: Row) -> None:
        self.draft.add(row.name, DcSlack, bus=self._bus(row, "bus_dc"), v_pu=row("vm_pu"))

    def _vsc(self, row: Row) -> None:
        ac, dc = self._bus(row), self._bus(row, "bus_dc")
        ac_mode, dc_mode = row.text("control_mode_ac"), row.text("control_mode_dc")
        if ac_mode not in ("vm_pu", "q_mvar", "slack") or dc_mode not in ("vm_pu", "p_mw"):
            raise UnrepresentableError(f"there is no model of control by {ac_mode} and {dc_mode}")
        if not row.flag("controllable", True):
            raise UnrepresentableError("it is not controllable")
        volts, ac_value = self.draft.volts(dc), row("control_value_ac")
        # pandapower counts power into the converter, on both sides.
        keys: dict[str, Any] = {"p_at_dc": True, "forms_island": ac_mode == "slack"}
        keys |= {"q_kvar": -1e3 * ac_value} if ac_mode == "q_mvar" else {"v_pu": ac_value}
        if dc_mode == "p_mw":
            keys["p_kw"] = 1e3 * row("control_value_dc")
        else:
            keys["v_dc_v"] = volts * row("control_value_dc")
        keys |= {key: row(key) for key in ("r_ohm", "x_ohm", "r_dc_ohm")}
        siemens = 1e6 * row("pl_dc_mw", 0) / volts**2
        self.draft.add(row.name, Station, ac_bus=ac, dc_bus=dc, g_dc_s=siemens, **keys)


def _power(row: Row) -> dict[str, float]:
    """An unbalanced element counts with the sum of its phases."""
    phases = ("_a", "_b", "_c") if row.table.startswith("asymmetric") else ("",)
    scale = 1e3 * row("scaling", 1)
    return {
        "p_kw": scale * sum(row(f"p{phase}_mw") for phase in phases),
        "q_kvar": scale * sum(row(f"q{phase}_mvar") for phase in phases),
    }
