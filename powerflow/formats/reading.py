"""From a file, an object or a name to the reader that it needs."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from agi.errors import InputError, suggest
from agi.files import PathLike
from agi.plant import Plant
from powerflow.formats.draft import Draft
from powerflow.formats.matacdc import add_matacdc
from powerflow.formats.matlab import read_matrices
from powerflow.formats.matpower import read_matpower
from powerflow.formats.pandapower_reader import read_pandapower
from powerflow.formats.pandapower_tables import Row, Tables, read_tables, tables_of

BUNDLED = "pandapower:"
_MATLAB = (".m", ".mat")


def read_network(
    source: PathLike | Mapping[str, Any],
    dc_file: PathLike | None = None,
    *,
    f_hz: float = 50.0,
    dynamic: bool = False,
) -> Plant:
    """The plant of a pandapower, MATPOWER or MatACDC network. No file is ever executed.

    `source` is a pandapowerNet, a .json, .m or .mat file, or a name such as "pandapower:case14".
    `dc_file` is the DC half of a MatACDC pair. `f_hz` serves files that state no frequency, and
    `dynamic` gives lines and transformers their transients in runs.

    An AC bus is named by its number, and a DC bus as in "dc_3". An element with no model raises
    `agi.InputError`. `plant.settings.description` lists what is out of service or has no supply.

    >>> import powerflow
    >>> round(powerflow.solve(read_network("pandapower:case9")).ac_buses["8"].vm_pu, 4)
    0.9576
    """
    label = "the pandapower network" if isinstance(source, Mapping) else os.fspath(source)
    if isinstance(source, Mapping) or Path(label).suffix.lower() not in _MATLAB:
        if dc_file is not None:
            raise InputError(f"{dc_file}: a DC file goes with a MATPOWER case, and not {label}.")
        draft = _pandapower(source, label, dynamic)
    else:
        case = read_matrices(Path(label))
        with _in(label):
            draft = read_matpower(case, f_hz, dynamic)
    if dc_file is not None:
        case = read_matrices(Path(dc_file))
        with _in(os.fspath(dc_file)):
            add_matacdc(draft, case)
    name = "network" if isinstance(source, Mapping) else Path(label.removeprefix(BUNDLED)).stem
    with _in(label if dc_file is None else f"{label} with {dc_file}"):
        return draft.finish(name)


def is_network(source: str) -> bool:
    """Whether `read_network` is the reader for this name, and not `agi.load`."""
    return source.startswith(BUNDLED) or Path(source).suffix.lower() in (".json", *_MATLAB)


@contextmanager
def _in(label: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{label}: {error}") from None


def _pandapower(source: PathLike | Mapping[str, Any], label: str, dynamic: bool) -> Draft:
    if isinstance(source, Mapping):
        with _in(label):
            tables = tables_of(source)
    elif label.startswith(BUNDLED):
        tables = _bundled(label.removeprefix(BUNDLED))
    elif Path(label).suffix.lower() == ".json":
        tables = read_tables(Path(label))
    else:
        raise InputError(
            f"{label}: a network is a .json, .m or .mat file, or a name such as {BUNDLED}case14."
        )
    with _in(label):
        return read_pandapower(tables, dynamic)


def bundled_networks() -> dict[str, Any]:
    """The functions of `pandapower.networks` that make a network from nothing, by name."""
    import inspect

    import pandapower.networks

    return {
        name.removeprefix("create_"): function
        for name, function in vars(pandapower.networks).items()
        if inspect.isfunction(function) and function.__module__.startswith("pandapower.networks")
        if all(
            p.default is not p.empty or p.kind is p.VAR_KEYWORD
            for p in inspect.signature(function).parameters.values()
        )
    }


def _bundled(name: str) -> Tables:
    """Importing pandapower takes seconds, so a network's tables are kept in the cache folder."""
    from importlib.metadata import version

    from agi.symbolic.cache import digest, remembered

    def make() -> dict[str, Any]:
        import warnings

        known = bundled_networks()
        if name not in known:
            raise InputError(f"{BUNDLED}{name}: there is no such network. {suggest(name, known)}")
        with warnings.catch_warnings(action="ignore"):
            tables = tables_of(known[name]())
        rows = {
            table: [(row.index, _plain(row.cells)) for row in rows]
            for table, rows in tables.rows.items()
        }
        return {"rows": rows, "values": tables.values.cells, "options": tables.options}

    name = name.removeprefix("create_")
    data = remembered(digest(["network tables 1", version("pandapower"), name]), make)
    rows = {table: [Row(table, *row) for row in rows] for table, rows in data["rows"].items()}
    return Tables(rows, Row("net", 0, data["values"]), data["options"])


def _plain(cells: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in cells.items() if isinstance(value, int | float | str)}
