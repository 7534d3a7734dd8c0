"""A proportional-integral controller."""

from agi.maths import Expr, im, maximum
from agi.symbolic.model import Model


def pi_controller(
    m: Model,
    name: str,
    error: Expr,
    *,
    kp: Expr,
    ki: Expr,
    start: Expr,
    scale: Expr,
    speed: Expr,
    unmet: Expr = 0,
) -> Expr:
    """kp e + ki ∫e dt, on a real or complex error.

    `start` is the output at the operating point and `scale` its usual size. `speed` is the closed
    loop's bandwidth in rad/s, for export. `unmet` is what a limit made of the output, less the
    output: it unwinds the integral at the rate ki/kp, but no faster than the loop.
    """
    error = m.let(f"{name}_error", error)
    integral = (m.state if im(error) == 0 else m.vector)(f"{name}_integral", 0, scale)
    m.start(integral, start - kp * error)
    unwinding = ki / maximum(kp, ki / maximum(speed, 1e-9) + 1e-30)
    m.derivative(integral, ki * error + unwinding * unmet)
    m.loop(name, speed, kp=kp, ki=ki)
    return m.let(f"{name}_output", kp * error + integral)
