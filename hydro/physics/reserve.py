"""Holds each offer of reserve to the replayed powers, volumes and charge, and counts its income."""

from collections import defaultdict

import numpy as np

from hydro.components import Battery, Envelope, Reserve, Turbine
from hydro.components.component import HOUR_S, Array
from hydro.physics.ledger import TOLERANCE, Ledger
from hydro.reserve import Share, Span, grid_at, recovery_steps, shares


def run_reserves(ledger: Ledger) -> None:
    """Note each offer that a call would find wanting."""
    system, steps = ledger.system, ledger.horizon.steps
    moved: dict[tuple[str, str, bool], Array] = defaultdict(lambda: np.zeros(steps))
    for share in shares(system):
        offer = ledger.series[share.column] = ledger.decisions[share.column]
        what = f"{share.name} could not give its {share.way} reserve"
        ledger.limit(share.column, _lacking_kw(ledger, share, offer), "kW", what)
        if share.span:
            _pipe(ledger, share, share.span, offer)
        for store, gain in share.moves:
            moved[store, share.way, gain > 0] += offer * abs(gain)
    # Stock comes before room, since a battery's cycle is raised to hold the stock.
    for (store, way, gains), amount in sorted(moved.items(), key=lambda item: item[0][2]):
        _store(ledger, store, way, gains, amount)
    for name, reserve in system.find(Reserve).items():
        for way in reserve.ways:
            _offer(ledger, name, reserve, way)


def _lacking_kw(ledger: Ledger, share: Share, offer: Array) -> Array:
    """How far a full call lies from any power at which the component can run."""
    name, part, span = share.name, ledger.system[share.name], share.span
    power, built = ledger.series[f"{name}.p_kw"], ledger.built(f"{name}.p_new_kw")
    called = power + share.sign * offer
    if isinstance(part, Battery):
        lacking = np.abs(called) - part.p_kw - built
    elif span is None:
        lacking = np.maximum(-called, called - ledger.series[f"{name}.available_kw"])
    else:
        most = min(span.most_kw, (part.p_max_kw or 0.0) + built) if part.sizes() else span.most_kw
        most = most if share.sign > 0 or part.count > 1 else np.inf
        ranges = [(0.0, 0.0), *((n * span.least_kw, n * most) for n in range(1, part.count + 1))]
        lacking = np.min([np.maximum(a - called, called - b) for a, b in ranges], axis=0)
    return np.where(offer > TOLERANCE["kW"], lacking, 0.0)


def _pipe(ledger: Ledger, share: Share, span: Span, offer: Array) -> None:
    system, series, taking_part = ledger.system, ledger.series, offer > TOLERANCE["kW"]
    for other in span.opposed:
        what = f"{share.name} offers reserve while {other} drives its pipe the other way"
        ledger.limit(share.column, series[f"{other}.p_kw"] * taking_part, "kW", what)
    if span.pipe_m3_per_s < np.inf:
        pipe = system[share.name].pipe
        flow = series[f"{pipe}.flow_m3_per_s"] * (
            -1 if isinstance(system[share.name], Turbine) else 1
        )
        for other_share in shares(system) if share.sign > 0 else ():
            beside = getattr(system[other_share.name], "pipe", None) == pipe
            if (
                beside
                and other_share.span
                and (other_share.way, other_share.sign) == (share.way, 1)
            ):
                more = ledger.decisions[other_share.column] * other_share.span.m3_per_kwh
                flow = flow + more / HOUR_S
        over = (flow - span.pipe_m3_per_s) * taking_part
        ledger.limit(share.column, over, "m³/s", f"A call would ask too much of {pipe}")


def _store(ledger: Ledger, name: str, way: str, gains: bool, amount: Array) -> None:
    part, series = ledger.system[name], ledger.series
    if isinstance(part, Battery):
        capacity = part.energy_kwh + ledger.built(f"{name}.energy_new_kwh")
        key, unit, limits = "energy_kwh", "kWh", (part.soc_min * capacity, part.soc_max * capacity)
        first = series[f"{name}.{key}"][-1]
    else:
        key, unit, limits, first = "volume_m3", "m³", part.limits_m3, part.volume_initial_m3
    content = np.append(first, series[f"{name}.{key}"])
    spare = limits[1] - content if gains else content - limits[0]
    # A call in step t bears on the contents from before that step until its recovery ends.
    width = recovery_steps(ledger.system, ledger.horizon.step_h) + 2
    least = np.array([spare[step : step + width].min() for step in range(amount.size)])
    short = np.where(amount > 0, amount - least, 0.0)
    if isinstance(part, Battery) and not gains:
        raised = min(max(short.max(), 0.0), max(limits[1] - content.max(), 0.0))
        series[f"{name}.{key}"], short = series[f"{name}.{key}"] + raised, short - raised
    what = f"A call for {way} reserve would {'overfill' if gains else 'overdraw'} {name}"
    keys = ("soc_min", "soc_max") if unit == "kWh" else ("volume_min_m3", "volume_max_m3")
    ledger.limit(f"{name}.{keys[gains]}", short, unit, what)


def _offer(ledger: Ledger, name: str, reserve: Reserve, way: str) -> None:
    system, horizon, series = ledger.system, ledger.horizon, ledger.series
    own = [s.column for s in shares(system) if (s.reserve, s.way) == (name, way)]
    total = sum((series[column] for column in own), np.zeros(horizon.steps))
    price, some = horizon[f"{name}.{way}_eur_per_mw_h"], total > TOLERANCE["kW"]
    series |= {f"{name}.{way}_kw": total, f"{name}.{way}_eur_per_mw_h": price}
    for key in ("sales_eur", "reserve_eur"):
        ledger.totals[key] += ledger.integral(total * price) / 1000
    what = f"The {way} offer of {name} is too"
    ledger.limit(
        f"{name}.offer_min_kw", (reserve.offer_min_kw - total) * some, "kW", f"{what} small"
    )
    if reserve.offer_max_kw is not None:
        ledger.limit(f"{name}.offer_max_kw", total - reserve.offer_max_kw, "kW", f"{what} large")
    grid, sign = grid_at(system, reserve.bus), reserve.ways[way]
    path = f"{grid}.{'import' if sign > 0 else 'export'}_max_kw"
    caps = {
        path: sign * (series[f"{grid}.import_kw"] - series[f"{grid}.export_kw"]) - horizon[path]
    }
    for other, envelope in system.find(Envelope).items():
        key = "draw_max_kw" if sign > 0 else "feed_max_kw"
        here = system.nodes[envelope.bus] == system.nodes[reserve.bus]
        if here and (cap := getattr(envelope, key)) is not None:
            draw, _ = envelope.draw_and_sun(system, horizon, series, np.zeros(horizon.steps))
            caps[f"{other}.{key}"] = sign * draw - cap
    for path, over in caps.items():
        what = f"A call for {way} reserve would pass a limit"
        ledger.limit(path, np.where(some, over + total, 0.0), "kW", what)
