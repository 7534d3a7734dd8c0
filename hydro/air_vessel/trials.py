"""Sets the model beside the trials of a case."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from agi.errors import InputError, StudyError, suggest
from agi.plotting import COLOURS, MARKERS, axes
from hydro.air_vessel.case import Case
from hydro.air_vessel.filling import Filling, fill
from hydro.air_vessel.tables import Trial
from hydro.studies.progress import Progress, counting

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Row = dict[str, str | float | None]
_LABELS = {"pumped_m3": "volume (m³)", "duration_s": "time (s)", "energy_kwh": "energy (kWh)"}


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Each trial of a case, run from its own start to its own last pressure or to a stall."""

    case: Case
    """The case that was run."""
    fillings: dict[str, Filling]
    """The model's run of each trial, by its name."""

    def __repr__(self) -> str:
        return f"<Comparison {self.case.name}: {len(self.fillings)} trials>"

    def _rows(self) -> list[Row]:
        """A row for each trial."""
        return [_row(name, self.case.trials[name], run) for name, run in self.fillings.items()]

    def to_frame(self) -> pd.DataFrame:
        """What each trial reports, beside the model's figure under `model_`.

        `exponent`, `thesis_kwh` and `held_kwh` follow from the reported end point alone.
        """
        import pandas as pd

        return pd.DataFrame(self._rows())

    def plot(self, ax: Axes | None = None, *, key: str = "pumped_m3") -> Axes:
        """The model against the trials in "pumped_m3", "duration_s" or "energy_kwh"."""
        if key not in _LABELS:
            raise InputError(f"There is no plot of {key!r}. {suggest(key, _LABELS)}")
        ax, groups = axes(ax), dict[str, list[Row]]()
        for row in (row for row in self._rows() if row[key] is not None):
            name = f"Measured, {row['closure']:.0%} closed"
            groups.setdefault(name if row["source"] == "measured" else "Simulated", []).append(row)
        for (name, rows), colour, mark in zip(
            groups.items(), COLOURS * 9, MARKERS * 9, strict=False
        ):
            x, y = ([float(row[k] or 0) for row in rows] for k in (key, f"model_{key}"))
            ax.plot(x, y, mark, color=colour, label=name)
        most = 1.05 * max(ax.get_xlim()[1], ax.get_ylim()[1])
        ax.plot([0, most], [0, most], color="0.5", linewidth=0.8, label="Equal")
        ax.set(xlabel=f"Reported {_LABELS[key]}", ylabel=f"Model's {_LABELS[key]}")
        ax.set(xlim=(0, most), ylim=(0, most))
        ax.legend(frameon=False, fontsize="x-small", loc="upper left")
        return ax

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(index=False, float_format="{:.4g}".format))


def compare(case: Case, *, progress: Progress | None = None) -> Comparison:
    """Run every trial of a case. Nothing is adjusted to fit.

    >>> from hydro import air_vessel
    >>> trials = air_vessel.compare(air_vessel.load("air-vessel-trials"))
    >>> round(trials.fillings["trial1"].pumped_m3, 3)
    0.284
    """
    fillings: dict[str, Filling] = {}
    reached = counting(progress, "Running the trials", len(case.trials))
    for name, trial in case.trials.items():
        reached(len(fillings))
        start = {"pressure_bar": trial.pressure_bar, "water_m3": trial.water_m3}
        staged = replace(
            case,
            vessel=case.vessel.model_copy(update=start | {"stop_bar": trial.end_bar}),
            pump=case.pump.model_copy(update={"units": trial.units, "staged": True}),
            valve=case.valve.model_copy(update={"closure": trial.closure, "closing_s": None}),
        )
        try:
            fillings[name] = fill(staged)
        except StudyError as error:
            raise StudyError(f"In the trial [{name}]: {error}") from None
    return Comparison(case, fillings)


def _row(name: str, trial: Trial, run: Filling) -> Row:
    vessel, pumped = run.case.vessel, trial.pumped_m3
    end_bar = trial.end_bar or vessel.pressure_after(pumped)
    exponent = vessel.exponent_between(pumped, end_bar) if trial.end_bar else None
    held = vessel.air_kwh(pumped, exponent) + run.case._water_kwh(pumped)
    return {
        "trial": name,
        **trial.model_dump(),
        "model_end_bar": float(run.pressure_bar[-1]),
        "model_pumped_m3": run.pumped_m3,
        "model_duration_s": float(run.time_s[-1]),
        "model_energy_kwh": run.energy_kwh,
        "model_stored_kwh": run.stored_kwh,
        "model_efficiency": run.efficiency,
        "exponent": exponent,
        "thesis_kwh": sum(vessel.thesis_kwh(pumped, end_bar)),
        "held_kwh": held,
        "efficiency": trial.stored_kwh and trial.stored_kwh / trial.energy_kwh,
        "held_efficiency": held / trial.energy_kwh,
    }
