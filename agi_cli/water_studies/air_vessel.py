"""The verdict and the report of an air-vessel study."""

from functools import partial

from agi_cli.reports.findings import Finding, Level, listed, worst_first
from agi_cli.tables import Column
from agi_cli.water_studies.report import Report, Section, table_of
from hydro.air_vessel import Comparison, Filling
from hydro.air_vessel.trials import Row

_NEAR = 0.15
_FILLING = [
    Column("pumped_m3", "Pumped (m³)", ".4g"),
    Column("duration_s", "Time (s)", ".1f"),
    Column("end_bar", "Ends at (bar)", ".2f"),
    Column("energy_kwh", "Electric (kWh)", ".3g"),
    Column("air_kwh", "In the air (kWh)", ".3g"),
    Column("water_kwh", "In the water (kWh)", ".3g"),
    Column("efficiency", "Efficiency", ".1%"),
]
_COURSE = [
    Column("trial", "Trial"),
    Column("pressure_bar", "From (bar)", ".2f"),
    Column("closure", "Closed", ".0%"),
    Column("pumped_m3", "Pumped (m³)", ".3f"),
    Column("model_pumped_m3", "ours", ".3f"),
    Column("duration_s", "Time (s)", ".1f"),
    Column("model_duration_s", "ours", ".1f"),
    Column("energy_kwh", "Electric (kWh)", ".4f"),
    Column("model_energy_kwh", "ours", ".4f"),
]
_STORED = [
    Column("trial", "Trial"),
    Column("exponent", "Exponent", ".2f"),
    Column("stored_kwh", "Stored (kWh): reported", ".4f"),
    Column("thesis_kwh", "by Coelho's equations", ".4f"),
    Column("held_kwh", "ours", ".4f"),
    Column("efficiency", "Efficiency: reported", ".1%"),
    Column("held_efficiency", "ours", ".1%"),
]
_WORDS = {"pumped_m3": "Volume", "duration_s": "Time", "energy_kwh": "Electric energy"}


def report(run: Filling, trials: Comparison) -> Report:
    """Everything that `agi vessel` shows."""
    case, rows, end_bar = run.case, trials._rows(), float(run.pressure_bar[-1])
    ends: Row = {"duration_s": float(run.time_s[-1]), "end_bar": end_bar}
    figures = {c.key: ends[c.key] if c.key in ends else getattr(run, c.key) for c in _FILLING}
    headline = (
        f"The vessel stores {run.stored_kwh:.3g} kWh at {end_bar:.2f} bar: "
        f"{run.efficiency:.0%} of the {run.energy_kwh:.3g} kWh that filling it takes."
    )
    findings = worst_first([*_limits(run), *_agreement(rows)])
    if findings[0].level == "fail":
        headline = f"The pumps take the vessel past its rating. {headline}"
    text = (
        f"Filling goes on until {run.ended_by}. Pressures are gauge. The air follows an exponent "
        f"of {case.vessel.exponent:g} in absolute pressure, and the atmosphere's work is left out."
    )
    plots = {"The course of the filling": run.plot, "Energy used and stored": run.plot_energy}
    table, files = table_of(_FILLING, [figures]), {"filling.csv": run.to_frame}
    sections = [Section("filling", "Filling", text, table, plots, files)]
    sections += _trial_sections(trials, rows) if rows else []
    data: dict[str, object] = {
        "case": case.name,
        **figures,
        "stored_kwh": run.stored_kwh,
        "cooled_kwh": run.cooled_kwh,
        "ended_by": run.ended_by,
        "trials": rows,
    }
    title = case.title or f"The air vessel of {case.name}"
    return Report(title, case.description, headline, findings, sections, data)


def _trial_sections(trials: Comparison, rows: list[Row]) -> list[Section]:
    plots = {words: partial(trials.plot, key=key) for key, words in _WORDS.items()}
    files = {"trials.csv": table_of([Column(key, key) for key in rows[0]], rows)}
    course = "Each trial runs from its own start to its last pressure, or until the pumps stall."
    stored = (
        "From each trial's reported volume, pressure and electric energy. Coelho's equations take "
        "gauge pressure and an exponent of 1.4, and leave out the half in the water's energy."
    )
    return [
        Section("trials", "The trials", course, table_of(_COURSE, rows), plots, files),
        Section("stored", "What the trials stored", stored, table_of(_STORED, rows)),
    ]


def _limits(run: Filling) -> list[Finding]:
    vessel, pump, end_bar = run.case.vessel, run.case.pump, run.pressure_bar[-1]
    text = (
        f"Once the air has cooled, at most {run.cooled_kwh:.3g} kWh comes back, before a turbine."
    )
    found = [Finding("info", "Store", "filling", text)]
    if vessel.rating_bar is not None:
        over = end_bar > vessel.rating_bar + 1e-6
        level: Level = "fail" if over else "pass"
        text = f"{end_bar:.2f} bar, against a rating of {vessel.rating_bar:g} bar."
        found.append(
            Finding(level, "Pressure", "filling", text, "Set vessel.stop_bar." * int(over))
        )
    if (most := 3.6 * run.flow_l_per_s.max()) > pump.flow_max_m3_per_h:
        text = f"It reaches {most:.3g} m³/h, past the curve's end at {pump.flow_max_m3_per_h:g}."
        found.append(Finding("note", "Flow", "filling", text, "Raise valve.closure."))
    if run.volume_m3[-1] >= 0.9999 * run.case.tank.level_m * (
        run.case.tank.area_m2 or float("inf")
    ):
        found.append(Finding("note", "Tank", "filling", "It runs dry before the vessel is full."))
    return found


def _agreement(rows: list[Row]) -> list[Finding]:
    found = []
    for key, words in _WORDS.items():
        errors = {
            str(row["trial"]): float(row[f"model_{key}"] or 0) / float(given) - 1
            for row in rows
            if (given := row[key])
        }
        far = [f"{name} ({error:+.0%})" for name, error in errors.items() if abs(error) > _NEAR]
        text = f"Ours is within {_NEAR:.0%} in {len(errors) - len(far)} of {len(errors)} trials"
        if far:
            advice = "Give the valve's own curve and pipe.fittings_k." * (key == "duration_s")
            found.append(Finding("note", words, "trials", f"{text}; not in {listed(far)}.", advice))
        elif errors:
            found.append(Finding("pass", words, "trials", f"{text}."))
    return found
