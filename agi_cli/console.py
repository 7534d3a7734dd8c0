"""What a command shows: its answer on standard output, everything else on standard error.

All of it is plain text, so nothing that a user wrote is ever read as markup.
"""

import json
import logging
import math
import sys
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import fields, is_dataclass
from pathlib import PurePath
from typing import TextIO

from agi_cli.tables import Table

_CONTROL = {code: f"\\x{code:02x}" for code in [*range(32), *range(127, 160)] if code != 10}
_PROGRESS_EVERY_S = 2.0


def answer(data: Mapping[str, object], text: Iterable[str | Table], as_json: bool) -> None:
    """Put a command's files in place, and show `data` as one JSON object, or else `text`."""
    from agi.files import land

    shown = _as_json(data) if as_json else "\n".join(map(str, text))
    land()
    _write(sys.stdout, shown)


def tell(message: str) -> None:
    """Show progress or a remark."""
    _write(sys.stderr, message)


def warn(message: str) -> None:
    """Show a warning."""
    tell(f"Warning: {message}")


def fail(message: str, status: int, as_json: bool = False) -> None:
    """Show why a command ends without its answer."""
    tell(f"Error: {message}")
    if as_json:
        _write(sys.stdout, _as_json({"error": message, "status": status}))


def progress(what: str, total: float, unit: str) -> Callable[[float], None]:
    """A function to call with the amount done. It speaks only when the work proves slow."""
    last: float | None = None

    def reached(done: float) -> None:
        nonlocal last
        now = time.monotonic()
        if last is None:
            last = now
        elif now - last >= _PROGRESS_EVERY_S:
            last = now
            tell(f"{what}: {done:{'d' if isinstance(done, int) else '.4g'}} of {total:.7g} {unit}")

    return reached


@contextmanager
def library_messages() -> Iterator[None]:
    """Show each message that the libraries log or warn of, once and with no source line."""
    logger, handler = logging.getLogger("agi"), _Once()
    level = logger.level
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: logger.warning("%s", message)
            yield
    finally:
        logger.removeHandler(handler)
        logger.setLevel(level)


def tolerate_any_encoding() -> None:
    """Write a character that the console lacks as an escape, where it would raise an error."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


class _Once(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        message = record.getMessage()
        if message not in self._seen:
            self._seen.add(message)
            (warn if record.levelno >= logging.WARNING else tell)(message)


def _write(stream: TextIO, text: str) -> None:
    print(text.translate(_CONTROL), file=stream, flush=True)


def _as_json(data: Mapping[str, object]) -> str:
    return json.dumps(_jsonable(data), allow_nan=False, indent=2)


def _jsonable(value: object) -> object:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, PurePath):
        return str(value)
    if is_dataclass(value):
        return {field.name: _jsonable(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, Mapping):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [_jsonable(item) for item in value]
    if hasattr(value, "tolist"):  # a numpy array or number
        return _jsonable(value.tolist())
    return value
