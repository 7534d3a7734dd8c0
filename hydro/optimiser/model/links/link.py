"""What the rest of a programme needs to know of a pipe or of a curve pump."""

from dataclasses import dataclass, field

from hydro.components.component import Array
from hydro.optimiser.linear import Linear


@dataclass(frozen=True)
class Draw:
    """The power that one mode takes from one node."""

    node: str
    power: Linear
    on: Linear
    least_kw: Array | float


@dataclass
class Link:
    """Machines between two reservoirs. Flow is uphill, in m³/s."""

    low: str
    high: str
    flow: Linear
    mode: Linear
    """The number of the mode that is chosen."""
    work: Linear | None = None
    """Flow times lift, where the link has it."""
    head: Linear | None = None
    net_duty: Linear | None = None
    power: dict[str, Linear] = field(default_factory=dict)
    running: dict[str, Linear] = field(default_factory=dict)
    duty: dict[str, Linear] = field(default_factory=dict)
    draws: list[Draw] = field(default_factory=list)


def add(sums: dict[str, Linear], name: str, part: Linear) -> None:
    """Add to the sum of that name."""
    sums[name] = sums[name] + part if name in sums else part
