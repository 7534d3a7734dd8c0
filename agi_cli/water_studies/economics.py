"""The verdict, the tables and the report of an appraisal."""

from collections.abc import Iterator

from agi_cli.reports.findings import Finding, Level, worst_first
from agi_cli.tables import Cell, Column, Table
from agi_cli.water_studies.report import Report, Section, table_of
from hydro import System
from hydro.economics import Appraisal, Life

_FIGURES = {
    "investment_eur": ("Investment after subsidies (EUR)", ",.0f"),
    "upkeep_eur": ("Upkeep (EUR a year)", ",.0f"),
    "purchases_eur": ("Purchases (EUR a year)", ",.0f"),
    "sales_eur": ("Sales, once allowed (EUR a year)", ",.0f"),
    "carbon_tax_eur": ("Carbon tax (EUR a year)", ",.0f"),
    "import_kwh": ("Grid energy (kWh a year)", ",.0f"),
    "emissions_kg": ("Emissions (kg a year)", ",.0f"),
    "npv_eur": ("NPV (EUR)", ",.0f"),
    "lcoe_eur_per_kwh": ("LCOE of the energy used (EUR/kWh)", ".4f"),
    "cost_eur_per_m3": ("Cost of water (EUR/m³)", ".4f"),
}
_PLANTS = [Column("new", "New plant", "s"), Column("today", "Today's plant", "s")]


def report(system: System, result: Appraisal) -> Report:
    """Everything that `agi economics` shows."""
    finance, bought = result.new.finance, _assets(result.new)
    both = (
        "Each plant runs on its optimal plan, the same in every year. Water earns nothing here, so "
        "an NPV is a cost, and the difference is what counts."
    )
    if finance.today_without:
        both += f" Today's plant has no {', '.join(finance.today_without)}."
    life = "Each kind of money, discounted."
    if years := finance.years_without_sales:
        life += f" The new plant earns nothing for its exports in the first {years} years."
    plots = {
        "Both plants as the years pass": result.plot,
        "The new plant's flows after the investment, not discounted": result.new.plot,
    }
    files = {"years.csv": result.to_frame}
    sections = [
        Section("figures", "Both plants", both, _figures(result)),
        Section("life", f"Over {finance.years} years", life, _present(result), plots, files),
        Section("assets", "What is bought", "In year 0." if bought.rows else "Nothing.", bought),
    ]
    title, found = (
        system.case.title or f"Economics of {system.name}",
        worst_first(_findings(result)),
    )
    data = {"case": system.name, **_data(result)}
    provisos = [caveat.proviso for caveat in result.caveats if caveat.proviso]
    headline = " ".join([_headline(result), *provisos[:3]])
    return Report(title, system.case.description, headline, found, sections, data, bool(provisos))


def _headline(result: Appraisal) -> str:
    """Whether the plant pays."""
    finance, gain = result.new.finance, result.gain_eur
    terms = f"over {finance.years} years at {100 * finance.discount_rate:g} %"
    if abs(gain) < 0.5:
        return f"The plant costs the same as today's {terms}."
    if gain < 0:
        return f"The plant does not pay: it loses {-gain:,.0f} EUR against today's {terms}."
    return f"The plant pays: it gains {gain:,.0f} EUR against today's {terms}."


