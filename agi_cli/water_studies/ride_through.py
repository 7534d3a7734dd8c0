"""The verdict and the report of a ride-through study."""

from dataclasses import astuple
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from agi.plotting import COLOURS, axes, draw_limit
from agi_cli.reports.findings import Finding, Level, worst_first
from agi_cli.tables import Column, Table
from agi_cli.water_studies.hammer import rounded_up, words
from agi_cli.water_studies.report import Report, Section, table_of
from hydro.ride_through import Proof, Sizing
from hydro.ride_through.optimum import NO_STORAGE
from hydro.ride_through.sizing import Sensitivity

_STORES = [
    Column("technology", "Technology"),
    Column("e1_kwh", "E1 (kWh)", ".3f"),
    Column("e2_kwh", "E2 (kWh)", ".3f"),
    Column("p_kw", "Power (kW)", ".1f"),
    Column("stops_per_day", "Stops a day", ".2f"),
    Column("cost_eur", "Over its life (EUR)", ".0f"),
    Column("cost_eur_per_year", "EUR a year", ".2f"),
]
_FEW_CLOUDS, _FEW_DAYS = 100, 30


def report(sizing: Sizing, varied: list[Sensitivity], proof: Proof | None) -> Report:
    """Everything that `agi ridethrough` shows."""
    case, best = sizing.case, sizing.best
    none_eur = sizing[NO_STORAGE].cost_eur_per_year
    headline = f"No store pays for itself: the clouds cost {none_eur:.0f} EUR a year without one."
    if best.technology != NO_STORAGE:
        headline = (
            f"Build {best.e1_kwh + best.e2_kwh:.3g} kWh and {best.p_kw:.4g} kW of "
            f"{best.technology.replace('_', ' ')}: {best.cost_eur_per_year:.0f} EUR a year, "
            f"against {none_eur:.0f} with no store."
        )
    findings = [*_size_findings(sizing, varied), *_ramp_findings(sizing)]
    sections = [_stores(sizing), _clouds(sizing), _sensitivities(sizing, varied)]
    data: dict[str, object] = {
        "case": case.name,
        "mode": case.operation.mode,
        "best": best.technology,
        "ramp_s": sizing.ramp_s,
        "safe_ramp_s": sizing.hammer and sizing.hammer.ramp_s,
        "clouds": sizing.law,
        "stores": sizing.stores,
        "sensitivities": [
            {"input": each.input, "factor": each.factor, "best": each.stores[0]} for each in varied
        ],
    }
    if proof is not None:
        findings += _proof_findings(proof)
        sections.insert(1, _proof(proof, sizing))
        keys = ("stops", "stops_by_record", "stops_by_law", "hard_stops", "encounters")
        data["proof"] = {key: getattr(proof, key) for key in keys} | {
            "technology": proof.store.technology,
            "record": proof.record.name,
            "days": proof.record.days,
            "drive_ramp_s": proof.plant["pump.ramp_s"],
            "differences": proof.differences(),
        }
    findings = worst_first(findings)
    if findings[0].level == "fail":
        headline = (
            f"The size fails a check: {findings[0].subject.lower()}. On cost alone: {headline}"
        )
    title = case.title or f"Ride-through of {case.name}"
    return Report(title, case.description, headline, findings, sections, data)


def _size_findings(sizing: Sizing, varied: list[Sensitivity]) -> list[Finding]:
    best, second, record = *sizing.stores[:2], sizing.clouds
    text = (
        f"The pump stops {best.stops_per_day:.2f} times a day, in {sizing.law.per_day:.3g} "
        f"clouds. Next best is {second.technology}, at {second.cost_eur_per_year:.0f} EUR a year."
    )
    found = [Finding("info", "Size", "stores", text)]
    others = [each.stores[0].technology for each in varied]
    others = [name for name in others if name != best.technology]
    text = "The choice holds when any one input is halved or doubled."
    if others:
        text = (
            f"In {len(others)} of {len(varied)} cases with one input halved or doubled, the best "
            f"is {' or '.join(dict.fromkeys(others))} instead."
        )
    found.append(Finding("note" if others else "pass", "Sensitivity", "sensitivity", text))
    pv, pump_kw = sizing.case.pv, sizing.case.pump.p_kw
    if (given_kw := pv.kw_per_w_per_m2 * pv.threshold_w_per_m2) < 0.95 * pump_kw:
        text = (
            f"At the threshold the array gives {given_kw:.4g} of the pump's {pump_kw:g} kW, so the "
            "clouds are undercounted."
        )
        advice = f"Set pv.threshold_w_per_m2 to {pump_kw / pv.kw_per_w_per_m2:.0f}."
        found.append(Finding("note", "Threshold", "clouds", text, advice))
    if record is not None and (len(record) < _FEW_CLOUDS or record.days < _FEW_DAYS):
        text = (
            f"The law rests on {len(record)} clouds in {record.time_s[-1] / 3600:.3g} h, counted "
            f"as {record.days:g} d."
        )
        found.append(Finding("note", "Clouds", "clouds", text, "Fit a whole season before buying."))
    return found


def _ramp_findings(sizing: Sizing) -> list[Finding]:
    study, ramp_s = sizing.hammer, sizing.ramp_s
    if study is None:
        text = f"The ramp of {ramp_s:g} s is not checked against water hammer."
        return [Finding("note", "Ramp", "stores", text, "Add a [pipe] to the case.")]
    safe_s = rounded_up(study.ramp_s)
    text = f"The reserve is for {ramp_s:.3g} s; the pipe needs {safe_s:g} s."
    level: Level = "pass" if all(run.safe for run in study.in_use) else "fail"
    advice = f"Set the drive's ramp_s to {study.drive_ramp_s:g} or more."
    advice += "" if level == "pass" else " Remove pump.ramp_s to size for the safe ramp."
    found = [Finding(level, "Ramp", "stores", text, advice)]
    if not study.trip.safe:
        text = f"With no store, each stop is a trip. {words(study.trip)}"
        level = "fail" if study.trip.boils else "note"
        advice = "The costs leave out this damage. Run agi hammer on this case."
        found.append(Finding(level, "Loss of power", "stores", text, advice))
    return found


