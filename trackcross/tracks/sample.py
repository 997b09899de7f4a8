"""A sample of steps that is the same however a study is split, to derive thresholds from."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from trackcross.geometry.plane import GLOBE
from trackcross.numeric import Booleans, Floats, Integers
from trackcross.tracks.fixes import Fixes

SAMPLE_SIZE = 25_000
_SHORT = 0.002  # radians; within this, the mid-latitude formula errs by under a millionth


class StepSample(NamedTuple):
    """Steps in order of animal and time. Columns of two are the step's two ends."""

    animal: Integers
    degrees: Floats
    """Longitude and latitude of the step's start."""
    duration: Floats
    displacement: Floats
    """Metres east and north."""
    speed: Floats
    heading: Floats
    sustained: Floats
    """A speed kept up over this step and the next, which one bad fix cannot raise."""
    turn: Floats
    """Cosine of the angle between this step and the next."""

    @property
    def length(self) -> Floats:
        return np.hypot(*self.displacement.T)

    def take(self, chosen: Booleans) -> "StepSample":
        return StepSample._make(values[chosen] for values in self)


def join_samples(samples: Sequence[StepSample]) -> StepSample:
    return StepSample(*map(np.concatenate, zip(*samples, strict=True)))


def _courses(*ends: Floats) -> tuple[Floats, Floats]:
    """Initial bearings in radians, and lengths, from longitude, latitude, longitude, latitude.

    Short steps take Gauss's mid-latitude formula, which is many times quicker than a geodesic.
    """
    turn, rise = np.radians(ends[2] - ends[0]), np.radians(ends[3] - ends[1])
    sine = np.sin(np.radians(ends[1]) + rise / 2)
    squash = 1 - GLOBE.es * sine * sine
    east, north = turn * np.sqrt(1 - sine * sine), rise * (1 - GLOBE.es) / squash
    bearing = np.arctan2(east, north) - turn * sine / 2
    length = GLOBE.a * np.sqrt((east * east + north * north) / squash)
    others = np.flatnonzero((np.abs(turn) + np.abs(rise) > _SHORT) | (length == 0))
    degrees, _, length[others] = GLOBE.inv(*(values[others] for values in ends))
    bearing[others] = np.radians(degrees)
    return bearing, length


def sample_steps(fixes: Fixes, share: float) -> StepSample:
    """Choose steps by a hash of their animal and time, which no split or row order changes."""
    draw = pd.util.hash_array(fixes.time[:-1].view(np.int64) + fixes.animal[:-1])
    joined = fixes.animal[1:] == fixes.animal[:-1]
    first = np.flatnonzero((draw <= share * 2.0**64) & joined & fixes.owned[:-1])
    second, third = first + 1, np.minimum(first + 2, len(fixes) - 1)
    goes_on = (third > second) & (fixes.animal[third] == fixes.animal[first])

    def leg(start: Integers, end: Integers) -> tuple[Floats, Floats, Floats]:
        bearing, length = _courses(
            fixes.longitude[start], fixes.latitude[start], fixes.longitude[end], fixes.latitude[end]
        )
        duration = np.maximum(fixes.time[end] - fixes.time[start], 1e-6)
        return bearing, length, length / duration

    (bearing, length, pace), (next_bearing, _, next_pace) = leg(first, second), leg(second, third)
    ends = np.column_stack([first, second])
    return StepSample(
        animal=fixes.animal[first],
        degrees=np.column_stack([fixes.longitude[first], fixes.latitude[first]]),
        duration=fixes.time[second] - fixes.time[first],
        displacement=np.column_stack([length * np.sin(bearing), length * np.cos(bearing)]),
        speed=fixes.speed[ends],
        heading=fixes.heading[ends],
        sustained=np.where(goes_on, np.minimum.reduce([pace, next_pace, leg(first, third)[2]]), 0),
        turn=np.where(goes_on, np.cos(next_bearing - bearing), 0),
    )
