"""What a step is joined to, to see what a collar half as fast would lose."""

from typing import NamedTuple

import numpy as np

from trackcross.numeric import Booleans, Floats, Integers

_SHORTEST = 0.3  # of the step: a shorter neighbour shows how the animal moves on another scale
_LENGTH_POWER = 0.7  # a step's length grows about as this power of its duration, in real collars


class Neighbours(NamedTuple):
    """A row for each step, and a column for either side of it: before, then after."""

    fix: Integers
    """The fix that lies most nearly as long away as the step lasts; its own end if none will do."""
    seconds: Floats
    doubling: Floats
    """How much of a doubling of the interval it is to join the two: 1 if they last as long."""


def neighbours(time: Floats, linked: Booleans, first: Integers) -> Neighbours:
    """Of the steps that start at the fixes ``first``."""
    # Whole milliseconds, so that every portion of a study settles a tie in the same way.
    durations = np.rint(np.diff(time) * linked * 1000).astype(np.int64)
    ends, last = np.column_stack([first, first + 1]), len(time) - 1
    before = last - _ahead(durations[::-1], linked[::-1], last - first, durations[first])
    fix = np.column_stack([before, _ahead(durations, linked, first + 1, durations[first])])
    clock = np.append(0, np.cumsum(durations))
    away = np.abs(clock[fix] - clock[ends])
    share = away / np.maximum(away + durations[first, None], 1)
    doubling, uneven = np.ones(fix.shape), share != 1 / 2
    doubling[uneven] = _lost(share[uneven]) / _lost(np.array(1 / 2))
    return Neighbours(fix, away / 1000, doubling)


def _ahead(durations: Integers, linked: Booleans, fix: Integers, wanted: Integers) -> Integers:
    """The fix of the same run that comes most nearly the ``wanted`` time after each ``fix``."""
    clock, run = np.append(0, np.cumsum(durations)), np.append(0, np.cumsum(~linked))
    last = np.append(np.flatnonzero(~linked), len(linked))[run[fix]]
    late = np.clip(np.searchsorted(clock, clock[fix] + wanted), fix, last)
    early = np.maximum(late - 1, fix)
    to_early, to_late = clock[early] - clock[fix], clock[late] - clock[fix]
    nearer = (to_early >= _SHORTEST * wanted) & (wanted - to_early <= to_late - wanted)
    return np.where(nearer, early, np.where(to_late >= _SHORTEST * wanted, late, fix))


def _lost(share: Floats) -> Floats:
    """Of the length of two steps that share their time thus, by joining them."""
    return 1 - 1 / (share**_LENGTH_POWER + (1 - share) ** _LENGTH_POWER)
