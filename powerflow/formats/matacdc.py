"""The DC half of a MatACDC case.

The station is that of Beerten, Cole and Belmans, "Generalized Steady-State VSC MTDC Model for
Sequential AC/DC Power Flow Algorithms": transformer, filter, phase reactor and bridge.
"""

from typing import Any

from agi.devices import DcLine, Generator, Grid, Station
from agi.devices.dc.ideal import DcInjection
from agi.errors import InputError
from powerflow.formats.draft import DC_PREFIX, Draft, UnrepresentableError
from powerflow.formats.matfile import Matrix
from powerflow.formats.matpower import bus_name, is_on, rows, scalar

_POWER, _SLACK, _DROOP = 1, 2, 3
_PQ, _PV = 1, 2


def add_matacdc(draft: Draft, case: dict[str, Matrix]) -> None:
    """Add DC buses, lines and stations. The last two are named by their row, counted from 1."""
    ac_mva, dc_mva, poles = (scalar(case, name) for name in ("baseMVAac", "baseMVAdc", "pol"))
    if poles not in (1, 2) or not (ac_mva > 0 and dc_mva > 0):
        raise InputError("pol must be 1 or 2, and baseMVAac and baseMVAdc above zero.")
    buses = {}
    for k, row in rows(case, "busdc", 6):
        with draft.element(f"row {k} of busdc"):
            buses[draft.bus(_dc(row[0]), row[5], dc=True)] = row
    for k, row in rows(case, "branchdc", 9):
        with draft.element(f"branchdc {k}"):
            a, b = _dc(row[0]), _dc(row[1])
            if not is_on(row[8]):
                draft.idle.append(f"branchdc_{k}")
            elif draft.volts(a) != draft.volts(b):
                raise UnrepresentableError("it joins buses of different basekVdc")
            else:
                # Poles carry equal powers, so together they act as parallel conductors.
                ohm = row[2] * draft.volts(a) ** 2 / (1e6 * dc_mva * poles)
                draft.add(f"branchdc_{k}", DcLine, from_bus=a, to_bus=b, r_ohm=ohm)
    _stations(draft, case, buses, ac_mva)
    for name, row in buses.items():
        # At a converter Pdc is a result of the flow; elsewhere it is a withdrawal.
        if row[3] and not row[1]:
            with draft.element(f"busdc {row[0]:g}"):
                draft.add(f"load_{name}", DcInjection, bus=name, p_kw=-1e3 * row[3])


def _dc(number: float) -> str:
    return DC_PREFIX + bus_name(number)


def _stations(
    draft: Draft, case: dict[str, Matrix], buses: dict[str, list[float]], mva: float
) -> None:
    held = {d.bus for d in draft.devices.values() if isinstance(d, Generator | Grid) and d.v_pu}
    idle = set(draft.idle)
    for k, row in rows(case, "convdc", 20):
        with draft.element(f"convdc {k}"):
            name, dc_bus = f"convdc_{k}", _dc(row[0])
            dc_v = draft.volts(dc_bus)
            ac_bus = bus_name(buses[dc_bus][1])
            if not is_on(row[15]) or f"bus {ac_bus}" in idle:
                draft.idle.append(name)
                continue
            keys = _circuit(row, draft.volts(ac_bus), mva) | _active(row, buses[dc_bus][4], dc_v)
            if row[2] == _PQ:
                keys["q_kvar"] = 1e3 * row[4]
            elif row[2] != _PV:
                raise UnrepresentableError(f"{row[2]:g} is not a type_ac")
            elif ac_bus in held:
                draft.notes.append(f"{name} gives no Q: a generator holds bus {ac_bus} already.")
            else:
                keys["v_pu"] = row[5]
            draft.add(name, Station, ac_bus=ac_bus, dc_bus=dc_bus, **keys)


def _circuit(row: list[float], volts: float, mva: float) -> dict[str, Any]:
    ohm = volts**2 / (1e6 * mva)
    # The losses are stated for the current at basekVac, which need not be the bus's voltage.
    turns = volts / (1e3 * row[11])
    fixed_mw, linear_kv, rec_ohm, inv_ohm = row[16:20]
    reactor = 3 * row[9] * ohm
    return {
        "r_ohm": row[6] * ohm,
        "x_ohm": row[7] * ohm,
        "b_s": row[8] / ohm,
        "loss_fixed_kw": 1e3 * fixed_mw,
        "loss_linear_v": 1e3 * linear_kv * turns,
        # MatACDC's solutions use LossCinv for power from AC to DC, whatever its name suggests.
        "loss_square_ohm": reactor + rec_ohm * turns**2,
        "loss_rectifying_ohm": reactor + inv_ohm * turns**2,
    }


def _active(row: list[float], slack_pu: float, volts: float) -> dict[str, Any]:
    if row[1] == _POWER:
        return {"p_kw": 1e3 * row[3]}
    if row[1] == _SLACK:
        return {"v_dc_v": slack_pu * volts}
    if row[1] != _DROOP:
        raise UnrepresentableError(f"{row[1]:g} is not a type_dc")
    if len(row) < 23:
        raise UnrepresentableError("a droop needs the columns droop, Pdcset and Vdcset")
    if any(row[23:24]):
        raise UnrepresentableError("its droop has a dead band (dVdcset)")
    pu_per_mw, mw, v_pu = row[20:23]
    return {
        "p_at_dc": True,
        "p_kw": 1e3 * mw,
        "v_dc_v": v_pu * volts,
        "droop_v_per_kw": pu_per_mw * volts / 1e3,
    }
