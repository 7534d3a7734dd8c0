"""The `[feedback]` table: the controller's tuning, and the trial that it is put to."""

from typing import Annotated, Literal

from pydantic import Field

from agi.parameters import Fraction, Parameters

Amount = Annotated[float, Field(ge=0, le=1e9)]
Seconds = Annotated[float, Field(ge=0, le=86_400)]


class Tuning(Parameters):
    """What the controller is told."""

    step_s: Annotated[float, Field(ge=1, le=3600)] = 60.0
    """The time between two steps of the controller. It must divide the study's step."""
    step_size: Annotated[float, Field(gt=0, le=1)] = 0.3
    """The share of the way to the plan that one step goes."""
    margin_m3: Amount = 0.0
    """Kept inside each reservoir's limits. Give at least the largest jump of demand times the
    step and the delay, and several times the noise."""
    smoothing_s: Seconds = 0.0
    """Time constant of the filter on the readings."""
    late_s: Annotated[float, Field(ge=0, le=3600)] = 0.0
    """The age of each reading."""
    blind_after_s: Seconds = 1800.0
    """With no good reading for this long, a reservoir is left to the plan."""
    hold_s: Seconds = 900.0
    """A unit that was switched against the plan stays so for this long, if the limits allow."""
    sensitivity_factor: Annotated[float, Field(ge=0.01, le=100)] = 1.0
    """Scales the flow expected of a set-point. Below 0.75 the loop oscillates."""
    constraint: Literal["drift", "printed", "none"] = "drift"
    """The last two are for comparison: limits with no drift term, and no limits."""


class Trial(Parameters):
    """How the true plant departs from the forecast, and its sensors from the truth."""

    tuning: Tuning = Field(default_factory=Tuning)
    """The controller's keys, which stand in this same table."""
    period: str | None = None
    """The typical day to run. Default: the first."""
    plan: dict[str, list[Amount]] | None = None
    """Each set-point in each step of the study. Default: the optimal plan for the forecast."""
    demand_factor: Annotated[float, Field(ge=0, le=100)] = 1.0
    """True demand over the forecast."""
    demand_scatter_pu: Fraction = 0.0
    """Standard deviation of a further random factor for each demand and step of the study."""
    noise_m3: Amount = 0.0
    """Standard deviation of a reading."""
    missing_pu: Fraction = 0.0
    """The share of readings that are lost."""
    wild_pu: Fraction = 0.0
    """The share of readings that are far out of range."""
    seed: Annotated[int, Field(ge=0)] = 0
    """Of the random demand and the faults."""
    replan: bool = True
    """Whether to compare with re-planning every hour."""
    time_limit_s: Annotated[float, Field(gt=0, le=3600)] = 5.0
    """The time that the optimiser gets for each new plan."""
