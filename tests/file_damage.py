"""Hypothesis strategies that damage a sound file, for the tests of every reader."""

import re

from hypothesis import strategies as st

ODD_WORDS = ["", "0", "-1", "1e308", "1e-308", "9" * 25, "nan", "inf", "ınf", "0.5", "x" * 300, "٣"]


def damaged(text, pieces):
    """The text after a few edits: to a word, a run of characters, or a whole line."""
    piece = st.sampled_from([*ODD_WORDS, *pieces]) | st.text(
        st.characters(codec="utf-8"), max_size=2
    )
    kinds = st.sampled_from(["word", "word", "word", "every", "splice", "drop", "repeat", "cut"])
    edits = st.lists(st.tuples(kinds, st.integers(0, 9999), piece), min_size=1, max_size=4)
    return edits.map(lambda chosen: _edited(text, chosen))


def damaged_bytes(data):
    """The bytes with a few of them changed, and perhaps cut short."""

    def edited(changes, end):
        changed = bytearray(data)
        for at, byte in changes:
            changed[at] = byte
        return bytes(changed[:end])

    places = st.integers(0, len(data) - 1)
    changes = st.lists(st.tuples(places, st.integers(0, 255)), min_size=1, max_size=4)
    return st.builds(edited, changes, st.none() | st.none() | places)


def _edited(text, edits):
    for kind, place, piece in edits:
        pattern = {"drop": r".*\n", "repeat": r".*\n", "splice": r"(?s).{1,3}"}.get(kind, r"[\w.]+")
        if not (parts := list(re.finditer(pattern, text))):
            break
        part = parts[place * 7919 % len(parts)]
        if kind == "every":
            text = text.replace(part[0], piece[:30])
        elif kind == "cut":
            text = text[: part.end() - 1]
        else:
            new = {"drop": "", "repeat": 2 * part[0]}.get(kind, piece)
            text = text[: part.start()] + new + text[part.end() :]
    return text
