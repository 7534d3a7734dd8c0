"""The limits file. Its defaults, with the reason for each, are in `limits.toml` alone."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Self, get_type_hints

from pydantic import Field, model_validator

from agi.casefile import parse_document
from agi.errors import InputError, suggest
from agi.files import PathLike
from agi.parameters import NonNegative, Parameters, Positive
from agi.validation import build

FORMAT = 1
BUNDLED = Path(__file__).with_name("limits.toml")

Angle = Annotated[float, Field(ge=0.1, le=120)]
Seconds = Annotated[float, Field(ge=0.001, le=60)]
Share = Annotated[float, Field(ge=0.001, le=1)]


class PhaseJump(Parameters):
    """The table `[phase_jump]`."""

    angle_deg: Angle
    large_angle_deg: Angle
    min_power_pu_per_rad: NonNegative


class FrequencyRamp(Parameters):
    """The table `[frequency_ramp]`."""

    rates_hz_per_s: list[Annotated[float, Field(ge=0.001)]]
    durations_s: list[Seconds]
    inertia_after_s: Annotated[float, Field(ge=0.05)]
    min_inertia_s: NonNegative

    @model_validator(mode="after")
    def _paired(self) -> Self:
        if not 1 <= len(self.rates_hz_per_s) == len(self.durations_s) <= 10:
            raise ValueError("give 1 to 10 rates_hz_per_s, and as many durations_s")
        if min(self.durations_s) < self.inertia_after_s:
            raise ValueError("every ramp must last at least inertia_after_s")
        if any(r * d > 10 for r, d in zip(self.rates_hz_per_s, self.durations_s, strict=True)):
            raise ValueError("no ramp may move the frequency by more than 10 Hz")
        return self


class ScrStep(Parameters):
    """The table `[scr_step]`."""

    weak: Positive
    strong: Positive

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.weak >= self.strong:
            raise ValueError("weak must lie below strong")
        return self


class VoltageStep(Parameters):
    """The table `[voltage_step]`."""

    step_pu: Annotated[float, Field(ge=0.001, le=0.5)]
    min_current_pu_per_pu: NonNegative


class Dip(Parameters):
    """The table `[dip]`."""

    v_pu: Annotated[float, Field(ge=0, lt=1)]
    duration_s: Seconds
    current_pu: Positive
    max_current_time_s: Positive


class GridLoss(Parameters):
    """The table `[grid_loss]`."""

    imbalance_pu: Annotated[float, Field(ge=0, le=1)]
    duration_s: Annotated[float, Field(ge=0.5, le=60)]
    max_voltage_error_pu: Positive
    max_frequency_error_hz: Positive


class Response(Parameters):
    """The table `[response]`."""

    min_damping: Annotated[float, Field(ge=0, le=1)]
    settling_band_pu: Share
    max_settling_s: Seconds
    max_voltage_pu: Positive


@dataclass(frozen=True)
class Requirements:
    """Every table of a limits file."""

    phase_jump: PhaseJump
    frequency_ramp: FrequencyRamp
    scr_step: ScrStep
    voltage_step: VoltageStep
    dip: Dip
    grid_loss: GridLoss
    response: Response


def load_requirements(path: PathLike | None = None) -> Requirements:
    """The bundled limits, with those of a file laid over them."""
    classes, defaults = get_type_hints(Requirements), parse_document(BUNDLED, FORMAT)
    given = {} if path is None else parse_document(Path(path), FORMAT)
    try:
        for name, table in given.items():
            if name not in classes or not isinstance(table, dict):
                raise InputError(
                    f"{name!r} is not a table of a limits file. {suggest(name, classes)}"
                )
        tables = {name: defaults[name] | given.get(name, {}) for name in classes}
        return Requirements(**{name: build(classes[name], name, tables[name]) for name in classes})
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
