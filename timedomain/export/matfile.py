"""A MATLAB file of level 5, in which `vsc.p_kw` is the field `p_kw` of the struct `vsc`."""

import io
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.io import savemat

from agi.symbolic.system import Array
from smallsignal.export.identifiers import Identifiers
from smallsignal.export.matlab import KEYWORDS

_INDEX = "signal_names"


def matfile(time_s: Array, columns: Mapping[str, Array]) -> bytes:
    """Column vectors, and a cell array that gives each signal's name and its name in MATLAB."""
    variables: dict[str, Any] = {"time_s": time_s}
    free = Identifiers([*KEYWORDS, "time_s", _INDEX])
    structs: dict[str, tuple[str, Identifiers]] = {}
    index = []
    for name, values in columns.items():
        owner, _, key = name.partition(".")
        if owner not in structs:
            structs[owner] = free.of(owner), Identifiers(KEYWORDS)
        struct, fields = structs[owner]
        field = fields.of(key)
        variables.setdefault(struct, {})[field] = values
        index.append([name, f"{struct}.{field}"])
    variables[_INDEX] = np.array(index, dtype=object)
    content = io.BytesIO()
    savemat(content, variables, long_field_names=True, oned_as="column")
    return content.getvalue()
