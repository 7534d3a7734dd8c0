"""What the scheduler needs to know of a network, as EPANET read it, in SI units."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydro.networks.epanet import toolkit as en
from hydro.networks.epanet.text import readable

Array = NDArray[np.float64]

_FOOT_M = 0.3048
_PER_CFS = (1.0, 448.831, 0.64632, 0.5382, 1.9837, 28.317, 1699.0, 2.4466, 101.94, 2446.6)
"""EPANET's own factors for CFS, GPM, MGD, IMGD, AFD, LPS, LPM, MLD, CMH and CMD."""
_FIRST_SI_UNIT = 5


@dataclass(frozen=True, eq=False)
class Elements:
    """Some nodes or links: EPANET's index of each, and its ID as in the file."""

    indices: list[int]
    ids: list[str]

    def __len__(self) -> int:
        return len(self.indices)

    @property
    def names(self) -> list[str]:
        """The IDs for a reader."""
        return [readable(identifier) for identifier in self.ids]


class Network:
    """Pumps, tanks, consumers, times and tariffs. A consumer is a junction that draws water."""

    def __init__(self, project: en.Project) -> None:
        unit = project.whole("getflowunits")
        self.length_m = 1.0 if unit >= _FIRST_SI_UNIT else _FOOT_M
        self.flow_m3_per_s = _FOOT_M**3 / _PER_CFS[unit]
        self.duration_s = project.seconds(en.DURATION)
        self.hydraulic_step_s = project.seconds(en.HYDRAULIC_STEP)
        self.pattern_step_s = project.seconds(en.PATTERN_STEP)
        self.pattern_start_s = project.seconds(en.PATTERN_START)
        self.report_step_s = project.seconds(en.REPORT_STEP)
        self.clock_s = project.seconds(en.CLOCK)

        links = range(1, project.whole("getcount", en.LINKS) + 1)
        nodes = range(1, project.whole("getcount", en.NODES) + 1)
        kinds = {k: project.whole("getnodetype", k) for k in nodes}
        self.link_count = len(links)
        pumps = [k for k in links if project.whole("getlinktype", k) == en.PUMP]
        tanks = [k for k in nodes if kinds[k] == en.TANK]
        consumers = [k for k in nodes if kinds[k] == en.JUNCTION and _draws(project, k)]
        self.pumps = Elements(pumps, [project.identifier("getlinkid", k) for k in pumps])
        self.tanks, self.consumers = (
            Elements(some, [project.identifier("getnodeid", k) for k in some])
            for some in (tanks, consumers)
        )

        def of_tanks(code: int, power: int = 1) -> Array:
            return np.array([value * self.length_m**power for value in project.nodes(tanks, code)])

        self.bottom_m, self.first_level_m = of_tanks(en.ELEVATION), of_tanks(en.LEVEL)
        self.min_level_m, self.max_level_m = of_tanks(en.MIN_LEVEL), of_tanks(en.MAX_LEVEL)
        room_m3 = of_tanks(en.MAX_VOLUME, 3) - of_tanks(en.MIN_VOLUME, 3)
        depth_m = self.max_level_m - self.min_level_m
        self.area_m2 = np.maximum(room_m3, 1e-6) / np.maximum(depth_m, 1e-6)
        """The mean, where a tank has a volume curve."""
        self.ground_m = np.array(project.nodes(consumers, en.ELEVATION)) * self.length_m
        required = project.required_pressure()
        self.full_demand_m = None if required is None else required * self._pressure_m(project)
        """Below this pressure consumers get less water. None if they never do."""
        self.first_speeds = [speed or 1.0 for speed in project.links(pumps, en.FIRST_SETTING)]
        self.demand_charge_eur_per_kw = project.number("getoption", en.DEMAND_CHARGE)
        self._tariffs = [_tariff(project, pump) for pump in pumps]

    def _pressure_m(self, project: en.Project) -> float:
        """The file's unit of pressure. The toolkit does not name it, but gives pressures in it."""
        project.rewind()
        project.solve()
        nodes = list(range(1, project.whole("getcount", en.NODES) + 1))
        head, ground, pressure = (
            np.array(project.nodes(nodes, code)) for code in (en.HEAD, en.ELEVATION, en.PRESSURE)
        )
        k = np.abs(pressure).argmax()
        return float((head[k] - ground[k]) * self.length_m / (pressure[k] or 1.0))

    @property
    def priced(self) -> bool:
        """Whether pumping ever costs or earns anything."""
        return any(tariff.any() for tariff in self._tariffs) or self.demand_charge_eur_per_kw > 0

    @property
    def absurd(self) -> bool:
        """Whether a price or a size is NaN or the like, which EPANET takes for a number."""
        sizes = self.bottom_m, self.min_level_m, self.max_level_m, self.area_m2, self.ground_m
        values = np.concatenate([*self._tariffs, *sizes, [self.demand_charge_eur_per_kw]])
        return not np.abs(values).max() < 1e15

    def period(self, time_s: NDArray[np.int64]) -> NDArray[np.int64]:
        """The period of the patterns in which each time falls."""
        return (time_s + self.pattern_start_s) // self.pattern_step_s

    def prices(self, time_s: NDArray[np.int64]) -> Array:
        """Per kWh, with a row for each time and a column for each pump."""
        period = self.period(time_s)
        return np.column_stack([tariff[period % len(tariff)] for tariff in self._tariffs])


def _draws(project: en.Project, junction: int) -> bool:
    has_emitter = project.nodes([junction], en.EMITTER)[0] > 0
    demands = range(1, project.whole("getnumdemands", junction) + 1)
    return has_emitter or any(project.number("getbasedemand", junction, k) > 0 for k in demands)


def _tariff(project: en.Project, pump: int) -> Array:
    (price,), (pattern,) = (
        project.links([pump], c) for c in (en.PUMP_PRICE, en.PUMP_PRICE_PATTERN)
    )
    price = price if price > 0 else project.number("getoption", en.PRICE)
    pattern = pattern or project.number("getoption", en.PRICE_PATTERN)
    return np.array([price * factor for factor in project.pattern(int(pattern))])
