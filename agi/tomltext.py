"""TOML that is read in a time and a memory that go with its length."""

import re
import tomllib
from typing import Any

MAX_NESTING = 32
"""Of lists and inline tables, and of the parts of a dotted key."""
MAX_TABLES = 100_000
"""Each header counts, and each list or inline table, and each dot of a key."""
MAX_KEYS = 1_000_000
MAX_WORD = 1000
"""Characters of a number, or of a key without quotes."""

_TEXT = re.compile(
    r"""  \"\"\" (?: [^"\\]++ | \\. | "(?!"") )*+ "{0,5}
        | ''' (?: [^']++ | '(?!'') )*+ '{0,5}
        | " (?: [^"\\\n]++ | \\. )*+ "?
        | ' [^'\n]*+ '?
        | \# [^\n]*+
    """,
    re.VERBOSE | re.DOTALL,
)
"""Strings and comments. One that is not closed matches too, so nothing is scanned twice."""
_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u3000]")
_LONG_WORD = re.compile(rf"(?<![\w-])[\w-]{{{MAX_WORD + 1}}}")
_DEEP_KEY = re.compile(rf"(?:\.[^.,=\n]*+){{{MAX_NESTING}}}")
_DOTTED_KEY = re.compile(r"(?:^|[{,])[^.=,{\n]*+(\.[^=,{\]\n]*+)[=\]]", re.MULTILINE)


class TooLargeError(ValueError):
    """The text is past a limit. The message continues a sentence that names it."""


def parse_toml(text: str) -> dict[str, Any]:
    """The keys of a text. Raises `TooLargeError`, or another `ValueError` if it is not TOML."""
    _check_size(_TEXT.sub("s", text))
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError:
        if not _SPACES.search(text):
            raise
    # Text copied from a page or a word processor has spaces that TOML does not count as such.
    return tomllib.loads(_SPACES.sub(" ", text))


def _check_size(bare: str) -> None:
    """tomllib takes a kilobyte for a table, and the square of its parts for a dotted key."""
    if bare.count("=") > MAX_KEYS:
        raise TooLargeError(f"has more keys than the limit of {MAX_KEYS:,}")
    too_deep = TooLargeError(f"is nested too deeply, past the limit of {MAX_NESTING} levels")
    too_many = TooLargeError(f"has more tables and lists than the limit of {MAX_TABLES:,}")
    depth = tables = 0
    for bracket in re.finditer(r"[][{}]", bare):
        opens = bracket[0] in "[{"
        depth, tables = max(depth + (1 if opens else -1), 0), tables + opens
        if depth > MAX_NESTING or tables > MAX_TABLES:
            raise too_deep if depth > MAX_NESTING else too_many
    if _DEEP_KEY.search(bare):
        raise too_deep
    if _LONG_WORD.search(bare):
        raise TooLargeError(f"has a key or a number past the limit of {MAX_WORD:,} characters")
    for key in _DOTTED_KEY.finditer(bare):
        if (tables := tables + key[1].count(".")) > MAX_TABLES:
            raise too_many
