"""How well pumps and turbines store energy: AGISTIN D6.3, eq. 3.43."""

from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass

from hydro.components import Turbine
from hydro.plans.plan import Plan
from hydro.scheduling import Progress, Schedule, schedule


@dataclass(frozen=True)
class RoundTrip:
    """A plan, and the best plan of the same system without turbines."""

    plan: Plan
    """The plan with turbines."""
    reference: Schedule
    """The best without."""

    def energies_kwh(self, period: str | None = None) -> tuple[float, float, float]:
        """What the turbines give, the pumps take, and the pumps take for irrigation alone."""
        own, other = (
            plan.totals if period is None else plan.periods[period]
            for plan in (self.plan, self.reference.plan)
        )
        return own.turbine_kwh, own.pump_kwh, other.pump_kwh

    def efficiency(self, period: str | None = None) -> float | None:
        """The turbines' energy over the pumps' extra energy, in one period or in all.

        None where the turbines give nothing, or more than the extra pumping took: they then run
        on water that was there already, and the ratio describes no round trip.
        """
        given, taken, needed = self.energies_kwh(period)
        return given / (taken - needed) if 1e-3 < given <= taken - needed else None


def round_trip(
    plan: Plan,
    *,
    gap: float | None = None,
    time_limit_s: float | None = None,
    executor: Executor | None = None,
    progress: Callable[[Progress], None] | None = None,
) -> RoundTrip:
    """Schedule the plan's system again without its turbines, and set the two side by side.

    The options are those of `schedule`.

    >>> import hydro
    >>> best = hydro.schedule(hydro.load("academic"), gap=0.05)
    >>> hydro.round_trip(best.plan, gap=0.05).reference.plan.totals.turbine_kwh
    0.0
    """
    plain = plan.system.replace({f"{name}.enabled": False for name in plan.system.find(Turbine)})
    reference = schedule(
        plain, gap=gap, time_limit_s=time_limit_s, executor=executor, progress=progress
    )
    return RoundTrip(plan, reference)
