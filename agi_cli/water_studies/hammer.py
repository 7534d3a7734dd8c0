"""The verdict and the report of a water-hammer study."""

import math

from agi_cli.outputs import file_stem
from agi_cli.reports.findings import Finding, Level, worst_first
from agi_cli.tables import Cell, Column, Table
from agi_cli.water_studies.report import Report, Section
from hydro.hammer import SafeRamp, Surge

_COLUMNS = [
    Column("manoeuvre", "Manoeuvre"),
    Column("ramp_s", "Ramp (s)", ".2f"),
    Column("lowest_head_m", "Head at the pump: lowest (m)", ".2f"),
    Column("highest_head_m", "highest", ".2f"),
    Column("lowest_pressure_m", "Pressure anywhere: lowest (m)", ".2f"),
    Column("highest_pressure_m", "highest", ".2f"),
    Column("outcome", "Outcome"),
]
_PROTECTION = "No ramp helps when power is lost. Consider an air vessel, air valves or a flywheel."


def rounded_up(seconds: float) -> float:
    """To a tenth of a second, on the safe side."""
    return math.ceil(10 * seconds - 1e-9) / 10


def report(study: SafeRamp) -> Report:
    """Everything that `agi hammer` shows."""
    case, pipe, surges = study.case, study.case.pipe, study.surges()
    rows: list[list[Cell]] = [[name, *_figures(run), run.outcome] for name, run in surges.items()]
    law, safe_s = case.pump.ramped, rounded_up(study.ramp_s)
    headline = f"Ramp the {law} over {safe_s:g} s or more." if safe_s else "Any ramp is safe."
    if not all(run.safe for run in study.in_use):
        headline = f"The ramp of {case.pump.ramp_s:g} s is not safe. {headline}"
    if study.trip.boils:
        headline += " A loss of power takes the pipe below vapour pressure."
    elif not study.trip.safe:
        headline += " A loss of power still breaks the limits."
    facts = (
        f"{pipe.length_m:g} m of pipe lift {pipe.flow_m3_per_h:.4g} m³/h by {pipe.lift_m:.4g} m. "
        f"A wave runs at {pipe.celerity_m_per_s:.0f} m/s and returns after "
        f"{pipe.reflection_s:.3g} s. Heads are above the suction level; pressures are gauge."
    )
    plots = {"Head at the pump for each length of ramp": study.plot}
    sections = [Section("ramp", "The shortest safe ramp", facts, Table(_COLUMNS, rows), plots)]
    sections += [_section(name, run) for name, run in surges.items()]
    keys = [column.key for column in _COLUMNS]
    data: dict[str, object] = {
        "case": case.name,
        "safe_ramp_s": study.ramp_s,
        "drive_ramp_s": study.drive_ramp_s,
        "ramps_s": study.ramps_s,
        "ramp_kwh": study.ramp_kwh,
        "michaud_ramp_s": pipe.michaud_ramp_s,
        "joukowsky_m": pipe.joukowsky_m,
        "wave_speed_m_per_s": pipe.celerity_m_per_s,
        "surges": [
            dict(zip(keys, row, strict=True)) | {"safe": run.safe, "below_vapour": run.boils}
            for row, run in zip(rows, surges.values(), strict=True)
        ],
    }
    title = case.title or f"Water hammer in {case.name}"
    return Report(title, case.description, headline, worst_first(_findings(study)), sections, data)


def words(run: Surge) -> str:
    """What a manoeuvre does to the pipe."""
    if run.boils:
        return (
            f"The pressure falls below that of vapour, {run.case.pipe.vapour_m:g} m, so the water "
            "column parts. That is not modelled: the figures are invalid, and the true peak may "
            "be higher."
        )
    return (
        f"The head at the pump runs from {run.head_m.min():z.1f} to {run.head_m.max():z.1f} m and "
        f"the lowest pressure is {run.lowest_pressure_m:z.1f} m: "
        f"{'within' if run.safe else 'outside'} the limits."
    )


def _figures(run: Surge) -> tuple[float, ...]:
    heads = float(run.head_m.min()), float(run.head_m.max())
    return run.ramp_s, *heads, run.lowest_pressure_m, run.highest_pressure_m


def _section(name: str, run: Surge) -> Section:
    stem = file_stem(name)
    course = {key: getattr(run, key) for key in ("time_s", "head_m", "flow_m3_per_h", "speed_pu")}
    plots = {"Envelope along the pipe": run.plot, "Head at the pump": run.plot_head}
    return Section(
        stem,
        name,
        words(run),
        None,
        plots,
        {f"{stem}.csv": course, f"{stem}-envelope.csv": run.to_frame},
    )


def _findings(study: SafeRamp) -> list[Finding]:
    pipe, drive_s = study.case.pipe, study.drive_ramp_s
    ramps = ", ".join(f"{rounded_up(s):g} s for the {law}" for law, s in study.ramps_s.items())
    found = [
        Finding(
            "pass",
            "Safe ramp",
            "ramp",
            f"{ramps}. Michaud's formula gives {pipe.michaud_ramp_s:.1f} s for the flow.",
            f"Set the drive's ramp_s to {drive_s:g} or more, and keep {study.ramp_kwh:.3g} kWh in "
            "a ride-through store for the stop.",
        )
    ]
    for name, run in study.surges().items():
        if run in study.in_use:
            level: Level = "pass" if run.safe else "fail"
            found.append(Finding(level, name, file_stem(name), words(run)))
    trip = study.trip
    level = "fail" if trip.boils else "pass" if trip.safe else "note"
    found.append(Finding(level, "Trip", "trip", words(trip), "" if trip.safe else _PROTECTION))
    if pipe.rating_m is None and pipe.allowed_surge_m is None:
        text = "The case sets no upper limit, so only low pressure is judged."
        found.append(Finding("note", "Limits", "ramp", text, "Set pipe.rating_m."))
    return found
