"""Permeability, its interval and a verdict, from the sums over lines and copies."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import gammaincc, gammaincinv, ndtri, stdtrit

from trackcross.barriers.copies import COPIES
from trackcross.barriers.turned_sums import CopySums, LineSums
from trackcross.coded_warnings import CodedWarning
from trackcross.numeric import Booleans, Floats, Integers
from trackcross.rates.tracked_time import ENOUGH_ANIMALS

BARRIER, OPEN, UNCLEAR, NOT_APPROACHED = "barrier", "open", "unclear", "not approached"
FALSE_BARRIERS = 0.05  # the share of the lines called barriers that may be so by chance
BARRIER_BELOW = 0.8  # many fixes make a slighter effect certain, but not one to act on
OPEN_ABOVE = 0.5  # a line is open when it surely takes away less than half of the crossings
_TAIL = 0.025
_APPROACH = 1  # crossings, seen or expected; with fewer, a wall and no line look the same
_PRIOR_CROSSINGS = 5  # hold the copies' ratio steady where they are seldom crossed
_MOST_LOST = 0.3  # about what steps straight across a wall lose; more is the chance of few copies
_COPY_FREEDOM = 5  # the copies lie so close that they say as much as six independent ones
_LEAST_FREEDOM = 2  # with one, the limits span orders of magnitude and say nothing
_FAR_SIDE = 0.05  # with less of the traffic beyond a line, nothing shows that animals want to cross
_MISSED_FIXES = 0.1  # a mean interval this near the usual one is the same schedule
_MIXED = np.log(1.6)  # spread of the intervals; a collar that misses some fixes stays below it
_FEWEST_AT_REST, _SHARE_AT_REST = 3, 0.25  # less moves no permeability by much

RANGE_ENDS = CodedWarning(
    "range_ends_at_line",
    "The animals' range ends at this barrier. The tracks cannot tell whether the line holds them "
    "back, or the land beyond it.",
)
CROWDED = CodedWarning(
    "crowded_lines",
    "Other lines run beside this one less than a step apart. If they are barriers too, it looks "
    "more open than it is. Fixes closer in time would tell them apart.",
)
MIXED_INTERVALS = CodedWarning(
    "mixed_intervals",
    "The fixes near this line are on unlike schedules, so its permeability holds for no one "
    "interval. Group the tracks by animal or by schedule, or lower max_gap to leave out the "
    "longer steps.",
)
NOISY = CodedWarning(
    "noisy_crossings",
    "Many crossings here may be position noise of an animal at rest, which makes a barrier look "
    "more open than it is.",
)


class Ratios(NamedTuple):
    """Each field has the shape (groups, pools). A line that is not pooled is its own pool."""

    permeability: Floats
    low: Floats
    high: Floats
    observed: Integers
    expected: Floats
    verdict: np.ndarray
    animals_near: Integers
    fix_interval_s: Floats
    """The geometric mean over the steps that could have crossed."""
    warnings: dict[CodedWarning, Booleans]


def typical_steps(sums: LineSums) -> Floats:
    """For each line, the geometric mean length of the steps that could cross it, if any can."""
    return np.exp(_over(sums.log_length, sums.turned.sum(axis=0), np.nan))


def ratios(
    lines: LineSums,
    copies: CopySums,
    owner: Integers,
    pool: Integers,
    counted: Booleans,
    usual_interval: float,
) -> Ratios:
    """Compare the crossings of each ``pool`` of lines with those expected without it.

        permeability = observed / expected
        expected     = (turned + lost * shortfall) * (near_observed / near_turned)

    ``turned`` knows how many animals came how near, and how far they step. The copies' ratio adds
    which way they tend to go. A step that a barrier turns back is the shorter for it, so
    ``turned`` gets back what such a step ``lost`` at the copies, for each crossing in the
    ``shortfall`` of observed on expected. ``owner`` gives each facet's line, and only ``counted``
    lines add to their pool.

    The interval is that of a Poisson count in which crossings come in clusters. Their size is
    what the scatter of the copies shows, or that of the animals if it is greater.
    """
    pooling = csr_array(_gathering(pool, pool.max() + 1).multiply(counted[:, None]))

    def pooled(sums: csr_array) -> Floats:
        return np.asarray((sums @ pooling).toarray())

    groups = lines.by_side.shape[0]
    animals = _Animals(lines.observed @ pooling, lines.turned @ pooling, groups)
    observed, turned = animals.total(animals.observed), animals.total(animals.turned)
    near_observed, near_turned = pooled(copies.near_observed), pooled(copies.near_turned)
    overall = _steadied(near_observed.sum(axis=0), near_turned.sum(axis=0), 1.0)
    tendency = _steadied(near_observed, near_turned, overall) if groups > 1 else overall[None]
    expected = turned * tendency

    near = animals.near(tendency)
    approached = (np.maximum(observed, expected) >= _APPROACH) & (expected > 0)
    due = np.where(approached, expected, np.nan)
    by_animals = np.where(near >= ENOUGH_ANIMALS, animals.scatter(), 0)
    by_copies = _copy_scatter(
        copies.observed @ pooling, copies.turned @ pooling, tendency, expected
    )
    by_copies *= 1 + turned / (near_turned + _PRIOR_CROSSINGS)  # ``tendency`` is uncertain too
    left, right = lines.by_side[:, ::2], lines.by_side[:, 1::2]
    one_sided = pooled(left.minimum(right) @ _gathering(owner, len(pool))) < _FAR_SIDE * turned
    by_copies[one_sided & (by_copies < 2)] = 2  # an animal that left its range would come back
    if_open = np.maximum(by_copies, by_animals)
    # The copies' excess is an error in ``expected``, of which a barrier passes only its share.
    at_most = np.minimum(_limits(observed, due, if_open)[1], 1)
    low, high = _limits(observed, due, np.maximum(1 + (by_copies - 1) * at_most, by_animals))

    lost = _steadied(pooled(copies.near_lost), near_turned, 0.0)
    low, high = low / _unfolding(low, lost), high / _unfolding(high, lost)
    expected = expected * np.where(approached, _unfolding(observed / due, lost), 1)
    ratio = np.where(approached, _over(observed, expected), np.nan)
    verdict = _verdicts(observed / if_open, due / if_open, ratio, low)

    log_interval = _over(pooled(lines.log_duration), turned)
    spread = _over(pooled(lines.log_duration_squared), turned) - log_interval**2
    warnings = {
        RANGE_ENDS: (verdict == BARRIER) & one_sided,
        CROWDED: approached & (pooled(copies.crowded) > near_turned / 2),
        MIXED_INTERVALS: approached & (spread > _MIXED**2),
        NOISY: pooled(lines.jitter) >= np.maximum(_FEWEST_AT_REST, _SHARE_AT_REST * observed),
    }
    interval = np.where(approached, np.exp(log_interval).round(1), np.nan)
    interval[np.abs(interval / usual_interval - 1) < _MISSED_FIXES] = usual_interval
    count = np.rint(observed).astype(np.int64)
    return Ratios(ratio, low, high, count, expected, verdict, near, interval, warnings)


def _gathering(owner: Integers, owners: int) -> csr_array:
    """The matrix that adds up columns by their ``owner``."""
    return csr_array((np.ones(len(owner)), (np.arange(len(owner)), owner)), (len(owner), owners))


def _over(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    return np.divide(top, bottom, out=np.full(np.shape(top), otherwise), where=bottom > 0)


def _steadied(observed: Floats, turned: Floats, prior: Floats | float) -> Floats:
    return (observed + _PRIOR_CROSSINGS * prior) / (turned + _PRIOR_CROSSINGS)


def _unfolding(ratio: Floats, lost: Floats) -> Floats:
    """The factor on ``expected`` that solves its equation, given the ``ratio`` without it."""
    lost = np.minimum(lost, _MOST_LOST)
    return (1 - lost * np.minimum(ratio, 1)) / (1 - lost)


def _limits(observed: Floats, expected: Floats, cluster: Floats) -> tuple[Floats, Floats]:
    """Garwood's exact limits, counting clusters."""
    seen, due = observed / cluster, expected / cluster
    low = np.where(seen > 0, gammaincinv(seen, _TAIL), 0)
    return low / due, gammaincinv(seen + 1, 1 - _TAIL) / due


