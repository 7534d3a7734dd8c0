"""Puts the network that a case names in place of its table, whole or as a Thevenin equivalent."""

import cmath
import math
import os
from functools import lru_cache
from pathlib import Path

import numpy as np

from agi.devices import AcLoad, Device, ExternalNetwork, Generator, Grid
from agi.errors import InputError, NoOperatingPointError, suggest
from agi.parameters import keys_of
from agi.plant import Plant
from agi.steady_state.network import Network
from powerflow.formats.reading import BUNDLED, read_network
from powerflow.newton import Equations
from powerflow.operating_point import solve


def attach_networks(plant: Plant) -> Plant:
    """The plant with ordinary devices in place of each `network`, and the same base power."""
    devices, notes = dict(plant.devices), [plant.settings.description]
    for name, table in plant.find(ExternalNetwork).items():
        del devices[name]
        try:
            network = _network(plant, table)
            added = _devices(plant, name, table, network)
        except (InputError, NoOperatingPointError) as error:
            raise type(error)(f"{name}: {error}") from None
        for clash in sorted(added.keys() & {*devices, *plant.scenarios}):
            raise InputError(
                f"{name}: the network and the plant both have a {clash!r}. Set {name}.prefix."
            )
        devices |= added
        notes += [f"{name}: {note}" for note in network.settings.description.splitlines()]
    stated = {"base_kva": plant.base_va / 1e3, "description": "\n".join(filter(None, notes))}
    settings = plant.settings.model_copy(update=stated)
    return Plant(devices, settings, plant.limits, plant.scenarios, plant.name, plant.folder)


def _network(plant: Plant, table: ExternalNetwork) -> Plant:
    files = tuple(_located(file, plant.folder) for file in (table.file, table.dc_file) if file)
    if not table.file:
        raise InputError("file is empty. Name a .json, .m or .mat file.")
    return _read(files, plant.settings.f_hz, table.dynamic, table.load_pu)


def _devices(plant: Plant, name: str, table: ExternalNetwork, network: Plant) -> dict[str, Device]:
    at = str(table.at_bus)
    if at not in network.buses:
        numbers = [bus for bus in network.buses if bus.isdigit()]
        raise InputError(f"at_bus = {at} is no live bus of {table.file}. {suggest(at, numbers)}")
    theirs, ours = network.buses[at].v_v, plant.buses[table.bus].v_v
    if not math.isclose(theirs, ours):
        raise InputError(
            f"bus {at} of {table.file} is rated {theirs:g} V, and {table.bus} {ours:g} V. Put a "
            "transformer between the plant and a bus of that voltage."
        )
    if network.settings.f_hz != plant.settings.f_hz:
        raise InputError(
            f"{table.file} runs at {network.settings.f_hz:g} Hz. Set case.f_hz to the same."
        )
    if table.equivalent == "whole":
        return _whole(network, name, table, plant.base_va)
    v_pu, ohm = _thevenin(network, at)
    if ohm.real <= 0 or ohm.imag < 0:
        raise InputError(
            f"the impedance at bus {at}, {ohm:.4g} ohm, is not that of a resistor and an "
            "inductor. Set equivalent = 'whole'."
        )
    grid = Grid(
        bus=table.bus,
        scr=ours**2 / (abs(ohm) * plant.base_va),
        xr=ohm.imag / ohm.real,
        v_pu=abs(v_pu),
        angle_deg=math.degrees(cmath.phase(v_pu)),
    )
    return {name: grid}


def _located(file: str, folder: Path | None) -> tuple[str, tuple[int, int] | None]:
    """A file's path, with what tells whether it changed since it was last read."""
    if file.startswith(BUNDLED):
        return file, None
    path = os.path.join(folder or "", file)
    try:
        status = os.stat(path)
    except (OSError, ValueError):
        return path, None
    return path, (status.st_mtime_ns, status.st_size)


@lru_cache(maxsize=8)
def _read(
    files: tuple[tuple[str, object], ...], f_hz: float, dynamic: bool, load_pu: float
) -> Plant:
    dc_file = files[1][0] if len(files) > 1 else None
    network = read_network(files[0][0], dc_file, f_hz=f_hz, dynamic=dynamic)
    scaled = {
        name: load.model_copy(update={"p_kw": load.p_kw * load_pu, "q_kvar": load.q_kvar * load_pu})
        for name, load in network.find(AcLoad).items()
    }
    return network.replace(scaled)


def _whole(network: Plant, name: str, table: ExternalNetwork, base_va: float) -> dict[str, Device]:
    at = str(table.at_bus)
    names = {old: table.prefix + old for old in network.devices}
    names[at] = table.bus
    names[next(iter(network.find(Grid)))] = name
    devices = {}
    for old, device in network.devices.items():
        keys = vars(device)
        changes: dict[str, object] = {k: names[keys[k]] for k in keys_of(type(device)).terminals}
        # These two are stated on the base power, which is now the plant's.
        if type(device) is Grid:
            changes["scr"] = device.scr * network.base_va / base_va
        elif type(device) is Generator and device.s_kva is None:
            changes["s_kva"] = network.base_va / 1e3
        if old != at:
            devices[names[old]] = device.model_copy(update=changes)
    return devices


@lru_cache(maxsize=32)
def _thevenin(network: Plant, bus: str) -> tuple[complex, complex]:
    """The voltage of a bus without the plant, in pu, and the impedance seen from it in ohm.

    The impedance is that of a run: loads are impedances, slacks and PV generators are voltages
    behind their own, and PQ generators and stations are currents.
    """
    from scipy.sparse import csc_array
    from scipy.sparse.linalg import splu

    point = solve(network)
    loads = network.find(AcLoad)
    net = Network(network.replace(dict.fromkeys(loads)))
    for name, load in loads.items():
        drawn = complex(point.devices[name].p_kw, -point.devices[name].q_kvar)
        net.load(load.bus, 1e3 * drawn / point.ac_buses[load.bus].v_v ** 2)
    for grid in network.find(Grid).values():
        size = grid.scr * net.base_va / net.rated(grid.bus) ** 2
        net.load(grid.bus, cmath.rect(size, -math.atan(grid.xr)))
    for generator in network.find(Generator).values():
        if generator.v_pu is not None:
            va = 1e3 * generator.s_kva if generator.s_kva else net.base_va
            z = complex(generator.r_pu, generator.x_pu) * net.rated(generator.bus) ** 2 / va
            net.load(generator.bus, 1 / z)
    node, island = net.node[bus], np.array(net.islands.of)
    own = (island == island[node]).nonzero()[0]
    equations = Equations(net)
    matrix = csc_array((equations.y, (equations.pattern.row, equations.pattern.column)))
    try:
        z = splu(matrix[own][:, own]).solve((own == node) + 0j)[own.searchsorted(node)]
    except RuntimeError:
        raise InputError(f"no slack or load gives bus {bus} an impedance.") from None
    volts = net.rated(bus)
    return point.flow.voltage(bus) / volts, complex(z) * volts**2 / net.base_va
