"""The findings and tables of `agi tune`."""

from __future__ import annotations

import math
from collections.abc import Iterator

from agi_cli.reports.findings import Finding, advised_once, listed, worst_first
from agi_cli.tables import Cell, Column, Table
from smallsignal.tuner.performance import Performance
from smallsignal.tuner.request import at_point, broken_sentences
from smallsignal.tuner.search import SETTLING_S
from smallsignal.tuner.tuned import Tuned


def judge(tuned: Tuned) -> list[Finding]:
    """What is missed, what is gained, and what the steps still show."""
    return advised_once(worst_first(_findings(tuned)))


def measures(found: Performance) -> dict[str, object]:
    """A performance for JSON."""
    return {
        "min_damping": found.min_damping,
        "delayed_damping": found.delayed_damping,
        "settling_s": found.settling_s,
        "worst_at": found.worst_at["min_damping"],
        "bandwidths_hz": found.bandwidths_hz,
        "steps": [{"values": at} | vars(outcome) for at, outcome in found.steps],
    }


def gain_table(tuned: Tuned) -> Table:
    """Each gain before and after, and the range that was searched."""
    titles = {"before": "Before", "after": "After", "lowest": "Searched from", "highest": "to"}
    return Table(
        [Column("gain", "Gain"), *(Column(key, title, ".4g") for key, title in titles.items())],
        [[path, *values, *tuned.searched[path]] for path, values in tuned.gains.items()],
    )


def measure_table(tuned: Tuned) -> Table:
    """The worst of each measure over the ranges, beside what was asked."""
    request, both = tuned.request, (tuned.before, tuned.after)
    least = f"at least {request.damping:g}"
    rows: list[list[Cell]] = [["Least damping", *(p.min_damping for p in both), least]]
    if request.delays:
        rows.append(["With the sampling delay", *(p.delayed_damping for p in both), least])
    times: list[Cell] = [p.settling_s if math.isfinite(p.settling_s) else "never" for p in both]
    rows.append(["Settling (s)", *times, f"at most {request.settling_s:g}"])
    for loop, (low, high) in request.bandwidths_hz.items():
        speeds = [p.bandwidths_hz.get(loop, (0.0, 0.0))[1] for p in both]
        rows.append([f"Loop {loop} (Hz)", *speeds, f"{low:.3g} to {high:.4g}"])
    if request.steps:
        ridden = [f"{len(p.steps) - len(p.failures)} of {len(p.steps)}" for p in both]
        counts = [text if p.steps else "not run" for text, p in zip(ridden, both, strict=True)]
        rows.append(["Steps ridden through", *counts, "all"])
    for kind, (_, limit) in (tuned.before.broken | tuned.after.broken).items():
        worst: list[Cell] = [
            p.broken[kind][0] if kind in p.broken else "within" if p.steps else None for p in both
        ]
        rows.append([f"{kind} (pu)", *worst, f"limit {limit:g}"])
    columns = [Column("measure", "Measure"), Column("before", "Before", ".3g")]
    return Table([*columns, Column("after", "After", ".3g"), Column("asked", "Asked")], rows)


def _findings(tuned: Tuned) -> Iterator[Finding]:
    after, request = tuned.after, tuned.request
    advice = (
        "Narrow the ranges, relax --damping, --settling or --bandwidth, free other keys with "
        "--gain, or search longer with --generations. A search cannot prove that no gains exist."
    )
    for sentence in tuned.unmet:
        yield Finding("fail", "Request", "measures", sentence, advice)
    if not tuned.met:
        best = "the nearest that were found" if tuned.changed else "those given"
        yield Finding("info", "Gains", "gains", f"The gains shown as 'after' are {best}.")
        return
    where = at_point(after.worst_at["min_damping"])
    text = (
        f"The least damping is {after.min_damping:.3g}{where}, and every mode settles within "
        f"{after.settling_s:.3g} s. Points checked: {tuned.points}."
    )
    yield Finding("pass", "Modes", "modes", text)
    if after.settling_s > SETTLING_S:
        text = f"A mode of {after.slowest_state} is slow."
        yield Finding("note", "Settling", "measures", text, "--settling asks for a faster one.")
    if after.steps:
        text = f"The plant rides through all {len(after.steps)} non-linear steps and settles."
        yield Finding("pass", "Steps", "steps", text)
    else:
        why = "The plant has no PV and no grid to step" if request.steps else "No step was run"
        yield Finding("note", "Steps", "steps", f"{why}, so large disturbances are unchecked.")
    if after.broken:
        advice = (
            "--hold-limits demands them. Where gains cannot keep them, use a control with a "
            "current limit (inner = 'admittance'), more storage or a larger converter."
        )
        yield Finding("note", "Limits", "steps", " ".join(broken_sentences(after)), advice)
    ends = [
        path
        for path, (old, new) in tuned.gains.items()
        if old != new and any(math.isclose(new, end, rel_tol=0.02) for end in tuned.searched[path])
    ]
    if ends:
        text = f"At the end of the range searched: {listed(ends)}."
        yield Finding("note", "Gains", "gains", text, "--gain PATH=LOW:HIGH sets another range.")
