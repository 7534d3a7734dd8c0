"""Chooses a run's file format by the ending of the file's name."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from agi.csvfile import csv_series
from agi.errors import InputError
from agi.files import write_file
from timedomain.export import comtrade

if TYPE_CHECKING:
    from timedomain.run import Run


def files_of(path: Path) -> list[Path]:
    """The files that saving to `path` writes. An ending that names no format is refused."""
    ending = path.suffix.lower()
    if ending not in ("", ".txt", ".csv", ".cfg", ".cff", ".mat"):
        raise InputError(
            f"{path}: a run cannot be written as {path.suffix}. End the name with .csv, with .cfg "
            "or .cff for COMTRADE, or with .mat for MATLAB."
        )
    return [path, comtrade.data_file(path)] if ending == ".cfg" else [path]


def save(run: Run, path: Path, signals: Sequence[str] | None, waveforms: bool) -> list[Path]:
    """Write some signals, by default all, after the waveforms if those are asked for."""
    files_of(path)
    columns = run.waveforms() if waveforms else {}
    names = run.signals if signals is None else signals
    columns |= {name: run[name] for name in names if name != "time_s"}
    match path.suffix.lower():
        case ".cfg":
            return comtrade.write_pair(path, run, columns)
        case ".cff":
            content = comtrade.combined(run, columns)
        case ".mat":
            from timedomain.export.matfile import matfile

            content = matfile(run.time_s, columns)
        case _:
            content = csv_series({"time_s": run.time_s} | columns)
    return [write_file(path, content)]
