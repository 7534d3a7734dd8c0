"""A MATLAB file of level 5, in which `vsc.p_kw` is the field `p_kw` of the struct `vsc`.

The layout is that of MathWorks' "MAT-File Format". Text is UTF-16, since Octave cuts short the
UTF-8 that scipy writes.
"""

import struct
from collections.abc import Mapping

import numpy as np

from agi.symbolic.system import Array
from smallsignal.export.identifiers import Identifiers
from smallsignal.export.matlab import KEYWORDS

_INDEX = "signal_names"
_HEADER = b"MATLAB 5.0 MAT-file, written by agi".ljust(116) + bytes(8) + b"\x00\x01IM"
_INT8, _INT32, _UINT32, _DOUBLE, _MATRIX, _UTF16 = 1, 5, 6, 9, 14, 17
_CELLS, _STRUCT, _CHARACTERS, _NUMBERS = 1, 2, 4, 6
_FIELD_BYTES = 64


def matfile(time_s: Array, columns: Mapping[str, Array]) -> bytes:
    """Column vectors, and a cell array that gives each signal's name and its name in MATLAB."""
    free = Identifiers([*KEYWORDS, "time_s", _INDEX])
    owners: dict[str, tuple[str, Identifiers, dict[str, Array]]] = {}
    places = []
    for name, values in columns.items():
        owner, _, key = name.partition(".")
        if owner not in owners:
            owners[owner] = free.of(owner), Identifiers(KEYWORDS), {}
        variable, names, fields = owners[owner]
        field = names.of(key)
        fields[field] = values
        places.append(f"{variable}.{field}")
    structs = [_struct(variable, fields) for variable, _, fields in owners.values()]
    index = _matrix(_INDEX, _CELLS, (len(places), 2), *map(_text, [*columns, *places]))
    return b"".join([_HEADER, _column("time_s", time_s), *structs, index])


def _column(name: str, values: Array) -> bytes:
    numbers = _element(_DOUBLE, np.asarray(values, "<f8").tobytes())
    return _matrix(name, _NUMBERS, (len(values), 1), numbers)


def _text(text: str) -> bytes:
    data = text.encode("utf-16-le", "replace")
    return _matrix("", _CHARACTERS, (1, len(data) // 2), _element(_UTF16, data))


def _struct(name: str, fields: Mapping[str, Array]) -> bytes:
    width = struct.pack("<HHi", _INT32, 4, _FIELD_BYTES)  # in the short form of an element
    names = _element(_INT8, b"".join(key.encode().ljust(_FIELD_BYTES, b"\0") for key in fields))
    return _matrix(name, _STRUCT, (1, 1), width, names, *(_column("", v) for v in fields.values()))


def _matrix(name: str, kind: int, shape: tuple[int, int], *parts: bytes) -> bytes:
    flags, size = struct.pack("<II", kind, 0), struct.pack("<ii", *shape)
    head = _element(_UINT32, flags), _element(_INT32, size), _element(_INT8, name.encode())
    return _element(_MATRIX, b"".join([*head, *parts]))


def _element(kind: int, data: bytes) -> bytes:
    return b"".join([struct.pack("<II", kind, len(data)), data, bytes(-len(data) % 8)])
