"""How benchmarks time a call, and what they report."""

import time
from collections.abc import Callable

Row = tuple[str, str, str, str, str]
"""What was measured, our figure, the peer's, their ratio, and the target."""


def best_times(*calls: Callable[[], object], rounds: int = 7, least_s: float = 0.05) -> list[float]:
    """The shortest warm time of each call in seconds. They take turns, so load hits all alike."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for k, call in enumerate(calls):
            end = time.perf_counter() + least_s
            while (start := time.perf_counter()) < end:
                call()
                best[k] = min(best[k], time.perf_counter() - start)
    return best


def duration(seconds: float) -> str:
    """A time in the unit that suits it."""
    return f"{seconds:.3g} s" if seconds >= 1 else f"{seconds * 1e3:.3g} ms"
