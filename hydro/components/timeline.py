"""Typical days, and named series."""

from datetime import date, datetime
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, model_validator

from agi.errors import InputError
from agi.parameters import NonNegative, Positive, Real
from agi.series import Source
from hydro.components.component import Component, as_source

Hour = Annotated[int, Field(ge=0, le=24)]


class Period(Component):
    """A typical day or week. Each starts from the initial volumes; all share the sizes."""

    kind: ClassVar[str] = "period"

    weight: Positive = 1.0
    """What its cost counts for in the total."""
    month: Annotated[int, Field(ge=1, le=12)] | None = None
    """The month that it stands for, in a tariff or in a year of weather."""
    weekend: bool = False
    """True if a tariff should take it for a weekend."""
    start: str | datetime | date | None = None
    """Its first moment, to take it from series that have dates."""


class Series(Component):
    """Values over time that other components name. The keys are those of a `Source`."""

    kind: ClassVar[str] = "series"

    file: str | None = None
    """`{period}` in it stands for the name of each period."""
    column: str | None = None
    """The file's header, or a word of it. Default: its main column."""
    values: list[Real] | dict[str, list[Real]] | None = None
    """A list, or a list for each period by its name."""
    unit: str | None = None
    """The unit in which the values are written."""
    step_s: Positive | None = None
    """The time between values that have no times."""
    options: dict[str, Any] = Field(default_factory=dict)
    """Any further keys of a `Source`."""
    scale: Real = 1.0
    """Multiplies the values."""
    scale_hours: Annotated[list[Hour], Field(min_length=2, max_length=2)] | None = None
    """`scale` applies from the first of these hours of each day until the second."""
    day_factors: list[NonNegative] = Field(default_factory=list)
    """A factor for each day in turn, repeated."""
    month_factors: Annotated[list[NonNegative], Field(min_length=12, max_length=12)] | None = None
    """A factor for each month. A study with no date begins in its period's month, or in January."""
    offset: Real = 0.0
    """Added last, in the unit of the key that names the series."""

    @model_validator(mode="after")
    def _is_a_source(self) -> Self:
        for period in self.values if isinstance(self.values, dict) else [""]:
            self.source(period)
        if self.scale_hours and self.scale_hours[0] >= self.scale_hours[1]:
            raise ValueError("scale_hours must rise, as in [8, 16]")
        return self

    def source(self, period: str) -> Source:
        """Where the values of one period come from, before they are scaled."""
        values = self.values
        if isinstance(values, dict):
            if period not in values:
                raise InputError(f"has no values for the period {period!r}.")
            values = values[period]
        file = self.file and self.file.replace("{period}", period)
        keys = {"file": file, "column": self.column, "values": values, "unit": self.unit}
        keys["step_s"] = self.step_s  # type: ignore[assignment]
        return as_source(self.options | {k: v for k, v in keys.items() if v is not None})
