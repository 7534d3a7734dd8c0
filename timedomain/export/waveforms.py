"""Three-phase waveforms, rebuilt from the space vectors of a run."""

from __future__ import annotations

import logging
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from agi.devices import Converter
from agi.errors import InputError, suggest
from agi.symbolic.system import Array
from powerflow import OperatingPoint

if TYPE_CHECKING:
    from timedomain.run import Run

FEWEST_SAMPLES = 8
ENOUGH_SAMPLES = 16
"""In each cycle. With this many, a sample lies within 2 % of every crest."""
PHASES = "abc"


def three_phase(point: OperatingPoint) -> list[str]:
    """The AC buses and the converters: what has a waveform."""
    return [*point.ac_buses, *point.plant.find(Converter)]


def check_step(point: OperatingPoint, step_s: float) -> None:
    """Refuse an output step that cannot carry a cycle, and warn of one that draws it coarsely."""
    hertz = point.flow.network.frequency_hz
    cycles = step_s * hertz * (1 - 1e-9)
    enough = f"{1 / (20 * hertz):.2g} s or less"
    if cycles > 1 / FEWEST_SAMPLES:
        raise InputError(
            f"An output step of {step_s:g} s cannot carry waveforms of {hertz:g} Hz, which need at "
            f"least {FEWEST_SAMPLES} samples in a cycle. Take a step of {enough}."
        )
    if cycles > 1 / ENOUGH_SAMPLES:
        logging.getLogger("agi").warning(
            f"With {1 / cycles:.3g} samples in a cycle, the waveforms miss their crests by up to "
            f"{1 - math.cos(math.pi * cycles):.0%}. Take an output step of {enough}."
        )


def waveforms(run: Run, names: Sequence[str] | None) -> dict[str, Array]:
    """The phase values Re(x exp(j(ωt - 2πk/3))) of each vector x, whose frame turns at ω."""
    point, known = run.point, three_phase(run.point)
    for name in names or ():
        if name not in known:
            raise InputError(f"{name!r} is not an AC bus or a converter. {suggest(name, known)}")
    check_step(point, run.step_s)
    turned = np.exp(2j * np.pi * point.flow.network.frequency_hz * run.time_s)
    found = {}
    for name in known if names is None else names:
        if name in point.ac_buses:
            peak = run[f"{name}.v_pu"] * point.plant.buses[name].v_v * math.sqrt(2 / 3)
            quantity, unit = "v", "v"
            vector = peak * np.exp(1j * np.radians(run[f"{name}.angle_deg"]))
        else:
            quantity, unit = "i", "a"
            vector = run[f"{name}.i_d_a"] + 1j * run[f"{name}.i_q_a"]
        for k, phase in enumerate(PHASES):
            lag = np.exp(-2j * np.pi * k / 3)
            found[f"{name}.{quantity}_{phase}_{unit}"] = (vector * turned * lag).real
    return found
