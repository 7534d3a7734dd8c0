"""Shows how a search is going, and notes a Ctrl-C that the search itself answers."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from agi_cli import console
from hydro import Progress

NEWS_EVERY_S = 1.0
QUIET_S = 4.0
"""The solver says nothing within a round, so after this long the last news is shown again."""


@contextmanager
def watching(what: str | None, unit: str = "") -> Iterator[Callable[[Progress], None]]:
    """Gives a search's `progress`. `what` names its objective; None shows no figures."""
    began, over = time.monotonic(), threading.Event()
    state, told = "searching", began - NEWS_EVERY_S

    def tell(after_s: float) -> None:
        nonlocal told
        if (now := time.monotonic()) - told >= after_s:
            told = now
            console.tell(f"{now - began:5.1f} s: {state}")

    def news(now: Progress) -> None:
        nonlocal state
        state = _words(now, what, unit)
        tell(NEWS_EVERY_S if what else QUIET_S)

    def beat() -> None:
        while not over.wait(QUIET_S / 8):
            tell(QUIET_S)

    (thread := threading.Thread(target=beat, daemon=True)).start()
    try:
        yield news
    finally:
        over.set()
        thread.join()


def _words(now: Progress, what: str | None, unit: str) -> str:
    def amount(value: float) -> str:
        return f"{value:z,.2f} {unit}".strip() if math.isfinite(value) else "not yet known"

    parts = [] if now.planned is None else [f"{100 * now.planned:.0f} % of the steps planned"]
    if what:
        parts = [*(parts or [f"{what} {amount(now.cost)}"]), f"bound {amount(now.bound)}"]
        parts += [f"gap {100 * now.gap:.2f} %"] * math.isfinite(now.gap)
    return ", ".join(parts) or "searching"


@contextmanager
def noting_ctrl_c() -> Iterator[threading.Event]:
    """The optimiser answers Ctrl-C with its best plan; this tells whether that happened."""
    pressed = threading.Event()
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield pressed
        return

    def note(*_: object) -> None:
        pressed.set()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, note)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
