"""The energy books of a run, kept from what each device gives, loses and stores."""

from dataclasses import dataclass

import numpy as np

from timedomain.trajectory import Trajectory

_STEPS_AT_ONCE = 20_000


@dataclass(frozen=True)
class EnergyBalance:
    """In kJ. Energy comes in from grids, PV and turbines, and goes out to grids, loads and lift."""

    in_kj: float
    out_kj: float
    lost_kj: float
    stored_kj: float
    """The rise of the energy in capacitors, inductors, batteries, shafts and water columns."""

    @property
    def mismatch_pu(self) -> float:
        """What the books fail to explain, as a share of the energy that moved."""
        moved = max(self.in_kj, self.out_kj + self.lost_kj, abs(self.stored_kj))
        return abs(self.in_kj - self.out_kj - self.lost_kj - self.stored_kj) / (moved or 1.0)


def balance(trajectory: Trajectory) -> EnergyBalance:
    """Integrate the powers by Gauss's rule within each step, whatever the output step is.

    An event that changes a capacitance or an inductance moves energy that no device books.
    """
    edges = np.append(trajectory.steps[:, 0], trajectory.end_s)
    nodes, weights = np.polynomial.legendre.leggauss(4)
    entered = left = lost = stored = 0.0
    for slot in trajectory.start.system.slots.values():
        row = {name: k for k, name in enumerate(slot.kernel.signals)}
        if "stored_kj" in row:
            first, last = trajectory.signals(slot, edges[[0, -1]])[row["stored_kj"]]
            stored += last - first
        for k in range(0, len(edges) - 1, _STEPS_AT_ONCE):
            part = edges[k : k + _STEPS_AT_ONCE + 1, None]
            half = np.diff(part, axis=0) / 2
            values = trajectory.signals(slot, (part[:-1] + half * (1 + nodes)).ravel())
            energies = values * (half * weights).ravel()
            if "loss_kw" in row:
                lost += energies[row["loss_kw"]].sum()
            if "given_kw" in row:
                entered += energies[row["given_kw"]].clip(min=0).sum()
                left -= energies[row["given_kw"]].clip(max=0).sum()
    return EnergyBalance(float(entered), float(left), float(lost), float(stored))
