"""The numbers that a MATLAB file assigns. A script is parsed, and never run."""

import io
import re
import warnings
from pathlib import Path

import numpy as np

from agi.errors import InputError
from agi.files import read_bytes, read_text

MAX_MB = 50

Matrix = list[list[float]]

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
_NUMBER = re.compile(r"[+-]?(?:(?:[0-9]++\.?[0-9]*+|\.[0-9]++)(?:[ed][+-]?[0-9]++)?|inf|nan)", re.I)


def read_matrices(path: Path) -> dict[str, Matrix]:
    """Each numeric variable, or field of a structure, of a .m or .mat file. A scalar is 1 by 1."""
    if path.suffix.lower() == ".mat":
        return _binary(path)
    text = read_text(path, MAX_MB)
    try:
        return parse_script(text)
    except InputError as error:
        raise InputError(f"{path}, {error}") from None


def parse_script(text: str) -> dict[str, Matrix]:
    """The literal numbers that a script assigns. Any other statement is refused.

    >>> parse_script("mpc.baseMVA = 100;  % MVA\\nmpc.bus = [1 3; 2 1];")
    {'baseMVA': [[100.0]], 'bus': [[1.0, 3.0], [2.0, 1.0]]}
    """
    code = _NOISE.sub(_blank, _without_blocks(text.replace(_JOINED, " ")))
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
        else:
            shown = code[at : at + 60].partition("\n")[0].strip()
            raise InputError(
                f"line {_line(code, at)}: {shown!r} does not assign plain numbers, or lacks its "
                "closing bracket. The file is never run: if it computes, write its result with "
                "MATPOWER's savecase."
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
    for row in re.compile(r"[^\[\];\n]+").finditer(code, start, end):
        cells = row[0].replace(",", " ").split()
        for cell in cells:
            if not _NUMBER.fullmatch(cell):
                raise InputError(
                    f"line {_line(code, row.start())}: {cell[:40]!r} is not a number. The file is "
                    "never run, so write the value in place of a name or a formula."
                )
        if cells and rows and len(cells) != len(rows[0]):
            raise InputError(
                f"line {_line(code, row.start())}: this row has {len(cells)} values, and the "
                f"first of its matrix has {len(rows[0])}. Make them equal, with decimal points."
            )
        if cells:
            rows.append([float(cell.lower().replace("d", "e")) for cell in cells])
    return rows


def _binary(path: Path) -> dict[str, Matrix]:
    from scipy.io import loadmat

    data = read_bytes(path, MAX_MB)
    try:
        with warnings.catch_warnings(action="ignore"):
            variables = loadmat(io.BytesIO(data))
    except Exception:  # what scipy raises for a damaged file is not documented
        raise InputError(
            f"{path}: is damaged, or not a MAT-file of version 7 or below. Save it with -v7."
        ) from None
    structures = {
        name: value
        for name, value in variables.items()
        if isinstance(value, np.ndarray) and value.size == 1 and value.dtype.names
        if {"bus", "busdc"} & set(value.dtype.names)
    }
    if len(structures) > 1:
        raise InputError(f"{path}: holds several cases ({', '.join(structures)}). Save only one.")
    for value in structures.values():
        variables = {name: value[name].item() for name in value.dtype.names or ()}
    return {
        name: value.astype(float).tolist()
        for name, value in variables.items()
        if isinstance(value, np.ndarray) and value.ndim == 2 and value.dtype.kind in "fiub"
    }
