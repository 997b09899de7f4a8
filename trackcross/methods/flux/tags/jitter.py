"""Position error: how large it is on each tag, and how much of a step is left without it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from trackcross.methods.flux.tags.stretches import (
    AFTER,
    BEFORE,
    FOLLOWED,
    Stretches,
    Vectors,
    by_tag,
    cosine,
    steadied,
)
from trackcross.numeric import Booleans, Floats
from trackcross.tracks.gps_error import POOR_FIX_ERROR

_RADII = 60.0 * 2.0 ** (np.arange(-40, 1) / 4)  # metres; no GPS jitters further as a rule
_LEAST_REBOUND = 0.35  # pure jitter scores 0.56, and steps that follow a path about 0
_CERTAIN = 3.0  # standard errors
_WINDOW = 3  # steps on either side; a walk shows over seven that are each within the error
_NOWHERE = 0.25  # a stretch's advance over its path; pure jitter scores about an eighth
_STRAY = 10  # jitters; errors have long tails, but further off it may have been a trip
REACH = 2.5
"""In jitters. Two normal errors are further apart once in 500 times."""
STILL = 0.25
"""A step with a smaller real share went nowhere."""


class Jitter(NamedTuple):
    """For each tag."""

    size: Floats
    """The root mean square of a step at rest, in metres."""
    measured: Booleans
    """False where the track shows none, and ``size`` only says what goes nowhere."""


def find_jitter(sample: Stretches, tags: int) -> Jitter:
    """Read position error from short steps that rebound.

    An error moves one fix. So the pace changes one way there, and back the other way at the next
    fix. On a path, whether at rest or walking, one change of pace says little of the next.
    """
    sample = sample.take(np.isfinite(sample.moves[:, AFTER + 1]))
    before, after, _ = sample.moves[:, BEFORE : AFTER + 2].T
    rates = 1 / np.c_[sample.durations, sample.later_duration]
    change, next_change = np.diff(sample.moves[:, BEFORE : AFTER + 2] * rates, axis=1).T
    longest = np.abs(sample.moves[:, BEFORE : AFTER + 2]).max(axis=1)
    column = np.searchsorted(_RADII, longest)

    def within_each_radius(values: Floats) -> Floats:
        return by_tag(sample.tag, column, values, (tags, len(_RADII) + 1))[:, :-1].cumsum(axis=1)

    rebound = -cosine(change, next_change) - _LEAST_REBOUND
    own, own_squares = within_each_radius(rebound), within_each_radius(rebound**2)
    short = int((column < len(_RADII)).sum())
    best = steadied(own, short).argmax(axis=1)
    rows = np.arange(tags)

    def within_best(values: Floats) -> Floats:
        return steadied(within_each_radius(values), short)[rows, best]

    certain = (own > _CERTAIN * np.sqrt(own_squares))[rows, best]
    certain |= (own.sum(axis=0) > _CERTAIN * np.sqrt(own_squares.sum(axis=0)))[best]
    fixes = np.maximum(within_best(np.ones(len(column))), 1e-9)
    # An animal that keeps to a few metres rebounds too, but then its velocities lead the way.
    # Those of a slow walk do so anyway, so only stretches that go nowhere can tell.
    headway = cosine(sample.velocity, before + after)
    advance, path = np.abs(np.nansum(sample.moves, axis=1)), np.nansum(np.abs(sample.moves), axis=1)
    followed = within_best((headway - FOLLOWED) * sample.seconds * (advance < _NOWHERE * path)) > 0
    recorded = within_best(np.nan_to_num(sample.speed))
    confined = followed & (recorded > 1.5 * within_best(np.abs(after) * rates[:, 1]))
    measured = certain & (within_best(rebound) > 0)
    # Loud speed noise looks the same, so one tag is believed only if most of the others agree.
    measured &= ~confined | (3 * (measured & ~confined).sum() >= measured.sum())
    # A smooth path adds to both terms, which cancels when the first is quartered.
    seen = np.abs(change) ** 2 / 4 - (change * next_change.conj()).real
    first, second, third = rates.T
    unit = (first**2 + first * second + second**2) / 4 + second * (second + (first + third) / 2)
    size = np.sqrt(np.maximum(within_best(seen / unit), 0) / fixes)
    return Jitter(np.where(measured, size, _going_nowhere(sample) / REACH), measured)


def real_shares(moves: Vectors, jitter: Floats) -> Floats:
    """How much of each step's length is movement, given its tag's ``jitter``. Steps run along
    the last axis, with NaN between tracks.

    Errors add to a step in squares. A step within their reach is judged with its short
    neighbours, by their mean square or by their net advance, whichever shows more movement:

        share² = max(mean |step|² − 2 jitter², (|Σ step|² − 2 jitter²) / steps², 0) / mean |step|²

    Twice the error is taken off, so that rest comes out as zero in most windows.
    """
    squares, noise = (moves.real**2 + moves.imag**2).astype(np.float32), np.float32(jitter**2)
    short = squares <= REACH**2 * noise
    stray = _strays(moves, squares, short, noise)
    steps = np.maximum(_window_sums(short.astype(np.float32)), 1)
    mean = _window_sums(np.where(short, squares, 0)) / steps
    east, north = (
        _window_sums(np.where(short, m, 0).astype(np.float32)) for m in (moves.real, moves.imag)
    )
    real = np.maximum(mean - 2 * noise, (east * east + north * north - 2 * noise) / steps**2)
    real, whole = np.where(short, real, squares - noise), np.where(short, mean, squares)
    return np.sqrt(np.clip(real / np.maximum(whole, 1e-30), 0, 1)) * ~stray


def _strays(moves: Vectors, squares: np.ndarray, short: Booleans, noise: ArrayLike) -> Booleans:
    """The steps to and from a lone poor fix: out from a place of rest, and straight back to it."""
    variance, found = np.broadcast_to(noise, moves.shape)[..., 1:-2], np.zeros_like(short)
    lone = short[..., :-3] & short[..., 3:] & ~(short[..., 1:-2] & short[..., 2:-1])
    if lone.any():
        at = np.nonzero(lone)
        net = np.abs(moves[..., 1:-2][at] + moves[..., 2:-1][at])
        furthest = np.minimum(_STRAY**2 * variance[at], POOR_FIX_ERROR**2)
        lone[at] = (net**2 <= REACH**2 * variance[at]) & (squares[..., 1:-2][at] < furthest)
        found[..., 1:-2] = lone
        found[..., 2:-1] |= lone
    return found


def _window_sums(values: np.ndarray) -> np.ndarray:
    sums = values.copy()
    for shift in range(1, _WINDOW + 1):
        sums[..., shift:] += values[..., :-shift]
        sums[..., :-shift] += values[..., shift:]
    return sums


def _going_nowhere(sample: Stretches) -> float:
    """A twentieth of a step on the move, up to the error of a poor fix."""
    lengths = np.abs(sample.moves[:, AFTER])
    if not lengths.any():
        return 0.0
    travelling = np.quantile(lengths, 0.5, weights=lengths**2, method="inverted_cdf")
    return min(float(travelling) / 20, _RADII[-1] / 2)
