"""Holds a replayed plan to its envelopes."""

import numpy as np

from hydro.components import Envelope
from hydro.physics.ledger import Ledger


def check_envelopes(ledger: Ledger) -> None:
    """Note each limit of an envelope that the powers pass."""
    system, horizon = ledger.system, ledger.horizon
    for name, envelope in system.find(Envelope).items():
        zero = np.zeros(horizon.steps)
        for key, quantity, most in envelope.bounded(system, horizon, ledger.series, zero):
            ledger.limit(f"{name}.{key}", quantity - most, "kW", f"The plan leaves {name}")
