"""Fills a vessel. The flow is in balance with the heads at each moment: there is no surge."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from agi.errors import StudyError
from agi.plotting import COLOURS, LIMIT_COLOUR, axes
from hydro.air_vessel.case import Case
from hydro.components.component import HOUR_S, Array

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

STALLED = "the pumps stall"
_POINTS = 120
_SERIES = "time_s", "volume_m3", "flow_l_per_s", "pressure_bar", "p_kw", "running", "used_kwh"


@dataclass(frozen=True, eq=False, repr=False)
class Filling:
    """The course of one filling. `volume_m3` and `used_kwh` count from its start."""

    case: Case
    """The case that was run."""
    time_s: Array
    """Each moment; the series below have a value for each."""
    volume_m3: Array
    """The water that has come in."""
    flow_l_per_s: Array
    """Into the vessel."""
    pressure_bar: Array
    """Of the air, gauge."""
    p_kw: Array
    """The electric power of all pumps."""
    running: Array
    """The number of pumps that run."""
    used_kwh: Array
    """The electric energy so far."""
    ended_by: str
    """"the pumps stall", "the set pressure is reached" or "the tank is empty"."""

    def __repr__(self) -> str:
        return f"<Filling {self.case.name}: {self.stored_kwh:.3g} kWh at {self.efficiency:.1%}>"

    @property
    def pumped_m3(self) -> float:
        """The water that came in."""
        return float(self.volume_m3[-1])

    @property
    def energy_kwh(self) -> float:
        """The electric energy that was used."""
        return float(self.used_kwh[-1])

    @property
    def air_kwh(self) -> float:
        """The work on the air, above the atmosphere's."""
        return self.case.vessel.air_kwh(self.pumped_m3)

    @property
    def water_kwh(self) -> float:
        """The potential energy that the water gained."""
        return self.case._water_kwh(self.pumped_m3)

    @property
    def stored_kwh(self) -> float:
        """What air and water hold as the pumps stop."""
        return self.air_kwh + self.water_kwh

    @property
    def cooled_kwh(self) -> float:
        """The most that they give back once the air is at its first temperature again."""
        return self.case.vessel.air_kwh(self.pumped_m3, 1.0) + self.water_kwh

    @property
    def efficiency(self) -> float:
        """Stored over electric energy. A turbine's losses come on top."""
        return self.stored_kwh / self.energy_kwh

    def to_frame(self) -> pd.DataFrame:
        """A row for each moment."""
        import pandas as pd

        return pd.DataFrame({name: getattr(self, name) for name in _SERIES})

    def plot(self, ax: Axes | None = None) -> Axes:
        """Pressure, flow and power over time."""
        ax = axes(ax)
        names = "Gauge pressure (bar)", "Flow (L/s)", "Electric power (kW)"
        series = self.pressure_bar, self.flow_l_per_s, self.p_kw
        for name, values, colour in zip(names, series, COLOURS, strict=False):
            ax.plot(self.time_s, values, color=colour, label=name)
        rating = self.case.vessel.rating_bar
        if rating is not None and rating < 1.5 * self.pressure_bar[-1]:
            ax.axhline(rating, color=LIMIT_COLOUR, linestyle="--", label="Rating (bar)")
        ax.set(xlabel="Time (s)", ylabel="bar, L/s, kW", ylim=(0, 1.3 * ax.get_ylim()[1]))
        ax.legend(frameon=False, ncols=2, fontsize="small", loc="upper center")
        return ax

    def plot_energy(self, ax: Axes | None = None) -> Axes:
        """The energy used and stored, and what Coelho's equations call stored, against pressure."""
        ax, case = axes(ax), self.case
        points = list(zip(self.volume_m3.tolist(), self.pressure_bar.tolist(), strict=True))
        curves = {
            "Electric": self.used_kwh.tolist(),
            "Stored": [case.vessel.air_kwh(v) + case._water_kwh(v) for v, _ in points],
            "By Coelho's equations": [sum(case.vessel.thesis_kwh(*point)) for point in points],
        }
        for (name, values), colour in zip(curves.items(), COLOURS, strict=False):
            ax.plot(self.pressure_bar, values, color=colour, label=name)
        ax.set(xlabel="Gauge pressure (bar)", ylabel="Energy (kWh)")
        ax.legend(frameon=False, fontsize="small")
        return ax

    def _repr_html_(self) -> str:
        rows = {
            "pumped": f"{self.pumped_m3:.4g} m³ in {self.time_s[-1]:.3g} s, until {self.ended_by}",
            "pressure": f"{self.pressure_bar[-1]:.3g} bar",
            "stored": f"{self.stored_kwh:.3g} of {self.energy_kwh:.3g} kWh: {self.efficiency:.1%}",
        }
        body = "".join(f"<tr><th>{key}</th><td>{text}</td></tr>" for key, text in rows.items())
        return f"<table>{body}</table>"


