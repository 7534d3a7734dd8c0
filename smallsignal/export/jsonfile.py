"""Reads the JSON files that this package writes: tunings and baselines."""

import json
import re
from itertools import accumulate
from typing import Any

from agi.errors import InputError
from agi.files import PathLike, read_text

MAX_MB = 20
MAX_NESTING = 20
MAX_ENTRIES = 1_000_000
"""Keys, tables and lists together. Each takes far more memory than its text."""

_ALL_BUT_STRUCTURE = re.compile(r'(?:"(?:[^"\\]++|\\.)*+"?|[^"\[\]{}:]++)++', re.DOTALL)
_DEEPER = {"[": 1, "{": 1, ":": 0, "]": -1, "}": -1}


def read_json(path: PathLike, readable: int, what: str, cure: str, content: str) -> dict[str, Any]:
    """The keys of a file that states this `content` and the format `readable`.

    `what` names such a file in a refusal, and `cure` says how to come by one.
    """
    text = read_text(path, MAX_MB)
    if sum(map(text.count, "[{:")) > MAX_ENTRIES:
        raise InputError(f"{path}: has more than the limit of {MAX_ENTRIES:,} keys and lists.")
    structure = _ALL_BUT_STRUCTURE.sub("", text)
    if max(accumulate(map(_DEEPER.__getitem__, structure)), default=0) > MAX_NESTING:
        raise InputError(f"{path}: is nested deeper than the limit of {MAX_NESTING}. {cure}")
    try:
        document = json.loads(text)
        if "\\u" in text:  # an escape can give half of a character, which no file can hold
            json.dumps(document, ensure_ascii=False).encode()
    except ValueError as error:
        raise InputError(f"{path}: is not JSON ({error}), so it is no {what}. {cure}") from None
    if not isinstance(document, dict) or document.get("content") != content:
        raise InputError(f"{path}: is not a {what}. {cure}")
    version = document.get("format")
    if type(version) is not int or version != readable:
        raise InputError(
            f"{path}: has format {version!r:.40}, and this release reads format {readable}. "
            "A later format needs a later release."
        )
    return document
