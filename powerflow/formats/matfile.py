"""The real matrices of a MAT-file, as MathWorks's "MAT-File Format" describes level 5.

scipy's reader unpacks without bound, and can end the process on a damaged file. This one passes
over all but numbers and one level of structures.
"""

import struct
import zlib
from collections.abc import Iterator
from itertools import islice

import numpy as np

from agi.errors import InputError
from powerflow.formats.limits import (
    MAX_MATLAB_MB,
    MAX_MATRIX_ROWS,
    MAX_NUMBERS,
    MAX_VARIABLES,
    check,
)

Matrix = list[list[float]]

_MATRIX, _COMPRESSED = 14, 15
_STRUCTURE, _NUMERIC, _COMPLEX = 2, range(6, 16), 0x800
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}


def parse_matfile(data: bytes) -> dict[str, Matrix]:
    """The fields of the structure that holds a case, or else the file's own variables."""
    try:
        return _Reader(data).case()
    except InputError:
        raise
    except (ValueError, LookupError, struct.error, zlib.error):
        raise InputError(
            "is damaged, or not a MAT-file of version 5 to 7. Save it with -v7."
        ) from None


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._order = {b"\0\1IM": "<", b"\1\0MI": ">"}[data[124:128]]
        self._body = memoryview(data)[128:]
        self._unpacked = self._numbers = self._rows = self._variables = 0

    def case(self) -> dict[str, Matrix]:
        variables, cases = {}, {}
        for kind, body in self._elements(self._body):
            if kind == _COMPRESSED:
                ((kind, body),) = self._elements(self._unpack(body))
            if kind != _MATRIX:
                raise ValueError
            name, matrix, fields = self._variable(body)
            if matrix is not None:
                variables[name] = matrix
            elif fields.keys() & {"bus", "busdc"}:
                cases[name] = fields
        if len(cases) > 1:
            raise InputError(f"holds several cases ({', '.join(cases)}). Save only one.")
        for fields in cases.values():
            found = {name: self._variable(body)[1] for name, body in fields.items()}
            return {name: matrix for name, matrix in found.items() if matrix is not None}
        return variables

    def _unpack(self, body: memoryview) -> memoryview:
        most = MAX_MATLAB_MB * 10**6
        data = zlib.decompressobj().decompress(body, most + 1 - self._unpacked)
        self._unpacked += len(data)
        check(self._unpacked, most, "bytes once unpacked")
        return memoryview(data)

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        """The type and content of each. One of up to four bytes shares a word with its type."""
        at = 0
        while at < len(data):
            kind, size = struct.unpack_from(f"{self._order}II", data, at)
            if kind >> 16:
                kind, size, start, at = kind & 0xFFFF, kind >> 16, at + 4, at + 8
            else:
                start, at = at + 8, at + 8 + size + (0 if kind == _COMPRESSED else -size % 8)
            if start + size > min(at, len(data)):
                raise ValueError
            yield kind, data[start : start + size]

    def _variable(self, body: memoryview) -> tuple[str, Matrix | None, dict[str, memoryview]]:
        """A name, with the rows of a real matrix or the unread fields of a single structure."""
        self._variables += 1
        check(self._variables, MAX_VARIABLES, "variables")
        parts = list(islice(self._elements(body), MAX_VARIABLES + 6))
        if not parts:
            return "", [], {}
        flags = int(self._array(*parts[0])[0])
        if flags & 0xFF not in (_STRUCTURE, *_NUMERIC) or flags & _COMPLEX:
            return "", None, {}
        shape, name = self._array(*parts[1], "i"), _name(parts[2][1])
        if len(shape) != 2:
            return name, None, {}
        rows, columns = map(int, shape)
        if flags & 0xFF == _STRUCTURE:
            return name, None, self._fields(parts[3:]) if rows == columns == 1 else {}
        values = self._array(*parts[3], "iuf")
        if min(rows, columns) < 0 or rows * columns != len(values):
            raise ValueError
        self._numbers, self._rows = self._numbers + len(values), self._rows + rows
        check(self._numbers, MAX_NUMBERS, "numbers")
        check(self._rows, MAX_MATRIX_ROWS, "rows")
        with np.errstate(invalid="ignore"):  # a signalling NaN
            return name, values.astype(float).reshape(columns, rows).T.tolist(), {}

    def _fields(self, parts: list[tuple[int, memoryview]]) -> dict[str, memoryview]:
        length, names = max(int(self._array(*parts[0])[0]), 1), parts[1][1]
        check(len(names) // length, MAX_VARIABLES, "variables")
        starts = range(0, len(names), length)
        return {
            _name(names[k : k + length]): body
            for k, (_, body) in zip(starts, parts[2:], strict=True)
        }

    def _array(self, kind: int, data: memoryview, allowed: str = "iu") -> np.ndarray:
        if _TYPES[kind][0] not in allowed:
            raise ValueError
        return np.frombuffer(data, self._order + _TYPES[kind])


def _name(data: memoryview) -> str:
    return bytes(data[:64]).partition(b"\0")[0].decode("ascii")
