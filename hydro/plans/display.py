"""How a plan shows itself in a notebook."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from hydro.plans.plan import Plan
    from hydro.scheduling import Schedule


def plan_html(plan: Plan, schedule: Schedule | None = None) -> str:
    """A small table: the cost, the proof if there is one, the sizes and any broken limit."""
    rows = [("cost", f"{plan.cost_eur:z,.2f} EUR"), ("emissions", f"{plan.emissions_kg:z,.2f} kg")]
    if schedule:
        unit = "kg" if schedule.objective == "emissions" else "EUR"
        rows += [("bound", f"{schedule.bound:z,.2f} {unit}"), ("gap", f"{schedule.gap:.2%}")]
    rows += [(path, f"{size:z,.2f}") for path, size in plan.sizes.items()]
    rows += [("broken", str(breach)) for breach in plan.breaches] or [("limits", "all hold")]
    body = "".join(f"<tr><th>{escape(key)}</th><td>{escape(text)}</td></tr>" for key, text in rows)
    return f"<table><caption>{escape(plan.system.name)}</caption>{body}</table>"
