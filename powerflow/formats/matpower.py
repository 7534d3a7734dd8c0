"""MATPOWER cases of version 1 and 2, whose columns for a power flow are the same."""

import cmath
import math
from collections.abc import Iterator

from agi.devices import AcLoad, Generator
from agi.errors import InputError
from powerflow.formats.draft import Draft, UnrepresentableError
from powerflow.formats.matfile import Matrix

_PQ, _PV, _SLACK, _ISOLATED = 1, 2, 3, 4
_INFINITE = math.inf
"""MatACDC's type for a bus of fixed voltage."""
_KNOWN = {"baseMVA", "bus", "gen", "branch", "dcline"}
_NO_EFFECT = {"version", "gencost", "dclinecost", "areas", "f", "et", "success", "iterations"}


def scalar(case: dict[str, Matrix], name: str) -> float:
    """A single number of a case."""
    if [len(row) for row in case.get(name, ())] != [1]:
        raise InputError(f"{name} is missing, or is not one number. Is this the right file?")
    return case[name][0][0]


def rows(case: dict[str, Matrix], name: str, columns: int) -> Iterator[tuple[int, list[float]]]:
    """The rows of a matrix that must have some columns, counted from 1."""
    if name not in case:
        raise InputError(f"the matrix {name} is missing. Is this the right file?")
    if case[name] and len(case[name][0]) < columns:
        raise InputError(f"{name} has {len(case[name][0])} columns, and needs {columns}.")
    return enumerate(case[name], 1)


def bus_name(number: float) -> str:
    """A bus's number as text."""
    if not (0 <= number < 1e15 and number.is_integer()):
        raise UnrepresentableError(f"{number:g} is not the number of a bus")
    return str(int(number))


def is_on(status: float) -> bool:
    """What a status column says."""
    if math.isnan(status):
        raise UnrepresentableError("its status is not a number")
    return status > 0


def read_matpower(case: dict[str, Matrix], f_hz: float, dynamic: bool) -> Draft:
    """The AC network. Generators and branches are named by their row, counted from 1."""
    if "busdc" in case and "bus" not in case:
        raise InputError("this is a MatACDC DC case. Give its AC case first, and then this file.")
    draft = Draft(scalar(case, "baseMVA"), f_hz, dynamic)
    for name in sorted(case.keys() - _KNOWN - _NO_EFFECT):
        if name.lower().startswith(("busdc", "convdc", "branchdc", "dc")) and case[name]:
            draft.refuse(name, "a DC network is read from a MatACDC file of its own")
        elif case[name]:
            draft.notes.append(f"The matrix {name} is no part of a power flow, and was not read.")
    buses = _buses(draft, case)
    _generators(draft, case, buses)
    for k, row in rows(case, "branch", 11):
        with draft.element(f"branch {k}"):
            if _is_idle(draft, buses, f"branch_{k}", row[10], *row[:2]):
                continue
            tap = cmath.rect(row[8] or 1.0, math.radians(row[9]))
            ends, half = (bus_name(row[0]), bus_name(row[1])), 0.5j * row[4]
            draft.branch(f"branch_{k}", ends, complex(row[2], row[3]), (half, half), tap)
    if case.get("dcline"):
        _dc_lines(draft, case, buses)
    return draft


def _buses(draft: Draft, case: dict[str, Matrix]) -> dict[str, list[float]]:
    buses = {}
    for k, row in rows(case, "bus", 10):
        with draft.element(f"row {k} of bus"):
            name, (kind, p, q, g, b) = bus_name(row[0]), row[1:6]
            buses[name] = row
            if kind == _ISOLATED:
                draft.idle.append(f"bus {name}")
                continue
            draft.bus(name, row[9] or 1.0)
            if kind not in (_PQ, _PV, _SLACK, _INFINITE):
                raise UnrepresentableError(f"{kind:g} is not a type of bus")
            if p or q:
                draft.add(f"load_{name}", AcLoad, bus=name, p_kw=1e3 * p, q_kvar=1e3 * q)
            draft.shunt(f"shunt_{name}", name, complex(g, b) / draft.base_mva)
            if kind == _INFINITE:
                draft.slack(f"infinite_{name}", name, row[7], row[8])
    if any(row[9] == 0 for row in buses.values()):
        draft.notes.append("Buses whose baseKV is 0 are rated 1 kV. No per-unit value changes.")
    return buses


def _is_idle(
    draft: Draft, buses: dict[str, list[float]], name: str, status: float, *numbers: float
) -> bool:
    for bus in map(bus_name, numbers):
        if bus not in buses:
            raise UnrepresentableError(f"there is no bus {bus}")
    idle = not is_on(status) or not all(draft.has(bus_name(number)) for number in numbers)
    if idle:
        draft.idle.append(name)
    return idle


def _generators(draft: Draft, case: dict[str, Matrix], buses: dict[str, list[float]]) -> None:
    """As in MATPOWER, a bus's last generator sets its voltage, and its first is the slack."""
    held = {row[0]: row[5] for _, row in rows(case, "gen", 8) if row[7] > 0}
    waiting = {name for name, row in buses.items() if row[1] == _SLACK}
    for k, row in rows(case, "gen", 8):
        with draft.element(f"gen {k}"):
            name = f"gen_{k}"
            if _is_idle(draft, buses, name, row[7], row[0]):
                continue
            bus = bus_name(row[0])
            if bus in waiting:
                waiting.remove(bus)
                draft.slack(name, bus, held[row[0]], buses[bus][8])
            elif buses[bus][1] in (_PQ, _INFINITE):
                draft.add(name, Generator, bus=bus, p_kw=1e3 * row[1], q_kvar=1e3 * row[2])
            else:
                kva = 1e3 * max(row[6], abs(row[1])) or None
                keys = {"p_kw": 1e3 * row[1], "v_pu": held[row[0]], "s_kva": kva}
                draft.add(name, Generator, bus=bus, **keys)
    for bus in sorted(waiting):
        draft.refuse(f"bus {bus}", "it is a slack with no generator in service")


def _dc_lines(draft: Draft, case: dict[str, Matrix], buses: dict[str, list[float]]) -> None:
    draft.notes.append("Each dcline is a pair of generators, as after MATPOWER's toggle_dcline.")
    held = {d.bus: d.v_pu for d in draft.devices.values() if isinstance(d, Generator) and d.v_pu}
    for k, row in rows(case, "dcline", 17):
        with draft.element(f"dcline {k}"):
            if _is_idle(draft, buses, f"dcline_{k}", row[2], *row[:2]):
                continue
            received = row[3] - row[15] - row[16] * row[3]
            ends = ("from", row[0], -row[3], row[7]), ("to", row[1], received, row[8])
            for end, number, mw, v_pu in ends:
                bus = bus_name(number)
                if held.setdefault(bus, v_pu) != v_pu:
                    raise UnrepresentableError(f"bus {bus} is held at another voltage")
                draft.add(f"dcline_{k}_{end}", Generator, bus=bus, p_kw=1e3 * mw, v_pu=v_pu)
