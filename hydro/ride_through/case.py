"""A ride-through case: a pump, its PV, the clouds, prices and kinds of store."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from agi.errors import InputError
from agi.files import PathLike
from hydro import hammer
from hydro.hammer.tables import Pipe, Pump
from hydro.ride_through.tables import Operation, Prices, Pv, Sky, Technology
from hydro.studies.casefile import Changes, Described, Kind, Schema

DEFAULT_CASE = "ride-through-segria"
MAX_TECHNOLOGIES = 50
SCHEMA = Schema(
    Path(__file__).with_name("cases"),
    {"pump": Pump, "pipe": Pipe, "pv": Pv, "clouds": Sky, "prices": Prices, "operation": Operation},
    {"technology": Kind(Technology, "technologies", MAX_TECHNOLOGIES)},
    optional=("pipe",),
)


@dataclass(frozen=True, eq=False, repr=False)
class Case(Described):
    """A ride-through case."""

    pump: Pump
    """The keys of `[pump]`."""
    pv: Pv
    """The keys of `[pv]`."""
    clouds: Sky
    """The keys of `[clouds]`."""
    prices: Prices
    """The keys of `[prices]`."""
    technologies: Mapping[str, Technology]
    """The tables of `kind = "technology"`, by name."""
    operation: Operation
    """The keys of `[operation]`."""
    pipe: Pipe | None = None
    """The keys of `[pipe]`."""

    def __post_init__(self) -> None:
        if not self.technologies:
            raise InputError('There is no store to size. Add a table with kind = "technology".')
        if self.pump.ramp_s is None and self._main is None:
            raise InputError("Give pump.ramp_s, or a [pipe] from which the safe ramp follows.")
        if self.operation.mode != "off-grid" and self.prices.contracted_kw >= self.pump.p_kw:
            raise InputError(
                f"prices.contracted_kw = {self.prices.contracted_kw:g} covers the whole pump, so "
                "the grid carries it through any cloud and there is no store to size."
            )
        for key in ("per_day", "k_per_day", "alpha", "mean_duration_min"):
            if self.clouds.file is None and getattr(self.clouds, key) is None:
                raise InputError(f"clouds.{key} is missing. Give it, or an irradiance clouds.file.")

    @property
    def _main(self) -> hammer.Case | None:
        """The pump on its pipe, if the case has one."""
        return hammer.Case(self.pump, self.pipe, name=self.name) if self.pipe else None


def load(case: PathLike = DEFAULT_CASE, changes: Changes = None) -> Case:
    """Read a case file or a bundled case, with `changes` at `table.key` paths.

    >>> load("ride-through-segria", {"operation.idle_s": 60}).operation.idle_s
    60.0
    """
    with SCHEMA.opened(case, changes) as fields:
        return Case(**fields)


def bundled_cases() -> dict[str, str]:
    """The name and title of each bundled case of this study.

    >>> "ride-through-published" in bundled_cases()
    True
    """
    return SCHEMA.bundled_cases()
