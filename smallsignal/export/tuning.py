"""The tuning of a plant: what to load into its converters."""

from __future__ import annotations

from html import escape
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING

from agi.errors import InputError, StudyError, suggest
from agi.files import PathLike, write_file
from powerflow.operating_point import OperatingPoint, check_point
from smallsignal.export.c_header import as_c
from smallsignal.export.discrete import slow_loops
from smallsignal.export.matlab import as_matlab
from smallsignal.export.readout import read_device
from smallsignal.export.records import TuningData
from smallsignal.export.tables import COLUMNS, as_csv, as_json, rows
from smallsignal.linear_model import linearize

if TYPE_CHECKING:
    import pandas as pd

_WRITERS = {"json": as_json, "csv": as_csv, "matlab": as_matlab, "c": as_c}
_SUFFIXES = {".json": "json", ".csv": "csv", ".m": "matlab", ".h": "c", ".c": "c"}
MIN_SAMPLE_TIME_S, MAX_SAMPLE_TIME_S = 1e-9, 1e3


class Tuning(TuningData):
    """Each control's bases, set-points, gains and discrete coefficients, under `devices`.

    `devices["vsc"].gains["kp_c"]` has a `value` in SI, its `unit`, and a `per_unit` value.
    """

    def to_frame(self) -> pd.DataFrame:
        """One row for each number."""
        import pandas as pd

        return pd.DataFrame(rows(self), columns=COLUMNS)

    def text(self, format: str) -> str:
        """The content of a file in the format "json", "csv", "matlab" or "c"."""
        if format not in _WRITERS:
            raise InputError(f"{format!r} is not a tuning format. {suggest(str(format), _WRITERS)}")
        return _WRITERS[format](self)

    def save(self, path: PathLike, *, format: str | None = None) -> Path:
        """Write a file, by default in the format of its suffix: .json, .csv, .m or .h."""
        format = format or _SUFFIXES.get(Path(path).suffix.lower())
        if format is None:
            raise InputError(
                f"{path}: its suffix names no format. End it with .json, .csv, .m or .h, or "
                f"choose a format from: {', '.join(_WRITERS)}."
            )
        return write_file(path, self.text(format))

    def __repr__(self) -> str:
        count = sum(len(device.gains) for device in self.devices.values())
        return f"<Tuning of {self.case}: {count} gains, sampled every {self.sample_time_s:g} s>"

    def _repr_html_(self) -> str:
        frame = self.to_frame().query("group == 'gains'").drop(columns="group")
        table = frame.to_html(index=False, na_rep="", float_format="{:.6g}".format)
        texts = [repr(self)[1:-1], *self.warnings]
        return "".join(f"<p>{escape(text)}</p>" for text in texts) + str(table)


def tuning(point: OperatingPoint, *, sample_time_s: float = 1e-4) -> Tuning:
    """The gains in use at an operating point, whether given or derived from a bandwidth.

    The discrete coefficients are for a controller that samples every `sample_time_s`. The result's
    `warnings` say if that is too slow for a loop, or if the plant is unstable.

    >>> import agi, powerflow
    >>> gain = tuning(powerflow.solve(agi.load("segria"))).devices["vsc"].gains["r_v_pu"]
    >>> round(gain.value, 6), gain.unit, round(gain.per_unit, 6)
    (0.075, 'ohm', 0.15)
    """
    check_point(point)
    is_number = isinstance(sample_time_s, Real) and not isinstance(sample_time_s, bool)
    if not is_number or not MIN_SAMPLE_TIME_S <= sample_time_s <= MAX_SAMPLE_TIME_S:
        raise InputError(
            f"The sample time is {sample_time_s!r}. Give it in seconds, from "
            f"{MIN_SAMPLE_TIME_S:g} to {MAX_SAMPLE_TIME_S:g}: 1e-4 is 10 kHz."
        )
    step_s, slots = float(sample_time_s), point.equilibrium.system.slots
    devices = {
        name: read_device(point, name, step_s) for name, slot in slots.items() if slot.kernel.gains
    }
    warnings = [text for name, d in devices.items() for text in slow_loops(name, d.loops, step_s)]
    return Tuning(point.plant.name, step_s, devices, [*_instability(point), *warnings])


def _instability(point: OperatingPoint) -> list[str]:
    try:
        model = linearize(point)
    except (InputError, StudyError) as error:
        return [f"These gains were not checked for stability. {error}"]
    if model.stable:
        return []
    rate = model.eigenvalues.real.max()
    return [
        f"The plant is unstable with these gains: a mode grows at {rate:.3g} 1/s. "
        "Do not load them; agi tune seeks stable ones."
    ]
