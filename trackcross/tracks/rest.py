"""Telling rest from movement.

A tag at rest still reports a speed, and wanders by its position error. Over hours at a nest
both add up to kilometres. What counts as rest comes from the data, since a gull's noise is a
tortoise's walk.
"""

from dataclasses import dataclass

import numpy as np

from trackcross.numeric import Booleans, Floats, Integers, dot
from trackcross.tracks.gps_error import POSITION_NOISE, SPEED_NOISE
from trackcross.tracks.sample import StepSample
from trackcross.tracks.steps import Steps

_POOR_FIX = 4
_HEAVY_TAIL = 3  # resting tags now and then report several times their usual noise


@dataclass(frozen=True)
class Rest:
    speed: float
    """Recorded speeds below this are noise."""
    radius: float
    """Steps shorter than this may be noise."""

    def resting(self, speeds: Floats, lengths: Floats, durations: Floats) -> Booleans:
        """Which fixes are at rest, given the steps between them (infinite between animals)."""
        resting = speeds < self.speed
        confined = np.ones(len(speeds), dtype=bool)
        confined[[0, -1]] = False
        for end in (slice(None, -1), slice(1, None)):
            went_nowhere = (lengths < self.radius) & (4 * lengths < speeds[end] * durations)
            resting[end] |= went_nowhere & (speeds[end] < _HEAVY_TAIL * self.speed)
            confined[end] &= self.contradicts(speeds[end], lengths, durations)
        return resting | confined

    def contradicts(self, speeds: Floats, lengths: Floats, durations: Floats) -> Booleans:
        """A poor fix on a roost can report flying speed, though its neighbours lie close by."""
        close = lengths < _POOR_FIX * self.radius
        return close & (25 * lengths < speeds * durations) & (self.speed > 0)


def find_rest(sample: StepSample) -> Rest:
    """Learn the speed noise from steps that went nowhere, or against their own heading.

    Real movement, however slow, tends to go the way it is heading. Noise does not, so the
    steps that disagree with their heading are a fair half of the resting ones.
    """
    lengths = sample.length
    radius = min(POSITION_NOISE, _travelling_step(lengths) / 20)
    noise = _speed_noise(sample, lengths <= radius)
    near = lengths <= POSITION_NOISE
    if noise is None and near.any() and sample.turn[near].mean() < -0.25:
        # No travel to compare with, but successive steps undo each other as position errors do.
        radius, noise = POSITION_NOISE, _speed_noise(sample, near)
    return Rest(_below_real_movement(sample, noise or 0.0), radius)


def _travelling_step(lengths: Floats) -> float:
    """The median step when each weighs its length squared, so that rest has no say."""
    if not len(lengths):
        return 0.0
    ordered = np.sort(lengths)
    weight = np.cumsum(ordered**2)
    return float(ordered[np.searchsorted(weight, weight[-1] / 2)])


def _speed_noise(sample: StepSample, short: Booleans) -> float | None:
    """The speed that rest seldom exceeds, by time; None if there is hardly any rest."""
    noise = short[:, None] & (_headway(sample) <= 0) & (sample.speed < SPEED_NOISE)
    time = sample.duration[:, None] * np.isfinite(sample.speed + sample.heading)
    if noise.sum() < 5 or time[noise].sum() < 0.015 * time.sum():
        return None
    median, most = np.quantile(
        sample.speed[noise], [0.5, 0.95], weights=time[noise], method="inverted_cdf"
    )
    # Three medians hold 99.8% of a two-dimensional normal error, but real errors have long tails.
    return float(np.clip(most, 3 * median, 6 * median))


def _below_real_movement(sample: StepSample, threshold: float) -> float:
    """Lower the threshold while the speeds just under it clearly agree with the track."""
    agreement = np.sign(_headway(sample)) * sample.duration[:, None]
    for _ in range(8):
        votes = agreement[(sample.speed < threshold) & (sample.speed >= threshold / 1.5)]
        votes = votes[np.isfinite(votes)]
        if votes.sum() <= max(0.3 * np.abs(votes).sum(), 3 * np.linalg.norm(votes)):
            break
        threshold /= 1.5
    return threshold


def _headway(sample: StepSample) -> Floats:
    """How far each step went along the heading of each of its ends."""
    east, north = sample.displacement.T[:, :, None]
    angles = np.radians(sample.heading)
    return east * np.sin(angles) + north * np.cos(angles)


def jitters(steps: Steps, chosen: Integers) -> Booleans:
    """Which of the chosen steps only shuffle on one spot, judged by positions alone."""
    moves = np.take(steps.ends, chosen, axis=0) - np.take(steps.starts, chosen, axis=0)
    short = dot(moves, moves) < (2 * POSITION_NOISE) ** 2
    first = steps.first[chosen[short]]
    window = np.clip(first[:, None] + np.arange(-3, 5), 0, len(steps.time) - 1)
    window = np.where(steps.path[window] == steps.path[first, None], window, first[:, None])
    places = steps.position[window] @ [1, 1j]
    lengths = np.abs(np.diff(places, axis=1))
    net = np.abs(places[:, -1] - places[:, 0])
    short[short] = (lengths.max(axis=1) < 2 * POSITION_NOISE) & (4 * net < lengths.sum(axis=1))
    return short
