"""The panels that show a run, for a plant with any number of converters and buses."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from agi.devices import Converter
from agi.plotting import unit_of
from agi_cli.reports.figures import Picture, picture
from timedomain import Run

_MOST_CURVES = 4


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
    }
    panels = []
    for quantity, names in quantities.items():
        shown = sorted(names, key=lambda n: (n not in broken, -np.ptp(run[n])))[:_MOST_CURVES]
        if shown:
            some = f": {len(shown)} of {len(names)}" if len(shown) < len(names) else ""
            panels.append(picture(quantity + some, partial(_draw, run, shown)))
    return panels


def _draw(run: Run, names: list[str], ax: Axes) -> None:
    run.plot(names, ax)
    if len(names) > 1:
        ax.set_ylabel(unit_of(names[0]))
