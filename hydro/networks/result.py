"""A network's schedule, as EPANET ran it."""

from __future__ import annotations

import html
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from agi.errors import InputError, suggest
from agi.files import PathLike, write_file
from hydro.networks.epanet.text import InputText
from hydro.networks.limits import Limits
from hydro.networks.network import Array
from hydro.networks.objective import Objective
from hydro.networks.simulation import Trace
from hydro.plans.plan import Breach

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Stop = Literal["settled", "time limit", "interrupted"]


@dataclass(frozen=True, eq=False, repr=False)
class Operation:
    """A file and its run. Money is in the currency of the prices, and over the whole run."""

    _text: InputText
    _trace: Trace
    _objective: Objective
    breaches: tuple[Breach, ...]
    """The limits that the run does not keep."""

    @property
    def feasible(self) -> bool:
        """Whether every limit holds."""
        return not self.breaches

    @property
    def cost_eur(self) -> float:
        """The energy, and any demand charge."""
        return self._trace.cost_eur

    @property
    def energy_kwh(self) -> float:
        """Of all pumps."""
        return float(self._trace.energy_kwh.sum())

    @property
    def uncovered_kwh(self) -> float | None:
        """The energy beyond the curtailed power, where that was given."""
        given = self._objective.curtailed_kw is not None
        return self._objective.uncovered_kwh(self._trace) if given else None

    @cached_property
    def series(self) -> Mapping[str, Array]:
        """A value for each of EPANET's steps, at its start. The last is the end of the run."""
        trace, network = self._trace, self._trace.network
        found = {"hour": trace.time_s / 3600, "p_kw": trace.p_kw.sum(axis=1)}
        if self._objective.curtailed_kw is not None:
            found["curtailed_kw"] = self._objective.available_kw(trace.time_s)
        if network.consumers:
            found["lowest_pressure_m"] = trace.pressure_m.min(axis=1)
        of_pumps = {
            "speed": trace.speed,
            "p_kw": trace.p_kw,
            "flow_m3_per_s": trace.flow_m3_per_s,
            "price_eur_per_mwh": 1000 * network.prices(trace.time_s),
        }
        for k, name in enumerate(network.pumps.names):
            found |= {f"{name}.{key}": values[:, k] for key, values in of_pumps.items()}
        for k, name in enumerate(network.tanks.names):
            found[f"{name}.level_m"] = trace.level_m[:, k]
        return found

    def to_frame(self) -> pd.DataFrame:
        """The `series`, with a row for each of EPANET's steps."""
        import pandas as pd

        return pd.DataFrame(dict(self.series))

    def __repr__(self) -> str:
        state = f"{len(self.breaches)} limits broken" if self.breaches else "within all limits"
        return f"<Operation: {self.cost_eur:.2f} EUR, {self.energy_kwh:.1f} kWh, {state}>"


@dataclass(frozen=True, eq=False, repr=False)
class NetworkSchedule:
    """The best plan found, beside what the file's own controls do."""

    name: str
    """Of the file, without its ending."""
    plan: Operation
    """The run of the file that `save` writes."""
    own: Operation | None
    """None if EPANET cannot run the file as it is. It is `plan` itself if nothing beats it."""
    reported_cost_eur: float
    """The cost in EPANET's own energy report on the file that `save` writes."""
    bound_eur: float | None
    """No plan within the limits costs less. None where there is no proof."""
    seconds: float
    """How long the study took."""
    runs: int
    """How many timetables EPANET ran."""
    stop: Stop
    """Why the search ended."""
    notes: tuple[str, ...]
    """What was changed in the file beside its pumps, and what was assumed."""
    _limits: Limits

    @property
    def cost_eur(self) -> float:
        """Over the whole run."""
        return self.plan.cost_eur

    @property
    def feasible(self) -> bool:
        """Whether the plan keeps every limit."""
        return self.plan.feasible

    @property
    def breaches(self) -> tuple[Breach, ...]:
        """The limits that it does not keep."""
        return self.plan.breaches

    @property
    def gap(self) -> float | None:
        """The share of the cost that a better plan might save, at the most."""
        if self.bound_eur is None or not self.feasible:
            return None
        return (self.cost_eur - self.bound_eur) / self.cost_eur

    def __getitem__(self, name: str) -> Array:
        """A column of `to_frame()`, such as "tank.level_m" or "p_kw"."""
        series = self.plan.series
        if name not in series:
            raise InputError(f"The schedule has no series {name!r}. {suggest(name, series)}")
        return series[name]

    def save(self, path: PathLike) -> Path:
        """Write the EPANET file that runs this plan."""
        return write_file(path, self.plan._text.content)

    def to_frame(self) -> pd.DataFrame:
        """A row for each of EPANET's steps."""
        return self.plan.to_frame()

    def plot(self, ax: Axes | None = None) -> Axes:
        """The pumps' power, stacked, against the price or the curtailed power."""
        from hydro.networks.plots import plot_power

        return plot_power(self.plan, ax)

    def summary(self) -> dict[str, str]:
        """The main facts, in words."""
        facts = {"Cost": f"{self.cost_eur:.2f} EUR", "Energy": f"{self.plan.energy_kwh:.1f} kWh"}
        if self.plan.uncovered_kwh is not None:
            facts["Not covered by curtailment"] = f"{self.plan.uncovered_kwh:.1f} kWh"
        if self.own:
            broken = "" if self.own.feasible else ", breaking limits"
            facts["The file's own controls"] = f"{self.own.cost_eur:.2f} EUR{broken}"
        facts["Bound"] = "none proved" if self.bound_eur is None else f"{self.bound_eur:.2f} EUR"
        facts["Limits"] = " ".join(map(str, self.breaches[:3])) or "all hold"
        return facts

    def __repr__(self) -> str:
        return repr(self.plan).replace("Operation", f"NetworkSchedule {self.name}", 1)

    def _repr_html_(self) -> str:
        rows = [*self.summary().items(), *(("Note", note) for note in self.notes)]
        cells = (f"<tr><th>{key}</th><td>{html.escape(text)}</td></tr>" for key, text in rows)
        return f"<table>{''.join(cells)}</table>"
