"""Hybrid plants that are small enough to work out on paper."""

import pytest

import hydro
from hydro import components as c
from hydro.system import Study


@pytest.fixture
def toy():
    """A pump that takes 1 kWh for a m³, from 20 to 100 kW, and a turbine that gives 0.5 kWh."""

    def build(sun, load, water=0.0, grid=True, **changes):
        parts = {
            "main": c.Bus(),
            "river": c.Reservoir(level_m=0.0),
            "upper": c.Reservoir(level_m=3600 / 9.81, volume_max_m3=200, volume_initial_m3=0),
            "pipe": c.Pipe(low="river", high="upper"),
            "pump": c.Pump(
                pipe="pipe", bus="main", p_max_kw=100, efficiency=1, flow_min_m3_per_s=20 / 3600
            ),
            "turbine": c.Turbine(
                pipe="pipe", bus="main", p_max_kw=40, efficiency=0.5, not_with="pump"
            ),
            "pv": c.Pv(bus="main", p_installed_kw=1, output_pu=sun),
            "load": c.Load(bus="main", p_kw=load),
            "fields": c.Demand(reservoir="upper", flow_m3_per_h=water),
            "grid": c.Grid(bus="main", buy_eur_per_mwh=100, sell_eur_per_mwh=40, enabled=grid),
            "dispatch": c.Dispatch(tune=False),
        }
        system = hydro.System(parts, Study(hours=len(sun)))
        return system.replace({key.replace("__", "."): value for key, value in changes.items()})

    return build


@pytest.fixture(scope="session")
def fortnight():
    """Takes a bundled case and changes, and gives its first fourteen days of April."""
    days = {"study.start": "2020-04-01", "study.hours": 336}
    return lambda case, changes=None: hydro.load(case, days | (changes or {}))
