"""What is connected to what, and which faults are on, at any time of a run."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from agi import Plant
from agi.controls import Rating
from agi.devices import Converter, DcSlack, Generator, Grid, Machine
from agi.devices.switchgear import Fault
from agi.steady_state.topology import Groups
from timedomain import Run

INSTANT_S = 1e-9
"""Added to a time, it gives the settings just after whatever happens then."""
_SWITCHES = ("on", "closed")
_SUPPLIES = (Grid, Machine, Generator, DcSlack)


class Circuit:
    """A plant with its switches as `setting` gives them, by default as in the case."""

    def __init__(self, plant: Plant, setting: Callable[[str], float] | None = None) -> None:
        self.plant, read = plant, setting or plant.__getitem__
        self.buses_of = {n: list(d.terminals(n).values()) for n, d in plant.devices.items()}
        self.working = [
            name
            for name, device in plant.devices.items()
            if all(read(f"{name}.{key}") > 0.5 for key in _SWITCHES if hasattr(device, key))
        ]
        self._groups = {across: self._joined(across) for across in (False, True)}

    def around(self, name: str, across_converters: bool = False) -> list[str]:
        """The buses and working devices on the same AC or DC network as a bus or a device."""
        group = self._groups[across_converters]
        own = {group[bus] for bus in self.buses_of[name]}
        return [n for n in self.working if any(group[bus] in own for bus in self.buses_of[n])]

    def is_supplied(self, name: str) -> bool:
        """Whether power can reach a bus or a device from a grid or a machine."""
        near = self.around(name, across_converters=True)
        return any(isinstance(self.plant.devices[other], _SUPPLIES) for other in near)

    def followers_alone(self, bus: str) -> list[str]:
        """The converters on an AC bus's network, if nothing there forms the voltage."""
        near = {name: self.plant.devices[name] for name in self.around(bus)}
        if any(isinstance(device, _SUPPLIES) for device in near.values()):
            return []
        converters = {n: d for n, d in near.items() if isinstance(d, Converter)}
        return [] if any(map(self._forms, converters.values())) else list(converters)

    def tied_grids(self) -> dict[str, Grid]:
        """The grids that no open breaker parts from every converter."""
        converters = self.plant.find(Converter).keys()
        return {
            name: grid
            for name, grid in self.plant.find(Grid).items()
            if not converters or converters & set(self.around(name))
        }

    def _forms(self, converter: Converter) -> bool:
        """A control forms the voltage if it offers to be the source of an island in the flow."""
        hertz, volts = self.plant.settings.f_hz, self.plant.buses[converter.dc_bus].v_v
        rating = Rating(1e3 * converter.s_kva, volts, 1.0, hertz, hertz)
        return converter.control.setpoints(rating).island_v_pu is not None

    def _joined(self, across_converters: bool) -> dict[str, int]:
        buses = self.plant.buses
        number = {bus: k for k, bus in enumerate(buses)}
        links = [
            (number[first], number[other])
            for first, *others in filter(None, map(self.buses_of.get, self.working))
            for other in others
            if across_converters or buses[first].side == buses[other].side
        ]
        return dict(zip(buses, Groups(len(buses), links).of, strict=True))


@dataclass(frozen=True)
class FaultSpan:
    """A fault from when it is applied. `end_s` is None if the events never clear it."""

    name: str
    start_s: float
    end_s: float | None

    def is_on(self, time_s: float) -> bool:
        """Whether the fault is on at a time."""
        return self.start_s <= time_s and (self.end_s is None or time_s <= self.end_s)


def setting(run: Run, path: str, time_s: float) -> float:
    """A key at a time, also where a signal has the same name. At a step, the value before it."""
    track, first = run._trajectory.tracks.get(path), run._trajectory.start.value(path)
    return float(np.nan_to_num(track.at(np.array([time_s]))[0], nan=first)) if track else first


def circuit_at(run: Run, time_s: float) -> Circuit:
    """The circuit at a time. At a switching, it is that before."""
    plant, tracks = run.point.plant, run._trajectory.tracks
    return Circuit(plant, lambda p: setting(run, p, time_s) if p in tracks else plant[p])


def switchings(run: Run) -> list[float]:
    """The start, and each time at which something was switched."""
    tracks = [track for track in run._trajectory.tracks.values() if track.key in _SWITCHES]
    return sorted({0.0, *(max(time, 0.0) for track in tracks for time in track.times)})


def faults(run: Run) -> list[FaultSpan]:
    """Each application of a fault."""
    found, times = [], switchings(run)
    for name in run.point.plant.find(Fault):
        start = None
        for time in times:
            is_on = setting(run, f"{name}.closed", time + INSTANT_S) > 0.5
            if is_on and start is None:
                start = time
            elif not is_on and start is not None:
                found.append(FaultSpan(name, start, time))
                start = None
        if start is not None:
            found.append(FaultSpan(name, start, None))
    return found
