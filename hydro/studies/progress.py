"""How every study tells of its progress."""

from collections.abc import Callable
from typing import NamedTuple


class Stage(NamedTuple):
    """What the `progress` of a study is called with, often. To stop the study, raise in it."""

    name: str
    """What is being done, such as "Screening"."""
    share: float | None
    """How much of it is done, from 0 to 1. None where its length is not known beforehand."""


Progress = Callable[[Stage], object]
Tick = Callable[[], object]


def counting(progress: Progress | None, name: str, total: float = 1.0) -> Callable[[float], None]:
    """A function to call with how much of `total` is done."""

    def reached(done: float) -> None:
        if progress:
            progress(Stage(name, min(done / total, 1.0)))

    return reached


def ticking(progress: Progress | None, name: str) -> Callable[..., None]:
    """A function to call as a sign of life. It ignores its arguments."""

    def tick(*_: object) -> None:
        if progress:
            progress(Stage(name, None))

    return tick
