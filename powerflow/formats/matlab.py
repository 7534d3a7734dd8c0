"""The numbers that a MATLAB file assigns. A script is parsed, and never run."""

import re
from contextlib import suppress
from itertools import filterfalse
from pathlib import Path

from agi.errors import InputError
from agi.files import read_bytes, read_text
from powerflow.formats.limits import (
    MAX_MATLAB_MB,
    MAX_MATRIX_ROWS,
    MAX_NUMBERS,
    MAX_SCRIPT_LINES,
    MAX_VARIABLES,
    check,
)
from powerflow.formats.matfile import Matrix, parse_matfile

# A continued line keeps a mark of its own, so that lines can still be counted.
_JOINED = "\x1f"
_NOISE = re.compile(r"""'[^'\n]*'|"[^"\n]*"|[%#].*|\.\.\..*\n?""")
_BETWEEN = re.compile(r"[\s;,]*")
_HEADER = re.compile(r"function\b.*")
_LAST = re.compile(r"(return|end|endfunction)[^\S\n]*([;,\n]|\Z)")
_ASSIGNMENT = re.compile(
    r"""([A-Za-z]\w*(?:\.[A-Za-z]\w*)*+)[^\S\n]*+=[^\S\n]*+
    (\[[^\[\]=]*+\]|\{[^{}=]*+\}|(?:'')++|[\w.+-]++)[^\S\n]*+(?:[;,\n]|\Z)""",
    re.VERBOSE,
)
_NUMBER = re.compile(r"(?ai)[+-]?(?:(?:\d++\.?\d*+|\.\d++)(?:[ed][+-]?\d++)?|inf|nan)")
_PLAIN = re.compile(r"[0-9.eE+\- \t]*+")
_ROW = re.compile(r"[^\[\];\n]+")
_FILLED_ROW = re.compile(r"[0-9][^;\n]*+")
_WORD_OR_GAP = bytes(b" x"[byte > 32 and byte not in b",;"] for byte in range(256))


def read_matrices(path: Path) -> dict[str, Matrix]:
    """Each numeric variable, or field of a structure, of a .m or .mat file. A scalar is 1 by 1."""
    binary = path.suffix.lower() == ".mat"
    content = read_bytes(path, MAX_MATLAB_MB) if binary else read_text(path, MAX_MATLAB_MB)
    try:
        return parse_script(content) if isinstance(content, str) else parse_matfile(content)
    except InputError as error:
        joint = ", " if str(error).startswith("line ") else ": "
        raise InputError(f"{path}{joint}{error}") from None


def parse_script(text: str) -> dict[str, Matrix]:
    """The literal numbers that a script assigns. Any other statement is refused.

    >>> parse_script("mpc.baseMVA = 100;  % MVA\\nmpc.bus = [1 3; 2 1];")
    {'baseMVA': [[100.0]], 'bus': [[1.0, 3.0], [2.0, 1.0]]}
    """
    check(max(text.count("\n"), text.count(";")), MAX_SCRIPT_LINES, "lines")
    words = text.encode(errors="replace").translate(_WORD_OR_GAP).count(b" x")
    check(words + text.count("'") + text.count('"'), MAX_NUMBERS, "numbers")
    code = _NOISE.sub(_blank, _without_blocks(text.replace(_JOINED, " ")))
    check(_FILLED_ROW.subn("", code)[1], MAX_MATRIX_ROWS, "rows")
    found: dict[str, Matrix] = {}
    at, begun = 0, False
    while (at := _BETWEEN.match(code, at).end()) < len(code):  # type: ignore[union-attr]
        if header := _HEADER.match(code, at):
            if begun:
                break
            at = header.end()
        elif _LAST.match(code, at):
            break
        elif assignment := _ASSIGNMENT.match(code, at):
            name, value = assignment.groups()
            name = name.partition(".")[2] or name
            if value[0] in "{'":
                found.pop(name, None)
            else:
                found[name] = _matrix(code, *assignment.span(2))
            at = assignment.end()
            check(len(found), MAX_VARIABLES, "variables")
        else:
            shown = code[at : at + 60].partition("\n")[0].strip()
            raise InputError(
                f"line {_line(code, at)}: {shown!r} does not assign plain numbers, nests brackets, "
                "or lacks its closing bracket. The file is never run: if it computes, write its "
                "result with MATPOWER's savecase."
            )
        begun = True
    return found


def _blank(match: re.Match[str]) -> str:
    return {"'": "''", '"': "''", ".": _JOINED}.get(match[0][0], "")


def _without_blocks(text: str) -> str:
    """Blank the lines from `%{` to `%}`, which may nest."""
    lines, depth = text.split("\n"), 0
    for k, line in enumerate(lines):
        mark = line.strip()
        depth += mark in ("%{", "#{")
        if depth:
            lines[k] = ""
            depth -= mark in ("%}", "#}")
    return "\n".join(lines)


def _line(code: str, at: int) -> int:
    return code.count("\n", 0, at) + code.count(_JOINED, 0, at) + 1


def _matrix(code: str, start: int, end: int) -> Matrix:
    rows: Matrix = []
    for row in _ROW.finditer(code, start, end):
        try:
            cells = _numbers(row[0].replace(",", " "))
        except ValueError as error:
            raise InputError(
                f"line {_line(code, row.start())}: {str(error)[:40]!r} is not a number. The file "
                "is never run, so write the value in place of a name or a formula."
            ) from None
        if cells and rows and len(cells) != len(rows[0]):
            raise InputError(
                f"line {_line(code, row.start())}: this row has {len(cells)} values, and the "
                f"first of its matrix has {len(rows[0])}. Make them equal, with decimal points."
            )
        if cells:
            rows.append(cells)
    return rows


def _numbers(row: str) -> list[float]:
    """The numbers between spaces. A ValueError holds the first word that is none."""
    cells = row.split()
    if _PLAIN.fullmatch(row):  # of these signs, Python and MATLAB spell the same numbers
        with suppress(ValueError):
            return list(map(float, cells))
    for cell in filterfalse(_NUMBER.fullmatch, cells):
        raise ValueError(cell)
    return [float(cell.lower().replace("d", "e")) for cell in cells]
