"""Schedules several systems: cases, and cases with some keys changed."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from dataclasses import dataclass, replace
from functools import partial

import hydro
from agi.errors import InputError, StudyError
from agi.parallel.spreading import completed
from agi_cli import console
from agi_cli.water.options import Effort
from hydro import Schedule, System
from hydro.components.component import is_number

Values = Mapping[str, object]
Axes = Mapping[str, Sequence[object]]

MAX_VARIANTS = 1000
NOT_RUN = "Ctrl-C came before it had a plan."


@dataclass(frozen=True)
class Variant:
    """A case with some values changed, and its best plan or the reason that it has none."""

    case: str
    values: Values
    system: System
    schedule: Schedule | None = None
    problem: str = NOT_RUN

    @property
    def label(self) -> str:
        """The changes, in words."""
        return ", ".join(f"{path} = {shown(v)}" for path, v in self.values.items()) or "base"

    @property
    def cost_eur(self) -> float:
        """NaN where there is no plan."""
        return self.schedule.cost_eur if self.schedule else math.nan

    @property
    def uses_turbine(self) -> bool:
        """Whether any turbine gives energy."""
        return bool(self.schedule and self.schedule.plan.totals.turbine_kwh > 1e-3)


def shown(value: object) -> str:
    """A value as `--set` takes it."""
    if isinstance(value, bool | None):
        return str(value).lower()
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def points(axes: Axes, *, alone: bool = False, together: bool = False) -> list[Values]:
    """Every combination of the values; or each key moved alone; or all keys in step."""
    lengths = [len(values) for values in axes.values()]
    if alone and together:
        raise InputError("--alone and --together exclude each other. Give one.")
    if together and len(set(lengths)) > 1:
        raise InputError("--together needs the same number of values for every key.")
    count = sum(lengths) if alone else max(lengths) if together else math.prod(lengths)
    if count > MAX_VARIANTS:
        raise InputError(f"That is {count:,} schedules, and the limit is {MAX_VARIANTS:,}.")
    if alone:
        return [{path: value} for path, values in axes.items() for value in values]
    rows = zip(*axes.values(), strict=True) if together else itertools.product(*axes.values())
    return [dict(zip(axes, row, strict=True)) for row in rows]


def variants_of(case: str, system: System, changes: Sequence[Values]) -> list[Variant]:
    """The case itself, then each change of it. All are checked before any is solved."""
    found = [Variant(case, {}, system)]
    for values in changes:
        variant = Variant(case, values, system)
        try:
            found.append(replace(variant, system=system.replace(values)))
        except InputError as error:
            raise InputError(f"{case} with {variant.label}: {error}") from None
    return found


def solve(variants: Sequence[Variant], effort: Effort, executor: Executor | None) -> list[Variant]:
    """Each variant with its schedule. Equal systems share one. Ctrl-C keeps those that are done."""
    keys = [(variant.case, _essence(variant.system)) for variant in variants]
    firsts = [keys.index(key) for key in keys]
    distinct = sorted(set(firsts))
    job, systems = partial(_schedule, effort), [variants[k].system for k in distinct]
    # One search already fills this machine's cores, so only a cluster takes several at once.
    results = (
        completed(job, systems, executor, item_s=1.0)
        if executor
        else ((k, job(system)) for k, system in enumerate(systems))
    )
    done: dict[int, tuple[Schedule | None, str]] = {}
    progress = console.progress("Schedules", len(distinct), "done")
    progress(0)
    try:
        with closing(results):
            for k, (schedule, problem) in results:
                done[distinct[k]] = schedule, problem
                progress(len(done))
                if schedule and schedule.stopped_by == "interrupt":
                    break
    except KeyboardInterrupt:
        if not done:
            raise
    return [
        replace(variant, schedule=done[k][0], problem=done[k][1]) if k in done else variant
        for variant, k in zip(variants, firsts, strict=True)
    ]


def legs(base: Variant, variants: Sequence[Variant]) -> dict[str, list[tuple[float, float]]]:
    """For a spider plot: the variants that move one number of `base`, by a relative change."""
    found: dict[str, list[tuple[float, float]]] = {}
    for variant in variants:
        moved = [p for p in variant.values if "." not in p or variant.system[p] != base.system[p]]
        if variant.case == base.case and len(moved) == 1 and "." in moved[0]:
            old, new = base.system[moved[0]], variant.system[moved[0]]
            if is_number(old) and is_number(new) and old:
                found.setdefault(moved[0], []).append(((new - old) / abs(old), variant.cost_eur))
    return found


def _essence(system: System) -> list[object]:
    """All that a plan depends on, among the variants of one case."""
    enabled = {name: part.model_dump() for name, part in system.components.items() if part.enabled}
    return [system.study.model_dump(), enabled]


def _schedule(effort: Effort, system: System) -> tuple[Schedule | None, str]:
    try:
        return hydro.schedule(system, gap=effort.gap, time_limit_s=effort.time_limit_s), ""
    except StudyError as error:
        return None, str(error)
