"""Sampled paths as the estimators see them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trackcross.numeric import Floats, Integers, dot


@dataclass(frozen=True, eq=False)
class Steps:
    """Fixes in order of path and time, and the steps between them that count as evidence.

    Step ``k`` joins fix ``first[k]`` to the next fix. Gaps are simply not listed.
    """

    path: Integers
    """For each fix, its animal or trajectory, numbered from zero."""
    time: Floats
    """For each fix; seconds since 1970 (UTC) for GPS tracks."""
    position: Floats
    """Shape (fixes, dimension)."""
    velocity: Floats
    """Shape (fixes, dimension); NaN where it was not recorded."""
    first: Integers
    """Ascending."""

    def __len__(self) -> int:
        return len(self.first)

    @cached_property
    def starts(self) -> Floats:
        return np.take(self.position, self.first, axis=0)

    @cached_property
    def ends(self) -> Floats:
        return np.take(self.position, self.first + 1, axis=0)

    @cached_property
    def durations(self) -> Floats:
        return self.time[self.first + 1] - self.time[self.first]

    def only(self, chosen: Integers | slice) -> "Steps":
        """Keep the chosen steps, on the same fixes."""
        return Steps(self.path, self.time, self.position, self.velocity, self.first[chosen])


def step_lengths(position: Floats) -> Floats:
    """From each position to the next."""
    moves = np.diff(position, axis=0)
    return np.sqrt(dot(moves, moves))
