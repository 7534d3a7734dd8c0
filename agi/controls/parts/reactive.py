"""The reactive set-points that every control has."""

from dataclasses import replace
from typing import Literal, Self

from pydantic import model_validator

from agi.controls.control import Port, Rating
from agi.maths import Expr, im, re
from agi.parameters import NonNegative, Parameters, Real
from agi.steady_state.circuit import Setpoints
from agi.symbolic.model import Model


class Reactive(Parameters):
    """Reactive power, AC voltage, or a droop between them."""

    ac_mode: Literal["q", "v", "droop"] = "q"
    """What the flow holds at the bus: `q_kvar`, `v_pu`, or V = v_pu - droop_q_pu (Q - q_kvar).

    A grid-forming control always follows its droop in a run, through the flow's point.
    """
    q_kvar: Real = 0.0
    """Positive into the AC bus."""
    v_pu: NonNegative = 1.0
    """AC voltage, where `ac_mode` holds it and in an island."""
    droop_q_pu: NonNegative = 0.05
    """Fall of the voltage for each per unit of reactive power."""

    @model_validator(mode="after")
    def _droop_has_slope(self) -> Self:
        if self.ac_mode == "droop" and not self.droop_q_pu:
            raise ValueError("ac_mode = 'droop' needs droop_q_pu above zero; else choose 'v'")
        if self.ac_mode != "q" and not self.v_pu:
            raise ValueError("v_pu must be above zero where the flow holds it")
        return self

    def setpoints(self, rating: Rating, active: Setpoints, *, forming: bool = False) -> Setpoints:
        """`active`, with the reactive side filled in. A `forming` control can feed an island."""
        droop = self.droop_q_pu / rating.va if self.ac_mode == "droop" else 0.0
        return replace(
            active,
            q_var=1e3 * self.q_kvar,
            v_pu=None if self.ac_mode == "q" else self.v_pu,
            ac_droop_pu_per_var=droop,
            island_v_pu=self.v_pu if forming else None,
        )

    def q_ref(self, m: Model, port: Port) -> Expr:
        """The reference in var at the point of measurement."""
        asked = 1e3 * m.p.q_kvar
        if self.ac_mode == "q":
            return asked + m.reference("q_trim_var", im(port.power) - asked)
        return asked

    def voltage(self, m: Model, port: Port, q: Expr, start: Expr) -> Expr:
        """The peak voltage that the droop gives for a measured `q`; `start` at the flow's point."""
        slope = m.gain("droop_q_pu", "V/var", port.base.volts / port.base.va)
        droop = slope * (self.q_ref(m, port) - q) / port.base.va
        asked = m.let("v_droop", (m.p.v_pu + droop) * port.base.volts)
        return m.let("v_command", asked + m.reference("v_trim_v", start - asked))


def p_ref(m: Model, port: Port, held_back: Expr = 0) -> Expr:
    """The reference in W at the point of measurement, of which a droop keeps `held_back`."""
    asked = 1e3 * m.p.p_kw
    return asked + m.reference("p_trim_w", re(port.power) + held_back - asked)
