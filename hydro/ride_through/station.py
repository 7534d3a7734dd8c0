"""The off-grid plant on which a store is proved, and the rule that stops and starts its pump.

The rule reads the store and commands the drive, which no single device can do. So a record is run
in stretches. Each begins at a steady state, with the store's charge carried over.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

import powerflow
import timedomain
from agi import Plant, devices
from agi.errors import StudyError
from hydro.hammer.ramp import SHORTEST_DRIVE_RAMP_S
from hydro.ride_through.clouds import Clouds
from hydro.ride_through.optimum import Store
from hydro.ride_through.sizing import Sizing
from timedomain.events import Event

if TYPE_CHECKING:
    from agi.symbolic.system import Array

FULL = 0.999
"""The charge at which the store counts as full."""
SIGNALS = ("pv.p_kw", "pump.p_kw", "store.soc_pu", "dc.v_pu")

_SUN = "pv.irradiance_w_per_m2"
_WINDOW_S = 600.0
_SETTLE_S = 15.0
_SAMPLE_S = 0.25
_MAX_STEPS = 500_000


@dataclass(frozen=True)
class Stretch:
    """A part of the record, and what the pump did in it."""

    time_s: Array
    signals: dict[str, Array]
    started: bool
    stop_s: float | None
    """When the pump began to stop."""
    fault: str | None
    """Why the drive lost its ramp, if it did."""


def station(sizing: Sizing, store: Store) -> Plant:
    """A PV array, the store behind a DC/DC converter and the pump's drive, on one 800 V bus.

    The array delivers the case's peak power times its efficiency at 1000 W/m². The drive's limit
    is the ramp that the store was sized for, and never less than is safe for the pipe.
    """
    case, scale = sizing.case, sizing.case.pv.p_installed_kw / 275
    safe_s = sizing.hammer.drive_ramp_s if sizing.hammer else SHORTEST_DRIVE_RAMP_S
    depth = case.technologies[store.technology].depth_of_discharge
    rating: dict[str, Any] = {"p_max_kw": store.p_kw, "e_kwh": store.e1_kwh + store.e2_kwh}
    if not rating["e_kwh"]:
        raise StudyError(f"The best size of {store.technology} is none, so there is none to prove.")
    plant = Plant(
        {
            "dc": devices.DcBus(v_v=800, c_f=0.05 * max(scale, case.pump.p_kw / 110)),
            "pv": devices.PvArray(bus="dc", in_series=14, strings=49 * scale),
            "store": devices.Battery(bus="dc", soc=1, soc_min=1 - depth, soc_max=1, **rating),
            "pump": (case._main or case.pump).drive("dc", max(sizing.ramp_s, safe_s)),
        },
        name=f"{case.name}-{store.technology}",
    ).replace({"pv.c_in_f": 5e-3 * scale, "pv.l_h": 5e-4 / scale, "pv.r_ohm": 0.02 / scale})
    roomy = {"store.p_max_kw": 2 * case.pv.p_installed_kw + store.p_kw, "store.soc": 1 - depth / 2}
    for _ in range(2):
        share = powerflow.solve(plant.replace(roomy))["pv.p_kw"] / (1000 * case.pv.kw_per_w_per_m2)
        plant = plant.replace({"pv.strings": plant["pv.strings"] / share})
    return plant.replace(
        {"pv.p_max_kw": 1.5 * case.pv.p_installed_kw, "case.base_kva": case.pump.p_kw}
    )


@dataclass(frozen=True)
class Supervisor:
    """Stops the pump when only the reserve is left.

    It starts it again once it has rested, the sun is at the threshold and the store is full.
    """

    plant: Plant
    record: Clouds
    reserve_soc: float
    threshold_w_per_m2: float
    idle_s: float

    def follow(self, reached: Callable[[float], None]) -> Iterator[Stretch]:
        """Run the whole record. In sunshine the pump runs from the start."""
        now, end = self.record.time_s[[0, -1]].tolist()
        soc, rested = 1.0, now
        running = self.record.irradiance_w_per_m2[0] >= self.threshold_w_per_m2
        while now < end - _SAMPLE_S:
            reached(now)
            starting = not running and soc >= FULL
            if starting:
                dawn = self._next_sunshine(max(now, rested))
                if dawn > now:  # nothing moves until then
                    yield self._at_rest(now, now := min(dawn, end))
                    continue
            stretch = (
                self._pump(now, soc, starting) if running or starting else self._fill(now, soc)
            )
            yield stretch
            now, soc = stretch.time_s.item(-1), stretch.signals["store.soc_pu"].item(-1)
            running = (running or starting) and stretch.stop_s is None
            if stretch.stop_s is not None:
                rested = stretch.stop_s + self.plant["pump.ramp_s"] + self.idle_s

    def _pump(self, now: float, soc: float, starting: bool) -> Stretch:
        ramping_s = self.plant["pump.ramp_s"] + _SETTLE_S
        events = [timedomain.Step(0, "pump.p_kw", self.plant["pump.p_kw"])] if starting else []
        run, fault_s, fault = self._run(now, soc, not starting, _WINDOW_S + ramping_s, events)
        charge, time = run["store.soc_pu"], run["time_s"]
        low = np.flatnonzero((charge <= self.reserve_soc) & (time < fault_s))
        if not low.size:
            return self._stretch(run, now, starting, now + fault_s if fault else None, fault)
        around = [low[0], max(low[0] - 1, 0)]
        stop_s = float(np.interp(self.reserve_soc, charge[around], time[around]))
        events.append(timedomain.Step(stop_s, "pump.p_kw", 0))
        run, _, fault = self._run(now, soc, not starting, stop_s + ramping_s, events)
        return self._stretch(run, now, starting, now + stop_s, fault)

    def _fill(self, now: float, soc: float) -> Stretch:
        run, _, _ = self._run(now, soc, False, _WINDOW_S, [])
        full = np.flatnonzero(run["store.soc_pu"] >= FULL)
        return self._stretch(
            run, now, False, None, None, max(full[0], 1) + 1 if full.size else None
        )

    def _run(
        self, now: float, soc: float, running: bool, span_s: float, events: list[timedomain.Step]
    ) -> tuple[timedomain.Run, float, str | None]:
        """A run, and when and why the drive first shed load or tripped."""
        time, sun = self.record.time_s, self.record.irradiance_w_per_m2
        span_s = min(span_s, time[-1] - now + _SAMPLE_S)
        first, last = np.searchsorted(time, [now + 1e-6, now + span_s])
        seconds = np.append(0, time[first : last + 1] - now)
        clouds = timedomain.Recorded(0, _SUN, seconds, np.interp(now + seconds, time, sun))
        # A full store takes no surplus, so the flow holds the array to what the pump takes.
        pump_kw = self.plant["pump.p_kw"] * running
        start = {_SUN: np.interp(now, time, sun), "store.soc": np.clip(soc, 0, 1)}
        point = powerflow.solve(
            self.plant.replace(start | {"pump.p_kw": pump_kw, "pv.p_max_kw": pump_kw})
        )
        free = timedomain.Step(0, "pv.p_max_kw", self.plant["pv.p_max_kw"])
        inputs: list[Event] = [clouds, free, *events]
        try:
            run = timedomain.simulate(point, span_s, _SAMPLE_S, inputs, max_steps=_MAX_STEPS)
        except timedomain.CollapseError as error:
            if not error.run.actions:
                raise StudyError(f"{now:g} s into {self.record.name}: {error}") from None
            run = error.run
        if run.actions and (running or events):
            return run, run.actions[0].time_s, f"the drive {run.actions[0].reason}"
        return run, np.inf, None

    @staticmethod
    def _stretch(
        run: timedomain.Run,
        now: float,
        started: bool,
        stop_s: float | None,
        fault: str | None,
        samples: int | None = None,
    ) -> Stretch:
        if fault:  # the drive is off from soon after
            samples = int((run.actions[0].time_s + _SETTLE_S) / _SAMPLE_S)
        signals = {name: run[name][:samples] for name in SIGNALS}
        return Stretch(now + run["time_s"][:samples], signals, started, stop_s, fault)

    def _at_rest(self, start: float, end: float) -> Stretch:
        signals = {name: np.full(2, float(name.endswith("_pu"))) for name in SIGNALS}
        return Stretch(np.array([start, end]), signals, False, None, None)

    def _next_sunshine(self, after: float) -> float:
        time, sun = self.record.time_s, self.record.irradiance_w_per_m2
        if np.interp(after, time, sun) >= self.threshold_w_per_m2:
            return after
        bright = time[(time > after) & (sun >= self.threshold_w_per_m2)]
        return float(bright[0]) if bright.size else np.inf
