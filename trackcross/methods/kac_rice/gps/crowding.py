"""Narrower kernels where moving fixes crowd together, as they do round a nest."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from trackcross.numeric import Floats, Integers

SHRINKAGES = 2 ** (-np.arange(11) / 2)
"""What a kernel's width may be multiplied by. A few steps let many kernels share a matrix."""

_AHEAD = 2.0  # widths, within which a kernel has most of its weight
_CLEARLY = 1.25  # a smaller ratio of two such distances may be chance
_NEIGHBOURS = 24  # among the landmarks: their distance is then known to a tenth


@dataclass(frozen=True, eq=False)
class Crowding:
    """No kernel covers more than √N of the N positions: its width is then again of order N^(−1/4).

    That is Abramson's (1982) square-root law, under which a peak is not flattened.
    """

    landmarks: KDTree
    """Moving fixes, thinned until ``_NEIGHBOURS`` of them stand for √N."""

    @classmethod
    def of(cls, position: Floats, time: Floats, positions: float) -> "Crowding":
        count = int(_NEIGHBOURS * positions**0.5)
        # Thinned in a tree's order, they are spread as evenly as the fixes, with no chance clumps.
        order = np.flatnonzero(time)
        order = order[KDTree(position[order], leafsize=4).indices]
        elapsed = np.cumsum(time[order])
        chosen = np.searchsorted(elapsed, (np.arange(count) + 0.5) * time.sum() / max(count, 1))
        return cls(KDTree(position[order[chosen]]))

    def shrinkage(self, position: Floats, velocity: Floats, width: Floats) -> Integers:
        """For kernels of this ``width``, the number of its step in ``SHRINKAGES``.

        A crowd that is as dense ahead and behind is a corridor. A kernel does not flatten that,
        and a narrower one would only be noisier, so it shrinks no more than the crowd thins out.
        """
        disc = 2**0.5 * width  # which covers as much as the kernel does
        radius = self._radius(position, disc.max(initial=0))
        crowded = np.flatnonzero(radius < disc)
        ahead = (
            velocity[crowded] * (_AHEAD * width[crowded] / np.hypot(*velocity[crowded].T))[:, None]
        )
        around = [self._radius(position[crowded] + shift, np.inf) for shift in (ahead, -ahead)]
        wanted = np.ones(len(width))
        thinner = np.maximum(*around) / _CLEARLY
        wanted[crowded] = radius[crowded] / np.clip(thinner, 1e-9, disc[crowded])
        # Rounded at random, since an edge between two widths would leave a ripple in the sum.
        draws = pd.util.hash_array(position[:, 0] + position[:, 1]) / 2.0**64
        return np.floor(draws - 2 * np.log2(np.clip(wanted, SHRINKAGES[-1], 1))).astype(np.int64)

    def _radius(self, places: Floats, bound: float) -> Floats:
        """Of the disc round each place that holds √N positions."""
        return self.landmarks.query(places, [_NEIGHBOURS], distance_upper_bound=bound)[0][:, 0]
