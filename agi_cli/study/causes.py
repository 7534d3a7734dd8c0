"""Why a device lost its supply, from the plant and the run."""

from dataclasses import dataclass

import numpy as np

from agi.devices import Battery, Capacitor, Converter, Supercapacitor
from agi_cli.reports.findings import listed
from agi_cli.study.circuit import INSTANT_S, circuit_at, faults, switchings
from timedomain import Run

_BRIDGING_S = 1.0
"""Stores count as storage, not as a DC link, if they gave this long of the pump's rating."""
_EMPTY = 0.011
"""A battery's current limit starts to close just within this much charge of its lowest."""


@dataclass(frozen=True)
class Cause:
    """A clause that follows "because". An `expected` one is no failure of the plant."""

    text: str
    advice: str = ""
    expected: bool = False


@dataclass(frozen=True)
class Unformed:
    """From `start_s` to `end_s` the network of `bus` has only grid-following converters."""

    bus: str
    followers: list[str]
    start_s: float
    end_s: float

    def __str__(self) -> str:
        return (
            f"from {self.start_s:.4g} s the island of {self.bus} had only grid-following control "
            f"({listed(self.followers)}), and a grid-following converter cannot form the voltage"
        )


FORM_IT = (
    "Give a converter that has storage behind it a grid-forming control, such as 'dual-port' or "
    "'grid-forming'."
)


def unformed_islands(run: Run) -> list[Unformed]:
    """Each island that was left to grid-following converters, until that ended."""
    times, found = switchings(run), []
    circuits = [circuit_at(run, time + INSTANT_S) for time in times]
    told: set[str] = set()
    for bus in dict.fromkeys(c.ac_bus for c in run.point.plant.find(Converter).values()):
        alone = [circuit.followers_alone(bus) for circuit in circuits]
        first = next((k for k, names in enumerate(alone) if names), None)
        if first is not None and not told.intersection(alone[first]):
            told.update(alone[first])
            ends = [times[k] for k in range(first, len(times)) if not alone[k]]
            end_s = min(ends, default=float(run.time_s[-1]))
            found.append(Unformed(bus, alone[first], times[first], end_s))
    return found


def fault_beside(run: Run, name: str, time_s: float) -> Cause | None:
    """A fault that a device feeds at a time. One that nothing clears leaves it no choice."""
    near = circuit_at(run, time_s).around(name, across_converters=True)
    for span in faults(run):
        if span.is_on(time_s) and span.name in near:
            bus = run.point.plant[f"{span.name}.bus"]
            text = f"of the fault at {bus} from {span.start_s:.4g} s"
            if span.end_s is None:
                return Cause(f"{text}, which is never cleared", expected=True)
            return Cause(text, "Add storage to the DC bus, or clear the fault sooner.")
    return None


def why_unsupplied(run: Run, pump: str, time_s: float) -> Cause | None:
    """What left a pump without power at a time, if the switches and the stores tell."""
    if fault := fault_beside(run, pump, time_s):
        return fault
    now = circuit_at(run, time_s)
    for island in unformed_islands(run):
        fed = circuit_at(run, island.start_s + INSTANT_S).around(pump, across_converters=True)
        unmended = time_s <= island.end_s or not now.is_supplied(pump)
        if island.start_s <= time_s and island.bus in fed and unmended:
            return Cause(str(island), FORM_IT)
    return None if now.is_supplied(pump) else _ran_down(run, pump, time_s)


def _ran_down(run: Run, pump: str, time_s: float) -> Cause:
    """The account of a pump that had neither a grid nor a machine."""
    plant, since_s = run.point.plant, 0.0
    for switched_s in [time for time in switchings(run) if time <= time_s]:
        if circuit_at(run, switched_s).is_supplied(pump):
            since_s = switched_s
    near = circuit_at(run, time_s).around(pump, across_converters=True)
    stores = [n for n in near if isinstance(plant[n], Battery | Capacitor | Supercapacitor)]
    cut_off = f"it had no grid or machine from {since_s:.4g} s"
    charged = [
        name
        for name, battery in plant.find(Battery).items()
        if name in stores and run.at(f"{name}.soc_pu", time_s) > battery.soc_min + _EMPTY
    ]
    if charged:
        text = f"{cut_off}, and {listed(charged)} still had charge but did not hold the DC voltage"
        return Cause(text, "Raise the battery's p_max_kw, and let it hold the voltage.")
    given_kj = -sum(np.diff(run.at(f"{n}.stored_kj", [since_s, time_s]))[0] for n in stores)
    if given_kj < _BRIDGING_S * plant[f"{pump}.p_rated_kw"]:
        return Cause(f"{cut_off}, and too little power or stored energy", "Add storage.")
    # A trip that cut the plant off is a failure of its own; running down afterwards is not.
    spent = f"what it could draw from {listed(stores)} was spent, after {given_kj / 3600:.3g} kWh"
    text = f"{cut_off}, and {spent}"
    return Cause(text, "For a longer island, add storage or lower the pump's power.", expected=True)
