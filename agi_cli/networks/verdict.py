"""A network's schedule in words and tables."""

from collections.abc import Iterator

from agi_cli.reports.findings import Finding, listed, worst_first
from agi_cli.tables import Cell, Column, Table
from hydro.networks import NetworkSchedule
from hydro.networks.epanet.text import clock
from hydro.networks.timetable import DAY_S

_NOTABLE_RISE_M = 10.0
_ADVICE = {
    "pressure_m": "If these junctions are never served better, lower --min-pressure.",
    "level_m": "Check that the pumps can refill it in this time, or begin from a lower level.",
}


def headline(schedule: NetworkSchedule) -> str:
    """The answer in a sentence."""
    plan, own = schedule.plan, schedule.own
    span = f"over {plan._trace.network.duration_s / 3600:.4g} h"
    if not schedule.feasible:
        return f"No schedule was found that keeps every limit. The nearest costs {_eur(schedule)}."
    if plan is own:
        return f"Nothing was found that beats the file's own controls: {_eur(schedule)} {span}."
    if plan.uncovered_kwh is not None:
        covered = plan.energy_kwh - plan.uncovered_kwh
        return (
            f"Curtailed power covers {covered:.1f} of the pumps' {plan.energy_kwh:.1f} kWh {span}."
        )
    said = f"The schedule costs {_eur(schedule)} {span}"
    if own and own.cost_eur > max(plan.cost_eur, 0):
        said += (
            f", {100 * (1 - plan.cost_eur / own.cost_eur):.1f} % less than the file's own controls"
        )
    return f"{said}."


def findings(schedule: NetworkSchedule) -> list[Finding]:
    """What holds, what does not, and how sure the cost is."""
    return worst_first([*_limits(schedule), *_comparison(schedule), *_search(schedule)])


def pump_table(schedule: NetworkSchedule) -> Table:
    """A row for each pump."""
    trace = schedule.plan._trace
    columns = [
        Column("pump", "Pump"),
        Column("hours", "Runs (h)", ".2f"),
        Column("starts", "Starts", ".0f"),
        Column("volume_m3", "Water (m³)", ".1f"),
        Column("energy_kwh", "Energy (kWh)", ".1f"),
        Column("cost_eur", "Cost (EUR)", ".2f"),
    ]
    rows: list[list[Cell]] = [
        [
            name,
            float(trace.step_s @ (trace.speed[:, k] > 0)) / 3600,
            sum(trace.timetable.starts(k)),
            float(trace.step_s @ trace.flow_m3_per_s[:, k]),
            float(trace.energy_kwh[:, k].sum()),
            float(trace.pump_cost_eur[k]),
        ]
        for k, name in enumerate(trace.network.pumps.names)
    ]
    return Table(columns, rows)


def switch_table(schedule: NetworkSchedule) -> Table:
    """Every order to a pump, in order of time."""
    trace = schedule.plan._trace
    network = trace.network
    orders = sorted(
        (time_s, pump, speed)
        for pump, switches in enumerate(trace.timetable.switches)
        for time_s, speed in switches
    )
    columns = [
        Column("hour", "Hour of the run", ".3f"),
        Column("day", "Day", ".0f"),
        Column("clock", "Clock"),
        Column("pump", "Pump"),
        Column("state", "State"),
        Column("speed", "Speed", ".3f"),
    ]
    rows: list[list[Cell]] = []
    for time_s, pump, speed in orders:
        day, of_day_s = divmod(time_s + network.clock_s, DAY_S)
        state = "on" if speed else "off"
        rows.append(
            [time_s / 3600, day + 1, clock(of_day_s), network.pumps.names[pump], state, speed]
        )
    return Table(columns, rows)


def _eur(schedule: NetworkSchedule) -> str:
    return f"{schedule.cost_eur:,.2f} EUR"


