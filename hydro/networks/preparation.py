"""Gives a file the horizon, the time steps and the prices of the study."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np

from agi.errors import InputError, StudyError, suggest
from agi.files import PathLike
from hydro.networks.epanet import patterns
from hydro.networks.epanet.text import InputText, clock
from hydro.networks.epanet.toolkit import Project
from hydro.networks.network import Array, Network
from hydro.networks.signals import Signal, as_series, on_run, step_of
from hydro.networks.timetable import DAY_S

BUNDLED = Path(__file__).with_name("cases")
MAX_HOURS, MAX_PUMPS, MAX_STEPS = 744, 200, 20_000
MAX_SAMPLES = 50_000_000
"""Steps times consumers and tanks: what one run keeps."""


@dataclass(frozen=True, eq=False)
class Prepared:
    """The file that is studied, and how it differs from the user's."""

    text: InputText
    network: Network
    curtailed_kw: Array | None
    notes: list[str]


def locate(case: PathLike) -> Path:
    """The file that `case` stands for: a path, or else a bundled name."""
    names = sorted(path.stem for path in BUNDLED.glob("*.inp"))
    if str(case) in names and not Path(case).is_file():
        return BUNDLED / f"{case}.inp"
    if not Path(case).suffix and not Path(case).exists():
        raise InputError(
            f"{case}: no such file, and no bundled network. {suggest(str(case), names)}"
        )
    return Path(case)


def prepare(
    case: PathLike,
    prices: Signal | None,
    curtailment: Signal | None,
    hours: float | None,
    day: date | None,
    timezone: str | None,
) -> Prepared:
    """Read a file, and refuse one in which there is nothing to schedule."""
    text, notes = InputText.read(locate(case)), []
    network = _read(text)
    _check_purpose(case, network, prices is not None or curtailment is not None)
    if side_files := text.side_files():
        text = text.without(side_files)
        notes.append("The options that name a hydraulics or report file are left out.")
    duration_s = round(hours * 3600) if hours else network.duration_s or DAY_S
    if duration_s != network.duration_s:
        text = patterns.with_times(text, {"Duration": duration_s})
        notes.append(f"The run lasts {clock(duration_s)}, not {clock(network.duration_s)}.")

    given = {"prices": (prices, "EUR/MWh"), "curtailment": (curtailment, "kW")}
    signals = {k: as_series(s, k, timezone) for k, (s, _) in given.items() if s is not None}
    step_s = math.gcd(network.pattern_step_s, network.pattern_start_s)
    if signals:
        step_s = math.gcd(step_s, network.clock_s, *map(step_of, signals.values()))
    _check_size(case, network, duration_s, min(step_s, network.hydraulic_step_s))
    if signals and step_s < network.pattern_step_s:
        text = patterns.with_finer_patterns(text, step_s, network.pattern_step_s // step_s)
        notes.append(f"The patterns are written out at a step of {clock(step_s)}.")
    # After a Pattern Start, EPANET 2.2 does not end a step where the patterns change, and would
    # bill a dear hour at the price of the cheap one before. It does end one at each report.
    if network.pattern_start_s and step_s % network.report_step_s:
        report_s = math.gcd(step_s, network.report_step_s)
        text = patterns.with_times(text, {"Report Timestep": report_s})
        notes.append(f"The report step is {clock(report_s)}, so that EPANET follows the patterns.")

    values, grid = {}, (network.clock_s, step_s, duration_s)
    for what, signal in signals.items():
        try:
            values[what], source = on_run(signal, given[what][1], grid, day, timezone)
        except InputError as error:
            raise InputError(f"{what}: {error}") from None
        assumed = "" if signal.unit else f", taken as {given[what][1]}"
        notes.append(f"{what.capitalize()}: {signal.column!r}{assumed}, {source}.")
    if "prices" in values:
        rolled = np.roll(values["prices"], network.pattern_start_s // step_s)
        text = patterns.with_prices(text, rolled.tolist())
    if (curtailed_kw := values.get("curtailment")) is not None and curtailed_kw.min() < 0:
        raise InputError(f"curtailment: {curtailed_kw.min():g} kW is negative. Give 0 or more.")
    network = _read(text)
    _check_purpose(case, network, curtailment is not None)
    return Prepared(text, network, curtailed_kw, notes)


def _read(text: InputText) -> Network:
    with Project(text) as project, np.errstate(all="ignore"):
        network = Network(project)
    if network.absurd:
        raise InputError(
            f"{text.name}: has a price, an elevation or a tank's size past all bounds."
        )
    return network


def _check_purpose(case: PathLike, network: Network, has_signal: bool) -> None:
    if not network.pumps:
        raise StudyError(
            f"{case}: has no pumps among its {network.link_count} links, so there is nothing to "
            "schedule."
        )
    if not network.priced and not has_signal:
        raise InputError(
            f"{case}: has no prices other than zero, so every schedule costs nothing. Give a "
            "price file with --prices, or a Global Price and Pattern under [ENERGY]."
        )


def _check_size(case: PathLike, network: Network, duration_s: int, step_s: int) -> None:
    if len(network.pumps) > MAX_PUMPS:
        raise InputError(f"{case}: has {len(network.pumps)} pumps, and the limit is {MAX_PUMPS}.")
    if duration_s > MAX_HOURS * 3600 or duration_s > MAX_STEPS * step_s:
        raise InputError(
            f"{case}: runs for {clock(duration_s)} in steps of {clock(step_s)}. The limits are "
            f"{MAX_HOURS} hours and {MAX_STEPS:,} steps. Shorten it with --hours."
        )
    if (len(network.consumers) + len(network.tanks)) * duration_s > MAX_SAMPLES * step_s:
        raise InputError(
            f"{case}: has {len(network.consumers):,} consumers over {duration_s // step_s:,} "
            f"steps, past the limit of {MAX_SAMPLES:,} pressures. Shorten it with --hours."
        )
