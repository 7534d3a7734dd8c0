"""The tables of a pandapower network, from an object or from JSON.

pandapower's own JSON reader imports the modules and classes that a file names. This one takes
the tables as plain data, and needs no pandapower.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from agi.errors import InputError
from agi.files import read_text
from powerflow.formats.draft import UnrepresentableError
from powerflow.formats.limits import (
    MAX_ELEMENTS,
    MAX_JSON_BRACKETS,
    MAX_JSON_MB,
    MAX_JSON_VALUES,
    check,
)


@dataclass(frozen=True)
class Row:
    """One element. An empty cell is left out of `cells`."""

    table: str
    index: int
    cells: dict[str, Any]

    @property
    def name(self) -> str:
        """The element's name in a plant."""
        return f"{self.table}_{self.index}"

    def __call__(self, column: str, default: float | None = None) -> float:
        """The number in a column."""
        value = self.cells.get(column, default)
        if not isinstance(value, int | float):
            raise UnrepresentableError(f"its {column} is missing, or is not a number")
        return float(value)

    def text(self, column: str) -> str:
        """The text in a column, which may be empty."""
        return str(self.cells.get(column, ""))

    def flag(self, column: str, default: bool = False) -> bool:
        """The truth value in a column."""
        return bool(self(column, default))

    def whole(self, column: str) -> int:
        """The index of another element."""
        if not self(column).is_integer():
            raise UnrepresentableError(f"its {column} is not a whole number")
        return int(self(column))


@dataclass(frozen=True)
class Tables:
    """A network's tables by name, without results, and the values that stand beside them."""

    rows: dict[str, list[Row]]
    values: Row
    options: dict[str, Any]
    """What the network tells `runpp` to do by default."""

    def __getitem__(self, table: str) -> list[Row]:
        return self.rows.get(table, [])


def tables_of(net: Mapping[str, Any]) -> Tables:
    """The tables of a pandapowerNet, which is left as it is."""
    frames = {}
    for name, frame in net.items():
        if _is_input(name) and hasattr(frame, "columns") and len(frame):
            cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
            frames[name] = {"columns": frame.columns, "index": frame.index.tolist(), "data": cells}
    return _tables(frames, net)


def read_tables(path: Path) -> Tables:
    """The tables of a file that `pandapower.to_json` wrote."""
    text = read_text(path, MAX_JSON_MB)
    try:
        net = _parsed(text)
        net = net.get("_object", net)
        net = _parsed(net) if isinstance(net, str) else net
        frames = {}
        for name, value in net.items():
            if _is_input(name) and isinstance(value, dict) and "_object" in value:
                if str(value.get("_class")).endswith("DataFrame"):
                    frames[name] = _parsed(value["_object"])
                else:
                    net[name] = _number(value["_object"])
        return _tables(frames, net)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except RecursionError:
        raise InputError(f"{path}: nests its brackets more deeply than any network does.") from None
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        where = f" ({error})" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(
            f"{path}: is not a pandapower network{where}. Write it with pandapower.to_json."
        ) from None


def _parsed(text: str) -> Any:
    """Each table is JSON within a string, so the count for a whole file includes them all."""
    check(text.count(","), MAX_JSON_VALUES, "values")
    check(text.count("[") + text.count("{"), MAX_JSON_BRACKETS, "lists and objects")
    return json.loads(text)


def _is_input(name: str) -> bool:
    return not name.startswith(("res_", "_"))


def _number(value: object) -> object:
    """A numpy scalar is stored as text."""
    try:
        return float(value) if isinstance(value, str) else value
    except ValueError:
        return value


def _cells(pairs: Any) -> dict[str, Any]:
    plain = ((key, value.item() if _is_numpy(value) else value) for key, value in pairs)
    return {
        key: value
        for key, value in plain
        if value is not None and not (isinstance(value, float) and math.isnan(value))
    }


def _is_numpy(value: Any) -> bool:
    return type(value).__module__ == "numpy" and value.ndim == 0


def _tables(frames: dict[str, Any], net: Mapping[str, Any]) -> Tables:
    if "bus" not in frames:
        raise InputError("is not a pandapower network: it has no table of buses.")
    check(sum(len(frame["index"]) for frame in frames.values()), MAX_ELEMENTS, "elements")
    rows = {
        name: [
            Row(name, index if type(index) is int else k, _cells(zip(columns, cells, strict=True)))
            for k, (index, cells) in enumerate(zip(frame["index"], frame["data"], strict=True))
        ]
        for name, frame in frames.items()
        if len(columns := frame["columns"])
    }
    if "sn_kva" in net and "sn_mva" not in net:
        raise InputError("is from pandapower 1, which counted kW. Save it with a later release.")
    values = _cells((key, net.get(key)) for key in ("sn_mva", "f_hz"))
    if sum(type(value) in (int, float) and abs(value) < 1e99 for value in values.values()) < 2:
        raise InputError("the network's sn_mva and f_hz must be numbers.")
    return Tables(rows, Row("net", 0, values), dict(net.get("user_pf_options") or {}))
