"""The panels that show a run, for a plant with any number of converters and buses."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from agi import Plant
from agi.devices import Battery, Converter, DcFault, Machine, PumpDrive, PvArray, Supercapacitor
from agi.plotting import unit_of
from agi_cli.reports.figures import Picture, picture
from timedomain import Run

_MOST_CURVES = 4
_MOST_MARKS = 12
_FINEST = 2e-3
"""An axis spans at least this share of its values, so that a steady signal looks steady."""


def run_panels(run: Run) -> list[Picture]:
    """One panel for each quantity, with the signals that move most. Limits are drawn in."""
    point, broken = run.point, {violation.signal for violation in run.violations()}
    converters = list(point.plant.find(Converter))
    dc_buses = [f"{bus}.v_pu" for bus in point.dc_buses]
    in_volts = converters and not broken.intersection(dc_buses)
    quantities = {
        "Active power": [f"{name}.p_kw" for name in converters],
        "Reactive power": [f"{name}.q_kvar" for name in converters],
        "AC voltage": [f"{bus}.v_pu" for bus in point.ac_buses],
        "Converter current": [f"{name}.i_pu" for name in converters],
        "DC voltage": [f"{name}.v_dc_v" for name in converters] if in_volts else dc_buses,
        "Voltage angle": [f"{name}.angle_deg" for name in converters],
        **device_signals(point.plant),
    }
    panels = []
    end_s = _settled_s(run, [name for names in quantities.values() for name in names])
    for quantity, names in quantities.items():
        most = sorted(names, key=lambda n: (n not in broken, -np.ptp(run[n])))[:_MOST_CURVES]
        # The plant's own order gives a converter the same colour in every panel.
        if shown := [name for name in names if name in most]:
            some = f": {len(shown)} of {len(names)}" if len(shown) < len(names) else ""
            panels.append(picture(quantity + some, partial(_draw, run, shown, end_s)))
    return panels


def device_signals(plant: Plant) -> dict[str, list[str]]:
    """The signals to show beyond the converters' terminals, by quantity. Some lists are empty."""

    def of(kinds: list[type], *keys: str) -> list[str]:
        names: list[str] = [name for kind in kinds for name in plant.find(kind)]
        return [f"{name}.{key}" for name in names for key in keys]

    return {
        "Frequency": of([Converter, Machine], "frequency_hz"),
        "Pump power": of([PumpDrive], "p_kw"),
        "Pump speed": of([PumpDrive], "speed_pu"),
        "Water flow": of([PumpDrive], "flow_m3_per_h"),
        "PV power and its maximum": of([PvArray], "p_kw", "p_mpp_kw"),
        "Storage power": of([Battery, Supercapacitor], "p_kw"),
        "State of charge": of([Battery], "soc_pu"),
        "Machine power": of([Machine], "p_kw"),
        "DC fault current": of([DcFault], "i_dc_a"),
    }


def _settled_s(run: Run, names: list[str]) -> float:
    """A time well after every signal has come within 1 % of its range from its last value."""
    moving = np.zeros(len(run.time_s), dtype=bool)
    for name in names:
        values = run[name]
        moving |= abs(values - values[-1]) > max(
            0.01 * np.ptp(values), 1e-4 * max(1, abs(values[-1]))
        )
    last_s = max([*run.time_s[moving][-1:], *(event.time_s for event in run.events)], default=0)
    return float(1.5 * last_s or np.inf)


def _draw(run: Run, names: list[str], end_s: float, ax: Axes) -> None:
    run.plot(names, ax)
    for action in run.actions[:_MOST_MARKS]:
        ax.axvline(action.time_s, color="0.45", linestyle=":", linewidth=0.8)
    if end_s < run.time_s[-1]:
        ax.set_xlim(0, end_s)
    low, high = ax.get_ylim()
    usual = 1.0 if names[0].endswith("_pu") else 50.0
    middle, least = (low + high) / 2, _FINEST * max(abs(low), abs(high), usual)
    if high - low < least:
        ax.set_ylim(middle - least / 2, middle + least / 2)
    if len(names) > 1:
        ax.set_ylabel(unit_of(names[0]))
