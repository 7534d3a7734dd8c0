"""What became of the reservoirs under each way of running them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from agi.errors import InputError, suggest
from agi.plotting import COLOURS, axes, draw_limit, plain
from hydro.components.component import Array
from hydro.feedback.case import Case
from hydro.plans.plan import Breach

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

OPEN_LOOP, REPLANNING, FEEDBACK = "open loop", "re-planning", "feedback"
MEASURES = (
    "worst_excess_m3",
    "outside_min",
    "end_short_m3",
    "pump_kwh",
    "cost_eur",
    "starts",
    "failed_plans",
    "eased_plans",
)
TOLERANCE_M3 = 0.005
"""A volume counts as outside a limit beyond this."""

_COLOURS = {OPEN_LOOP: COLOURS[1], REPLANNING: COLOURS[2], FEEDBACK: COLOURS[0]}
_UNITS = {"volume_m3": "m³", "p_kw": "kW", "flow_m3_per_s": "m³/s", "running": "units"}


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """One run. A row holds the start of a step, its set-points, and the volumes at its end.

    Signals are `time_s`, each set-point, each `reservoir.volume_m3` and `machine.flow_m3_per_s`,
    and the flags `overridden`, `infeasible` and `blind`.
    """

    signals: dict[str, Array]
    """A value for each step, by name."""
    worst_excess_m3: float
    """The furthest that any reservoir went past a limit."""
    outside_min: float
    """The time for which any reservoir was outside its limits."""
    end_short_m3: float
    """How far the reservoirs together end below the least final volumes of the case."""
    pump_kwh: float
    """The energy of all pumps."""
    cost_eur: float
    """Purchases and starts, less sales."""
    starts: float
    """Of all machines."""
    breaches: tuple[Breach, ...]
    """Limits of the supply, and rules on starts, that the run breaks."""
    failed_plans: int = 0
    """Hours in which the optimiser found no plan, so that the one before was kept."""
    eased_plans: int = 0
    """Hours in which it had to give up the final volumes."""

    def __getitem__(self, name: str) -> Array:
        if name not in self.signals:
            raise InputError(f"There is no signal {name!r}. {suggest(name, self.signals)}")
        return self.signals[name]

    def first_s(self, flag: str) -> float | None:
        """When a flag was first raised, if ever."""
        return float(self["time_s"][self[flag].argmax()]) if self[flag].any() else None

    def to_frame(self) -> pd.DataFrame:
        """Every signal against time."""
        import pandas as pd

        return pd.DataFrame(self.signals).set_index("time_s")

    def __repr__(self) -> str:
        return f"<Outcome: {self.outside_min:g} min outside limits, {self.pump_kwh:.5g} kWh>"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Runs by name: "open loop", "re-planning" and "feedback"."""

    case: Case
    """The case, with what its first plan builds."""
    reservoirs: tuple[str, ...]
    """The names of those that have a volume."""
    setpoints: tuple[str, ...]
    """The names of the set-points."""
    outcomes: dict[str, Outcome]
    """By strategy."""

    def __getitem__(self, name: str) -> Outcome:
        if name not in self.outcomes:
            raise InputError(f"There is no run {name!r}. {suggest(name, self.outcomes)}")
        return self.outcomes[name]

    def to_frame(self) -> pd.DataFrame:
        """A row for each run."""
        import pandas as pd

        rows = {
            name: [getattr(run, key) for key in MEASURES] for name, run in self.outcomes.items()
        }
        return pd.DataFrame.from_dict(rows, orient="index", columns=MEASURES)

    def plot(self, ax: Axes | None = None, *, signal: str | None = None) -> Axes:
        """A signal in every run; by default the volume that moves most within its limits."""
        system, ax = self.case.system, axes(ax)
        signal = signal or max(
            (f"{name}.volume_m3" for name in self.reservoirs),
            key=lambda s: (
                np.ptp(self[FEEDBACK][s]) / np.ptp(system[s.rpartition(".")[0]].limits_m3)
            ),
        )
        name, _, key = signal.partition(".")
        for strategy, run in self.outcomes.items():
            shift = self.case.feedback.tuning.step_s * (key == "volume_m3")
            hours, style = (run["time_s"] + shift) / 3600, "default" if shift else "steps-post"
            colour = _COLOURS[strategy]
            ax.plot(
                hours, run[signal], color=colour, label=strategy, drawstyle=style, linewidth=1.2
            )
        low, high = ax.get_ylim()
        for limit in system[name].limits_m3 if key == "volume_m3" else ():
            if abs(limit - (low + high) / 2) < 2 * (high - low):
                draw_limit(ax, limit)
        unit = f" ({_UNITS[key]})" if key in _UNITS else ""
        ax.set(xlabel="Time (h)", ylabel=plain(signal + unit))
        ax.legend(
            loc="lower right", bbox_to_anchor=(1, 1), ncols=3, frameon=False, fontsize="small"
        )
        return ax

    def __repr__(self) -> str:
        runs = ", ".join(f"{name} {run.outside_min:g}" for name, run in self.outcomes.items())
        return f"<Comparison on {self.case.system.name}: minutes outside limits: {runs}>"

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(float_format="{:.5g}".format))