def _widening(freedom: Floats | float) -> Floats:
    """What a variance is multiplied by when it is itself estimated: Student's t."""
    return np.asarray((stdtrit(freedom, _TAIL) / ndtri(_TAIL)) ** 2)


def _copy_scatter(
    observed: csr_array, turned: csr_array, tendency: Floats, expected: Floats
) -> Floats:
    """Variance over mean of the copies' crossings, and at least 1, as for a Poisson count."""
    groups = len(expected)
    weight, squares, size = np.zeros((3, *expected.shape))
    for first in range(0, COPIES * groups, groups):
        seen = observed[first : first + groups].toarray()
        due = turned[first : first + groups].toarray() * tendency
        # Anscombe's root, whose variance is 1/4 whatever the mean.
        residual = 2 * (np.sqrt(seen + 3 / 8) - np.sqrt(due + 3 / 8))
        # Busy copies have the say: behind a wall, only turned steps reach a copy at all.
        weight += due**2
        squares += due**2 * residual**2
        size += due**3
    excess = np.maximum(_over(squares, weight) * _widening(_COPY_FREEDOM) - 1, 0)
    # Scatter beyond Poisson's comes from the lie of the land, and grows with the traffic.
    return 1 + excess * np.maximum(_over(expected * weight, size), 1)


