"""A sized store on the time-domain plant: pump stops counted against the prediction."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from agi import Plant
from agi.errors import InputError, suggest
from agi.files import PathLike
from agi.plotting import COLOURS, LIMIT_COLOUR, axes, draw_limit, label
from hydro.ride_through.clouds import DAY_S, Clouds, constructed_day, read_clouds
from hydro.ride_through.optimum import NO_STORAGE, Store
from hydro.ride_through.sizing import Sizing
from hydro.studies.progress import Progress, counting

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from agi.symbolic.system import Array

MAX_DAYS = 31
MAX_SAMPLES = 700_000

AS_PREDICTED = "the cloud was larger than the store"
NOT_REFILLED = "the store had not refilled since the cloud before"
UNDERCOUNTED = "a full store gave more than the cloud's energy, to losses and a weaker array"
UNCOUNTED = "no counted cloud: dusk, a gap or end of the record, or sun near the threshold"
DRIVE_FAULT = "the store could not hold the bus voltage"
WAS_STOPPED = "the pump was already stopped or still starting"
RODE_THROUGH = "the store lasted; coarse samples overstate a cloud, and a full store gives more"


@dataclass(frozen=True)
class Encounter:
    """A stop, or a cloud that should have caused one."""

    time_s: float
    """Into the record."""
    cloud_kwh: float | None
    """The cloud's energy; None where no counted cloud caused the stop."""
    predicted: bool
    """Whether the cloud is larger than the store."""
    stopped: bool
    """Whether the pump stopped on the plant."""
    reason: str
    """Why, in words."""
    fault: str | None = None
    """Set if the drive could not keep to its ramp."""


@dataclass(frozen=True, eq=False, repr=False)
class Proof:
    """Signals by name, as in `proof["store.soc_pu"]`, and the stops in them."""

    store: Store
    """The store that was proved."""
    plant: Plant
    """The converter case that it ran on."""
    record: Clouds
    """The irradiance that it ran through."""
    usable_kwh: float
    """The part of E1 that can be used."""
    reserve_soc: float
    """The charge at which the pump is stopped."""
    encounters: list[Encounter]
    """In the order of time."""
    signals: dict[str, Array]
    """`time_s`, `irradiance_w_per_m2`, `pv.p_kw`, `pump.p_kw`, `store.soc_pu` and `dc.v_pu`."""

    def __getitem__(self, name: str) -> Array:
        if name not in self.signals:
            raise InputError(f"There is no signal {name!r}. {suggest(name, self.signals)}")
        return self.signals[name]

    @property
    def stops_by_law(self) -> float:
        """What the sizing predicts for as many days."""
        return self.store.stops_per_day * self.record.days

    @property
    def stops_by_record(self) -> int:
        """Clouds of this record that are larger than the usable E1."""
        return sum(encounter.predicted for encounter in self.encounters)

    @property
    def stops(self) -> int:
        """Counted on the plant."""
        return sum(encounter.stopped for encounter in self.encounters)

    @property
    def hard_stops(self) -> int:
        """Stops in which the drive shed load or tripped, and so left its ramp."""
        return sum(encounter.fault is not None for encounter in self.encounters)

    def differences(self) -> dict[str, int]:
        """By reason, what must be added to `stops_by_record` to reach `stops`."""
        found: Counter[str] = Counter()
        for encounter in self.encounters:
            found[encounter.reason] += encounter.stopped - encounter.predicted
        return {reason: count for reason, count in found.items() if count}

    def to_frame(self) -> pd.DataFrame:
        """The signals against time."""
        import pandas as pd

        return pd.DataFrame(self.signals).set_index("time_s")

    def plot(self, ax: Axes | None = None, *, signal: str = "store.soc_pu") -> Axes:
        """One signal over the hours of sunshine, with a line at each stop."""
        ax = axes(ax)
        time, values = self["time_s"], self[signal]
        if signal == "irradiance_w_per_m2":  # the run skips the hours in which nothing moves
            time, values = self.record.time_s, self.record.irradiance_w_per_m2
        ax.plot(time / 3600, values, color=COLOURS[0], linewidth=0.9)
        stops = [encounter.time_s / 3600 for encounter in self.encounters if encounter.stopped]
        ax.vlines(stops, 0, 1, transform=ax.get_xaxis_transform(), color="0.4", linestyles=":")
        if signal == "store.soc_pu":
            draw_limit(ax, self.reserve_soc)
            ax.axhline(self.plant["store.soc_min"], color=LIMIT_COLOUR, linewidth=1)
        active = self["time_s"][self["pump.p_kw"] > 0] / 3600
        if active.size > 1:
            ax.set_xlim(active[0] - 0.02 * np.ptp(active), active[-1] + 0.02 * np.ptp(active))
        ax.set(xlabel="Time into the record (h)", ylabel=label(signal))
        return ax

    def __repr__(self) -> str:
        return (
            f"<Proof on {self.record.name}: {self.stops} stops, {self.stops_by_record} clouds "
            f"larger than the store, {self.stops_by_law:.2f} by the law>"
        )

    def _repr_html_(self) -> str:
        import pandas as pd

        table = pd.DataFrame(map(vars, self.encounters)).to_html(max_rows=40)
        return f"<p>{escape(repr(self)[1:-1])}</p>{table}"


