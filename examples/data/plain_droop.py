"""A control of one's own, for `agi --plugin plain_droop.py`: a droop with no power filter."""

from typing import ClassVar

from agi.controls import Command, Control, Setpoints, VirtualAdmittance
from agi.maths import re


class PlainDroop(Control):
    kind: ClassVar[str] = "plain-droop"

    p_kw: float = 0.0
    slope_pu: float = 0.02
    inner: VirtualAdmittance = VirtualAdmittance()

    def setpoints(self, rating):
        return Setpoints(p_w=1e3 * self.p_kw)

    def equations(self, m, port):
        start_angle, start_volts = self.inner.aim(m, port)
        slope = m.gain("slope_pu", "rad/(W s)", m.nominal_speed / port.base.va)
        speed = m.nominal_speed * (1 + slope * (1e3 * m.p.p_kw - re(port.power)) / port.base.va)
        theta = m.state("angle", start_angle)
        m.derivative(theta, speed - m.frame_speed)
        volts = m.reference("v_ref_v", start_volts)
        return Command(self.inner.equations(m, port, theta, volts, speed), speed)
