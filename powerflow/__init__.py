"""Steady state: the unified AC/DC power flow, its operating point, and imported networks."""

from typing import TYPE_CHECKING, Any

from powerflow.operating_point import OperatingPoint, solve

if TYPE_CHECKING:
    from powerflow.formats.reading import read_network

__all__ = ["OperatingPoint", "read_network", "solve"]


def __getattr__(name: str) -> Any:
    """The readers load on first use, since most studies need none."""
    if name == "read_network":
        from powerflow.formats.reading import read_network

        return read_network
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
