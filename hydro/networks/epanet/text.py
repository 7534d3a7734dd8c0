"""The lines of an EPANET input file, edited so that all others stay byte for byte."""

from __future__ import annotations

import codecs
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from agi.errors import InputError
from agi.files import PathLike, read_bytes, read_text

MAX_MB = 50
MAX_LINES = 2_000_000
MAX_ELEMENTS = 200_000
"""Nodes and links."""
MAX_LINKS_AT_NODE = 1000
"""EPANET's time to open a network grows with the square of these."""
MAX_LINE_BYTES, MAX_WORD_BYTES = 1022, 150
"""EPANET 2.2 splits a longer line in two, and overruns its memory as it quotes a longer word."""
_FREE_TEXT = ("[TITLE", "[LABELS", "[TAGS", "[BACKDROP")
_NODES, _LINKS = ("JUNCTIONS", "RESERVOIRS", "TANKS"), ("PIPES", "PUMPS", "VALVES")
_MOST_WORDS = 40
"""EPANET passes over the rest of a line."""
_FOUR_PART_TIME = re.compile(r":*+(?:[\d.eE+-]++:++){3}.")
_WORD = re.compile(r'"[^"]*"?|[^ \t\r]+')


@dataclass(frozen=True)
class InputText:
    """A character is a byte of the file, whatever its code page, as it is to EPANET."""

    name: str
    lines: tuple[str, ...]
    line_end: str = "\n"

    @classmethod
    def read(cls, path: PathLike) -> InputText:
        """UTF-16 and a byte-order mark, which EPANET does not know, become plain UTF-8."""
        data = read_bytes(path, MAX_MB)
        if b"\0" in data.rstrip(b"\0") or data.startswith(codecs.BOM_UTF8):
            data = read_text(path, MAX_MB).encode()
        if max(data.count(b"\n"), data.count(b"\r") // 2) > MAX_LINES:
            raise InputError(f"{path}: has more than the limit of {MAX_LINES:,} lines.")
        lines = re.split(r"\r{0,2}\n|\r", data.decode("latin-1").rstrip("\0\x1a"))
        text = cls(str(path), tuple(lines), "\r\n" if b"\r\n" in data else "\n")
        text._check_counts()
        if not any(text.rows("JUNCTIONS")):
            raise InputError(
                f"{path}: has no [JUNCTIONS], so it is no EPANET input file. "
                "In EPANET, choose File, Export, Network."
            )
        text._check_lines()
        return text

    @property
    def content(self) -> bytes:
        """The file."""
        return self.line_end.join(self.lines).encode("latin-1")

    def rows(self, *sections: str) -> Iterator[tuple[int, list[str]]]:
        """The position and words of each line of some sections, wherever they come."""
        inside, heads = False, [f"[{section}" for section in sections]
        for k, line in enumerate(self.lines[: self._end()]):
            if line.lstrip(" \t").startswith("["):
                inside = begins(line.lstrip(" \t"), *heads)
            elif inside and (found := _WORD.findall(line.partition(";")[0])):
                yield k, [word.strip('"') for word in found[:_MOST_WORDS]]

    def changed(self, lines: Mapping[int, Sequence[str]]) -> InputText:
        """With other lines in the place of some."""
        kept = (new for k, line in enumerate(self.lines) for new in lines.get(k, (line,)))
        return replace(self, lines=tuple(kept))

    def without(self, positions: Iterable[int]) -> InputText:
        """With some lines made comments."""
        return self.changed({k: [f";{self.lines[k]}"] for k in positions})

    def extended(self, section: str, lines: Sequence[str]) -> InputText:
        """With one more section at the end, where its options overrule any before."""
        end = self._end()
        added = (f"[{section}]", *lines, "")
        return replace(self, lines=self.lines[:end] + added + self.lines[end:])

    def side_files(self) -> list[int]:
        """The lines that make EPANET read or write other files."""
        options = [k for k, words in self.rows("OPTIONS") if begins(words[0], "HYDR")]
        return options + [k for k, words in self.rows("REPORT") if begins(words[0], "FILE")]

    def _check_counts(self) -> None:
        if any(islice(self.rows(*_NODES, *_LINKS), MAX_ELEMENTS, None)):
            raise InputError(
                f"{self.name}: has more than the limit of {MAX_ELEMENTS:,} nodes and links."
            )
        ends = Counter(node for _, words in self.rows(*_LINKS) for node in words[1:3])
        for node, count in ends.most_common(1):
            if count > MAX_LINKS_AT_NODE:
                raise InputError(
                    f"{self.name}: node {readable(node[:40])} has {count:,} links, past the limit "
                    f"of {MAX_LINKS_AT_NODE:,}."
                )

    def _check_lines(self) -> None:
        """Refuse what would make EPANET end the process, where it should give an error."""
        for k, words in self.rows("TIMES", "CONTROLS", "RULES"):
            if any(map(_FOUR_PART_TIME.match, words)):
                raise InputError(f"{self.name}: line {k + 1} has a time of more than h:mm:ss.")
        free, skipped = True, set(self.side_files())
        for k, line in enumerate(self.lines[: self._end()]):
            if begins(line, "["):
                free = begins(line, *_FREE_TEXT)
            if len(line) <= MAX_WORD_BYTES or k in skipped or (free and "[" not in line):
                continue
            words = _WORD.findall(line[:MAX_LINE_BYTES].partition(";")[0])
            if len(line) > MAX_LINE_BYTES or max(map(len, words), default=0) > MAX_WORD_BYTES:
                raise InputError(
                    f"{self.name}: line {k + 1} is past EPANET's limit of {MAX_LINE_BYTES:,} "
                    f"characters in a line, or {MAX_WORD_BYTES} in a word. Shorten it."
                )

    def _end(self) -> int:
        ends = (k for k, line in enumerate(self.lines) if "[" in line and begins(line, "[END"))
        return next(ends, len(self.lines))


def begins(word: str, *keywords: str) -> bool:
    """Whether EPANET takes `word` for one of the keywords: by its start, in any case."""
    return word.lstrip(" \t").upper().startswith(keywords)


def line_of(*words: str, remark: str = "") -> str:
    """A line of these words, with quotes around any that holds a space."""
    line = " " + " ".join(f'"{word}"' if " " in word else word for word in words)
    # EPANET 2.2 reads past the end of a line by the length of what is quoted, so leave that blank.
    blank = sum(len(word) + 2 for word in words if " " in word)
    return f"{line} ;{' ' * blank} {remark}" if blank or remark else line


def readable(text: str) -> str:
    """Text from the file as its author saw it: UTF-8 or else Windows-1252."""
    data = text.encode("latin-1", errors="replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")


def clock(seconds: float) -> str:
    """Hours, minutes and seconds.

    >>> clock(90061)
    '25:01:01'
    """
    minutes, second = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"
