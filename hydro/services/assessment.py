"""Each service's needs set against each action's measured figures."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

from agi import plotting
from agi.errors import InputError
from hydro.services.case import Case
from hydro.services.requirements import Service
from hydro.services.response import Response, measure
from hydro.studies.progress import Progress, counting

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True)
class Verdict:
    """Whether a plant meets the figures of one service."""

    qualifies: bool | None
    """None where the service states no figure."""
    action: str | None
    """The action that meets them, or comes nearest."""
    reasons: tuple[str, ...] = ()
    """Each figure that it misses."""
    plants_needed: int | None = None
    """How many equal plants would qualify together, where power is all that lacks."""


@dataclass(frozen=True, eq=False)
class Assessment:
    """The response of each action, and the verdict on each service, by name."""

    case: Case
    """The case that was assessed."""
    responses: Mapping[str, Response]
    """By action."""
    verdicts: Mapping[str, Verdict]
    """By service."""

    def __repr__(self) -> str:
        met = sum(bool(verdict.qualifies) for verdict in self.verdicts.values())
        return f"<Assessment {self.case.name}: meets {met} of {len(self.verdicts)} services>"

    def to_frame(self) -> pd.DataFrame:
        """A row for each service."""
        import pandas as pd

        rows = [
            (name, v.qualifies, v.action, "; ".join(v.reasons), v.plants_needed)
            for name, v in self.verdicts.items()
        ]
        columns = ["service", "qualifies", "action", "reasons", "plants_needed"]
        return pd.DataFrame(rows, columns=columns)

    def plot(self, ax: Axes | None = None) -> Axes:
        """The change of power in each action, against a logarithmic time."""
        ax = plotting.axes(ax)
        ax.set_prop_cycle(color=plotting.COLOURS)
        for name, each in self.responses.items():
            ax.semilogx(each.time_s[1:], each.change_kw[1:], label=plotting.plain(name))
        ax.set(xlabel="Time from the event (s)", ylabel="Change of power (kW)")
        ax.legend(fontsize="small")
        return ax

    def _repr_html_(self) -> str:
        return f"<p>{escape(self.case.name)}</p>{self.to_frame().to_html(index=False)}"


def assess(case: Case, *, progress: Progress | None = None) -> Assessment:
    """Run each action from the plant's operating point, and judge every service.

    >>> from hydro.services import load
    >>> assess(load("services-segria")).verdicts["mFRR"].plants_needed
    7
    """
    import powerflow

    point, responses = powerflow.solve(case.plant), dict[str, Response]()
    reached = counting(progress, "Running the actions", len(case.actions))
    for name, action in case.actions.items():
        reached(len(responses))
        try:
            responses[name] = measure(point, case, name, action)
        except InputError as error:
            raise InputError(f"{case.name}: {name}: {error}") from None
    count = case.count
    verdicts = {name: judge(s, responses, count) for name, s in case.services.items()}
    return Assessment(case, responses, verdicts)


def judge(service: Service, responses: Mapping[str, Response], count: int = 1) -> Verdict:
    """One action must meet every figure by itself."""
    if not (service.power_min_kw or service.response_max_s or service.duration_min_s):
        return Verdict(None, None)
    found = [_verdict(service, name, response, count) for name, response in responses.items()]

    def distance(verdict: Verdict) -> tuple[bool, int, float]:
        fault = bool(responses[str(verdict.action)].fault)
        return fault, len(verdict.reasons), verdict.plants_needed or math.inf

    return min(found, key=distance)


def _verdict(service: Service, name: str, response: Response, count: int) -> Verdict:
    if response.fault:
        return Verdict(False, name, (response.fault,))
    reasons, plants = [], None
    if service.needs_source and not response.source:
        reasons.append("is no source of power")
    if (most := service.response_max_s) and response.response_s > most:
        reasons.append(f"takes {spoken(response.response_s)}, over {spoken(most)}")
    if (least := service.duration_min_s) and response.duration_s < least:
        verb = "is shown for" if response.basis == "the run" else "lasts"
        reasons.append(f"{verb} {spoken(response.duration_s)}, under {spoken(least)}")
    if (least := service.power_min_kw) and response.power_kw < least:
        plants = None if reasons else math.ceil(least / response.power_kw * count)
        reasons.insert(0, f"gives {response.power_kw:,.1f} kW, under {least:,.0f} kW")
    return Verdict(not reasons, name, tuple(reasons), plants)


def spoken(seconds: float) -> str:
    """A time in the unit that suits it.

    >>> spoken(0.0123), spoken(900), spoken(7200)
    ('12.3 ms', '15 min', '2 h')
    """
    units = (3600.0, "h"), (60.0, "min"), (1.0, "s")
    size, unit = next((pair for pair in units if seconds >= pair[0]), (1e-3, "ms"))
    return f"{float(f'{seconds / size:.3g}'):g} {unit}"
