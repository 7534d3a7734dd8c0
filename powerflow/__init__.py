"""Steady state: the unified AC/DC power flow and its operating point."""

from powerflow.operating_point import OperatingPoint, solve

__all__ = ["OperatingPoint", "solve"]
