"""Tightens a relaxation where it matters: narrower volumes, and flows in smaller cells."""

import math
from dataclasses import replace

import numpy as np

from hydro.components import Pipe
from hydro.components.component import Array
from hydro.optimiser.highs import Solver
from hydro.optimiser.model.block import Block
from hydro.optimiser.model.reach import reachable
from hydro.optimiser.problem import Box

_PROBES = 8
"""The steps at which a volume is bounded by a linear programme."""
_SPLITS = 6
"""The steps of each pipe that get further cells in one round."""


def narrowed(solver: Solver, block: Block, box: Box) -> Box:
    """The box of the volumes that the solver's programme, with its cost capped, can reach."""
    volumes, stride = {}, math.ceil(block.steps / _PROBES)
    for name, (low, high) in box.volumes.items():
        low, high, unit = low.copy(), high.copy(), block.balances[name][1]
        for limit, sign in ((low, 1), (high, -1)):
            for step in range(block.steps - 1, -1, -stride):
                least = solver.least(block.stores[name][step : step + 1] * (sign / unit))
                # The margin is well above the solver's tolerances.
                limit[step] = sign * max(sign * limit[step], (least - 1e-4) * unit)
        volumes[name] = low, high
    return reachable(block.problem.system, block.window, replace(box, volumes=volumes)) or box


def divided(block: Block, box: Box, x: Array) -> Box:
    """The box with a small cell around the flows of `x` whose head or duty errs the most."""
    cuts = dict(box.cuts)
    for name, pipe in block.problem.system.find(Pipe).items():
        link, lift = block.links[name], block.lifts[name].value(x)
        assert link.head is not None and link.net_duty is not None
        flow, modes = link.flow.value(x), np.rint(link.mode.value(x)).astype(int)
        head, scale = lift + pipe.k_s2_per_m5 * flow * abs(flow), max(abs(flow).max(), 1e-6)
        misses = abs(link.head.value(x) - head), abs(link.net_duty.value(x) - flow * head) / scale
        error = np.maximum(*misses) / lift * (modes > 0)
        worst = (error > 1e-4) & (error >= np.sort(error)[-_SPLITS:][0])
        for mode in np.unique(modes[worst]).tolist():
            old = cuts.get((name, mode), np.empty((block.steps, 0)))
            reach = 0.2 * scale * 0.6 ** np.isfinite(old).sum(axis=1)
            new = np.column_stack([flow - reach, flow + reach])
            cuts[name, mode] = np.hstack(
                [old, np.where((worst & (modes == mode))[:, None], new, np.nan)]
            )
    return replace(box, cuts=cuts)
