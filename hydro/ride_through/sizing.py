"""Every technology at its best size, ranked against no storage."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from agi.errors import InputError, suggest
from agi.plotting import COLOURS, axes, draw_limit, plain
from hydro.hammer import SafeRamp, safe_ramp
from hydro.ride_through.case import Case
from hydro.ride_through.clouds import CloudLaw, Clouds, read_clouds
from hydro.ride_through.costs import Duty
from hydro.ride_through.optimum import NO_STORAGE, Store, cheapest, no_storage
from hydro.ride_through.tables import Technology
from hydro.studies.progress import Progress, counting

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

Technologies = Mapping[str, Technology]


@dataclass(frozen=True)
class Sensitivity:
    """The study again, with one input scaled and every store sized anew."""

    input: str
    """What was scaled."""
    factor: float
    """0.5 or 2."""
    stores: list[Store]
    """Cheapest first."""


@dataclass(frozen=True, eq=False, repr=False)
class Sizing:
    """Stores by name, as in `sizing["flywheel"]` or `sizing["no storage"]`."""

    case: Case
    """The case that was sized."""
    _duty: Duty
    stores: list[Store]
    """Cheapest first, with no storage among them."""
    clouds: Clouds | None
    """The record that the law was fitted to, if any."""
    hammer: SafeRamp | None
    """The study of the pipe, if the case has one."""

    @property
    def law(self) -> CloudLaw:
        """The law of the clouds, as the case states it or as it was fitted."""
        return self._duty.law

    @property
    def ramp_s(self) -> float:
        """The ramp that the reserve is sized for."""
        return self._duty.ramp_s

    @property
    def best(self) -> Store:
        """The cheapest a year, which may be no storage."""
        return self.stores[0]

    def __getitem__(self, name: str) -> Store:
        stores = {store.technology: store for store in self.stores}
        if name not in stores:
            raise InputError(f"There is no technology {name!r}. {suggest(name, stores)}")
        return stores[name]

    def sensitivities(self, *, progress: Progress | None = None) -> list[Sensitivity]:
        """Each uncertain input halved and doubled."""
        cases = [
            (name, factor, duty, technologies)
            for factor in (0.5, 2.0)
            for name, duty, technologies in self._scaled(factor)
        ]
        found, reached = [], counting(progress, "Varying the inputs", len(cases))
        for done, (name, factor, duty, technologies) in enumerate(
            sorted(cases, key=lambda c: c[0])
        ):
            reached(done)
            found.append(Sensitivity(name, factor, _ranked(duty, technologies)))
        return found

    def to_frame(self) -> pd.DataFrame:
        """A row for each store, with its lifetime cost by part."""
        import pandas as pd

        rows = [vars(s) | {f"{k}_eur": v for k, v in s.parts_eur.items()} for s in self.stores]
        return pd.DataFrame(rows).drop(columns="parts_eur").set_index("technology")

    def plot(self, ax: Axes | None = None) -> Axes:
        """The yearly cost of each store by part, with no storage as a line."""
        ax, stores = axes(ax), self.stores[::-1]
        lives = {name: store.life_years for name, store in self.case.technologies.items()}
        left = np.zeros(len(stores))
        for part, colour in zip(self.best.parts_eur, COLOURS, strict=True):
            yearly = np.array([s.parts_eur[part] / lives.get(s.technology, 1) for s in stores])
            if yearly.any():
                names, label = [plain(s.technology) for s in stores], part.replace("_", " ")
                ax.barh(names, yearly, left=left, color=colour, label=label)
                left += yearly
        ax.set_xlim(0, 1.05 * left.max() or 1)
        ax.set_xlabel("Cost (EUR a year)")
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, fontsize="small")
        return ax

    def plot_size(self, ax: Axes | None = None) -> Axes:
        """The yearly cost of the five best stores against E1, each with its optimum."""
        ax, duty = axes(ax), self._duty
        stores = [store for store in self.stores if store.technology != NO_STORAGE][:5]
        for store, colour in zip(stores, COLOURS, strict=False):
            name, technology = store.technology, self.case.technologies[store.technology]
            top = 5 * max(store.e1_kwh, duty.cloud_kwh / 10)
            if duty.operation.mode == "never-stop":
                top = duty.cloud_kwh / technology.depth_of_discharge
            sizes = np.geomspace(top / 300, top, 25)
            costs = [cheapest(duty, name, technology, e1).cost_eur_per_year for e1 in sizes]
            ax.semilogx(sizes, costs, color=colour, label=plain(name))
            ax.plot(store.e1_kwh or np.nan, store.cost_eur_per_year, "o", color=colour)
        draw_limit(ax, self[NO_STORAGE].cost_eur_per_year)
        ax.set_ylim(0, 1.4 * self.stores[-1].cost_eur_per_year or 1)
        ax.set(xlabel="E1 (kWh)", ylabel="Cost (EUR a year)")
        ax.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=3, frameon=False, fontsize="small")
        return ax

    def __repr__(self) -> str:
        best = self.best
        return (
            f"<Sizing of {self.case.name}: {best.technology}, {best.cost_eur_per_year:.0f} EUR/a>"
        )

    def _repr_html_(self) -> str:
        table = self.to_frame().to_html(float_format="{:.2f}".format)
        return f"<p>{escape(repr(self)[1:-1])}</p>{table}"

    def _scaled(self, factor: float) -> Iterator[tuple[str, Duty, Technologies]]:
        duty, stores, law = self._duty, self.case.technologies, self.law
        on_grid = duty.operation.mode != "off-grid"
        for key in ("energy_eur_per_kwh", "discount_rate", "excess_eur_per_kw")[: 2 + on_grid]:
            prices = duty.prices.model_copy(update={key: factor * getattr(duty.prices, key)})
            yield f"prices.{key}", replace(duty, prices=prices), stores
        more = replace(law, per_day=factor * law.per_day, k_per_day=factor * law.k_per_day)
        yield "number of clouds", replace(duty, law=more), stores
        yield "ramp", replace(duty, ramp_s=factor * duty.ramp_s), stores
        for key in ("capex_eur_per_kwh", "capex_eur_per_kw", "life_years"):
            scaled = {
                name: store.model_copy(update={key: factor * getattr(store, key)})
                for name, store in stores.items()
            }
            yield f"each {key}", duty, scaled


def size(case: Case, *, progress: Progress | None = None) -> Sizing:
    """The cheapest size of each technology.

    The ramp is `pump.ramp_s`, or else the shortest that is safe for the case's pipe.

    >>> from hydro import ride_through
    >>> best = size(ride_through.load("ride-through-published")).best
    >>> best.technology, round(best.e1_kwh, 2)
    ('redox_flow', 4.51)
    """
    sky, clouds = case.clouds, None
    if sky.file is None:
        law = CloudLaw(*(getattr(sky, key) for key in CloudLaw.__annotations__))
    else:
        clouds = read_clouds(case, sky.file)
        law = clouds.law(from_kwh=sky.fit_from_kwh, to_kwh=sky.fit_to_kwh)
    hammer, ramp_s = (
        safe_ramp(case._main, progress=progress) if case._main else None,
        case.pump.ramp_s,
    )
    if ramp_s is None:
        ramp_s = hammer.ramp_s if hammer else 0.0
    duty = Duty(case.pump.p_kw, ramp_s, case.operation, case.prices, law)
    return Sizing(case, duty, _ranked(duty, case.technologies), clouds, hammer)


def _ranked(duty: Duty, technologies: Technologies) -> list[Store]:
    stores = [no_storage(duty), *(cheapest(duty, *item) for item in technologies.items())]
    return sorted(stores, key=lambda store: store.cost_eur_per_year)
