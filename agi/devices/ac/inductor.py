"""The three-phase series R-L element that grids, lines, filters and machines share."""

from agi.maths import Expr, squared
from agi.symbolic.model import Model


def drive_inductor(
    m: Model, current: Expr, across: Expr, ohm: Expr, henry: Expr, dynamic: bool = True
) -> None:
    """L di/dt = v - (R + jωL) i, with its loss and energy. If not `dynamic`, di/dt is left out."""
    mass = henry if dynamic else 0
    m.derivative(current, across - (ohm + 1j * m.frame_speed * henry) * current, mass)
    m.energy(lost=1.5 * ohm * squared(current), stored=0.75 * mass * squared(current))


def rated_current(m: Model, terminal: str = "bus") -> Expr:
    """Peak current of the plant's base power at a bus."""
    return m.flow("base_va") / (1.5 * m.rated(terminal))
