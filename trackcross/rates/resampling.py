"""Leaving out one unit at a time, where units were tracked at different hours."""

import numpy as np

from trackcross.numeric import Floats
from trackcross.rates.intervals import (
    counting_variance,
    jackknife_variance,
    rate_interval,
    student_factor,
)

_MOST_LEVERAGE = 0.75  # past this share of its hours, a unit has too few others to compare with
_MOST_VARIATION = 1.0  # squared, in proportion: taken where no other unit shows how they differ


class Resampling:
    """How one group's tracked time is shared among its units and the slots of the day."""

    def __init__(self, seconds: Floats, weights: Floats) -> None:
        slot_seconds = seconds.sum(axis=0)
        self.weights, self.units = weights, len(seconds)
        self.tracked = float(slot_seconds.sum())
        self.covered = float(weights @ slot_seconds)
        self.one_crossing = float(weights * weights @ slot_seconds) / self.covered
        self._shares = seconds @ weights / self.covered
        self._part_of_slot = seconds / np.where(slot_seconds > 0, slot_seconds, 1)
        leverage = (self._part_of_slot * seconds) @ weights / (self._shares * self.covered)
        self._others = 1 - np.minimum(leverage, _MOST_LEVERAGE)
        self._compared = self._shares * (1 - leverage)
        # Units cannot be compared where hardly a part of the day was tracked twice.
        self.possible = bool(self._shares @ leverage <= _MOST_LEVERAGE)

    def without_each(self, by_slot: Floats, by_unit: Floats) -> Floats:
        """A weighted sum with each unit left out: exact if units are tracked at like hours."""
        weighted = by_slot * self.weights
        surplus = by_unit - weighted @ self._part_of_slot.T
        return weighted.sum(axis=1, keepdims=True) - surplus / self._others

    def unseen_variance(self, by_slot: Floats, changes: Floats) -> Floats:
        """What the jackknife misses of hours that few units share, as when one tag runs at night.

        Units are taken to differ in those hours by as much, in proportion, as in the others.
        ``by_slot`` is a row of crossings for each line.
        """
        if not self.possible:
            return np.zeros(len(by_slot))
        rate, part = by_slot * self.weights, self._part_of_slot
        scale, own = (1 - self._shares) / self._others**2, rate @ part.T
        # For units whose rates vary by 100%: the true variance, and the jackknife's on average.
        true = (own * own).sum(axis=1)
        shared = (part.T * scale) @ part * (part.T @ part)
        seen = own * (own - 2 * rate @ (part * part).T) @ scale + (rate @ shared * rate).sum(axis=1)
        found = jackknife_variance(changes, self._shares)
        variation = np.where(
            found < _MOST_VARIATION * seen, found / np.maximum(seen, 1e-300), _MOST_VARIATION
        )
        whole = variation * true * student_factor(self._compared)
        return np.maximum(whole - found * student_factor(self._shares), 0)

    def interval(self, rate: Floats, changes: Floats, model_error: Floats) -> tuple[Floats, Floats]:
        if self.possible:
            variance = jackknife_variance(changes, self._shares) * student_factor(self._shares)
        else:
            variance = counting_variance(rate, self.one_crossing)
        return rate_interval(rate, variance + model_error**2, self.one_crossing)
