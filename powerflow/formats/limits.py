"""How large a network's file may be. Each limit is checked before the work that it guards."""

from agi.errors import InputError

MAX_ELEMENTS = 500_000
"""Buses and devices."""
MAX_MATLAB_MB = 50
"""Of a script or a MAT-file, and of the latter once unpacked."""
MAX_SCRIPT_LINES = 2_000_000
"""With comments, and with those that a semicolon ends."""
MAX_MATRIX_ROWS = MAX_ELEMENTS
"""Of all matrices together."""
MAX_NUMBERS = 10_000_000
MAX_VARIABLES = 10_000
MAX_JSON_MB = 200
MAX_JSON_VALUES = 20_000_000
MAX_JSON_BRACKETS = 2_000_000
"""Lists and objects: a row of a table is one."""


def check(count: int, most: int, what: str) -> None:
    """Refuse a count that is past its limit."""
    if count > most:
        raise InputError(f"has more than the limit of {most:,} {what}. Save a smaller network.")
