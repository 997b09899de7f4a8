"""95% intervals for rates, from leaving out one animal or run of days at a time."""

import numpy as np
from scipy.special import gammaincinv, ndtri, stdtrit

from trackcross.numeric import Floats

_TAIL = 0.025
_TOGETHER = 2  # crossings come at least in pairs: there and back
_FEW = 3  # crossings whose counting noise is the least that any rate has
_LEAST_FREEDOM = 2  # with one, the limits span orders of magnitude and say nothing


def jackknife_variance(changes: Floats, shares: Floats) -> Floats:
    """``changes`` has a column per unit: how the estimate moves without it.

    ``shares`` are the units' parts of the tracked time.
    """
    return (changes * changes) @ (1 - shares)


def student_factor(shares: Floats) -> float:
    """What widens a variance from units with these shares; uneven ones leave less freedom."""
    freedom = max(shares.sum() ** 2 / float(shares @ shares) - 1, _LEAST_FREEDOM)
    return float(stdtrit(freedom, _TAIL) / ndtri(_TAIL)) ** 2


def counting_variance(rate: Floats, one_crossing: float) -> Floats:
    """For data too short to resample: pairs of crossings as a Poisson count."""
    return _TOGETHER * rate * one_crossing


def rate_interval(rate: Floats, variance: Floats, one_crossing: float) -> tuple[Floats, Floats]:
    """Fay and Feuer's (1997) gamma interval, which is skewed as counts are and never negative.

    Its upper limit allows for one more cluster of crossings than was seen, so it is positive
    when none was. ``one_crossing`` is what a single crossing adds to the rate.
    """
    # Units that agree by chance, or by habit, do not make a rate certain.
    variance = np.maximum(variance, one_crossing * np.minimum(rate, _FEW * one_crossing))
    seen = rate > 1e-9 * one_crossing
    cluster = np.where(seen, variance / np.where(seen, rate, 1), one_crossing)
    low = np.where(seen, gammaincinv(rate / cluster, _TAIL) * cluster, 0)
    low = np.where(low < 1e-4 * rate, 0, low)
    unseen = np.maximum(cluster, _TOGETHER * one_crossing)
    mean, spread = rate + unseen, variance + unseen * unseen
    return low, gammaincinv(mean * mean / spread, 1 - _TAIL) * spread / mean


def difference_interval(
    first: tuple[Floats, Floats, Floats], second: tuple[Floats, Floats, Floats], correlation: Floats
) -> tuple[Floats, Floats]:
    """Limits for first − second from each one's (rate, low, high), by variance recovery (MOVER)."""

    def distance(one: Floats, other: Floats) -> Floats:
        return np.sqrt(np.maximum(one * one + other * other - 2 * correlation * one * other, 0))

    (rate, low, high), (other, other_low, other_high) = first, second
    return (
        rate - other - distance(rate - low, other_high - other),
        rate - other + distance(high - rate, other - other_low),
    )
