"""A plant: named buses, lines and devices. It never changes; `replace` makes another."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from agi.changes import apply_changes, not_a_path, paths_of
from agi.devices.bus import Bus
from agi.devices.device import Device
from agi.errors import InputError, suggest
from agi.parameters import Parameters, flatten, keys_of, numbers_of
from agi.settings import Limits, Scenario, Settings

if TYPE_CHECKING:
    import pandas as pd

D = TypeVar("D")

RESERVED: dict[str, type[Parameters]] = {"case": Settings, "limits": Limits}


@dataclass(frozen=True, eq=False)
class Plant:
    """Any network of AC and DC buses with the devices on them.

    >>> import agi
    >>> plant = agi.load("segria")
    >>> weak = plant.replace({"grid.scr": 1.8})
    >>> plant["grid.scr"], weak["grid.scr"]
    (2.0, 1.8)
    """

    devices: Mapping[str, Device]
    """Buses, lines and devices by name."""
    settings: Settings = field(default_factory=Settings)
    """The `[case]` table."""
    limits: Limits = field(default_factory=Limits)
    """The `[limits]` table."""
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)
    """The stored runs by name."""
    name: str = "plant"
    """What results are headed with; for a case, its file's name."""
    folder: Path | None = None
    """Where the paths in the case start from."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "devices", dict(self.devices))
        buses = self.buses
        for name, device in self.devices.items():
            if not name or "." in name or name in RESERVED or not name.isprintable():
                raise InputError(
                    f"{name!r} cannot name a component: choose printable text with no dot, "
                    "other than 'case' and 'limits'."
                )
            for key, side in keys_of(type(device)).terminals.items():
                bus = getattr(device, key)
                if bus not in buses or side not in (None, buses[bus].side):
                    raise InputError(self._wrong_bus(f"{name}.{key}", bus, side))

    def __getitem__(self, path: str) -> Any:
        """The value at `component.key`, or the component itself. An unset key gives None."""
        name, dot, key = str(path).partition(".")
        everything = self._everything()
        if name not in everything:
            if not isinstance(path, str) or paths_of(path, everything):
                raise not_a_path(path, everything, "grid.scr")
            raise InputError(f"{path}: there is no component {name!r}. {suggest(name, everything)}")
        if not dot:
            return everything[name]
        table = flatten(everything[name])
        if key not in table:
            raise InputError(f"{path} is not a key of this component. {suggest(key, table)}")
        return table[key]

    def __setitem__(self, path: str, value: object) -> NoReturn:
        raise TypeError(f"A plant is frozen. For a changed copy: plant.replace({{{path!r}: ...}})")

    def __contains__(self, path: str) -> bool:
        """Whether the plant has that component, or that `component.key`."""
        name, dot, key = str(path).partition(".")
        component = self._everything().get(name)
        return component is not None and (not dot or key in flatten(component))

    def __repr__(self) -> str:
        count = len(self.buses)
        return f"<Plant {self.name}: {count} buses, {len(self.devices) - count} devices>"

    def replace(self, changes: Mapping[str, Any]) -> Plant:
        """A copy with new values at `component.key` paths.

        A bare name with a device adds or swaps that component, and with None removes it.
        """
        everything = apply_changes(
            self._everything(), changes, (Device, Scenario), RESERVED, "grid.scr"
        )
        return assemble_plant(everything, self.name, self.folder)

    def parameters(self) -> dict[str, float | None]:
        """Every numeric parameter of every device, by path. None is a key that was left unset."""
        return {
            f"{name}.{key}": value
            for name, device in self.devices.items()
            for key, value in numbers_of(device).items()
        }

    def to_frame(self) -> pd.DataFrame:
        """The value of every key of every device, by path. None is a key that was left unset."""
        import pandas as pd

        values = {
            f"{name}.{key}": value
            for name, device in self.devices.items()
            for key, value in flatten(device).items()
        }
        return pd.Series(values, dtype=object).rename_axis("path").to_frame("value")

    def find(self, cls: type[D]) -> dict[str, D]:
        """The devices of one class, by name."""
        return {name: d for name, d in self.devices.items() if cls in type(d).__mro__}  # type: ignore[misc]

    @cached_property
    def buses(self) -> dict[str, Bus]:
        """The AC and DC buses by name."""
        return self.find(Bus)

    @cached_property
    def base_va(self) -> float:
        """The base of per-unit powers and of the short-circuit ratio, in VA."""
        rated_kva = self.settings.base_kva or sum(d.rating_kva() for d in self.devices.values())
        return 1e3 * (rated_kva or 1000.0)

    def _repr_html_(self) -> str:
        import pandas as pd

        rows = {
            name: (device.kind, ", ".join(f"{key} = {value}" for key, value in given.items()))
            for name, device in self.devices.items()
            for given in [flatten(device, given_only=True)]
        }
        frame = pd.DataFrame.from_dict(rows, orient="index", columns=["kind", "keys given"])
        with pd.option_context("display.max_colwidth", None):
            table = frame.to_html(max_rows=60)
        lead = ". ".join(filter(None, [repr(self)[1:-1], self.settings.title]))
        return f"<p>{escape(lead)}</p>{table}"

    def _everything(self) -> dict[str, Parameters]:
        return {"case": self.settings, "limits": self.limits, **self.devices, **self.scenarios}

    def _wrong_bus(self, path: str, bus: str, side: str | None) -> str:
        fitting = [name for name, found in self.buses.items() if side in (None, found.side)]
        wanted = {"ac": "an AC bus", "dc": "a DC bus", None: "a bus"}[side]
        return f"{path} = {bus!r} is not {wanted} of this plant. {suggest(bus, fitting)}"


def check_plant(plant: object) -> None:
    """Refuse a case's name, or a result, where a plant is needed."""
    if not isinstance(plant, Plant):
        cure = "its .plant" if hasattr(plant, "plant") else "what agi.load(case) returns"
        raise InputError(f"A plant is needed here, not this {type(plant).__name__}. Give {cure}.")


def assemble_plant(components: Mapping[str, Parameters], name: str, folder: Path | None) -> Plant:
    """Sort the tables of a case into a plant."""
    devices: dict[str, Any] = dict(components)
    settings = devices.pop("case", None) or Settings()
    limits = devices.pop("limits", None) or Limits()
    scenarios = {key: devices.pop(key) for key in list(devices) if type(devices[key]) is Scenario}
    return Plant(devices, settings, limits, scenarios, name, folder)
