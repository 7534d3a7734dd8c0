"""Reads a ride-through case, and the irradiance that it names."""

from pathlib import Path
from typing import Any

from agi.errors import InputError
from agi.files import PathLike
from agi.parameters import Parameters
from agi.validation import build
from hydro.hammer.casefile import Changes, amended, blamed_on, locate, read_case, refuse_others
from hydro.hammer.rising_main import Pipe, Pump
from hydro.ride_through.case import Operation, Prices, Pv, Site, Sky, Technology
from hydro.ride_through.clouds import Clouds, find_clouds
from hydro.system import Heading

DEFAULT_CASE = "ride-through-segria"
MAX_STEP_S = 900.0

_TABLES: dict[str, type[Parameters]] = {
    "case": Heading,
    "pump": Pump,
    "pv": Pv,
    "clouds": Sky,
    "prices": Prices,
    "operation": Operation,
    "pipe": Pipe,
}


def load(case: PathLike = DEFAULT_CASE, changes: Changes = None) -> Site:
    """Read a case file or a bundled case, with new values at `table.key` paths."""
    path = locate(case)
    tables = read_case(path)
    with blamed_on(case):
        tables = amended(tables, changes)
        stores = [name for name, table in tables.items() if table.get("kind") == "technology"]
        refuse_others(tables, [*_TABLES, *stores])
        technologies = {
            name: build(
                Technology, name, {k: v for k, v in tables.pop(name).items() if k != "kind"}
            )
            for name in stores
        }
        parts: dict[str, Any] = {
            name: build(cls, name, tables.get(name, {}))
            for name, cls in _TABLES.items()
            if name in tables or cls is not Pipe
        }
        parts |= vars(parts.pop("case"))
        return Site(
            **parts, technologies=technologies, name=path.stem, folder=path.resolve().parent
        )


def read_clouds(site: Site, path: PathLike) -> Clouds:
    """The clouds in a file of irradiance, read with the keys of the site's `[clouds]`."""
    from agi import series

    sky = site.clouds
    sun = series.read(path, column=sky.column)
    with blamed_on(path):
        sun = sun.to("W/m2")
        if sun.step_s > MAX_STEP_S:
            raise InputError(
                f"has a value every {sun.step_s:g} s, and a cloud lasts minutes. The limit is "
                f"{MAX_STEP_S:g} s; a minute or less is best."
            )
    return find_clouds(
        sun.edges[:-1] / 1e6,
        sun.values,
        site.pv,
        name=Path(path).name,
        days=sky.days,
        utc_offset_h=sky.utc_offset_h,
    )
