"""A folder of files, such as a market's days, as one series."""

import logging
import os
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np

from agi.errors import InputError
from agi.series.grid import MAX_PERIODS
from agi.series.reading.sheet import Channel, Hints, Sheet, Times
from agi.series.series import Series
from agi.series.tables.limits import MAX_MB

MAX_FILES = 20_000
_FILES_PER_MESSAGE = 500


def joined(
    folder: Path,
    hints: Hints,
    read_file: Callable[[Path, Hints], Series],
    assemble: Callable[[Sheet, Hints], Series],
) -> Series:
    """The series of every file, in order of time. A file that holds none is named in a warning."""
    parts: dict[str, Series] = {}
    faults = []
    paths, periods = _files(folder), 0
    for done, path in enumerate(paths, 1):
        if done % _FILES_PER_MESSAGE == 0:
            logging.getLogger("agi").info("Reading %s: %d of %d files", folder, done, len(paths))
        own = replace(hints, notes=[], warnings=[])
        try:
            parts[path.name] = read_file(path, own)
        except InputError as error:
            faults.append(f"{path.name}: {str(error).removeprefix(f'{path}: ')}")
        else:
            hints.notes.extend(own.notes)
            hints.warnings.extend(own.warnings)
            if (periods := periods + len(parts[path.name])) > MAX_PERIODS:
                raise InputError(f"holds more than the limit of {MAX_PERIODS:,} periods.")
    if not parts:
        raise InputError(faults[0] if faults else "is a folder with no files.")
    if faults:
        hints.warnings.append(f"{len(faults)} of the files were left out. {faults[0]}")
    (name, first), every = next(iter(parts.items())), list(parts.values())
    for other, part in parts.items():
        same = part.column == first.column or (part.role and part.role == first.role)
        if part.calendar != "dated" or part.unit != first.unit or not (same or hints.column):
            raise InputError(
                f"holds files that are not parts of one dated series: {name} has {first.column!r} "
                f"in {first.unit}, and {other} has {part.column!r} in {part.unit}. Name one file."
            )
    starts = np.concatenate([part.edges[:-1] for part in every])
    lengths = np.concatenate([np.diff(part.edges) for part in every])
    values = np.concatenate([part.values for part in every])
    channels = [Channel(first.column, first.unit, values.copy, first.role)]
    for role in set.intersection(*(set(part.weather) for part in every)):
        beside = np.concatenate([part.weather[role] for part in every])
        channels.append(Channel(role, None, beside.copy, role))
    times = Times(starts, "dated", first.timezone, lengths)
    sheet = Sheet(f"{first.format}, {len(parts)} files", times, channels, first.column, first.site)
    series = assemble(
        replace(sheet, settled=True), replace(hints, unit=None, missing=(), cumulative=False)
    )
    return replace(
        series,
        columns=first.columns,
        duplicates=series.duplicates + sum(part.duplicates for part in every),
        sentinels=sum(part.sentinels for part in every),
    )


def _files(folder: Path) -> list[Path]:
    """The visible files. Of OMIE's versions of one day, .1 and .2, only the last."""
    try:
        with os.scandir(folder) as entries:
            visible = (e for e in entries if e.is_file() and not e.name.startswith((".", "~$")))
            paths = [Path(entry) for entry in islice(visible, MAX_FILES + 1)]
        if len(paths) > MAX_FILES or sum(p.stat().st_size for p in paths) > MAX_MB * 1e6:
            raise InputError(f"is beyond the limit of {MAX_FILES:,} files or {MAX_MB} MB in all.")
    except OSError as error:
        raise InputError(f"cannot be read: {(error.strerror or '').lower()}.") from None
    version = re.compile(r"(?i)(marginalpdbc\w+)\.\d")
    latest = {version.sub(r"\1", path.name): path for path in sorted(paths)}
    return list(latest.values())
