"""Lays out a water system: reservoirs by level on the left, and buses on the right.

Every reservoir, machine and device has a row of its own, and every pipe and bus a lane of its
own, so no two labels meet whatever the case is. Lines join only where there is a dot.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from hydro import Plan
from hydro.components import (
    Bank,
    Battery,
    Bus,
    CurvePump,
    Flow,
    Grid,
    Load,
    Pipe,
    Reservoir,
    Switch,
    Turbine,
    Valve,
)
from hydro.components.electric import Generator
from hydro.components.machines import Adjustable, Machine

_ROW, _BUS_ROW, _LINE, _LANE, _MARGIN = 38, 20, 14, 20, 8
_LETTER = 6.6
"""A generous width of one letter, in the units of the drawing."""
_LONGEST = 28


@dataclass(frozen=True)
class Box:
    """A reservoir."""

    y: float
    height: float
    lines: list[str]


@dataclass(frozen=True)
class Row:
    """A machine or a device: its kind picks its symbol."""

    y: float
    kind: str
    name: str
    detail: str


@dataclass
class Drawing:
    """What `water_diagram.html` draws. A line is its class and an SVG path."""

    left: float
    box_width: float
    symbol_x: float = 0.0
    bus_x: float = 0.0
    """Where the names of the buses end."""
    width: float = 0.0
    height: float = _MARGIN
    boxes: dict[str, Box] = field(default_factory=dict)
    rows: list[Row] = field(default_factory=list)
    lines: list[tuple[str, str]] = field(default_factory=list)
    dots: list[tuple[str, float, float]] = field(default_factory=list)

    def add(self, kind: str, name: str, detail: str, height: float = _ROW) -> float:
        """Add a row at the bottom, and return its middle."""
        self.rows.append(Row(self.height + height / 2, kind, _short(name), detail))
        self.height += height
        return self.rows[-1].y


def lay_out(plan: Plan) -> Drawing:
    """The diagram of a plan's system, with what the plan builds."""
    system = plan.system
    reservoirs = system.find(Reservoir)
    order = sorted(reservoirs, key=lambda name: -sum(reservoirs[name].levels_m))
    links: dict[str, Any] = {**system.find(Pipe), **system.find(CurvePump), **system.find(Valve)}
    ends = {n: sorted((link.high, link.low), key=order.index) for n, link in links.items()}
    far = [n for n, (top, bottom) in ends.items() if order.index(bottom) - order.index(top) > 1]
    near = {r: [n for n in links if ends[n][0] == r and n not in far] for r in order}
    texts = {name: _reservoir_lines(plan, name) for name in order}
    widths = [_LETTER * len(line) + 2 * _MARGIN for lines in texts.values() for line in lines]
    widths += [_LANE * (len(names) + 1) for names in near.values()]
    drawing = Drawing(_MARGIN + _LANE * len(far), max(widths, default=0))
    drawing.symbol_x = drawing.left + drawing.box_width + _LANE
    lanes = {name: drawing.left - _LANE * k for k, name in enumerate(far, 1)}
    lanes |= {n: drawing.left + _LANE * k for some in near.values() for k, n in enumerate(some, 1)}
    taps: list[tuple[str, float]] = []
    for name in order:
        drawing.boxes[name] = box = Box(drawing.height, _LINE * len(texts[name]) + 10, texts[name])
        drawing.height += box.height + 4
        for link in (link for link in links if ends[link][0] == name):
            taps += _link_rows(drawing, plan, link, lanes[link])
    for link, lane in lanes.items():
        top, bottom = (drawing.boxes[end] for end in ends[link])
        path = f"M{lane} {top.y + top.height}V{bottom.y}"
        if link in far:
            share = (far.index(link) + 1) / (len(far) + 1)
            leaves, enters = top.y + top.height * (1 - share), bottom.y + bottom.height * share
            path = f"M{drawing.left} {leaves:.1f}H{lane}V{enters:.1f}H{drawing.left}"
        drawing.lines.append(("pipe", path))
    for cls in (Generator, Battery, Load, Grid):
        device: Any
        for name, device in system.find(cls).items():
            taps.append((device.bus, drawing.add(device.kind, name, _detail(plan, name))))
    _buses(drawing, plan, taps)
    return drawing


