"""Names from a case, made fit for source code."""

import re
import unicodedata
from collections.abc import Iterable

_LONGEST = 40
"""Leaves room for a suffix within the 63 characters that MATLAB reads."""


class Identifiers:
    """Hands out ASCII identifiers that differ from each other even with their case ignored."""

    def __init__(self, reserved: Iterable[str] = ()) -> None:
        self._taken = {name.lower() for name in reserved}

    def of(self, name: str) -> str:
        """A new identifier that resembles any text."""
        bare = "".join(
            c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
        )
        stem = re.sub(r"[^A-Za-z0-9]+", "_", bare).strip("_")[:_LONGEST].rstrip("_")
        return self.unique(stem if stem[:1].isalpha() else f"x{stem}")

    def unique(self, stem: str) -> str:
        """`stem`, with a number after it if it is taken."""
        name, count = stem, 1
        while name.lower() in self._taken:
            count += 1
            name = f"{stem}_{count}"
        self._taken.add(name.lower())
        return name


def one_line(text: str) -> str:
    """Text with no line break or other control character."""
    return "".join(c if c.isprintable() else " " for c in text)
