"""The tables of a case that are not devices: its bases, its limits and its scenarios."""

from typing import ClassVar, Self

from pydantic import Field, field_validator, model_validator

from agi.errors import InputError
from agi.parameters import NonNegative, Parameters, Positive
from agi.series.clock import zone


class Settings(Parameters):
    """The `[case]` table."""

    title: str = ""
    """Heads reports and lists of cases."""
    description: str = ""
    """Free text, such as where the values come from."""
    base_kva: Positive | None = None
    """Base of per-unit powers and of the short-circuit ratio. Default: the converters' total."""
    f_hz: Positive = 50.0
    """Nominal frequency, at which reactances are stated."""
    timezone: str | None = None
    """Of times in files that state none, such as "Europe/Madrid". Default: UTC."""

    @field_validator("timezone")
    @classmethod
    def _is_a_zone(cls, name: str | None) -> str | None:
        try:
            zone(name or "UTC")
        except InputError as error:
            raise ValueError(str(error).partition(f"{name!r} ")[2].rstrip(".")) from None
        return name


class Limits(Parameters):
    """The `[limits]` table: what a study holds the plant to. It changes no equation."""

    v_ac_min_pu: NonNegative = 0.9
    """Lowest voltage of an AC bus."""
    v_ac_max_pu: Positive = 1.1
    """Highest voltage of an AC bus."""
    v_dc_min_pu: NonNegative = 0.9
    """Lowest voltage of a DC bus."""
    v_dc_max_pu: Positive = 1.1
    """Highest voltage of a DC bus."""
    i_max_pu: Positive = 1.2
    """Converter current, on the converter's rating."""
    grace_s: NonNegative = 0.005
    """Time after each event in which no limit applies."""
    damping_min: NonNegative = 0.05
    """The least damping ratio that passes."""

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.v_ac_min_pu >= self.v_ac_max_pu or self.v_dc_min_pu >= self.v_dc_max_pu:
            raise ValueError("each lowest voltage must lie below the highest")
        return self


class Scenario(Parameters):
    """A named run that is stored with the case."""

    kind: ClassVar[str] = "scenario"

    title: str = ""
    """Heads its part of a report."""
    events: list[str] = Field(default_factory=list)
    """Events as on the command line, such as "0.1:pv.p_kw=0"."""
    until_s: Positive = 5.0
    """Length of the run."""
    step_s: Positive = 1e-3
    """Spacing of the output."""
    cold_start: bool = False
    """Start with every bus dead and every shaft at rest; only the stores keep their charge."""
