"""A smooth limit on the magnitude of the current reference."""

from agi.controls.control import Port
from agi.maths import Expr, maximum, sqrt, squared
from agi.parameters import Parameters, Positive
from agi.symbolic.model import Model

_WOUND_UP = 1.5
"""A demand this many times the limit already gives 99.5 % of it."""


class CurrentLimiter(Parameters):
    """i / (1 + (|i|/I_max)^8)^(1/8): it keeps the angle, and has a slope everywhere."""

    i_max_pu: Positive = 1.15
    """The current that the reference approaches and never passes."""

    def share(self, m: Model, port: Port, demand: Expr) -> Expr:
        """The factor, at most one, by which a demand is scaled."""
        limit = m.gain("i_max_pu", "A", port.base.amps) * port.base.amps
        loading = m.let("loading", squared(demand) / limit**2)
        return m.let("limiter_share", 1 / _eighth_root(1 + loading**4))

    def demand_at_start(self, m: Model, port: Port) -> Expr:
        """The demand that gives the operating point's current, in the network's frame."""
        loading = m.let("start_loading", squared(port.i) / (m.p.i_max_pu * port.base.amps) ** 2)
        m.require(
            0.99**2 - loading,
            "it would need a current at or above its limit of {i_max_pu:g} pu. Lower the power, "
            "or raise s_kva or i_max_pu",
        )
        return m.let("start_demand", port.i / _eighth_root(maximum(1 - loading**4, 1e-9)))

    def unmet(self, m: Model, port: Port, demand: Expr) -> Expr:
        """For anti-windup: minus the part of a demand that no longer raises the current."""
        useful = _WOUND_UP * m.p.i_max_pu * port.base.amps
        size = sqrt(maximum(useful**2, squared(demand)))
        return m.let("unmet_share", useful / size - 1) * demand


def _eighth_root(x: Expr) -> Expr:
    return sqrt(sqrt(sqrt(x)))
