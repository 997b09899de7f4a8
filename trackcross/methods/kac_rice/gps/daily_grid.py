"""Tracks cut into days, and interpolated to the same times of day."""

from dataclasses import dataclass, fields

import numpy as np

from trackcross import limits
from trackcross.numeric import Booleans, Floats, Integers, expand
from trackcross.tracks.clock import Clock
from trackcross.tracks.steps import Steps
from trackcross.units import DAY, HOUR

_MOST_STEPS_PER_HOUR = 20
_DAYS_PER_PATH = 1 << 32
_INSTANT = 1e-3  # seconds


@dataclass(frozen=True, eq=False)
class GridPoints:
    """The grid times that fall within a step, in order of path and time. Gaps have none."""

    step: Integers
    time: Floats
    day: Integers
    """The animal-day, as ``day_keys`` numbers it."""
    slice: Integers
    position: Floats

    def __len__(self) -> int:
        return len(self.step)

    def take(self, chosen: Booleans | Integers) -> "GridPoints":
        return GridPoints(*(getattr(self, field.name)[chosen] for field in fields(self)))


def day_keys(path: Integers, local: Floats) -> Integers:
    """One number for each animal-day, ascending with path and date."""
    return path * _DAYS_PER_PATH + np.floor(local / DAY).astype(np.int64)


def dates_of(keys: Integers) -> np.ndarray:
    half = _DAYS_PER_PATH // 2
    return ((keys + half) % _DAYS_PER_PATH - half).astype("datetime64[D]")


def usual_day_steps(steps: Steps) -> int:
    """About one grid step per fix, in the quicker part of the schedule; whole steps per hour."""
    # Weighing by time keeps short bursts of rapid fixes from setting the pace.
    interval = np.quantile(steps.durations, 0.25, weights=steps.durations, method="inverted_cdf")
    return 24 * int(np.clip(np.rint(HOUR / interval), 1, _MOST_STEPS_PER_HOUR))


def regrid(steps: Steps, clock: Clock, day_steps: int, *, midpoints: bool) -> GridPoints:
    """Interpolate at the middles of ``day_steps`` equal parts of each day, or else at their ends.

    Slices follow the wall clock. When it goes back, a day has two points in each slice of the
    repeated hour; when it goes forward, none in the skipped one. No time is lost or doubled.
    """
    width, phase = DAY / day_steps, 0.5 if midpoints else 0.0
    start = clock.local(steps.time[steps.first])
    first = np.ceil(start / width - phase)
    counts = np.ceil((start + steps.durations) / width - phase) - first
    remedy = "Lower day_steps, or use the count or corrected method, which need no grid."
    limits.require_within(counts.sum(), limits.GRID_POINTS, "points on the daily grid", remedy)
    step, rank = expand(counts.astype(np.int64))
    elapsed = (first[step] + rank + phase) * width - start[step]
    time = steps.time[steps.first[step]] + elapsed
    fraction = (elapsed / steps.durations[step])[:, None]
    position = steps.starts[step] * (1 - fraction) + steps.ends[step] * fraction

    number = np.rint(clock.local(time) / width - phase).astype(np.int64)
    day = day_keys(steps.path[steps.first[step]], (number + 0.5) * width)
    points = GridPoints(step, time, day, number % day_steps, position)
    return points if midpoints else _close_days(points, day_steps)


def _close_days(points: GridPoints, day_steps: int) -> GridPoints:
    """A point at the turn of the day both ends one day and starts the next."""
    turn = points.slice == 0
    row, rank = expand(1 + turn)
    closing = turn[row] & (rank == 0)
    points = points.take(row)
    # Each copy is nudged into its own day, so that its time names the right date.
    points.time[:] += _INSTANT * (turn[row] - 2.0 * closing)
    points.day[closing] -= 1
    points.slice[closing] = day_steps
    return points
