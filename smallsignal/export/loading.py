"""From a JSON export back onto a plant."""

from typing import Any

from agi.errors import InputError, suggest
from agi.files import PathLike
from agi.plant import Plant
from agi.symbolic.kernel import kernel_for
from smallsignal.export.jsonfile import read_json
from smallsignal.export.readout import structure
from smallsignal.export.tables import FORMAT, MARK

_MUST_MATCH = ("kind", "control", "inner")
"""The choices on which the meaning and the unit of a gain depend."""
_CURE = "Write one with: agi export CASE --format json --out FILE."


def load_tuning(plant: Plant, path: PathLike) -> Plant:
    """`plant` with the gains of a JSON export. Its set-points and its circuit stay as they are.

    >>> import agi, powerflow, smallsignal, tempfile
    >>> gains = smallsignal.tuning(powerflow.solve(agi.load("segria", {"vsc.ki_c": 6})))
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     load_tuning(agi.load("segria"), gains.save(f"{folder}/gains.json"))["vsc.ki_c"]
    6.0
    """
    devices = _devices(path)
    try:
        changes: dict[str, Any] = {}
        for name, table in devices.items():
            changes |= _changes(plant, name, table)
        return plant.replace(changes)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _devices(path: PathLike) -> dict[str, Any]:
    document = read_json(path, FORMAT, "tuning file", _CURE, MARK)
    if not isinstance(document.get("devices"), dict):
        raise InputError(f'{path}: has no table of "devices". {_CURE}')
    return dict(document["devices"])


def _changes(plant: Plant, name: str, table: Any) -> dict[str, Any]:
    if name not in plant.devices:
        raise InputError(
            f"it tunes {name!r}, which the case {plant.name} lacks. {suggest(name, plant.devices)}"
        )
    if not all(isinstance(_entry(table, key), dict) for key in ("structure", "gains")):
        raise InputError(f'{name} needs the tables "structure" and "gains". {_CURE}')
    device, gains = plant.devices[name], table["gains"]
    here = structure(device)
    for key in _MUST_MATCH:
        if table["structure"].get(key) != here.get(key):
            raise InputError(
                f"its gains are for {name}.{key} = {table['structure'].get(key)!r}, and the case "
                f"has {here.get(key)!r}. Change that key, or export from a case with that control."
            )
    sides = {key: plant.buses[bus].side for key, bus in device.terminals(name).items()}
    used = kernel_for(device, sides).gains
    for key in gains:
        if key not in used:
            raise InputError(f"{name}.{key} is no gain of the case's control. {suggest(key, used)}")
    return {f"{name}.{key}": _gain(name, key, gains.get(key)) for key in used}


def _gain(name: str, key: str, entry: Any) -> Any:
    field = "per_unit" if key.endswith("_pu") else "value"
    if not isinstance(entry, dict) or field not in entry:
        raise InputError(
            f'it gives no "{field}" for the gain {name}.{key}, which the case uses. Add it, or '
            "export from a case with the same control."
        )
    return entry[field]


def _entry(table: Any, key: str) -> Any:
    return table.get(key) if isinstance(table, dict) else None
