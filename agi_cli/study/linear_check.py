"""The same small step in the linear and the non-linear model."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import expm

import smallsignal
from agi.devices import Converter, Grid
from agi.symbolic.system import Array
from agi_cli.study.circuit import Circuit
from agi_cli.study.trials import Trial, carry_out, standard_plan
from powerflow import OperatingPoint
from smallsignal import LinearModel

STEP = 0.01
_SPAN_S = 1.0
_SAMPLES = 1000
_MOST_SOURCES = 3
_STILL = 1e-4
"""A response is judged against at least this share of its signal's rating."""


@dataclass(frozen=True)
class Response:
    """One signal in both models. `difference` is the largest gap over the largest response."""

    signal: str
    nonlinear: Array
    linear: Array
    difference: float


@dataclass(frozen=True)
class LinearCheck:
    """The responses to a step of 1 % in the parameter at `path`."""

    path: str
    trial: Trial
    responses: list[Response]

    @property
    def worst(self) -> Response:
        """The signal on which the models agree least."""
        return max(self.responses, key=lambda response: response.difference)


def linear_check(model: LinearModel) -> LinearCheck | None:
    """Step the grid's voltage, or with no grid a power. None if the plant has neither."""
    point, plant = model.point, model.point.plant
    grids = plant.find(Grid)
    paths = [f"{name}.v_pu" for name in Circuit(plant).tied_grids()]
    paths += [path for path in model.inputs if path.partition(".")[0] not in grids]
    path = next((path for path in paths if plant[path]), None)
    if path is None:
        return None
    # The linear model of an unstable plant holds only while its worst mode is still small.
    growth = 0.0 if model.stable else float(model.eigenvalues.real.max())
    span_s = _SPAN_S / max(1.0, growth * _SPAN_S / 2)
    size, step_s = STEP * plant[path], span_s / _SAMPLES
    plan = standard_plan("linear-check", "Linear check", {path: plant[path] + size}, span_s, step_s)
    trial = carry_out(point, plan, tolerance=1e-7)
    ratings = _ratings(point)
    stepped = smallsignal.linearize(point, [path], list(ratings))
    elapsed_s = trial.run.time_s - plan.parsed[0].time_s
    # The sample at the very time of the step may fall on either side of it by rounding.
    judged = abs(elapsed_s) > 1e-6 * step_s
    responses = []
    for signal, change in zip(ratings, size * _unit_step(stepped, elapsed_s, step_s), strict=True):
        nonlinear, linear = trial.run[signal], point[signal] + change
        scale = max(abs(nonlinear - point[signal]).max(), _STILL * ratings[signal])
        gap = abs(nonlinear - linear)[judged].max()
        responses.append(Response(signal, nonlinear, linear, gap / scale))
    return LinearCheck(path, trial, responses)


def _ratings(point: OperatingPoint) -> dict[str, float]:
    """The signals to compare, each with its rated value."""
    buses, found = point.plant.buses, {}
    for name, converter in list(point.plant.find(Converter).items())[:_MOST_SOURCES]:
        found[f"{name}.p_kw"] = found[f"{name}.q_kvar"] = converter.s_kva
        found[f"{name}.v_ac_v"] = buses[converter.ac_bus].v_v
    return found or {f"{bus}.v_pu": 1.0 for bus in list(buses)[-_MOST_SOURCES:]}


def _unit_step(model: LinearModel, elapsed_s: Array, step_s: float) -> Array:
    """Outputs (rows) at rising times after a unit step, exactly: the input is one more state."""
    count = len(model.A)
    augmented = np.zeros((count + 1, count + 1))
    augmented[:count] = np.hstack([model.A, model.B])
    advance, read = expm(augmented * step_s), np.hstack([model.C, model.D])
    state, now = np.eye(count + 1)[count], 0.0
    outputs = np.zeros((len(read), len(elapsed_s)))
    for k in np.flatnonzero(elapsed_s > 1e-6 * step_s):
        gap, now = elapsed_s[k] - now, elapsed_s[k]
        state = (advance if abs(gap - step_s) < 1e-6 * step_s else expm(augmented * gap)) @ state
        outputs[:, k] = read @ state
    return outputs