def _findings(result: Appraisal) -> Iterator[Finding]:
    new, today = result.new, result.today
    for caveat in result.caveats:
        section = "figures" if caveat.subject == "Seasons" else "assets"
        yield Finding("note", caveat.subject, section, caveat.text, caveat.advice)
    if new.investment_eur:
        irr = "no single IRR" if result.irr is None else f"an IRR of {result.irr:.1%}"
        text = f"{new.investment_eur:,.0f} EUR has {irr}. {_repayment(result)}"
        advice = ""
        if -new.investment_eur < result.gain_eur < 0:
            advice = (
                f"It would pay at an investment of {new.investment_eur + result.gain_eur:,.0f} EUR."
            )
        level: Level = "pass" if result.gain_eur >= 0 else "fail"
        yield Finding(level, "Investment", "life", text, advice)
    elif result.gain_eur <= -0.5:
        yield Finding("fail", "Running costs", "figures", "They are higher than today's.")
    for subject, key, unit in (
        ("Water", "cost_eur_per_m3", "EUR/m³"),
        ("Energy", "lcoe_eur_per_kwh", "EUR/kWh"),
    ):
        if None not in (rates := (getattr(new, key), getattr(today, key))):
            text = f"All costs come to {rates[0]:.4f} {unit}, against {rates[1]:.4f} today."
            yield Finding("info", subject, "figures", text)
    for name, life, gap in zip(("New plant", "Today"), (new, today), result.gaps, strict=True):
        if life.yearly.unserved_kwh or life.yearly.unserved_m3:
            lacks = {"kWh": life.yearly.unserved_kwh, "m³": life.yearly.unserved_m3}
            text = " and ".join(f"{size:,.0f} {unit}" for unit, size in lacks.items() if size)
            text += " a year go unserved, and no cost is put on that."
            yield Finding("note", name, "figures", text, "'agi hybrid' shows when.")
        if gap > 0.01:
            yield Finding("note", name, "figures", f"Its plan may be {gap:.1%} from the best.")


def _repayment(result: Appraisal) -> str:
    plain, discounted = result.payback_years, result.discounted_payback_years
    if plain is None:
        return "It is not repaid within its life."
    if discounted is None:
        return f"It is repaid after {plain:.1f} years, but with discounting not within its life."
    return f"It is repaid after {plain:.1f} years, and with discounting after {discounted:.1f}."


def _all(life: Life) -> dict[str, float | None]:
    return life.figures() | vars(life.yearly)


def _data(result: Appraisal) -> dict[str, object]:
    """The answer as JSON has it."""
    lives = {"new": result.new, "today": result.today}
    return {
        **result.figures(),
        "years": result.new.finance.years,
        "discount_rate": result.new.finance.discount_rate,
        **{
            name: _all(life) | {"present_eur": life.present_eur, "gap": gap}
            for (name, life), gap in zip(lives.items(), result.gaps, strict=True)
        },
        "assets": list(result.new.purchases),
        "remarks": list(map(str, result.caveats)),
    }


def _figures(result: Appraisal) -> Table:
    """Both plants side by side, without the rows that neither has."""
    both = _all(result.new), _all(result.today)
    rows = [
        [title, *(Column(key, title, form).show(life[key]) for life in both)]
        for key, (title, form) in _FIGURES.items()
        if any(life[key] for life in both)
    ]
    return Table([Column("figure", "Figure"), *_PLANTS], rows)


def _present(result: Appraisal) -> Table:
    new, today = (life.present_eur | {"NPV": life.npv_eur} for life in (result.new, result.today))
    rows: list[list[Cell]] = [
        [kind[0].upper() + kind[1:].replace("_", " "), worth, today[kind], worth - today[kind]]
        for kind, worth in new.items()
        if abs(worth) + abs(today[kind]) > 0.5
    ]
    numbers = [Column(each.key, each.title, ",.0f") for each in (*_PLANTS, Column("gain", "Gain"))]
    return Table([Column("kind", "Worth now (EUR)"), *numbers], rows)


def _assets(life: Life) -> Table:
    columns = [
        Column("name", "Asset"),
        Column("units", "Units", ",.6g"),
        Column("cost_eur", "Cost (EUR)", ",.0f"),
        Column("subsidy_eur", "Subsidy (EUR)", ",.0f"),
        Column("upkeep_eur_per_year", "Upkeep (EUR a year)", ",.0f"),
        Column("life_years", "Replaced after (years)", ".0f"),
    ]
    return table_of(columns, life.purchases)
