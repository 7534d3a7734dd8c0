"""The verdict and the report of an off-grid study."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from agi_cli.outputs import file_stem
from agi_cli.reports.findings import Finding, advised_once, listed, worst_first
from agi_cli.tables import Cell, Column, Table
from agi_cli.water_studies.report import Report, Section, records
from hydro.off_grid import Design, Year, plots

_DESIGNS = [
    Column("day", "Design day"),
    Column("panels", "Panels", ".0f"),
    Column("panels_by_energy", "by energy", ".2f"),
    Column("battery_kwh", "Battery (kWh)", ".3f"),
    Column("bound_kwh", "bound", ".3f"),
    Column("nested_kwh", "nested pattern", ".3f"),
    Column("pumped_m3", "Water (m³)", ".1f"),
    Column("starts", "Starts", ".0f"),
    Column("days_short", "Days short", ".0f"),
]
_BATTERIES = [
    Column("timetable", "Timetable"),
    Column("panels", "Panels", ".0f"),
    Column("battery_kwh", "Battery (kWh)", ".3f"),
    Column("wh_per_panel", "Wh a panel", ".1f"),
    Column("water_m3", "Water (m³)", ".1f"),
]
_HYDRANTS = [
    Column("hydrant", "Hydrant"),
    Column("needed_m3", "Needs (m³)", ".1f"),
    Column("delivered_m3", "Gets (m³)", ".1f"),
    Column("lowest_m", "Lowest pressure (m)", ".1f"),
    Column("open", "Open"),
]


def report(studies: Sequence[tuple[Design, Year]]) -> Report:
    """Everything that `agi offgrid` shows."""
    best, year = max(studies, key=lambda pair: (pair[0].panels, pair[0].battery_kwh))
    case, rows = best.case, [_row(*pair) for pair in studies]
    short, days = len(year.short_days), len(year.weather.dates)
    headline = (
        f"Build {best.panels} panels and a battery of {year.battery_kwh:.3g} kWh, "
        f"as {best.day} needs. In {year.weather.origin}, "
        f"that falls short on {short or 'none'} of {days} days."
    )
    if any(design.turns and design.turns.short for design, _ in studies):
        headline = f"Some hydrants get too little water. {headline}"
    text = (
        f"Pumps of {case.pumps.p_kw:g} kW may switch every "
        f"{case.pumps.step_min} minutes of solar time. No timetable on those steps needs less "
        "than the bound. In the nested pattern each pump runs once."
    )
    sections = [Section("designs", "Panels and battery", text, Table(_DESIGNS, rows))]
    findings, stems = [], list[str]()
    for design, run in studies:
        stem = file_stem(design.day, [*stems, "designs", "verdict"])
        stems += [stem, f"{stem}-year", f"{stem}-hydrants"]
        sections += _sections(design, run, stem)
        findings += _findings(design, run, stem)
    data: dict[str, object] = {
        "case": case.name,
        "panels": best.panels,
        "battery_kwh": year.battery_kwh,
        "short_days": year.short_days,
        "weather": year.weather.origin,
        "designs": [_data(*pair) for pair in studies],
    }
    title, findings = case.title or case.name, advised_once(worst_first(findings))
    return Report(title, case.description, headline, findings, sections, data)


def _row(design: Design, year: Year) -> list[Cell]:
    own = {"starts": float(design.plan.totals.starts), "days_short": len(year.short_days)}
    return [own[c.key] if c.key in own else getattr(design, c.key) for c in _DESIGNS]


def _data(design: Design, year: Year) -> dict[str, object]:
    return records(Table(_DESIGNS, [_row(design, year)]))[0] | {
        "running": design.running.astype(int).tolist(),
        "batteries": records(Table(_BATTERIES, _batteries(design))),
        "hydrants": records(Table(_HYDRANTS, _hydrants(design))),
        "short_days": year.short_days,
        "dark_days": year.dark_days,
        "served": year.served,
    }


def _batteries(design: Design) -> list[list[Cell]]:
    day = design.case.days[design.day]
    found = {"Ours": (design.battery_kwh, design.pumped_m3)}
    if design.nested_kwh is not None:
        found["Nested pattern"] = design.nested_kwh, design.pumped_m3
    if design.pattern and design.pattern[0] < np.inf:
        found["The case's pattern_h"] = design.pattern
    rows: list[list[Cell]] = [
        [name, design.panels, kwh, 1000 * kwh / design.panels, m3]
        for name, (kwh, m3) in found.items()
    ]
    panels, each = day.published_panels, day.published_wh_per_panel
    if panels or each:
        rows.append(["Published", panels, each and panels and each * panels / 1000, each, None])
    return rows


def _hydrants(design: Design) -> list[list[Cell]]:
    if (turns := design.turns) is None:
        return []
    rows: list[list[Cell]] = []
    for name, opened in turns.open.items():
        edges = np.flatnonzero(np.diff(opened, prepend=0, append=0)) * design.case.pumps.step_min
        times = [f"{minute // 60:02d}:{minute % 60:02d}" for minute in edges.tolist()]
        spans = ", ".join(f"{a}-{b}" for a, b in zip(times[::2], times[1::2], strict=True))
        water = turns.needed_m3[name], turns.delivered_m3[name]
        rows.append([name, *water, turns.lowest_m(name), spans])
    return rows


def _sections(design: Design, year: Year, stem: str) -> list[Section]:
    text = "Each battery but a published one is that which the timetable needs under the same sun."
    drawn = {"Pumps and sun": plots.power, "The battery": plots.charge}
    pictures = {caption: partial(draw, design) for caption, draw in drawn.items()}
    table, files = Table(_BATTERIES, _batteries(design)), {f"{stem}.csv": design.to_frame}
    found = [Section(stem, f"{design.day}: the pumps", text, table, pictures, files)]
    if design.turns:
        text = f"An open hydrant needs {design.case.demand.pressure_m:g} m. Times are solar."
        table, turns = Table(_HYDRANTS, _hydrants(design)), {"Turns": partial(plots.turns, design)}
        found.append(Section(f"{stem}-hydrants", f"{design.day}: the hydrants", text, table, turns))
    days = {f"{stem}-year.csv": year.to_frame}
    spells = [f"{s[0]} to {s[-1]}" if len(s) > 1 else s[0] for s in year.spells()]
    text = f"{_year_words(year)} Short: {listed(spells, 100)}." if spells else _year_words(year)
    title = f"{design.day}: that design through the year"
    return [*found, Section(f"{stem}-year", title, text, None, {"Daily water": year.plot}, days)]


def _year_words(year: Year) -> str:
    what = f"In {year.weather.origin}, {year.panels} panels and {year.battery_kwh:.3g} kWh"
    if not year.short_days:
        return f"{what} give every day's water."
    return (
        f"{what} fall short on {len(year.short_days)} of {len(year.weather.dates)} days and give "
        f"{year.served:.1%} of the water. On {len(year.dark_days)} of them no timetable could do."
    )


def _findings(design: Design, year: Year, stem: str) -> list[Finding]:
    text = f"{design.panels} panels and {design.battery_kwh:.3g} kWh. "
    text += f"No timetable needs less than {design.bound_kwh:.3g} kWh"
    text += "." if design.nested_kwh is None else f"; the nested one needs {design.nested_kwh:.3g}."
    found = [Finding("pass", design.day, stem, text)]
    subject, section = f"{design.day}, hydrants", f"{stem}-hydrants"
    if (turns := design.turns) and turns.short:
        text = f"The best timetable found leaves {listed(turns.short)} short of water."
        advice = (
            "Give the turns room with demand.spare = 0.1, raise pumps.head_m or widen the pipes."
        )
        found.append(Finding("fail", subject, section, text, advice))
    elif turns:
        lowest = min(turns.lowest_m(name) or 0.0 for name in turns.open)
        text = f"All {len(turns.open)} get their water, at {lowest:.1f} m or more."
        found.append(Finding("pass", subject, section, text))
    subject, section = f"{design.day}, year", f"{stem}-year"
    if year.short_days:
        advice = "Raise panels.count or battery.energy_kwh, or give demand.month_factors."
        return [*found, Finding("note", subject, section, _year_words(year), advice)]
    advice = "" if design.case.weather else "Clouds will change that: give --weather FILE."
    return [*found, Finding("pass", subject, section, _year_words(year), advice)]
