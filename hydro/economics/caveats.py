"""What an appraisal rests on, where that could mislead."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from agi.errors import InputError
from hydro.checks import disabled_offers
from hydro.components import Battery, Finance, Period, Pv
from hydro.economics.life import Life
from hydro.economics.purchases import purchases
from hydro.system import System

_RUNNING = "starts", "purchases", "sales", "carbon_tax"
"""The kinds of money that grow with the days on which the plant runs."""


@dataclass(frozen=True)
class Caveat:
    """A doubt about an appraisal, and what would settle it."""

    subject: Literal["Seasons", "Today's plant", "Basis"]
    """What it is about."""
    text: str
    """The doubt."""
    advice: str = ""
    """What to do."""
    proviso: str = ""
    """A sentence without which the verdict should not be quoted. Empty for a lesser doubt."""

    def __str__(self) -> str:
        return f"{self.text} {self.advice}".strip()


def refuse_paying_for_nothing(system: System, life: Life) -> None:
    """For a case whose plant is today's: all that it buys would be counted as a loss."""
    if paid := [each for each in life.purchases if each.cost_eur or each.upkeep_eur_per_year]:
        owners = [(system[each.name].of or "").partition(".")[0] for each in paid]
        new = ", ".join(f'"{name}"' for name in dict.fromkeys(filter(None, owners))) or '"NAME"'
        tables = (f"[{name}]" for name in system.find(Finance))
        where = next(tables, 'a table [finance] with kind = "finance"')
        raise InputError(
            f"The case pays for {', '.join(each.name for each in paid)}, but today's plant is just "
            f"the same and has it free, so nothing can be gained. Name what is new: write "
            f"today_without = [{new}] in {where}. If it is paid for already, remove its asset."
        )


def caveats(system: System, present: System, new: Life, today: Life) -> tuple[Caveat, ...]:
    """Those of a case and of today's plant, with the gravest first."""
    found = [
        *_had_today(system, present, new, today),
        *_free(system, new),
        *_seasons(system, new, today),
        *(Caveat("Basis", *words) for words in _basis(system, new, present is system)),
    ]
    return tuple(sorted(found, key=lambda caveat: not caveat.proviso))


def _had_today(system: System, present: System, new: Life, today: Life) -> Iterator[Caveat]:
    """An asset may rightly count what stands today, as drives do the rating of old pumps."""
    had = {each.name: each.units for each in purchases(present, new.finance, {})}
    for each in new.purchases:
        if had.get(each.name) == each.units and each.cost_eur and (path := system[each.name].of):
            owner = path.partition(".")[0]
            proviso = f"It is charged for {each.name}, though today's plant has {path} free."
            yield Caveat(
                "Today's plant",
                f"The new plant pays {each.cost_eur:,.0f} EUR for {each.name}, and today's plant "
                f"has the same {path} free.",
                f'If {owner} is new, add "{owner}" to the finance\'s today_without.',
                proviso if new.npv_eur < today.npv_eur else "",
            )


def _free(system: System, new: Life) -> Iterator[Caveat]:
    added = [name for name in new.finance.today_without if system[name].enabled]
    if added and not new.purchases and not system.sizes:
        text = f"Nothing is paid for {', '.join(added)}, which today's plant lacks."
        yield Caveat("Basis", text, 'Give its price in a table of kind = "asset".', text)


def _seasons(system: System, new: Life, today: Life) -> Iterator[Caveat]:
    if _covers_the_seasons(system):
        yield from _same_sun(system)
        return
    horizons = system.horizons.values()
    hours = sum(horizon.steps * horizon.step_h for horizon in horizons)
    count, unit = (hours, "hour") if hours % 24 and hours < 72 else (hours / 24, "day")
    studied = f"the one {unit}" if count == 1 else f"the {count:.4g} {unit}s"
    text = (
        f"The whole year is taken to be like {studied} of the case, though sun, prices and the "
        "demand for water change with the seasons."
    )
    saved = sum(new.present_eur[kind] - today.present_eur[kind] for kind in _RUNNING)
    gain = new.npv_eur - today.npv_eur
    if 0 < gain < saved - 0.5:
        text += (
            f" If other days save nothing, it takes {math.ceil(365 * (1 - gain / saved))} such "
            "days a year to pay."
        )
    advice = "Give a year of prices, demand and weather, or a typical day for each season."
    proviso = f"That holds only if the whole year is like {studied} studied."
    yield Caveat("Seasons", text, advice, proviso if abs(gain) >= 0.5 else "")


def _same_sun(system: System) -> Iterator[Caveat]:
    """A year of prices and demand leaves a list of 24 hours of sun as it is."""
    each = 24 * 60 // system.study.step_min
    for name, pv in system.find(Pv).items():
        outputs = (
            h[f"{name}.output_pu"][: h.steps // each * each] for h in system.horizons.values()
        )
        daily = np.concatenate([output.reshape(-1, each).sum(axis=1) for output in outputs])
        stands = pv.p_installed_kw or pv.p_new_max_kw
        if stands and daily.size and daily.std() < 0.01 * daily.mean():
            yield Caveat(
                "Seasons",
                f"{name} has the same sun on every day of the year.",
                f"Give a year of weather, such as a PVGIS download: {name}.irradiance_w_per_m2 = "
                '{ file = "sun.csv" }.',
                "That holds only if every day has the same sun.",
            )


def _covers_the_seasons(system: System) -> bool:
    """A year, or typical days from all four. One that has no month may be from any."""
    if len(system.horizons) == 1:
        (only,) = system.horizons.values()
        return only.steps * only.step_h >= 364 * 24
    periods, seasons, unknown = system.find(Period), set(), 0
    for name, horizon in system.horizons.items():
        if horizon.start:
            days = range(0, horizon.steps, round(24 / horizon.step_h))
            seasons |= {horizon.local(step).month % 12 // 3 for step in days}
        elif month := periods[name].month:
            seasons.add(month % 12 // 3)
        else:
            unknown += 1
    return len(seasons) + unknown >= 4


def _basis(system: System, life: Life, unchanged: bool) -> Iterator[tuple[str, str]]:
    """Lesser doubts, each with its advice."""
    finance = life.finance
    if not system.find(Finance):
        terms = f"{finance.years} years at {100 * finance.discount_rate:g} %"
        yield f"The case has no finance, so the life is {terms}, with no carbon tax.", ""
    if unchanged:
        advice = "Name what is new in the finance's today_without, or offer sizes to choose."
        yield "Today's plant is the same as the new one.", advice
    if not system.sizes:
        for advice in disabled_offers(system):
            yield "Equipment on offer is disabled.", advice
    if not life.purchases:
        for name in finance.today_without:
            if not system[name].enabled:
                yield f"{name} is disabled, so neither plant has it.", "Take out enabled = false."
    if daily := [each.name for each in life.purchases if each.name in system.sizes]:
        yield f"No asset prices {', '.join(daily)}, so the case's daily costs stand in.", ""
    cells = tuple(f"{name}." for name in system.find(Battery))
    for each in life.purchases:
        counted = system[each.name].of or "" if each.name in system.components else ""
        if counted.startswith(cells) and not each.life_years and finance.years > 15:
            yield f"{each.name} has no life_years, so the battery lasts {finance.years} years.", ""
    for warning in system.warnings:
        yield warning, ""