def _proof_findings(proof: Proof) -> list[Finding]:
    text = (
        f"{proof.stops} counted with {proof.store.technology} on {proof.record.name}, against "
        f"{proof.stops_by_law:.2f} by the law. Of the record's {len(proof.record)} clouds, "
        f"{proof.stops_by_record} exceed the store."
    )
    text += "".join(f" {count:+d}: {why}." for why, count in proof.differences().items())
    typical = abs(proof.stops_by_record - proof.stops_by_law) <= 1 + proof.stops_by_law / 4
    text += "" if typical else " This record's clouds do not follow the law."
    found = [
        Finding("pass" if typical and not proof.differences() else "note", "Stops", "proof", text)
    ]
    if proof.hard_stops:
        fault = next(each.fault for each in proof.encounters if each.fault)
        text = f"{proof.hard_stops} of the stops left the ramp; in the first, {fault}."
        advice = "Give the store more power, with operation.headroom_pu, or more reserve."
        found.append(Finding("fail", "Soft stops", "proof", text, advice))
    elif proof.stops:
        text = f"The store carried every stop along a ramp of {proof.plant['pump.ramp_s']:.3g} s."
        found.append(Finding("pass", "Soft stops", "proof", text))
    return found


def _stores(sizing: Sizing) -> Section:
    table = table_of(_STORES, sizing.stores)
    text = (
        f"Mode: {sizing.case.operation.mode}. E1 carries the pump through a cloud and E2 ramps it "
        "down. The yearly cost is the cost over the life divided by the years; only the fixed "
        "cost is discounted, so it is not an annuity. Unit costs from large stores flatter a "
        "small one. "
    )
    if sizing.case.operation.mode == "off-grid":
        text += "E2 is not divided by the depth of discharge, so below 1 the reserve is short."
    else:
        text += "The law of the clouds is that of the PV's deficit, though the PV is disconnected."
    plots = {"Cost by part": sizing.plot, "Cost by size; dashed: no store": sizing.plot_size}
    return Section("stores", "The stores", text, table, plots, {"stores.csv": table})


def _clouds(sizing: Sizing) -> Section:
    law, record = sizing.law, sizing.clouds

    def draw(ax: Axes) -> None:
        ax, sizes = record.plot(ax) if record else axes(ax), np.geomspace(0.01, 100, 200)
        ax.loglog(sizes, law.larger_than(sizes), color=COLOURS[1], label="Law")
        ax.set(xlabel="Energy of a cloud (kWh)", ylabel="Larger clouds (1/day)")
        ax.legend(frameon=False)

    text = (
        f"Of {law.per_day:.4g} clouds a day, with a mean of {law.mean_duration_min:.3g} min, "
        f"{law.k_per_day:.4g} E^{law.alpha:.3g} take more than E kWh. "
        + (f"The law is fitted to {record.name}." if record else "The case states this law.")
    )
    files = {"clouds.csv": record.to_frame} if record else {}
    return Section("clouds", "The clouds", text, None, {"Clouds by size": draw}, files)


def _sensitivities(sizing: Sizing, varied: list[Sensitivity]) -> Section:
    names = [store.technology for store in sizing.stores]
    columns = [Column("input", "Input"), Column("factor", "Times", "g"), Column("best", "Best")]
    columns += [Column("e1_kwh", "Its E1 (kWh)", ".2f"), *(Column(n, n, ".0f") for n in names)]
    rows = []
    for each in varied:
        best, costs = each.stores[0], {s.technology: s.cost_eur_per_year for s in each.stores}
        rows.append([each.input, each.factor, best.technology, best.e1_kwh, *map(costs.get, names)])
    table = Table(columns, rows)
    text = "EUR a year with one input changed and every store sized anew."
    return Section("sensitivity", "Sensitivity", text, table, {}, {"sensitivity.csv": table})


def _proof(proof: Proof, sizing: Sizing) -> Section:
    columns = [Column("time_s", "Time (s)", ".0f"), Column("cloud_kwh", "Cloud (kWh)", ".2f")]
    columns += [Column(key, key.title()) for key in ("predicted", "stopped", "reason", "fault")]
    rows = [
        [("no", "yes")[cell] if isinstance(cell, bool) else cell for cell in astuple(encounter)]
        for encounter in proof.encounters
    ]

    def sunshine(ax: Axes) -> None:
        draw_limit(proof.plot(ax, signal="irradiance_w_per_m2"), sizing.case.pv.threshold_w_per_m2)

    plots = {
        "Sunshine and the threshold": sunshine,
        "Charge, with the reserve and the least": proof.plot,
        "Power of the pump": partial(proof.plot, signal="pump.p_kw"),
    }
    text = (
        f"A PV array, the store and the pump's drive share a DC bus, and run through "
        f"{proof.record.name}. The pump is stopped when only E2 is left, and started when it has "
        "rested, the sun is back and the store is full. Dotted lines mark the stops."
    )
    table = Table(columns, rows)
    files = {"stops.csv": table, "proof.csv": proof.signals}
    return Section("proof", "Proof on the plant", text, table, plots, files)  # type: ignore[arg-type]
