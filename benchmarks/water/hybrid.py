"""A hybrid year with a least pump power, and its exact front against NSGA-II's.

Times are of the processor, except the fronts', which are of the clock in one run.
"""

import time
from collections.abc import Iterator

import hydro
from benchmarks.timing import Row, duration
from hydro import hybrid
from hydro.hybrid.rule.factors import Rule


def measure() -> Iterator[Row]:
    """Two allocations of water, the rule, and the fronts."""
    for allocation in (3000, 6000):
        scales = dict.fromkeys(["water.scale", "needs.scale"], allocation / 3000)
        began = time.process_time()
        year = hybrid.optimise(hydro.load("genil-pv", scales))
        took = duration(time.process_time() - began)
        ours = f"{took}, gap {year.gap:.4%}, {year.water_served:.1%} of the water"
        yield f"Hybrid year at {allocation} m³/ha", ours, "", "", "30 s to 0.5 %, all the water"

    rule = Rule(year._layout)
    rule.totals(factors := rule.first_factors())
    began = time.process_time()
    for _ in range(1000):
        rule.totals(factors)
    yield "A year under the rule", duration((time.process_time() - began) / 1000), "", "", ""

    front = hybrid.front(hydro.load("genil-pv"), genetic=True)
    leads = [lead / 1000 for lead in front.leads_kwh]
    verdict = "nowhere worse" if front.nowhere_worse else "WORSE"
    yield (
        "Front of hydropower against grid energy",
        f"{len(front.exact)} points in {duration(front.exact_seconds)}",
        f"NSGA-II: {len(leads)} that serve all in {duration(front.genetic_seconds)}",
        f"{verdict}: {min(leads):.0f} to {max(leads):.0f} MWh less" if leads else "",
        "nowhere worse",
    )
