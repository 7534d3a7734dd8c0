"""The lines of an EPANET input file, edited so that all others stay byte for byte."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from agi.errors import InputError
from agi.files import PathLike, read_bytes, read_text

MAX_MB = 50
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
        lines = re.split(r"\r*\n|\r", data.decode("latin-1").rstrip("\0\x1a"))
        text = cls(str(path), tuple(lines), "\r\n" if b"\r\n" in data else "\n")
        if not any(text.rows("JUNCTIONS")):
            raise InputError(
                f"{path}: has no [JUNCTIONS], so it is no EPANET input file. "
                "In EPANET, choose File, Export, Network."
            )
        return text

    @property
    def content(self) -> bytes:
        """The file."""
        return self.line_end.join(self.lines).encode("latin-1")

    def rows(self, section: str) -> Iterator[tuple[int, list[str]]]:
        """The position and words of each line of a section, wherever and however often it comes."""
        inside = False
        for k, line in enumerate(self.lines[: self._end()]):
            if line.lstrip(" \t").startswith("["):
                inside = begins(line.lstrip(" \t"), f"[{section}")
            elif inside and (found := _WORD.findall(line.partition(";")[0])):
                yield k, [word.strip('"') for word in found]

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
