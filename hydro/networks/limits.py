"""What a run must keep to, and where it does not."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from hydro.networks.epanet.text import clock
from hydro.networks.network import Array, Network
from hydro.networks.simulation import Trace
from hydro.plans.plan import Breach

_USUAL_PRESSURE_M, _LEEWAY_M = 20.0, 0.5
_LEVEL_TOLERANCE_M = 1e-5
_OVERDRAFT_S = 2.0
"""EPANET finds the moment that a tank empties to the nearest second."""


@dataclass(frozen=True, eq=False)
class Limits:
    """Beside these, every tank ends no lower than it began, and EPANET balances every step."""

    pressure_m: Array
    """The least at each consumer."""
    starts: int | None
    """The most of each pump in each 24 hours."""

    def margin_m(self, trace: Trace) -> Array:
        """In each step, how far the worst of the watched consumers is above its limit."""
        margins = trace.pressure_m - self.pressure_m[trace.watched]
        worst: Array = margins.min(axis=1, initial=1e3)
        return worst

    def breaches(self, trace: Trace) -> tuple[Breach, ...]:
        """Every limit that a run breaks."""
        found = [*self._pressures(trace), *_tanks(trace), *self._starts(trace)]
        if (steps := np.flatnonzero(~trace.balanced)).size:
            said = f"EPANET does not balance the network at {clock(trace.time_s[steps[0]])}."
            found.append(Breach("balance", "run", int(steps[0]), steps.size, 1.0, "", said))
        return tuple(found)

    def _pressures(self, trace: Trace) -> Iterator[Breach]:
        short = self.pressure_m[trace.watched] - trace.pressure_m
        names, worst = trace.network.consumers.names, short.max(axis=0)
        for column in sorted(np.flatnonzero(worst > 0), key=lambda k: -worst[k]):
            consumer, steps = trace.watched[column], np.flatnonzero(short[:, column] > 0)
            step = short[:, column].argmax()
            lowest_m = trace.pressure_m[step, column]
            # Where no water can reach a demand, EPANET gives an absurdly low pressure.
            state = "is cut off" if lowest_m < -1e3 else f"has {lowest_m:.2f} m of pressure"
            yield Breach(
                *(f"{names[consumer]}.pressure_m", "run", int(steps[0]), steps.size),
                *(float(worst[column]), "m"),
                f"Junction {names[consumer]} {state} at {clock(trace.time_s[step])}, "
                f"and needs {self.pressure_m[consumer]:.2f} m.",
            )

    def _starts(self, trace: Trace) -> Iterator[Breach]:
        for pump, name in enumerate(trace.network.pumps.names):
            most = max(trace.timetable.starts(pump))
            if self.starts is not None and most > self.starts:
                said = f"Pump {name} starts {most} times in a day, and may start {self.starts}."
                yield Breach(f"{name}.starts", "run", 0, 1, most - self.starts, "", said)


def usual_pressures_m(network: Network, own: Trace | None) -> Array:
    """20 m, or a little below what the file's controls give where that is less, but not below 0.

    Where demand falls with pressure, a plan could save by leaving consumers short. The pressure for
    full demand then takes the place of 20 m if it is higher, with a tenth of the leeway.
    """
    full_m = network.full_demand_m
    usual_m = np.full(len(network.consumers), max(_USUAL_PRESSURE_M, full_m or 0.0))
    if own is None:
        return np.zeros_like(usual_m)
    leeway_m = _LEEWAY_M if full_m is None else _LEEWAY_M / 10
    least_m: Array = np.clip(own.pressure_m.min(axis=0) - leeway_m, 0.0, usual_m)
    return least_m


def overdraft_m3(trace: Trace) -> Array:
    """Water that EPANET let out of each tank, in each step, though the tank did not hold it."""
    outflow = np.maximum(-trace.inflow_m3_per_s[:-1], 0.0)
    drawn = outflow * np.maximum(trace.step_s[:-1, None] - _OVERDRAFT_S, 0.0)
    empty = trace.level_m[1:] <= trace.network.min_level_m + _LEVEL_TOLERANCE_M
    excess = drawn + np.diff(trace.volume_m3, axis=0)
    return np.where(empty & (excess > 1e-3 * trace.network.area_m2), excess, 0.0)


def _tanks(trace: Trace) -> Iterator[Breach]:
    last, overdraft = len(trace.time_s) - 1, overdraft_m3(trace)
    for k, name in enumerate(trace.network.tanks.names):
        if (fall_m := float(trace.level_m[0, k] - trace.level_m[-1, k])) > _LEVEL_TOLERANCE_M:
            said = f"Tank {name} ends {fall_m:.3g} m lower than it began."
            yield Breach(f"{name}.level_m", "run", last, 1, fall_m, "m", said)
        if (steps := np.flatnonzero(overdraft[:, k])).size:
            amount = float(overdraft[:, k].sum())
            said = (
                f"Tank {name} is empty at {clock(trace.time_s[steps[0]])}, and EPANET draws "
                f"{amount:.3g} m³ that it does not hold."
            )
            yield Breach(f"{name}.volume_m3", "run", int(steps[0]), steps.size, amount, "m3", said)
