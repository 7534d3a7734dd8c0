"""Measures one case of a comparison, as far as it can be measured."""

from dataclasses import dataclass, field

import powerflow
import smallsignal
from agi import InputError, Plant, StudyError
from agi_cli.compare.pv_yield import Yield, yields
from agi_cli.compare.spread import Spread, spreads
from agi_cli.summaries import stability_sentence
from powerflow import OperatingPoint
from smallsignal import LinearModel


@dataclass(frozen=True)
class Entry:
    """One column of a comparison. `problem` says why the measuring stopped early."""

    name: str
    plant: Plant
    point: OperatingPoint | None = None
    model: LinearModel | None = None
    yields: list[Yield] = field(default_factory=list)
    spreads: dict[str, Spread] = field(default_factory=dict)
    problem: str = ""

    @property
    def status(self) -> str:
        """The worst that befell the case, in a word or three."""
        if self.point is None:
            return "no operating point"
        if self.model is None:
            return "no model"
        if not self.model.stable:
            return "unstable"
        statuses = [spread.status for spread in self.spreads.values()]
        return min(statuses, key=("collapses", "trips", "off limits", "ok").index)


def conduct(name: str, plant: Plant) -> Entry:
    """Solve, linearise and disturb a plant. An unstable one is not disturbed."""
    point = model = None
    harvests: list[Yield] = []
    try:
        point = powerflow.solve(plant)
        harvests = yields(plant)
        model = smallsignal.linearize(point)
    except StudyError as error:
        return Entry(name, plant, point, None, harvests, problem=str(error))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    if not model.stable:
        return Entry(name, plant, point, model, harvests, problem=stability_sentence(model))
    return Entry(name, plant, point, model, harvests, spreads(point))
