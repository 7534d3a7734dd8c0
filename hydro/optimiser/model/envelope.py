"""The limits of each envelope, as rows of a programme."""

from hydro.components import Envelope
from hydro.components.envelope import repeats
from hydro.optimiser.linear import Linear, zero
from hydro.optimiser.model.block import Block


def add_envelopes(block: Block) -> None:
    """Bound the powers of a window, once they all have their expressions."""
    system, horizon, nothing = block.problem.system, block.window.horizon, zero(block.steps)
    for name, envelope in system.find(Envelope).items():
        for _, quantity, most in envelope.bounded(system, horizon, block.signals, nothing):
            block.program.require(quantity, high=most)
        draw, _ = envelope.draw_and_sun(system, horizon, block.signals, nothing)
        block.signals[f"{name}.draw_kw"] = draw
        if envelope.ramp_max_kw is not None and name in block.window.draws:
            _join(block, name, draw, envelope.ramp_max_kw)


def _join(block: Block, name: str, draw: Linear, ramp_kw: float) -> None:
    """Keep the ramp from the steps already planned, and back to the first if the period repeats."""
    system, past = block.problem.system, block.window.draws[name]
    whole = system.horizons[block.window.horizon.name]
    block.program.require(draw[:1] - float(past[-1]), -ramp_kw, ramp_kw)
    if repeats(system, whole) and past.size + block.steps == whole.steps:
        block.program.require(draw[-1:] - float(past[0]), -ramp_kw, ramp_kw)
