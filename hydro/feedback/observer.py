"""Volumes and their drift, from readings that may be noisy, late, wrong or missing."""

from __future__ import annotations

import math
from collections import deque

import numpy as np

from hydro.components.component import Array


class Observer:
    """Tracks each volume and the part of its change that the set-points do not explain.

    With no smoothing and no delay the volume is the reading, and the drift is its last change.
    """

    def __init__(self, readable: tuple[Array, Array], smoothing_steps: float, delay: int) -> None:
        self._readable = readable
        self._memory = math.exp(-1 / smoothing_steps) if smoothing_steps else 0.0
        self._then = (readable[0] + readable[1]) / 2
        self._unexplained = np.zeros_like(self._then)
        self._commanded = np.zeros_like(self._then)
        self._pending = deque([self._commanded] * (delay + 1), maxlen=delay + 1)
        self._seen = np.zeros_like(self._then)
        self.age = np.full_like(self._then, np.inf)
        """Steps since the last good reading."""

    def read(self, readings: Array) -> tuple[Array, Array]:
        """Take the readings of one step. Gives the volumes now, and their change in a step."""
        good = (readings >= self._readable[0]) & (readings <= self._readable[1])
        expected = self._then + self._pending[0] + self._unexplained
        surprise = np.where(good, readings, expected) - expected
        self.age += 1
        self._seen += good
        # The first readings are fitted by a straight line, until the smoothing is the faster.
        n, kept = np.maximum(self._seen, 1), self._memory**self.age
        level = np.maximum(1 - kept**2, 2 * (2 * n - 1) / (n * (n + 1)))
        slope = np.maximum((1 - kept) ** 2, 6 / (n * (n + 1))) / self.age
        self._then = expected + level * surprise
        self._unexplained = self._unexplained + slope * surprise
        self.age[good] = 0
        delay = len(self._pending) - 1
        since = sum(self._pending) - self._pending[0] + delay * self._unexplained
        return self._then + since, self._commanded + self._unexplained

    def command(self, change_m3: Array) -> None:
        """Note how much more each reservoir should gain in a step under the new set-points."""
        self._commanded = self._commanded + change_m3
        self._pending.append(self._commanded)
