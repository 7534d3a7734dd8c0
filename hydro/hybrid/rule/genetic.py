"""The front that NSGA-II finds among the rule's factors, as in Coelho's thesis."""

from typing import Any

import numpy as np

from agi.errors import InputError
from hydro.components.component import Array
from hydro.hybrid.objectives import weights
from hydro.hybrid.rule.factors import Rule
from hydro.studies.progress import Tick


def require_pymoo() -> None:
    """Say how to install pymoo, if it is missing."""
    try:
        import pymoo  # noqa: F401
    except ImportError:
        raise InputError('NSGA-II needs pymoo. Run: pip install "agi-sim[genetic]"') from None


def evolve(rule: Rule, population: int, generations: int, seed: int, tick: Tick) -> list[Array]:
    """The factors on the last front. If none serves everything, those that come nearest.

    Half of the first generation lies between the rules that are tuned for either objective.
    """
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.config import Config
    from pymoo.core.problem import Problem
    from pymoo.optimize import minimize

    Config.warnings["not_compiled"] = False
    prices = weights(rule.layout, "hydropower")
    kwh_per_m3 = prices.unserved_m3 / prices.unserved_kwh

    def evaluate(_: object, x: Array, out: dict[str, Any], *args: Any, **kwargs: Any) -> None:
        tick()
        found = [rule.totals(factors) for factors in x]
        out["F"] = np.array([(t.pump_import_kwh, -t.hydropower_kwh) for t, _ in found])
        lacks = [t.unserved_kwh + (t.unserved_m3 + missed) * kwh_per_m3 for t, missed in found]
        out["G"] = np.array(lacks)[:, None] - 1e-4

    frugal, generous = (rule.tuned(aim, tick).ravel() for aim in ("pump-import", "hydropower"))
    random = np.random.default_rng(seed)
    first = random.random((population, frugal.size))
    shares = np.linspace(0, 1, max(population // 2, 2))[:, None]
    first[: len(shares)] = np.where(first[: len(shares)] < shares, generous, frugal)
    problem = type("Factors", (Problem,), {"_evaluate": evaluate})(
        n_var=frugal.size, n_obj=2, n_ieq_constr=1, xl=0.0, xu=1.0
    )
    search = NSGA2(pop_size=population, sampling=first)
    result = minimize(problem, search, ("n_gen", generations), seed=seed, copy_algorithm=False)
    factors, objectives = result.algorithm.opt.get("X", "F")
    return list(factors[np.unique(objectives, axis=0, return_index=True)[1]])
