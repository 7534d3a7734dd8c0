"""Clouds in a record of irradiance, and the power law of their sizes.

After AGISTIN deliverable D6.3, chapter 4.
"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from agi.errors import InputError, StudyError
from agi.files import PathLike
from agi.plotting import COLOURS, axes
from hydro.ride_through.case import Case
from hydro.ride_through.tables import Pv
from hydro.studies.casefile import blamed_on

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from agi.symbolic.system import Array

MAX_STEP_S = 900.0
DAY_S = 86400.0
_GAP_S = 900.0
"""A step longer than this, and than five usual steps, is a gap in the record."""
_COLUMNS = ("start_s", "duration_s", "exposure_j_per_m2", "energy_kwh", "peak_deficit_kw")


@dataclass(frozen=True)
class CloudLaw:
    """Clouds a day that take more than E kWh: min(`per_day`, `k_per_day` E^`alpha`)."""

    per_day: float
    """All clouds of a day."""
    k_per_day: float
    """Those that take more than 1 kWh."""
    alpha: float
    """The exponent, which is negative."""
    mean_duration_min: float
    """The mean length of a cloud."""

    def larger_than(self, energy_kwh: ArrayLike) -> Array:
        """Clouds a day that a store of this usable energy cannot cover."""
        with np.errstate(divide="ignore", over="ignore"):
            unlimited = self.k_per_day * np.asarray(energy_kwh, float) ** self.alpha
        return np.asarray(np.minimum(self.per_day, unlimited))


@dataclass(frozen=True, eq=False, repr=False)
class Clouds:
    """A record and the clouds in it, one entry of each array for each cloud."""

    name: str
    """Of the record."""
    time_s: Array
    """Of each sample, from the first."""
    irradiance_w_per_m2: Array
    """Of each sample."""
    days: float
    """The days that the record stands for."""
    start_s: Array
    """Of each cloud, from the first sample."""
    duration_s: Array
    """Of each cloud."""
    exposure_j_per_m2: Array
    """Each cloud's shortfall from the threshold."""
    energy_kwh: Array
    """The same in the array's energy."""
    peak_deficit_kw: Array
    """The array's greatest shortfall in each cloud."""

    def __len__(self) -> int:
        return len(self.start_s)

    def exceedance(self) -> tuple[Array, Array]:
        """Each size of cloud in kWh, and how many a day are as large or larger."""
        sizes, counts = np.unique(self.energy_kwh, return_counts=True)
        return sizes, np.cumsum(counts[::-1])[::-1] / self.days

    def law(self, *, from_kwh: float = 0.1, to_kwh: float = 10.0) -> CloudLaw:
        """The law that fits the clouds within a range of sizes."""
        sizes, per_day = self.exceedance()
        within = (sizes >= from_kwh) & (sizes <= to_kwh)
        if within.sum() < 3:
            raise StudyError(
                f"{self.name} has {len(self)} clouds, with {within.sum()} sizes from {from_kwh:g} "
                f"to {to_kwh:g} kWh; a fit needs three. Take a longer or cloudier record, or widen "
                "clouds.fit_from_kwh and clouds.fit_to_kwh."
            )
        k, alpha = fit_power_law(sizes[within], per_day[within])
        return CloudLaw(len(self) / self.days, k, alpha, float(self.duration_s.mean()) / 60)

    def to_frame(self) -> pd.DataFrame:
        """One row for each cloud."""
        import pandas as pd

        return pd.DataFrame({key: getattr(self, key) for key in _COLUMNS})

    def plot(self, ax: Axes | None = None) -> Axes:
        """How many clouds a day reach each size."""
        ax = axes(ax)
        ax.loglog(*self.exceedance(), ".", color=COLOURS[0], label="Record")
        ax.set(xlabel="Energy of a cloud (kWh)", ylabel="Clouds as large or larger (1/day)")
        return ax

    def __repr__(self) -> str:
        return f"<{len(self)} clouds in {self.days:g} days of {self.name}>"

    def _repr_html_(self) -> str:
        return str(self.to_frame().to_html(float_format="{:.4g}".format, max_rows=20))


def fit_power_law(energy_kwh: Array, per_day: Array) -> tuple[float, float]:
    """K and α of K E^α, by least squares on logarithmic axes."""
    alpha, intercept = np.polyfit(np.log(energy_kwh), np.log(per_day), 1)
    return float(np.exp(intercept)), float(alpha)


def find_clouds(
    case: Case, time_s: ArrayLike, irradiance_w_per_m2: ArrayLike, *, name: str = "the record"
) -> Clouds:
    """The clouds in a record, for the case's array, as `prove` takes them.

    `time_s` counts from a midnight of UTC, as POSIX time does. A cloud is a run of samples below
    the threshold. One that spans a night, or touches a gap or an end of the record, is left out.

    >>> from hydro import ride_through
    >>> find_clouds(ride_through.load(), [0, 60, 120], [800, 100, 800]).duration_s.tolist()
    [120.0]
    """
    sky = case.clouds
    return clouds_in(
        time_s,
        irradiance_w_per_m2,
        case.pv,
        name=name,
        days=sky.days,
        utc_offset_h=sky.utc_offset_h,
    )