def prove(
    sizing: Sizing,
    record: Clouds | PathLike | None = None,
    *,
    technology: str | None = None,
    progress: Progress | None = None,
) -> Proof:
    """Put a store, by default the cheapest, on the DC bus and run the plant through a record.

    The default record is the one that the law was fitted to, or else a day constructed from the
    law.

    >>> from hydro import ride_through
    >>> case = ride_through.load("ride-through-published")
    >>> record = ride_through.find_clouds(case, [0, 20, 40, 60], [800, 300, 800, 800])
    >>> ride_through.prove(ride_through.size(case), record).stops
    0
    """
    from hydro.ride_through.station import FULL, SIGNALS, Supervisor, station

    case, names = sizing.case, [s.technology for s in sizing.stores if s.technology != NO_STORAGE]
    if case.operation.mode != "off-grid":
        raise InputError('Only a store for operation.mode = "off-grid" can be proved.')
    if technology == NO_STORAGE:
        raise InputError(f"Name a store to prove. Choose from: {', '.join(names)}.")
    store, clouds = sizing[technology or names[0]], _record(sizing, record)
    plant, depth = station(sizing, store), case.technologies[store.technology].depth_of_discharge
    reserve = min(1 - depth * store.e1_kwh / plant["store.e_kwh"], 2 * FULL - 1)
    supervisor = Supervisor(
        plant, clouds, reserve, case.pv.threshold_w_per_m2, case.operation.idle_s
    )
    stretches = list(supervisor.follow(counting(progress, "Proving", clouds.time_s[-1])))

    def joined(parts: list[Array]) -> Array:
        return np.concatenate([np.append(part[:-1:4], part[-1]) for part in parts])

    signals = {"time_s": joined([stretch.time_s for stretch in stretches])}
    signals |= {name: joined([stretch.signals[name] for stretch in stretches]) for name in SIGNALS}
    signals["irradiance_w_per_m2"] = np.interp(
        signals["time_s"], clouds.time_s, clouds.irradiance_w_per_m2
    )
    stops = [(s.stop_s, s.fault) for s in stretches if s.stop_s is not None]
    encounters = _encounters(clouds, depth * store.e1_kwh, stops, signals, case.pump.p_kw)
    return Proof(store, plant, clouds, depth * store.e1_kwh, reserve, encounters, signals)


def _record(sizing: Sizing, record: Clouds | PathLike | None) -> Clouds:
    if record is None:
        record = sizing.clouds or constructed_day(sizing.law, sizing.case.pv)
    elif not isinstance(record, Clouds):
        record = read_clouds(sizing.case, record)
    if record.time_s[-1] > MAX_DAYS * DAY_S or len(record.time_s) > MAX_SAMPLES:
        raise InputError(
            f"{record.name}: a proof takes up to {MAX_DAYS} days and {MAX_SAMPLES:,} samples. "
            "Prove the size on a part of it, with --prove-on."
        )
    if record.irradiance_w_per_m2.max() < sizing.case.pv.threshold_w_per_m2:
        raise InputError(f"{record.name}: never reaches the threshold, so the pump never starts.")
    return record


def _encounters(
    clouds: Clouds,
    usable_kwh: float,
    stops: list[tuple[float, str | None]],
    signals: dict[str, Array],
    pump_kw: float,
) -> list[Encounter]:
    """Match each stop to its cloud, and read the reason for a mismatch from the run."""
    soc, power = (
        np.interp(clouds.start_s, signals["time_s"], signals[name])
        for name in ("store.soc_pu", "pump.p_kw")
    )
    large, found, met = clouds.energy_kwh > usable_kwh, [], set()
    for time, fault in stops:
        k = int(np.searchsorted(clouds.start_s, time)) - 1
        if k < 0 or k in met or time > clouds.start_s[k] + clouds.duration_s[k]:
            found.append(Encounter(time, None, False, True, UNCOUNTED, fault))
            continue
        met.add(k)
        reason = AS_PREDICTED if large[k] else NOT_REFILLED if soc[k] < 0.99 else UNDERCOUNTED
        reason = DRIVE_FAULT if fault and not large[k] else reason
        found.append(
            Encounter(time, float(clouds.energy_kwh[k]), bool(large[k]), True, reason, fault)
        )
    for k in set(np.flatnonzero(large).tolist()) - met:
        stopping = any(0 <= clouds.start_s[k] - time < 5 for time, _ in stops)
        reason = WAS_STOPPED if stopping or power[k] < 0.95 * pump_kw else RODE_THROUGH
        found.append(
            Encounter(float(clouds.start_s[k]), float(clouds.energy_kwh[k]), True, False, reason)
        )
    return sorted(found, key=lambda encounter: encounter.time_s)
