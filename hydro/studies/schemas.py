"""The tables of every study that has a case format of its own, by its command."""

from hydro.air_vessel import case as air_vessel
from hydro.coupling import case as coupling
from hydro.feedback import case as feedback
from hydro.hammer import case as hammer
from hydro.off_grid import case as off_grid
from hydro.ride_through import case as ride_through
from hydro.services import case as services
from hydro.studies.casefile import Schema
from hydro.survey import case as survey

SCHEMAS: dict[str, Schema] = {
    "screen": coupling.SCHEMA,
    "offgrid": off_grid.SCHEMA,
    "vessel": air_vessel.SCHEMA,
    "services": services.SCHEMA,
    "survey": survey.SCHEMA,
    "ridethrough": ride_through.SCHEMA,
    "hammer": hammer.SCHEMA,
    "feedback": feedback.SCHEMA,
}
