"""The errors that the packages raise on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class AgiError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(AgiError, ValueError):
    """A file, key or argument is wrong. The message names the place and the cure."""


class StudyError(AgiError):
    """The input is well formed, but the study has no answer."""


class NoOperatingPointError(StudyError):
    """The plant has no steady state. The message gives the likely reason."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the known word nearest to `word`, or else lists them."""
    names = list(known)
    near = get_close_matches(word[:100].lower(), names, n=1, cutoff=0.6)
    if near:
        return f"Did you mean {near[0]!r}?"
    if not names:
        return "There are none."
    more = ", ..." if len(names) > 30 else ""
    return f"Choose from: {', '.join(names[:30])}{more}."
