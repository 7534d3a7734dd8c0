"""A rising main, from a case of its own, a ride-through case or a converter case."""

from dataclasses import dataclass
from pathlib import Path

import agi
from agi.devices.dc.pump_curve import WEIGHT_N_PER_M3
from agi.devices.dc.pump_drive import PumpDrive
from agi.errors import InputError, suggest
from agi.files import PathLike
from hydro.hammer.tables import Pipe, Pump, tables_of
from hydro.studies.casefile import Changes, Described, Schema, amended, blamed_on

DEFAULT_CASE = "hammer-segria"
SCHEMA = Schema(Path(__file__).with_name("cases"), {"pump": Pump, "pipe": Pipe})


@dataclass(frozen=True, eq=False, repr=False)
class Case(Described):
    """A pump, with a check valve, and its pipe."""

    pump: Pump
    """The keys of `[pump]`."""
    pipe: Pipe
    """The keys of `[pipe]`."""

    def __post_init__(self) -> None:
        if self.pump_efficiency > 1 + 1e-9:
            raise InputError(
                f"pump.p_kw = {self.pump.p_kw:g} cannot raise {self.pipe.flow_m3_per_h:g} m³/h by "
                f"{self.pipe.head_m:.4g} m with friction, which takes at least "
                f"{self.pump.p_kw * self.pump_efficiency:.4g} kW."
            )

    @property
    def pump_efficiency(self) -> float:
        """What the stated power, flow and head imply."""
        water_w = WEIGHT_N_PER_M3 * self.pipe.flow_m3_per_h / 3600 * self.pipe.head_m
        return water_w / self.pump.shaft_w

    def drive(self, bus: str, ramp_s: float) -> PumpDrive:
        """The same pump and pipe as a device of a converter case, with `ramp_s` as its limit."""
        pipe = self.pipe
        return self.pump.drive(
            bus,
            ramp_s,
            head_m=pipe.head_m,
            pump_efficiency=min(self.pump_efficiency, 1.0),
            static_head_pu=pipe.lift_m / pipe.head_m,
            pipe_length_m=pipe.length_m,
            pipe_diameter_m=pipe.diameter_m,
        )


def load(
    case: PathLike = DEFAULT_CASE, changes: Changes = None, *, drive: str | None = None
) -> Case:
    """Read a case file or a bundled case, with `changes` at `table.key` paths.

    Of a converter case it takes the `pump_drive` named `drive`, or the only one, at its rated
    point. Changes to `pipe.*` then give what that device does not state, such as `pipe.rating_m`.

    >>> load("hammer-segria", {"pipe.rating_m": 28}).pipe.rating_m
    28.0
    """
    path, tables = SCHEMA.read(case)
    if "pipe" not in tables and any("bus" in table for table in tables.values()):
        plant, name = load_drive(case, changes, drive)
        tables = tables_of(plant[name]) | {"case": {"title": plant.settings.title}}
        changes = {key: value for key, value in (changes or {}).items() if key.startswith("pipe.")}
    with blamed_on(case):
        changed = amended(tables, changes, path)
        if "clouds" in tables:  # a ride-through case, whose other tables are not this study's
            for name in tables.keys() - {"case", *SCHEMA.tables}:
                changed.pop(name, None)
        return Case(**SCHEMA.fields(path, changed))


def bundled_cases() -> dict[str, str]:
    """The name and title of each bundled case of this study.

    >>> "hammer-segria" in bundled_cases()
    True
    """
    return SCHEMA.bundled_cases()


def load_drive(case: PathLike, changes: Changes, drive: str | None) -> tuple[agi.Plant, str]:
    """A converter case, and the name of the drive in it that is meant."""
    own = {key: value for key, value in (changes or {}).items() if not key.startswith("pipe.")}
    plant = agi.load(case, own)
    names = list(plant.find(PumpDrive))
    if not names:
        raise InputError(f'{case}: has no device of kind = "pump_drive", and so no pipe.')
    if drive not in names and (drive or len(names) > 1):
        raise InputError(f"{case}: name one pump_drive with --drive. {suggest(drive or '', names)}")
    return plant, drive or names[0]