def read_clouds(case: Case, path: PathLike) -> Clouds:
    """The clouds in a file of irradiance, read with the keys of the site's `[clouds]`."""
    from agi import series

    sky = case.clouds
    sun = series.read(path, column=sky.column)
    with blamed_on(path):
        sun = sun.to("W/m2")
        if sun.step_s > MAX_STEP_S:
            raise InputError(
                f"has a value every {sun.step_s:g} s, and a cloud lasts minutes. The limit is "
                f"{MAX_STEP_S:g} s; a minute or less is best."
            )
    return find_clouds(case, sun.edges[:-1] / 1e6, sun.values, name=Path(path).name)


def clouds_in(
    time_s: ArrayLike,
    irradiance_w_per_m2: ArrayLike,
    pv: Pv,
    *,
    name: str = "the record",
    days: float | None = None,
    utc_offset_h: float | None = None,
) -> Clouds:
    """Every run of samples below the threshold, with one more sample on each side."""
    time, sun = _checked(time_s, irradiance_w_per_m2, name)
    steps = np.diff(time)
    gaps = np.append(0, np.cumsum((steps > max(_GAP_S, 5 * np.median(steps))) | np.isnan(sun[1:])))
    short = np.maximum(pv.threshold_w_per_m2 - np.maximum(np.nan_to_num(sun), 0), 0)
    edges = np.diff(np.concatenate([[0], short > 0, [0]]))
    first, last = np.flatnonzero(edges > 0) - 1, np.flatnonzero(edges < 0)
    inside = (first >= 0) & (last < len(time))
    first, last = first[inside], last[inside]
    offset_s = _noon_offset_s(time, sun) if utc_offset_h is None else 3600 * utc_offset_h
    date, clock = np.divmod(time + offset_s, DAY_S)
    whole = (date[first] == date[last]) & (gaps[first] == gaps[last])
    first, last = first[whole], last[whole]
    area = np.append(0, np.cumsum(steps * (short[1:] + short[:-1]) / 2))
    exposure = area[last] - area[first]
    deepest = np.array([short[a:b].max() for a, b in zip(first, last, strict=True)])
    known = ~np.isnan(sun)
    seen = len(np.unique(date[known & (abs(clock - DAY_S / 2) <= 3 * 3600)]))
    return Clouds(
        name,
        time[known] - time[0],
        np.maximum(sun[known], 0),
        days or max(seen, 1),
        time[first] - time[0],
        time[last] - time[first],
        exposure,
        exposure * pv.kw_per_w_per_m2 / 3600,
        deepest * pv.kw_per_w_per_m2,
    )


def constructed_day(law: CloudLaw, pv: Pv) -> Clouds:
    """A made-up day of well-spaced clouds whose sizes are the quantiles of a law.

    The sky is clear at twice the threshold and a cloud dims it to a quarter of the threshold.
    No cloud lasts more than an hour.
    """
    count, threshold, edge_s = max(round(law.per_day), 1), pv.threshold_w_per_m2, 5.0
    ranks = np.random.default_rng(0).permutation(count) + 0.5
    with np.errstate(over="ignore"):
        exposures = (ranks / law.k_per_day) ** (1 / law.alpha) * 3600 / pv.kw_per_w_per_m2
    flats = np.clip(exposures / (0.75 * threshold) - edge_s, 1, 3600)
    clear_s = (10 * 3600 - flats.sum()) / (count + 1) - 4 * edge_s
    if clear_s < edge_s:
        raise InputError("The clouds of this law do not fit into ten hours. Give a record.")
    steps, sun = [7 * 3600.0], [2 * threshold]
    for exposure, flat in zip(exposures, flats, strict=True):
        floor = threshold - min(exposure / (flat + edge_s), 0.75 * threshold)
        steps += [clear_s, edge_s, edge_s, *[flat / 6] * 6, edge_s, edge_s]
        sun += [2 * threshold, threshold, *[floor] * 7, threshold, 2 * threshold]
    time = np.cumsum([*steps, clear_s])
    return clouds_in(time, [*sun, 2 * threshold], pv, name="a constructed day", utc_offset_h=0)


def _checked(time_s: ArrayLike, irradiance: ArrayLike, name: str) -> tuple[Array, Array]:
    time, sun = np.asarray(time_s, float), np.asarray(irradiance, float)
    if time.ndim != 1 or time.shape != sun.shape or np.isfinite(sun).sum() < 3:
        raise InputError(f"{name}: needs one irradiance for each time, and three or more.")
    if not (np.isfinite(time).all() and (np.diff(time) > 0).all()):
        raise InputError(f"{name}: the times must rise.")
    if np.nanmax(sun) > 2500 or np.nanmin(sun) < -200:
        raise InputError(
            f"{name}: runs from {np.nanmin(sun):.4g} to {np.nanmax(sun):.4g}, which is no "
            "irradiance in W/m². Choose another column, or blank the marks of missing values."
        )
    return time, sun


def _noon_offset_s(time: Array, sun: Array) -> float:
    """What to add to the times so that the sunshine centres on noon."""
    centre = np.nansum(np.maximum(sun, 0) * np.exp(2j * np.pi * time / DAY_S))
    return float(DAY_S / 2 - np.angle(centre) / (2 * np.pi) * DAY_S)
