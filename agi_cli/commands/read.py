"""`agi read`."""

from __future__ import annotations

import io
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from agi_cli import console
from agi_cli.options import Json
from agi_cli.outputs import check_writable

if TYPE_CHECKING:
    from agi.series import Series

EXAMPLE = "agi read prices.csv --timezone Europe/Madrid --plot prices.png"

_PICTURES = (".png", ".svg", ".pdf")


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def command(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A file, or a folder of them.")],
    column: Annotated[str | None, _option("NAME", "A header, or a word of one.")] = None,
    timezone: Annotated[str | None, _option("ZONE", "Of times that state none.")] = None,
    unit: Annotated[
        str | None, _option("SYMBOL", "The one that the values are written in.")
    ] = None,
    fill: Annotated[str | None, _option("RULE", "previous, linear, zero or previous-day.")] = None,
    stamp: Annotated[str | None, _option("PLACE", "start, middle or end of its period.")] = None,
    date_order: Annotated[str | None, _option("ORDER", "dmy, mdy or ymd.")] = None,
    decimal: Annotated[str | None, _option("MARK", "point or comma.")] = None,
    sheet: Annotated[str | None, _option("NAME", "Of a workbook.")] = None,
    where: Annotated[list[str] | None, _option("COLUMN=VALUE", "Keep these rows only.")] = None,
    missing: Annotated[list[str] | None, _option("TEXT", "Marks a missing value.")] = None,
    duplicates: Annotated[str | None, _option("RULE", "first, last or mean.")] = None,
    cumulative: Annotated[
        bool, typer.Option("--cumulative", help="The values are a meter's running total.")
    ] = False,
    step_s: Annotated[float | None, _option("SECONDS", "Of rows that do not show it.")] = None,
    resample: Annotated[float | None, _option("SECONDS", "Average onto this step.")] = None,
    out: Annotated[Path | None, _option("FILE", "Write the series as CSV, in UTC.")] = None,
    plot: Annotated[Path | None, _option("FILE", "Draw it, as PNG, SVG or PDF.")] = None,
    as_json: Json = False,
) -> None:
    """Show what a file of weather, prices, demand or readings holds."""
    from agi import InputError
    from agi.files import write_file
    from agi.series import read

    if plot and plot.suffix.lower() not in _PICTURES:
        raise InputError(f"--plot {plot}: end the name with one of {', '.join(_PICTURES)}.")
    for target in filter(None, (out, plot)):
        check_writable(target, file)
    if not all("=" in each for each in where or ()):
        raise InputError("--where takes COLUMN=VALUE, as in month=7.")
    # The reader checks each word against its choices.
    words: dict[str, Any] = {"fill": fill, "stamp": stamp, "date_order": date_order}
    words |= {"decimal": decimal, "duplicates": duplicates, "missing": missing or None}
    words["where"] = dict(each.split("=", 1) for each in where or ())
    words |= {"timezone": timezone, "unit": unit, "sheet": sheet}
    series = read(file, column, cumulative=cumulative, step_s=step_s, **words)
    if resample is not None:
        series = series.resample(resample)
    written = [write_file(out, _csv(series))] if out else []
    written += [write_file(plot, _picture(series, plot.suffix))] if plot else []
    lines = [f"{key:<13}{text}" for key, text in series.summary().items()]
    if others := [name for name in series.columns if name != series.column]:
        lines.append(f"{'Also holds':<13}{'; '.join(others[:30])}")
    lines += [*series.notes, *(f"Wrote {path}" for path in written)]
    console.answer(_facts(series) | {"files": written}, lines, as_json)


def _facts(series: Series) -> dict[str, object]:
    import numpy as np

    from agi.series.clock import iso

    dated, step = series.calendar == "dated", series.step_s
    plain = ("format", "column", "unit", "mean", "missing", "sentinels", "duplicates", "filled")
    return {
        "rows": len(series),
        "first_utc": iso(series.edges[0]) if dated else None,
        "last_utc": iso(series.edges[-2]) if dated else None,
        "step_s": int(step) if step.is_integer() else step,
        "min": np.fmin.reduce(series.values),
        "max": np.fmax.reduce(series.values),
    } | {key: getattr(series, key) for key in (*plain, "calendar", "timezone", "columns", "notes")}


def _csv(series: Series) -> str:
    """A table that reads back to the same series."""
    import numpy as np

    from agi.csvfile import csv_rows
    from agi.series.clock import DAY, HOUR, SECOND, civil, standard_offset
    from agi.series.units import unit_in

    starts = series.edges[:-1]
    times: dict[str, Any]
    if series.calendar == "dated":
        precision: Any = "us" if (starts % SECOND).any() else "s"
        times = {"time": np.datetime_as_string(starts.astype("M8[us]"), precision, "UTC")}
    elif series.calendar == "typical year":
        local = starts + standard_offset(series.timezone or "UTC")
        _, month, day = civil(local)
        times = {"month": month, "day": day, f"hour ({series.timezone})": local % DAY / HOUR}
    elif series.calendar == "day by month":
        times = {"month": starts // DAY + 1, "hour": starts % DAY / HOUR}
    else:
        times = {"time_s": starts / SECOND}
    name = series.column
    if series.unit and unit_in(name) != series.unit:
        name = f"{name} ({series.unit})"
    values = np.where(np.isnan(series.values), np.array(None), series.values.round(10))
    columns = [column.tolist() for column in (*times.values(), values)]
    return csv_rows([[*times, name], *zip(*columns, strict=True)])


def _picture(series: Series, suffix: str) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    series.plot(figure.subplots())
    picture = io.BytesIO()
    figure.savefig(picture, format=suffix[1:].lower(), dpi=130)
    return picture.getvalue()
