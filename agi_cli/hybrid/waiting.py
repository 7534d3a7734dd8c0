"""Progress for work whose length is not known beforehand."""

from collections.abc import Callable

from agi_cli import console

_EVERY_S = 5.0


def waiting(what: str) -> Callable[[float], None]:
    """A function to call with the seconds that have passed. It speaks only for slow work."""
    told = 0.0

    def passed(seconds: float) -> None:
        nonlocal told
        if seconds - told >= _EVERY_S:
            told = seconds
            console.tell(f"{what}: {seconds:.0f} s so far")

    return passed
