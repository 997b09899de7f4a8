"""How long a step may be before it is a gap, from each tag's own schedule."""

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d

from trackcross.numeric import Floats
from trackcross.tracks.fixes import Fixes
from trackcross.units import DAY

GAP_FACTOR = 2.5  # one missed fix is bridged, two in a row are not
_BINS_PER_DOUBLING = 4
_SHORTEST = 2.0**-8
_BINS = 36 * _BINS_PER_DOUBLING
_TIMES_A_DAY = 4  # more often than a tag's nightly or twice-daily sleep


@dataclass(frozen=True)
class Intervals:
    """Histograms of the time between fixes, a row per animal. Those of portions add up exactly."""

    steps: Floats
    repeats: Floats
    """Steps about as long as the one before."""
    milliseconds: Floats
    days: Floats

    @classmethod
    def of(cls, fixes: Fixes, animals: int) -> "Intervals":
        joined = fixes.animal[1:] == fixes.animal[:-1]
        durations = np.where(joined, np.diff(fixes.time), _SHORTEST)
        bins = np.log2(np.maximum(durations / _SHORTEST, 1)) * _BINS_PER_DOUBLING
        repeated = np.abs(np.diff(bins, prepend=-9)) < 1
        owned = np.flatnonzero(joined & fixes.owned[:-1])
        cell = (fixes.animal[:-1] * _BINS + np.minimum(bins, _BINS - 1).astype(np.int64))[owned]
        steps, repeats, milliseconds = (
            np.bincount(cell, weights, animals * _BINS).reshape(animals, _BINS).astype(float)
            for weights in (None, repeated[owned], np.rint(durations[owned] * 1000))
        )
        new_day = np.append(True, ~joined | (np.diff(np.floor(fixes.time / DAY)) > 0))
        days = np.bincount(fixes.animal[new_day & fixes.owned], minlength=animals).astype(float)
        return cls(steps, repeats, milliseconds, days)

    def __add__(self, other: "Intervals") -> "Intervals":
        return Intervals(*(mine + vars(other)[name] for name, mine in vars(self).items()))

    def pooled(self) -> "Intervals":
        return Intervals(*(part.sum(axis=0, keepdims=True) for part in vars(self).values()))

    def quantile(self, share: float) -> Floats:
        """For each animal, the interval that this share of its steps do not exceed."""
        reached = np.cumsum(self.steps, axis=1)
        found = (reached >= share * reached[:, -1:]).argmax(axis=1)
        return self._means()[np.arange(len(found)), found]

    def max_gaps(self) -> Floats:
        """For each animal, ``GAP_FACTOR`` times the slowest interval of its schedule."""
        own, pooled = self._slowest_scheduled(), self.pooled()._slowest_scheduled()
        # A handful of fixes shows no schedule, so it borrows the study's.
        borrows = (own == 0) & (self.steps.sum(axis=1) < 20)
        usual = np.where(borrows, self.pooled().quantile(0.6), self.quantile(0.6))
        slowest = np.maximum(np.where(borrows, pooled, own), usual)
        # Rounded, so that tags on one schedule get one limit.
        unit = np.select([slowest >= 3600, slowest >= 120, slowest >= 10], [1800, 60, 10], 1)
        return np.maximum(np.ceil(GAP_FACTOR * slowest / unit - 0.25), 1) * unit

    def _means(self) -> Floats:
        return self.milliseconds / 1000 / np.maximum(self.steps, 1)

    def _slowest_scheduled(self) -> Floats:
        """An interval is scheduled if it comes in runs, or several times a day. Outages do not."""
        steps, repeats = (
            convolve1d(counts, np.ones(3), mode="constant") for counts in (self.steps, self.repeats)
        )
        days = self.days[:, None]
        in_runs = (repeats >= np.maximum(3, steps / 4)) & (
            repeats * self._means() >= 0.01 * DAY * days
        )
        frequent = steps >= _TIMES_A_DAY * days
        scheduled = (in_runs | frequent) & (self.steps >= steps / 3)
        return np.where(scheduled, self._means(), 0).max(axis=1)
