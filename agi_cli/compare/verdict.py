"""Says which case leads in each measure, and what kept a case from being measured."""

from collections.abc import Iterator, Sequence

from agi_cli.compare.conduct import Entry
from agi_cli.compare.measures import MEASURES, Measure, measured
from agi_cli.compare.spread import TITLES
from agi_cli.reports.findings import Finding, Level, advised_once, listed, worst_first

_WORST_YIELD = Measure("worst_yield", "PV yield in its worst weather", "%", ".1f", True)
_RANKED = {
    "measures": [MEASURES["supply_loss_kw"], _WORST_YIELD, MEASURES["min_damping"]],
    "pv_step": [MEASURES["pv_step_v_ac_percent"]],
    "load_step": [MEASURES["load_step_v_ac_percent"]],
    "dip": [MEASURES["dip_v_dc_percent"]],
    "angle_jump": [MEASURES["angle_jump_v_dc_percent"]],
}


def headline(entries: Sequence[Entry]) -> str:
    """The verdict in a sentence or two."""
    if not any(entry.point for entry in entries):
        return "No case has an operating point."
    leads = []
    for measure, claim in (
        (MEASURES["supply_loss_kw"], "Lowest losses"),
        (_WORST_YIELD, "Best PV yield"),
        (MEASURES["dip_v_dc_percent"], "Steadiest DC bus in a dip"),
    ):
        if len(ranks := _ranks(entries, measure)) > 1:
            leads.append(f"{claim}: {listed(ranks[0][1], most=3)}.")
    if marked := [f"{e.name} ({e.status})" for e in entries if e.status != "ok"]:
        leads.append(f"Marked: {listed(marked, most=3)}.")
    return " ".join(leads) or "No case leads in losses, PV yield or a dip, and none is marked."


def findings(entries: Sequence[Entry]) -> list[Finding]:
    """What went wrong in each case, then the best and the worst in each main measure."""
    found = [finding for entry in entries for finding in _problems(entry)]
    if flat := [e.name for e in entries if e.point and not e.yields and _has_sun(e)]:
        text = (
            f"No yield for {listed(flat)}: a dc_source gives a set power and has no curve, so no "
            "maximum power point."
        )
        found.append(Finding("note", "PV yield", "measures", text, "Model the PV as a pv_array."))
    for section, measures in _RANKED.items():
        for measure in measures:
            ranks = [
                f"{shown} {measure.unit}".strip() + f" in {listed(names)}"
                for shown, names in _ranks(entries, measure)
            ]
            if ranks:
                text = f"Best {ranks[0]}; worst {ranks[-1]}." if ranks[1:] else f"{ranks[0]}."
                found.append(Finding("info", measure.title, section, text))
    return advised_once(worst_first(found))


def _problems(entry: Entry) -> Iterator[Finding]:
    name, least = entry.name, entry.plant.limits.damping_min
    if entry.problem:
        yield Finding("fail", name, "cases", entry.problem)
    elif entry.model and entry.model.min_damping < least:
        text = f"Its least damping, {entry.model.min_damping:.3g}, is below its limit of {least:g}."
        yield Finding("fail", name, "measures", text, "Find the mode with 'agi eig'.")
    for row in entry.yields:
        if row.problem:
            weather = f"{row.irradiance_w_per_m2:g} W/m² and {row.cell_temperature_c:g} °C"
            yield Finding("note", name, "measures", f"At {weather}: {row.problem}")
    for key, spread in entry.spreads.items():
        if spread.problem:
            failed = spread.status != "ok"
            level: Level = "fail" if failed else "note"
            events = (
                " ".join(f"--event {e}" for e in spread.trial.plan.events) if spread.trial else ""
            )
            advice = f"Look closer with 'agi simulate CASE {events}'." if failed else ""
            section = key if spread.trial else "measures"
            yield Finding(level, name, section, f"{TITLES[key]}. {spread.problem}", advice)


def _ranks(entries: Sequence[Entry], measure: Measure) -> list[tuple[str, list[str]]]:
    """Each value as it is shown, best first, with its cases. An unstable case is not ranked."""
    values = {}
    for entry in entries:
        own = measured(entry)
        shares = [v for key, v in own.items() if key.startswith("pv_yield") and v is not None]
        value = (own | {_WORST_YIELD.key: min(shares, default=None)})[measure.key]
        if value is not None and not entry.problem:
            values[entry.name] = value
    ranks: dict[str, list[str]] = {}
    for value in sorted(values.values(), reverse=measure.more_is_better):
        shown = measure.show(value)
        ranks[shown] = [name for name, other in values.items() if measure.show(other) == shown]
    return list(ranks.items())


def _has_sun(entry: Entry) -> bool:
    return any(device.sunshine for device in entry.plant.devices.values())
