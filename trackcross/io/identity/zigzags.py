"""Find stretches in which a track leaps to and fro, as two animals under one name do."""

import numpy as np

from trackcross.io.identity.evidence import (
    COMMUTING_TIME,
    IMPOSSIBLE_SPEED,
    SAME_PLACE,
    Points,
)
from trackcross.numeric import Booleans, Integers
from trackcross.units import MINUTE

_STRETCH = 48  # fixes: more than an animal's own comings and goings keep up
_SHORTEST_TRACK = 12
_ALL_STRETCHES = 200  # of more than this many, a share is looked at
_LOOKED_AT = 0.04
_RETURN_WITHIN = 6  # fixes
_RETURN_SHARE = 0.1  # of the distance that was leapt
_ZIGZAG_SHARE = 0.55  # of a stretch's steps; trips from a nest can make up half at most


def stretches(sizes: Integers) -> tuple[Integers, Integers]:
    """Spread stretches over tracks that stand end to end: each one's track, and a row of fixes.

    The last fix of a short track is repeated to fill its row.
    """
    whole = -(-sizes // _STRETCH) * (sizes >= _SHORTEST_TRACK)
    share = max(_LOOKED_AT, _ALL_STRETCHES / max(whole.sum(), 1))
    counts = np.ceil(whole * min(share, 1)).astype(np.int64)
    track = np.repeat(np.arange(len(sizes)), counts)
    place = np.arange(len(track)) - np.repeat(np.cumsum(counts) - counts, counts) + 0.5
    first = (np.maximum(sizes[track] - _STRETCH, 0) * place / counts[track]).astype(np.int64)
    rows = np.minimum(first[:, None] + np.arange(_STRETCH), sizes[track, None] - 1)
    return track, rows + (np.cumsum(sizes) - sizes)[track, None]


def zigzagging(points: Points, rows: Integers) -> Booleans:
    """Tell which stretches zigzag. ``points`` are the fixes of all ``rows``, flattened."""
    place = np.arange(rows.size).reshape(rows.shape)
    start = place[:, :-2]
    leap = points.metres(start, start + 1)
    seconds = points.time[start + 1] - points.time[start]
    back = np.full(leap.shape, np.inf)
    for ahead in range(2, _RETURN_WITHIN + 1):
        back = np.minimum(back, points.metres(start, np.minimum(start + ahead, place[:, -1:])))
    returns = (back < _RETURN_SHARE * leap) & (leap > SAME_PLACE) & (seconds < COMMUTING_TIME)
    # Times that have lost their seconds make quick steps look instant.
    by_minutes = (seconds == MINUTE).any(axis=1, keepdims=True)
    impossible = leap > SAME_PLACE + IMPOSSIBLE_SPEED * np.maximum(seconds, by_minutes * MINUTE / 3)
    # The step after an impossible one starts from the other animal, and is false too.
    false = returns | impossible | np.roll(impossible, 1, axis=1)
    steps = (rows[:, 2:] > rows[:, 1:-1]).sum(axis=1)
    return false.sum(axis=1) > _ZIGZAG_SHARE * steps
