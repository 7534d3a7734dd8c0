"""The cost and the limits of starting, and machines that exclude each other."""

import math

import numpy as np

from hydro.components.machines import Machine
from hydro.optimiser.linear import Linear, zero
from hydro.optimiser.model.block import Block
from hydro.optimiser.model.links.modes import rivals


def run_steps(machine: Machine, step_h: float) -> int:
    """The least length of a run, in steps."""
    return max(math.ceil(machine.run_min_h / step_h - 1e-9), 1)


def add_starts(block: Block) -> None:
    """Add every rule on when machines may run."""
    system, program = block.problem.system, block.program
    running = {}
    for name, machine in system.find(Machine).items():
        running[name] = block.signals.setdefault(f"{name}.running", zero(block.steps))
        if machine.counts_starts:
            _starts(block, name, machine, running[name])
    if block.point is None:
        for one, other in rivals(system):
            turn = program.variable(block.steps, 0, 1, whole=True)
            program.require(running[one] - turn * system[one].count, high=0.0)
            program.require(running[other] + (turn - 1.0) * system[other].count, high=0.0)


def _starts(block: Block, name: str, machine: Machine, running: Linear) -> None:
    program, steps, step_h = block.program, block.steps, block.window.horizon.step_h
    first, length = np.arange(steps) == 0, run_steps(machine, step_h)
    # Where the past is not known, every unit may have been running for long.
    known = block.window.before
    before = np.array([float(machine.count)]) if known is None else known[name][-length - 1 :]
    starts = program.variable(steps, 0, machine.count)
    program.require(starts - running + running.delayed() + first * before[-1], low=0.0)
    block.pay(starts * (machine.start_cost_eur * block.problem.aim.per_eur))
    if machine.starts_max_per_day is not None:
        program.require(starts.summed(round(24 / step_h)), high=machine.starts_max_per_day)
    if length > 1:
        past = np.maximum(np.diff(before), 0)[::-1]
        owed = np.array([past[: max(length - 1 - step, 0)].sum() for step in range(steps)])
        young = sum((starts.delayed(k) for k in range(1, min(length, steps))), starts + owed)
        program.require(young - running, high=0.0)