class _Animals:
    """An entry for each group, pool and animal that could have crossed."""

    def __init__(self, observed: csr_array, turned: csr_array, groups: int) -> None:
        both = (observed + 1j * turned).tocoo()
        self.observed, self.turned = both.data.real, both.data.imag
        units, pools = observed.shape
        self._shape = groups, pools
        self._cell = both.row.astype(np.int64) // (units // groups) * pools + both.col

    def total(self, values: np.ndarray) -> Floats:
        sums = np.bincount(self._cell, values, self._shape[0] * self._shape[1])
        return sums.astype(float).reshape(self._shape)

    def near(self, tendency: Floats) -> Integers:
        due = self.turned * tendency.ravel()[self._cell]
        return self.total(np.maximum(self.observed, due) >= _APPROACH).astype(np.int64)

    def scatter(self) -> Floats:
        """Variance over mean of the crossings, from leaving out one animal at a time."""
        observed = self.total(self.observed)
        share = _over(self.turned, self.total(self.turned).ravel()[self._cell])
        surplus = self.observed - share * observed.ravel()[self._cell]
        variance = self.total(_over(surplus * surplus, 1 - share))
        freedom = _over(np.ones(self._shape), self.total(share * share)) - 1
        return _over(variance, observed) * _widening(np.maximum(freedom, _LEAST_FREEDOM))


def _verdicts(seen: Floats, due: Floats, ratio: Floats, low: Floats) -> np.ndarray:
    """Benjamini and Hochberg's rule, so that a thousand open lines do not yield 25 barriers."""
    tested = np.isfinite(due)
    chance = np.minimum(2 * gammaincc(seen[tested] + 1, due[tested]), 1)
    barrier = np.zeros(seen.shape, dtype=bool)
    # scipy.stats has this rule, but takes longer to import than a small study does to run.
    ordered = np.sort(chance)
    passing = ordered[ordered * len(ordered) <= FALSE_BARRIERS * np.arange(1, len(ordered) + 1)]
    barrier[tested] = chance <= passing.max(initial=-1)
    barrier &= ratio < BARRIER_BELOW
    kinds = [NOT_APPROACHED, BARRIER, OPEN, UNCLEAR]
    return np.array(kinds, dtype=object)[
        np.select([~tested, barrier, low >= OPEN_ABOVE], [0, 1, 2], 3)
    ]
