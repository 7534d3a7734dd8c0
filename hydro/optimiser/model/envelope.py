"""The limits of each envelope, as rows of a programme."""

from hydro.components import Envelope
from hydro.optimiser.linear import zero
from hydro.optimiser.model.block import Block


def add_envelopes(block: Block) -> None:
    """Bound the powers of a window, once they all have their expressions."""
    system, horizon = block.problem.system, block.window.horizon
    for envelope in system.find(Envelope).values():
        for _, quantity, most in envelope.bounded(
            system, horizon, block.signals, zero(block.steps)
        ):
            block.program.require(quantity, high=most)