def _link_rows(drawing: Drawing, plan: Plan, link: str, lane: float) -> list[tuple[str, float]]:
    """A row for each machine on a link, or for the link itself. Returns their buses and rows."""
    machines, taps = plan.system.find(Machine), []
    for name in [n for n, m in machines.items() if getattr(m, "pipe", n) == link] or [link]:
        part = plan.system[name]
        kind = "pump" if name in machines and not isinstance(part, Turbine) else part.kind
        y = drawing.add(kind, name, _detail(plan, name))
        drawing.lines.append(("branch", f"M{lane} {y}H{drawing.symbol_x}"))
        drawing.dots.append(("water", lane, y))
        if name in machines:
            taps.append((part.bus, y))
    return taps


def _buses(drawing: Drawing, plan: Plan, taps: list[tuple[str, float]]) -> None:
    system, start = plan.system, drawing.symbol_x
    switches = {
        drawing.add("switch", name, "closed" if switch.closed else "open"): switch
        for name, switch in system.find(Switch).items()
    }
    names = {bus: drawing.add("bus", bus, "", _BUS_ROW) for bus in system.find(Bus)}
    longest = max((len(text) for row in drawing.rows for text in (row.name, row.detail)), default=0)
    first = start + 30 + _LETTER * longest
    lanes = {bus: round(first + 1.6 * _LANE * k) for k, bus in enumerate(names)}
    drawing.bus_x, joints = first - 20, list(taps)
    drawing.lines += [("wire", f"M{start} {y}H{lanes[bus]}") for bus, y in taps]
    for y, switch in switches.items():
        a, b = sorted((lanes[switch.bus], lanes[switch.to_bus]))
        blade = "l14 -2" if switch.closed else "l11 -10"
        drawing.lines.append(("wire", f"M{a} {y}h9{blade}M{a + 23} {y - 4}v4H{b}"))
        drawing.lines.append(("leader", f"M{start + 18} {y}H{a}"))
        joints += [(switch.bus, y), (switch.to_bus, y)]
    for bus, y in names.items():
        top = min((at for other, at in joints if other == bus), default=y) - _MARGIN
        drawing.lines.append(("busbar", f"M{lanes[bus]} {top}V{y}H{first - 14:.0f}"))
    drawing.dots += [("power", lanes[bus], y) for bus, y in joints]
    drawing.width = max(lanes.values(), default=first) + 2 * _MARGIN
    drawing.height += _MARGIN


def _reservoir_lines(plan: Plan, name: str) -> list[str]:
    reservoir = plan.system[name]
    bottom, top = reservoir.levels_m
    lines = [_short(name), f"{bottom:.5g} to {top:.5g} m" if top > bottom else f"at {top:.5g} m"]
    if reservoir.limited:
        lines.append("{:,.0f} to {:,.0f} m³".format(*reservoir.limits_m3))
    flows: dict[str, float] = {}
    for key, flow in plan.system.find(Flow).items():
        if flow.reservoir == name:
            for h in plan.system.horizons.values():
                volume = h.weight * h.step_h * float(h[f"{key}.flow_m3_per_h"].sum())
                flows[flow.kind] = flows.get(flow.kind, 0.0) + volume
    return lines + [f"{kind} {volume:,.0f} m³" for kind, volume in flows.items()]


def _detail(plan: Plan, name: str) -> str:
    part = plan.system[name]

    def rating(installed: float | None, key: str = "p_new_kw", unit: str = "kW") -> str:
        new = plan.sizes.get(f"{name}.{key}")
        parts = [f"{installed:,.5g}"] if installed or new is None else []
        return f"{' + '.join(parts + ([] if new is None else [f'{new:,.1f} new']))} {unit}"

    match part:
        case Adjustable() if part.p_max_kw is None and not part.p_new_max_kw:
            return f"on {_short(part.pipe)}"
        case Adjustable():
            return f"{rating(part.p_max_kw)}, on {_short(part.pipe)}"
        case Bank():
            return f"{part.units} × {part.p_unit_kw:,.5g} kW, on {_short(part.pipe)}"
        case CurvePump():
            return f"{part.units} × {part.p_rated_kw:,.5g} kW"
        case Generator():
            return rating(part.p_installed_kw)
        case Battery():
            return f"{rating(part.p_kw)}, {rating(part.energy_kwh, 'energy_new_kwh', 'kWh')}"
        case Load():
            return f"up to {plan[f'{name}.p_kw'].max():,.1f} kW"
        case Grid():
            peaks = (plan[f"{name}.{way}_kw"].max() for way in ("import", "export"))
            return "peak {:,.0f} kW in, {:,.0f} out".format(*peaks)
        case Valve():
            return f"up to {part.flow_max_m3_per_s:.4g} m³/s"
    return "no machine"


def _short(name: str) -> str:
    return name if len(name) <= _LONGEST else f"{name[: _LONGEST - 1]}…"
