"""What a device's equations amount to, once it has written them on a `Model`."""

from collections.abc import Callable
from dataclasses import dataclass, field

from agi.maths import Expr


@dataclass
class Variable:
    """One real unknown, with the equation `mass * d(symbol)/dt = rhs`."""

    symbol: Expr
    scale: Expr
    terminal: str | None = None
    """For a bus voltage, the key that names the bus; `rhs` is then a current into that bus."""
    drifts: bool = False
    keeps: bool = False
    rhs: Expr = None
    mass: Expr = 0


@dataclass(frozen=True)
class Guard:
    """What happens when a quantity rises above zero."""

    says: str
    sets: dict[str, float] | None
    """New values of the device's keys; None ends the run as a collapse."""
    after: str | None
    """The key that holds how long the quantity must stay above zero."""
    brief: bool
    """Whether the condition may come and go within one step of the integrator."""


@dataclass
class Sheet:
    """Everything that a device wrote, in real sympy expressions."""

    parameters: dict[str, Expr] = field(default_factory=dict)
    flow: dict[str, Expr] = field(default_factory=dict)
    references: dict[str, Expr] = field(default_factory=dict)
    variables: dict[Expr, Variable] = field(default_factory=dict)
    definitions: dict[Expr, Expr] = field(default_factory=dict)
    starts: dict[Expr, Expr] = field(default_factory=dict)
    signals: dict[str, Expr] = field(default_factory=dict)
    gains: dict[str, tuple[str, Expr, Expr]] = field(default_factory=dict)
    loops: dict[str, dict[str, Expr]] = field(default_factory=dict)
    guards: list[tuple[Expr, Guard]] = field(default_factory=list)
    requirements: list[tuple[Expr, str]] = field(default_factory=list)


Let = Callable[[str, Expr], Expr]
"""`Model.let`, or `unnamed`, for a curve that serves symbols and numbers alike."""


def unnamed(name: str, value: Expr) -> Expr:
    """Stands in for `Model.let` where a curve is evaluated on numbers."""
    return value
