"""Runs a network in EPANET, under its file's controls or under a timetable."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from agi.errors import StudyError
from hydro.networks.epanet import toolkit as en
from hydro.networks.epanet.controls import Follower
from hydro.networks.epanet.text import clock
from hydro.networks.network import Array, Network
from hydro.networks.timetable import Timetable

_MOST_STEPS = 200_000


class UnsolvedError(StudyError):
    """EPANET did not reach the end of a run."""


@dataclass(frozen=True, eq=False)
class Trace:
    """A row for each of EPANET's steps, which holds until the next. The last is the end."""

    network: Network
    time_s: NDArray[np.int64]
    balanced: NDArray[np.bool_]
    speed: Array
    """This and the next three have a column for each pump."""
    p_kw: Array
    flow_m3_per_s: Array
    stalled: NDArray[np.bool_]
    """Switched on, but against a head that it cannot meet, or past the end of its curve."""
    level_m: Array
    """This and the next two have a column for each tank."""
    volume_m3: Array
    inflow_m3_per_s: Array
    watched: list[int]
    """The consumers, by position, that `pressure_m` has a column for."""
    pressure_m: Array

    @cached_property
    def step_s(self) -> Array:
        """The length of each step."""
        return np.diff(self.time_s, append=self.time_s[-1]).astype(float)

    @cached_property
    def energy_kwh(self) -> Array:
        """Of each pump in each step."""
        return self.p_kw * self.step_s[:, None] / 3600

    @cached_property
    def pump_cost_eur(self) -> Array:
        """Of each pump over the run."""
        costs: Array = (self.energy_kwh * self.network.prices(self.time_s)).sum(axis=0)
        return costs

    @property
    def peak_kw(self) -> float:
        """Of all pumps together."""
        return float(self.p_kw[:-1].sum(axis=1).max())

    @property
    def cost_eur(self) -> float:
        """The energy over the run, and the demand charge once."""
        charge = self.peak_kw * self.network.demand_charge_eur_per_kw
        return float(self.pump_cost_eur.sum()) + charge

    @cached_property
    def closings(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """The steps that begin because a tank has become full or empty, and those tanks."""
        network, level_m = self.network, self.level_m
        closed = np.minimum(network.max_level_m - level_m, level_m - network.min_level_m) < 1e-6
        steps, tanks = np.nonzero(closed[1:-1] & ~closed[:-2])
        return steps + 1, tanks

    @cached_property
    def timetable(self) -> Timetable:
        """What the pumps did."""
        pumps = (zip(self.time_s.tolist(), own, strict=True) for own in self.speed.T.tolist())
        return Timetable.of(pumps, self.network.duration_s)


class Simulator:
    """An open network. To follow timetables, its file must have been released."""

    def __init__(
        self, project: en.Project, network: Network, followers: Sequence[Follower] = ()
    ) -> None:
        self.project, self.network = project, network
        self._followers: dict[int, list[tuple[int, Follower]]] = defaultdict(list)
        for follower in followers:
            link = project.whole("getlinkindex", follower.link.encode("latin-1"))
            self._followers[network.pumps.ids.index(follower.pump)].append((link, follower))

    def set_speed(self, pump: int, speed: float) -> None:
        """Switch a pump, and the links that follow it."""
        project = self.project
        project.set_link(
            self.network.pumps.indices[pump], en.SETTING if speed else en.STATUS, speed
        )
        for link, follower in self._followers[pump]:
            value = follower.running if speed else follower.stopped
            if value in ("OPEN", "CLOSED"):
                project.set_link(link, en.STATUS, value == "OPEN")
            else:
                project.set_link(link, en.SETTING, float(value))

    def run(
        self,
        timetable: Timetable | None = None,
        watched: Sequence[int] | None = None,
        visit: Callable[[int], None] | None = None,
        most_steps: int = _MOST_STEPS,
    ) -> Trace:
        """One run from the start. `visit` gets the time of each step, once that is balanced."""
        project, network = self.project, self.network
        pumps, tanks = network.pumps.indices, network.tanks.indices
        watched = list(range(len(network.consumers)) if watched is None else watched)
        nodes = tanks + [network.consumers.indices[k] for k in watched]
        own = enumerate(timetable.switches if timetable else ())
        due = sorted(((t, pump, v) for pump, switches in own for t, v in switches), reverse=True)
        times: list[int] = []
        codes, pump_rows, tank_rows, heads, powers = [], [], [], [], []
        project.rewind()
        time_s, step_s, switches = 0, 1, len(due)
        while step_s:
            while due and due[-1][0] <= time_s:
                self.set_speed(*due.pop()[1:])
            if (code := project.solve()) >= en.FIRST_ERROR:
                break
            if len(times) > most_steps + switches:
                raise UnsolvedError(f"EPANET takes {len(times):,} steps to reach {clock(time_s)}.")
            times.append(time_s)
            codes.append(code)
            pump_rows.append(
                [project.links(pumps, c) for c in (en.PUMP_STATE, en.SETTING, en.FLOW)]
            )
            tank_rows.append([project.nodes(tanks, c) for c in (en.VOLUME, en.DEMAND)])
            heads.append(np.array(project.nodes(nodes, en.HEAD)))
            if visit:
                visit(time_s)
            most_s = network.hydraulic_step_s
            step_s = project.advance(min(most_s, due[-1][0] - time_s) if due else most_s)
            # EPANET's energy report takes the power now, with the tanks at their new levels.
            powers.append(project.links(pumps, en.POWER))
            time_s += step_s
        if step_s or time_s < network.duration_s:
            raise UnsolvedError(
                f"EPANET cannot balance the network at {clock(time_s)}. Look for a part that is "
                "cut off, or raise Trials and set Unbalanced Continue under [OPTIONS]."
            )
        state, setting, flow = np.array(pump_rows).transpose(1, 0, 2)
        volume, inflow = np.array(tank_rows).transpose(1, 0, 2)
        head_m = np.array(heads) * network.length_m
        p_kw = np.array(powers)
        if not all(np.abs(each).max(initial=0) < 1e30 for each in (head_m, flow, inflow, p_kw)):
            raise UnsolvedError(
                "EPANET gives heads, flows or powers that are not numbers. Look for a line that "
                "lacks a column, or for a size or a demand that is absurd."
            )
        speed = np.where(state == en.CLOSED, 0.0, setting)
        flow_m3_per_s = flow * network.flow_m3_per_s
        return Trace(
            network,
            np.array(times),
            np.array(codes) != en.UNBALANCED,
            speed,
            p_kw,
            flow_m3_per_s,
            (speed > 0) & ((state != en.OPEN) | (flow_m3_per_s < 1e-5)),
            head_m[:, : len(tanks)] - network.bottom_m,
            volume * network.length_m**3,
            inflow * network.flow_m3_per_s,
            watched,
            head_m[:, len(tanks) :] - network.ground_m[watched],
        )
