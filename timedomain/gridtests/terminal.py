"""What an instrument at the converter's terminals would read during a run."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from agi.controls import DualPort
from agi.devices import Converter, Grid
from agi.symbolic.system import Array
from timedomain.run import Run

START_S = 0.1
"""When every disturbance begins."""
FREQUENCY_CYCLES = 5
_SAMPLES = 200


@dataclass(frozen=True, eq=False)
class Terminal:
    """Signals in per unit of the converter, at any times of the run."""

    run: Run
    name: str

    @cached_property
    def converter(self) -> Converter:
        """The device."""
        return self.run.point.plant.find(Converter)[self.name]

    @property
    def cycle_s(self) -> float:
        """One period of the nominal frequency."""
        return 1 / self.run.point.plant.settings.f_hz

    def reaches(self, time_s: float) -> bool:
        """Whether the run came so far."""
        return bool(self.run.time_s[-1] >= time_s - 1e-9)

    def cycle(self, until_s: float) -> Array:
        """Even times over the cycle that ends at `until_s`."""
        return until_s - self.cycle_s * (np.arange(_SAMPLES, 0, -1) - 0.5) / _SAMPLES

    def power(self, times: Array, signal: str = "p_kw") -> Array:
        """Active power, or with "q_kvar" reactive power."""
        return self.run.at(f"{self.name}.{signal}", times) / self.converter.s_kva

    def voltage(self, times: Array) -> Array:
        """The size of the AC voltage."""
        return self.run.at(f"{self.converter.ac_bus}.v_pu", times)

    def angle(self, times: Array) -> Array:
        """How far the AC voltage has turned since the start, in radians. Times must be close."""
        degrees = self.run.at(f"{self.name}.angle_deg", np.append(0.0, times))
        return np.asarray(np.unwrap(np.radians(degrees - degrees[0]))[1:])

    def reactive_current(self, times: Array) -> Array:
        """Positive where it raises the voltage."""
        return self.power(times, "q_kvar") / np.maximum(self.voltage(times), 1e-6)

    @cached_property
    def rms_voltage(self) -> Array:
        """On the output times: the RMS voltage over the last cycle."""
        squares = self.voltage(self.run.time_s) ** 2
        count = max(round(self.cycle_s / self.run.step_s), 1)
        padded = np.append(np.full(count - 1, squares[0]), squares)
        return np.asarray(np.convolve(padded, np.full(count, 1 / count), "valid") ** 0.5)

    @cached_property
    def frequency(self) -> Array:
        """On the output times, in Hz: that of the voltage itself, over the last five cycles."""
        times, window = self.run.time_s, FREQUENCY_CYCLES * self.cycle_s
        angle = self.angle(times)
        turned = angle - np.interp(times - window, times, angle)
        return np.asarray(self.run.point.flow.network.frequency_hz + turned / (2 * np.pi * window))

    def slipped_poles(self) -> int:
        """Whole turns of the control against the grid, in a run that ends at its first frequency.

        On a weak grid the terminal voltage stays with the grid while the control slips, so the
        count comes from the control's own frequency.
        """
        run = self.run
        moved = {event.path.partition(".")[0] for event in run.events}
        grid = next(name for name in run.point.plant.find(Grid) if name in moved)
        slip = run[f"{self.name}.frequency_hz"] - run[f"{grid}.frequency_hz"]
        turns = (slip[1:] + slip[:-1]) @ np.diff(run.time_s) / 2 - self._change(
            f"{grid}.angle_deg"
        ) / 360
        if isinstance(self.converter.control, DualPort):
            # Its frequency is that of the integral alone, and its angle has this term besides.
            gain = run.point.equilibrium.value(f"{self.name}.kp_sync")
            turns += gain * self._change(f"{self.name}.v_dc_v") / (2 * np.pi)
        return abs(round(float(turns)))

    def _change(self, signal: str) -> float:
        first, last = self.run.at(signal, self.run.time_s[[0, -1]])
        return float(last - first)