def fill(case: Case) -> Filling:
    """Run the pumps until they stall, the pressure to stop at is reached, or the tank is empty.

    >>> from hydro import air_vessel
    >>> round(air_vessel.fill(air_vessel.load("air-vessel")).pumped_m3, 2)
    0.28
    """
    pump, rows, ended_by = case.pump, [], STALLED
    time_s, state = 0.0, np.zeros(2)
    for units in range(1 if pump.staged else pump.units, pump.units + 1):
        if ended_by != STALLED or _limits(case, units)[STALLED](time_s, state) <= 0:
            continue
        times, states, ended_by = _stage(case, units, time_s, state)
        for time_s, state in zip(times.tolist(), states.T, strict=True):
            flow, pressure = (
                _flow(case, units, time_s, state[0]),
                case.vessel.pressure_after(state[0]),
            )
            power = units * pump.power_at(flow)
            rows.append((time_s, state[0], 1000 * flow, pressure, power, units, state[1]))
    if not rows:
        raise StudyError(
            f"No water enters: the vessel holds a head of {case._static_head_m(0):.3g} m, and the "
            f"pumps give at most {pump.units * pump.shutoff_head_m:.3g} m through a valve that is "
            f"{case.valve.closure:.0%} closed. Lower vessel.pressure_bar or valve.closure, or "
            "raise pump.units."
        )
    return Filling(case, **dict(zip(_SERIES, np.array(rows).T, strict=True)), ended_by=ended_by)


def _spare_head_m(flow: float, case: Case, units: int, time_s: float, pumped_m3: float) -> float:
    losses = case.valve.loss_m(flow, time_s) + float(case.pipe.loss_m(flow))
    return units * case.pump.head_at(flow) - losses - case._static_head_m(pumped_m3)


def _flow(case: Case, units: int, time_s: float, pumped_m3: float) -> float:
    from scipy.optimize import brentq

    at, most = (case, units, time_s, pumped_m3), case.pump.flow_max_m3_per_h / HOUR_S
    if _spare_head_m(0.0, *at) <= 0:
        return 0.0
    while _spare_head_m(most, *at) > 0:
        most *= 1.5
    return float(brentq(_spare_head_m, 0.0, most, at, xtol=1e-12 * most))


def _limits(case: Case, units: int) -> dict[str, Callable[[float, Array], float]]:
    """What ends a stage, as functions of time and state that fall through zero."""
    vessel, tank = case.vessel, case.tank
    least = case.pump.stall_share * case.pump.flow_m3_per_h / HOUR_S
    limits = {STALLED: lambda t, y: _spare_head_m(least, case, units, t, y[0])}
    if (stop_bar := vessel.stop_bar) is not None:
        limits["the set pressure is reached"] = lambda _, y: stop_bar - vessel.pressure_after(y[0])
    if (area_m2 := tank.area_m2) is not None:
        limits["the tank is empty"] = lambda _, y: tank.level_m * area_m2 - y[0]
    return limits


def _stage(case: Case, units: int, first_s: float, state: Array) -> tuple[Array, Array, str]:
    """The times, and the volume and energy at each, while this many pumps run."""
    from scipy.integrate import solve_ivp

    def rates(time_s: float, state: Array) -> tuple[float, float]:
        flow = _flow(case, units, time_s, state[0])
        return flow, units * case.pump.power_at(flow) / HOUR_S

    limits: dict[str, Any] = _limits(case, units)
    for limit in limits.values():
        limit.terminal = True
    run = solve_ivp(
        rates,
        (first_s, math.inf),
        state,
        events=list(limits.values()),
        dense_output=True,
        rtol=1e-7,
        atol=1e-10 * case.vessel.air_m3,
    )
    if run.status != 1:
        raise StudyError(f"The filling cannot be followed past {run.t[-1]:g} s: {run.message}")
    times = np.linspace(first_s, run.t[-1], _POINTS)
    ended_by = next(name for name, at in zip(limits, run.t_events, strict=True) if at.size)
    return times, run.sol(times), ended_by
