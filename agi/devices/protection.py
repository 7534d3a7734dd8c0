"""A converter's trips."""

from agi.controls.control import Port
from agi.maths import Expr, squared, where
from agi.parameters import NonNegative, Parameters, Positive
from agi.symbolic.model import Model


class Protection(Parameters):
    """Each threshold that is set turns the converter off, until an event turns it on again."""

    trip_i_pu: Positive | None = None
    """Highest current. It acts at once, as do the DC voltage trips."""
    trip_v_dc_low_pu: Positive | None = None
    """Lowest DC voltage."""
    trip_v_dc_high_pu: Positive | None = None
    """Highest DC voltage."""
    trip_v_low_pu: Positive | None = None
    """Lowest AC voltage. It acts after `trip_delay_s`, as do the two that follow."""
    trip_v_high_pu: Positive | None = None
    """Highest AC voltage."""
    trip_f_hz: Positive | None = None
    """Largest departure of the control's frequency from nominal."""
    trip_delay_s: NonNegative = 0.2
    """How long the AC voltage or the frequency must stay beyond its threshold."""

    def equations(self, m: Model, port: Port, speed: Expr) -> None:
        """Watch the port, and the control's speed in rad/s."""
        p = m.p
        v_dc = port.v_dc / m.rated("dc_bus")
        v_squared = squared(port.v) / port.base.volts**2
        slip_hz = (speed / m.nominal_speed - 1) * m.flow("nominal_hz")
        instant = {
            "the current rose above {trip_i_pu:g} pu": (
                squared(port.i) / port.base.amps**2 - p.trip_i_pu**2
            ),
            "the DC voltage fell below {trip_v_dc_low_pu:g} pu": p.trip_v_dc_low_pu - v_dc,
            "the DC voltage rose above {trip_v_dc_high_pu:g} pu": v_dc - p.trip_v_dc_high_pu,
        }
        delayed = {
            "the AC voltage stayed below {trip_v_low_pu:g} pu": p.trip_v_low_pu**2 - v_squared,
            "the AC voltage stayed above {trip_v_high_pu:g} pu": v_squared - p.trip_v_high_pu**2,
            "the frequency stayed more than {trip_f_hz:g} Hz from nominal": (
                slip_hz**2 - p.trip_f_hz**2
            ),
        }
        for reason, excess in instant.items():
            m.when(where(p.on, excess, -1), f"tripped: {reason}", {"on": 0})
        for reason, excess in delayed.items():
            says = f"tripped: {reason} for {{trip_delay_s:g}} s"
            m.when(where(p.on, excess, -1), says, {"on": 0}, after="trip_delay_s")
