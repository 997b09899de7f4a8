"""From how a line's count falls as fixes are dropped, to the count with more fixes."""

from dataclasses import dataclass

import numpy as np

from trackcross.methods.standardised.shortening import MOST_LOST
from trackcross.methods.stepwise import Observed
from trackcross.numeric import Floats

# Both in crossings that a doubling is expected to lose: about a quarter of those observed.
_BORROWED = 15  # by a line from all lines, and by a group from its line
_BORROWED_BY_ALL = 2  # by all lines from the track's length
_BORROWED_STRAYS = 5  # crossings, by a line from all lines
_STRAY_VARIANCE = 3  # a stray adds noise where it leaves, where it lands, and in the next pair
_LEAST_RETURNS = -1.0  # chords that cut corners can gain crossings, but hardly more than this
_BARRIER_FADE = 0.6  # returns through a barrier are chance, and die away as √interval or faster
_GAIN_ERROR = 0.25  # of the logarithm of the factor: the scatter among real collars
_LEAST_ERROR = 0.25  # of an open line's error: no return was seen, but a quick one may hide


@dataclass(frozen=True)
class Rescaled(Observed):
    """The sums of ``standardised``."""

    thinned_forward: Floats
    """The crossings once short steps have given way to chords. Long steps count as they are."""
    thinned_backward: Floats
    long: Floats
    """The crossings of steps longer than the fix interval. The other sums are over those."""
    lost: Floats
    """How many of them go when every other fix is dropped."""
    strayed: Floats
    """How many then appear where no step crossed. They are already taken off ``lost``."""
    track_lost: Floats
    """How many would go, if crossings fell as the track's length does."""
    track_share: Floats
    """The same, if every step had a neighbour of its own duration on either side."""
    track_gain: Floats
    """How many the fix interval would add, if they rose as the track's length does."""


def returns(sums: Rescaled, study: Rescaled) -> Floats:
    """How often a crossing is undone at once: about 1 for an open line, and 0 for a barrier.

    It is ``lost / track_lost``. With few crossings, a group is drawn toward its line in the whole
    ``study``, and a line toward all lines.
    """
    of_all = (study.lost.sum() + _BORROWED_BY_ALL) / (study.track_lost.sum() + _BORROWED_BY_ALL)
    unaided = _ratio(study.lost, study.track_lost)
    # On a line that is short beside the steps, chords mostly stray, and ``lost`` says little.
    borrowed = _BORROWED_STRAYS * study.strayed.sum() / max(study.long.sum(), 1)
    noise = _STRAY_VARIANCE * (study.strayed + borrowed) / (study.long + _BORROWED_STRAYS)
    return _drawn(study, of_all, noise) + _drawn(sums, unaided, noise) - unaided


def added(sums: Rescaled, study: Rescaled) -> Floats:
    """The crossings that more fixes would add to those of the long steps."""
    long, track_factor, power = _factors(sums, study)
    return long * np.expm1(track_factor * power)


def added_error(sums: Rescaled, study: Rescaled) -> Floats:
    """The standard deviation of ``added``, for a formula that fits some animals better."""
    long, track_factor, power = _factors(sums, study)
    error = _GAIN_ERROR * track_factor * np.maximum(np.abs(power), _LEAST_ERROR)
    return long * np.exp(track_factor * power) * error


def _factors(sums: Rescaled, study: Rescaled) -> tuple[Floats, Floats, Floats]:
    """The long steps' crossings, the logarithm of the track's factor, and the line's power."""
    # A resampled sum can fall below zero.
    long = np.maximum(sums.long, 0)
    track_factor = np.log1p(np.maximum(_ratio(sums.track_gain, long), 0))
    track_share = np.clip(_ratio(sums.track_share, long), 1e-9, MOST_LOST)
    share = np.minimum(np.maximum(returns(sums, study), _LEAST_RETURNS) * track_share, MOST_LOST)
    power = np.log1p(-share) / np.log1p(-track_share)
    return long, track_factor, power * (_BARRIER_FADE + (1 - _BARRIER_FADE) * np.clip(power, 0, 1))


def _drawn(sums: Rescaled, toward: Floats, noise: Floats) -> Floats:
    """Never by more than a standard error, so that a barrier among open lines stays one."""
    expected = np.maximum(sums.track_lost, 1e-9)
    of_strays = noise * np.maximum(sums.long, 0)
    borrowed = _BORROWED * (1 + of_strays / expected)
    pull = (toward * expected - sums.lost) * borrowed / (expected + borrowed)
    most = np.sqrt(np.abs(sums.lost) + of_strays + 1)
    return (sums.lost + np.clip(pull, -most, most)) / expected


def _ratio(part: Floats, whole: Floats) -> Floats:
    return np.where(whole > 1e-9, part / np.maximum(whole, 1e-9), 0)
