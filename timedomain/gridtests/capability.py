"""The steady active and reactive power that a converter can exchange with its grid."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from agi.devices import Battery, Converter, DcInjection, DcLoad, DcSlack, PumpDrive, Station
from agi.symbolic.system import Array
from powerflow import OperatingPoint
from smallsignal.frequency.sides import branches
from smallsignal.frequency.split import split
from timedomain.gridtests.bench import Bench

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_STEADY_HZ = 1e-6
_REACH_PU = 2.0
_SAMPLES = 401


@dataclass(frozen=True, eq=False, repr=False)
class Capability:
    """Powers are positive into the AC bus. The rest of the plant is a Thevenin source."""

    point: OperatingPoint
    converter: str
    source_pu: float
    impedance_pu: complex
    """On the converter's rating."""
    dc_range_kw: tuple[float, float]
    """What the DC side can take and give for long, before losses. A capacitor adds nothing."""

    @cached_property
    def _device(self) -> Converter:
        """The converter itself."""
        return self.point.plant.find(Converter)[self.converter]

    def margins(self, p_kw: ArrayLike, q_kvar: ArrayLike) -> dict[str, Array]:
        """Per unit, by limit: positive within it. NaN where the grid cannot carry that power."""
        device, z, limits = self._device, self.impedance_pu, self.point.plant.limits
        s = (np.asarray(p_kw, float) + 1j * np.asarray(q_kvar, float)) / device.s_kva
        half = (z * s.conj()).real + self.source_pu**2 / 2
        speed = self.point.flow.network.speed_pu
        with np.errstate(invalid="ignore", divide="ignore"):
            v = np.sqrt(half + np.sqrt(half**2 - abs(z * s) ** 2))
            series, shunt = device.filter.ladder(speed)
            inner = v + series * s.conj() / v
            i = s.conj() / v + shunt * inner
        bridge = abs(inner + complex(device.filter.r_f_pu, device.filter.x_f_pu * speed) * i)
        peak_v = self.point.plant.buses[device.ac_bus].v_v * (2 / 3) ** 0.5
        most = device.modulation_max * self.point.dc_buses[device.dc_bus].v_v / (2 * peak_v)
        return {
            "rated current": 1 - abs(i),
            "modulation": most - bridge,
            "highest voltage": limits.v_ac_max_pu - v,
            "lowest voltage": v - limits.v_ac_min_pu,
        }

    def q_range_kvar(self, p_kw: ArrayLike) -> tuple[Array, Array]:
        """The least and the most reactive power at each active power; NaN where there is none."""
        p = np.atleast_1d(np.asarray(p_kw, float))
        q = self._device.s_kva * np.linspace(-_REACH_PU, _REACH_PU, _SAMPLES)
        allowed = self._within(p[:, None], q)
        first, last = allowed.argmax(axis=1), len(q) - 1 - allowed[:, ::-1].argmax(axis=1)
        edges = []
        for inside, outward in ((q[first], q[0] - q[1]), (q[last], q[1] - q[0])):
            for _ in range(40):
                outward /= 2
                inside = np.where(self._within(p, inside + outward), inside + outward, inside)
            edges.append(np.where(allowed.any(axis=1), inside, np.nan))
        return edges[0], edges[1]

    def to_frame(self) -> pd.DataFrame:
        """The range of reactive power against active power, and the limit that sets each end."""
        import pandas as pd

        p = self._device.s_kva * np.arange(-60, 61) / 50
        frame = pd.DataFrame(index=pd.Index(p, name="p_kw"))
        for end, q in zip(("min", "max"), self.q_range_kvar(p), strict=True):
            margins = self.margins(p, q)
            values = np.array(list(margins.values()))
            nearest = np.array(list(margins))[values.argmin(axis=0)]
            frame[f"q_{end}_kvar"] = q
            frame[f"{end}_set_by"] = np.where(
                values.min(axis=0) < 1e-6, nearest, "voltage collapse"
            )
        return frame.dropna()

    def plot(self, ax: Axes | None = None) -> Axes:
        """The P-Q chart, with each limit and the operating point."""
        from timedomain.gridtests.plots import plot_capability

        return plot_capability(self, ax)

    def __repr__(self) -> str:
        p_kw = self.point.converters[self.converter].p_kw
        low, high = (float(edge[0]) for edge in self.q_range_kvar(p_kw))
        return f"<Capability of {self.converter}: {low:.0f} to {high:.0f} kvar at {p_kw:.0f} kW>"

    def _repr_html_(self) -> str:
        from html import escape

        table = self.to_frame().iloc[::5].to_html(float_format="{:.1f}".format)
        return f"<p>{escape(repr(self)[1:-1])}</p>{table}"

    def _within(self, p_kw: Array, q_kvar: Array) -> Array:
        return np.asarray(np.min(list(self.margins(p_kw, q_kvar).values()), axis=0) >= 0)


def capability(point: OperatingPoint, *, converter: str | None = None) -> Capability:
    """The P-Q capability of a converter, by default the largest, on the grid of its case.

    >>> import agi, powerflow
    >>> capability(powerflow.solve(agi.load("segria"))).dc_range_kw
    (-161.6, 275.0)
    """
    bench = Bench.of(point, converter)
    device, bus = bench.converter, bench.converter.ac_bus
    (dd, dq), (qd, qq) = split(point, bus, bench.name).values("rest_impedance", _STEADY_HZ)[0].real
    # The part that turns with the current, which is all of it in a network of impedances.
    ohm = complex(dd + qq, qd - dq) / 2
    z = ohm * 1e3 * device.s_kva / point.plant.buses[bus].v_v ** 2
    power, v = point.converters[bench.name], point.ac_buses[bus].vm_pu
    source = abs(v - z * complex(power.p_kw, -power.q_kvar) / (device.s_kva * v))
    return Capability(point, bench.name, source, z, _dc_range(bench))


def _dc_range(bench: Bench) -> tuple[float, float]:
    """From the loads in the dark to the sources with no load, at their present powers."""
    groups = branches(bench.plant, bench.converter.dc_bus)
    low = high = 0.0
    for name in (name for group in groups if bench.name not in group for name in group):
        device = bench.plant.devices[name]
        if isinstance(device, Converter | Station | DcSlack):
            return -math.inf, math.inf
        if isinstance(device, Battery):
            low, high = low - device.p_max_kw, high + device.p_max_kw
        elif isinstance(device, DcLoad | PumpDrive):
            power = bench.point.devices[name]
            low -= power.p_kw + power.loss_kw * isinstance(device, DcLoad)
        elif device.sunshine or isinstance(device, DcInjection):
            given = bench.point.devices[name].p_kw
            low, high = low + min(given, 0), high + max(given, 0)
    return low, high