def _limits(schedule: NetworkSchedule) -> Iterator[Finding]:
    trace, limits = schedule.plan._trace, schedule._limits
    network = trace.network
    kinds: dict[str, list[str]] = {}
    for breach in schedule.breaches:
        kinds.setdefault(breach.limit.rpartition(".")[2], []).append(breach.message)
    for kind, messages in kinds.items():
        subject = {"pressure_m": "Pressure", "level_m": "Tanks", "volume_m3": "Tanks"}.get(kind)
        said, advice = listed(messages, 3, " "), _ADVICE.get(kind, "")
        yield Finding("fail", subject or "Pumps", (subject or "Pumps").lower(), said, advice)
    if network.consumers and "pressure_m" not in kinds:
        worst = int((trace.pressure_m.min(axis=0) - limits.pressure_m).argmin())
        lowest_m, least_m = trace.pressure_m[:, worst].min(), limits.pressure_m[worst]
        said = (
            f"Every consumer keeps its pressure. The tightest is {network.consumers.names[worst]}, "
            f"with {lowest_m:.1f} m against {least_m:.1f} m."
        )
        yield Finding("pass", "Pressure", "pressure", said)
    if network.tanks and not {"level_m", "volume_m3"} & kinds.keys():
        yield Finding("pass", "Tanks", "tanks", "Every tank ends no lower than it began.")
    stalled_h = trace.step_s @ trace.stalled / 3600
    if stalled := [
        f"{n} for {h:.2f} h" for n, h in zip(network.pumps.names, stalled_h, strict=True) if h
    ]:
        said = f"Switched on, but shut off or beyond the curve: {listed(stalled)}."
        yield Finding("note", "Pumps", "pumps", said, "Check these pumps' curves.")


def _comparison(schedule: NetworkSchedule) -> Iterator[Finding]:
    plan, own = schedule.plan, schedule.own
    agrees = abs(schedule.reported_cost_eur - plan.cost_eur) <= 1e-4 * abs(plan.cost_eur) + 1e-3
    said = f"EPANET's energy report on the file gives {schedule.reported_cost_eur:,.2f} EUR."
    yield Finding("pass" if agrees else "note", "Cost", "pumps", said)
    if own is None:
        yield Finding("note", "As it is", "pumps", "EPANET cannot run the file's own controls.")
    elif own is not plan:
        said = f"The file's own controls cost {own.cost_eur:,.2f} EUR for {own.energy_kwh:,.1f} kWh"
        if own.uncovered_kwh is not None:
            said += f", of which {own.uncovered_kwh:,.1f} kWh are not covered"
        if own.breaches:
            said += (
                f", and break limits. {listed(map(str, own.breaches), 2, ' ').removesuffix('.')}"
            )
        yield Finding("info", "As it is", "pumps", f"{said}.")
        rise_m = plan._trace.pressure_m.max(axis=0) - own._trace.pressure_m.max(axis=0)
        if rise_m.max(initial=0.0) > _NOTABLE_RISE_M and own._trace.pressure_m.min() >= 0:
            name = plan._trace.network.consumers.names[rise_m.argmax()]
            said = f"The highest pressure at {name} is {rise_m.max():.0f} m above today's."
            yield Finding("note", "Pressure", "pressure", said, "Check that the pipes can bear it.")


def _search(schedule: NetworkSchedule) -> Iterator[Finding]:
    ended = {
        "settled": "ended when fresh attempts gained nothing",
        "time limit": "reached its time limit, and a longer one may find better",
        "interrupted": "was interrupted",
    }[schedule.stop]
    bound = "No bound is proved, so a better plan may exist."
    if schedule.gap is not None:
        bound = (
            f"No plan costs less than {schedule.bound_eur:,.2f} EUR: a gap of {schedule.gap:.1%}."
        )
    said = f"It tried {schedule.runs:,} timetables in {schedule.seconds:.1f} s and {ended}. {bound}"
    yield Finding("info", "Search", "method", said)
    yield from (Finding("info", "File", "method", note) for note in schedule.notes)
