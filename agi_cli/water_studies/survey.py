"""The verdict and the report of a storage survey."""

from dataclasses import asdict

from agi_cli.reports.findings import Finding, listed, worst_first
from agi_cli.tables import Cell, Column, Table
from agi_cli.water_studies.report import Report, Section, records, table_of
from hydro.survey import Survey

_ENERGY = [Column("gross_mwh", "Gross (MWh)", ",.2f"), Column("usable_mwh", "Usable (MWh)", ",.2f")]
_SYSTEMS = [Column("system", "System"), Column("reservoirs", "Reservoirs", ".0f"), *_ENERGY]
_STORES = [
    Column("system", "System"),
    Column("name", "Reservoir"),
    Column("source", "Source"),
    Column("head_m", "Fall (m)", ",.1f"),
    Column("volume_m3", "Volume (m³)", ",.0f"),
    Column("free_m3", "Free (m³)", ",.0f"),
    Column("released_m3", "Through the fall (m³)", ",.0f"),
    Column("efficiency", "Efficiency", ".2f"),
    *_ENERGY,
    Column("published_mwh", "Published (MWh)", ",.2f"),
]
_DIFFERS_PU = 0.01
_ROUNDING_MWH = 0.005
_BASIS = (
    "Gross is ρ g ΔH W: each full volume falls to its own source, with no loss. Usable is the most "
    "electricity from one discharge, with a turbine on every fall. Each reservoir gives or takes "
    "only its free volume, and water from above passes through the falls below it too, so a low "
    "fall can give more than its gross."
)


def report(survey: Survey) -> Report:
    """Everything that `agi survey` shows."""
    rows: list[list[Cell]] = [
        [name or "all", len(part.stores), part.gross_mwh, part.usable_mwh]
        for name, part in survey.systems.items()
    ]
    columns = [
        c for c in _STORES if any(getattr(s, c.key) not in (None, "") for s in survey.stores)
    ]
    stores = table_of(columns, survey.stores)
    systems, plots = Table(_SYSTEMS, rows), {"The falls with most usable energy": survey.plot}
    text = "Each energy is that of the fall from a reservoir to its source."
    sections = [
        Section("systems", "Energy by system", _BASIS, systems, plots, {"systems.csv": systems}),
        Section("reservoirs", "Reservoirs", text, stores, files={"falls.csv": stores}),
    ]
    count = len(survey.stores)
    headline = (
        f"{survey.usable_mwh:,.2f} MWh are usable, against {survey.gross_mwh:,.2f} MWh gross, in "
        f"{count} reservoir{'s' * (count > 1)}."
    )
    if survey.usable_mwh - survey.single_fall_mwh >= _ROUNDING_MWH:
        headline += (
            " That counts water in every fall of a series; in its first fall alone it gives "
            f"{survey.single_fall_mwh:,.2f} MWh."
        )
    data: dict[str, object] = {
        "case": survey.case.name,
        "gross_mwh": survey.gross_mwh,
        "usable_mwh": survey.usable_mwh,
        "single_fall_mwh": survey.single_fall_mwh,
        "systems": records(systems),
        "reservoirs": [asdict(store) for store in survey.stores],
    }
    title = survey.case.title or f"Storage survey of {survey.case.name}"
    return Report(
        title, survey.case.description, headline, worst_first(_findings(survey)), sections, data
    )


def _findings(survey: Survey) -> list[Finding]:
    stores = survey.stores
    names = {store: f"{store.system} {store.name}".strip() for store in stores}
    best, found = max(stores, key=lambda store: store.usable_mwh), []
    if best.usable_mwh:
        share = 100 * best.usable_mwh / survey.usable_mwh
        text = (
            f"The fall below {names[best]} gives {best.usable_mwh:,.2f} MWh, {share:.0f} % of all."
        )
        advice = "Size a turbine there with agi schedule."
        found.append(Finding("info", "Best site", "reservoirs", text, advice))
    if gross := survey.gross_mwh:
        free = sum(s.gross_mwh * s.free_m3 / s.volume_m3 for s in stores if s.volume_m3)
        fallen = sum(s.usable_mwh / s.efficiency for s in stores)
        text = (
            f"Water kept for irrigation takes off {gross - free:z,.2f} MWh. Falls in series, less "
            f"any lack of room below, change it by {fallen - free:+z,.2f} MWh. Losses take off "
            f"{fallen - survey.usable_mwh:z,.2f} MWh."
        )
        advice = (
            "Rows with no kept_m3 or efficiency of their own take survey.kept_pu and "
            "survey.efficiency, whose defaults are assumptions. Set yours."
        )
        found.append(Finding("info", "From gross to usable", "systems", text, advice))
    if odd := [
        f"{names[s]} ({s.gross_mwh:,.2f} against {s.published_mwh:,.2f} MWh)"
        for s in stores
        if s.published_mwh is not None
        and abs(s.gross_mwh - s.published_mwh) > _DIFFERS_PU * s.gross_mwh + _ROUNDING_MWH
    ]:
        text = f"The gross differs from the published by over 1 % for {listed(odd)}."
        found.append(Finding("note", "Published", "reservoirs", text))
    return found
