"""The result of a time-domain run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from agi.errors import InputError, StudyError, suggest
from agi.files import PathLike
from agi.symbolic.system import Array
from powerflow import OperatingPoint
from timedomain.energy import EnergyBalance, balance
from timedomain.events import Event
from timedomain.limits import Violation, violations
from timedomain.trajectory import Trajectory
from timedomain.watch import Action

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_SAMPLES_AT_ONCE = 500_000
_DEVICES_KEPT = 16
"""A device's signals are computed together. On a long feeder, keeping all would cost more in fresh
memory than computing some twice."""


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """Signals by name, on the output times: `run["time_s"]`, `run["vsc.p_kw"]`.

    A state of the model, or a parameter, can be read in the same way. A signal is computed when
    it is first asked for. A sample at the very time of a step holds the value before it.
    """

    point: OperatingPoint
    """Where the run began."""
    events: list[Event]
    """In order of time."""
    actions: list[Action]
    """What devices did by themselves, such as trips, each with its time and reason."""
    step_s: float
    """The spacing of the output times."""
    _trajectory: Trajectory
    _sampled: dict[str, Array] = field(default_factory=dict)

    @cached_property
    def time_s(self) -> Array:
        """Every multiple of the output step up to the end of the run, and the end itself."""
        end, step = self._trajectory.end_s, self.step_s
        count = int(end / step + 1e-9)
        # Dividing by the rate gives 0.3 where multiplying by the step gives 0.30000000000000004.
        rate = round(1 / step) if abs(1 / step - round(1 / step)) < 1e-9 and step <= 1 else 0
        times: Array = np.arange(count + 1.0) / rate if rate else np.arange(count + 1.0) * step
        return np.append(times, end) if end - times[-1] > 1e-9 * step else times

    @property
    def signals(self) -> list[str]:
        """The name of every signal."""
        return list(self._trajectory.start.system.signals)

    @property
    def steps(self) -> int:
        """How many steps the integrator took."""
        return len(self._trajectory.steps)

    def __getitem__(self, name: str) -> Array:
        if name == "time_s":
            return self.time_s.copy()
        system = self._trajectory.start.system
        if name not in system.signals:
            return self.at(name, self.time_s)
        slot, k = system.signals[name]
        if len(self.time_s) > _SAMPLES_AT_ONCE:  # all of a device's signals would fill the memory
            return self._read(name, self.time_s)
        if (sampled := self._sampled.get(slot.name)) is None:
            for oldest in list(self._sampled)[: 1 - _DEVICES_KEPT]:
                self._sampled.pop(oldest, None)
            sampled = self._sampled[slot.name] = self._trajectory.signals(slot, self.time_s)
        return np.array(sampled[k])

    def at(self, name: str, times_s: ArrayLike) -> Array:
        """A signal, state or parameter at any times of the run, to the integrator's accuracy."""
        asked = np.asarray(times_s, float)
        order = asked.ravel().argsort()
        times, end = asked.ravel()[order], self._trajectory.end_s
        if times.size and not (times[0] >= 0 and times[-1] <= end + 1e-9 * self.step_s):
            raise InputError(f"The run covers 0 to {end:g} s, so {name} is known only there.")
        values = np.empty(times.size)
        values[order] = self._read(name, times)
        return values.reshape(asked.shape)

    def violations(self) -> list[Violation]:
        """Each voltage or current limit of the case that the run breaks, at its worst.

        The first `limits.grace_s` after each event, 5 ms by default, is not judged.
        """
        return violations(self)

    def energy(self) -> EnergyBalance:
        """Energy in, out, lost and stored over the whole run."""
        return balance(self._trajectory)

    def to_frame(self, signals: Sequence[str] | None = None) -> pd.DataFrame:
        """Some signals, by default all, against time."""
        import pandas as pd

        index = pd.Index(self.time_s, name="time_s")
        return pd.DataFrame({name: self[name] for name in signals or self.signals}, index=index)

    def waveforms(self, names: Sequence[str] | str | None = None) -> dict[str, Array]:
        """Three-phase values on the output times, for some AC buses and converters or for all.

        A bus gives its voltages to neutral, `pcc.v_a_v` to `pcc.v_c_v`, and a converter its
        currents into the bus, `vsc.i_a_a` to `vsc.i_c_a`. They are balanced and have no ripple.
        """
        from timedomain.export.waveforms import waveforms

        return waveforms(self, [names] if isinstance(names, str) else names)

    def save(
        self, path: PathLike, signals: Sequence[str] | str | None = None, *, waveforms: bool = False
    ) -> list[Path]:
        """Write some signals, by default all, and return the files.

        The ending chooses CSV (`.csv`), COMTRADE (`.cfg` with its `.dat`, or `.cff`) or MATLAB
        (`.mat`). `waveforms` adds the three-phase values of every AC bus and converter.
        """
        from timedomain.export.formats import save

        return save(self, Path(path), [signals] if isinstance(signals, str) else signals, waveforms)

    def plot(
        self,
        signals: Sequence[str] | str | None = None,
        ax: Axes | Sequence[Axes] | None = None,
        *,
        label: str | None = None,
    ) -> list[Axes]:
        """One panel for each signal, with its limits. Pass the panels back to overlay a run.

        The legend of an overlay names each run by its `label`, or else by its case.
        """
        from timedomain.plots import plot_run

        return plot_run(self, [signals] if isinstance(signals, str) else signals, ax, label)

    def __repr__(self) -> str:
        return (
            f"<Run of {self.point.plant.name}: {self._trajectory.end_s:g} s, "
            f"{len(self.time_s)} samples, {self.steps} steps>"
        )

    def _repr_html_(self) -> str:
        from html import escape

        frame = self.to_frame(self.point.main_signals)
        table = frame.agg(["min", "max"]).T.assign(first=frame.iloc[0], last=frame.iloc[-1])
        notes = [repr(self)[1:-1], *map(str, self.actions), *map(str, self.violations())]
        text = "".join(f"<p>{escape(note)}</p>" for note in notes)
        return text + str(table.to_html(float_format="{:.5g}".format))

    def _read(self, name: str, times: Array) -> Array:
        trajectory = self._trajectory
        system = trajectory.start.system
        if name in system.signals:
            slot, k = system.signals[name]
            parts = np.array_split(times, 1 + len(times) // _SAMPLES_AT_ONCE)
            return np.concatenate([trajectory.signals(slot, part)[k].copy() for part in parts])
        if name in system.names:
            return np.asarray(trajectory.variables([system.names.index(name)], times)[0])
        try:
            before = trajectory.start.value(name)
        except InputError:
            known = suggest(name, [*system.signals, *system.names])
            raise InputError(f"There is no signal {name!r}. {known}") from None
        if name not in trajectory.tracks:
            return np.full(times.size, before)
        return np.nan_to_num(trajectory.tracks[name].at(times), nan=before)


class CollapseError(StudyError):
    """A run could not go on. `run` holds it up to `time_s`."""

    def __init__(self, time_s: float, cause: str, run: Run) -> None:
        super().__init__(time_s, cause, run)
        self.time_s, self.cause, self.run = time_s, cause, run

    def __str__(self) -> str:
        return f"The run collapsed at {self.time_s:.6g} s: {self.cause}."
