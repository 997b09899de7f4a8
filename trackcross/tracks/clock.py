"""Where days begin and end."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from trackcross.numeric import Floats, Integers, expand
from trackcross.tracks.steps import Steps
from trackcross.units import HOUR

_QUARTER = 900.0  # every zone changes its clocks on a quarter of an hour


@dataclass(frozen=True)
class Clock:
    """Days that start ``day_start`` seconds after midnight in ``time_zone``."""

    time_zone: str = "UTC"
    day_start: float = 0.0

    def local(self, utc: Floats) -> Floats:
        """Seconds on a wall clock whose days start at multiples of 86,400."""
        return utc + self._offsets(utc) - self.day_start

    def utc(self, local: Floats) -> Floats:
        """Invert ``local``. A skipped time maps to a neighbour, a repeated one to one of two."""
        wall = local + self.day_start
        return wall - self._offsets(wall - self._offsets(wall))

    def _offsets(self, utc: Floats) -> Floats | float:
        if self.time_zone == "UTC":
            return 0.0
        which, quarters = pd.factorize(np.floor(np.ravel(utc) / _QUARTER).astype(np.int64))
        instants = pd.DatetimeIndex((quarters * int(_QUARTER)).astype("datetime64[s]"))
        wall = instants.tz_localize("UTC").tz_convert(self.time_zone).tz_localize(None)
        return (wall - instants).total_seconds().to_numpy()[which].reshape(np.shape(utc))


class Spans(NamedTuple):
    """Stretches of tracked time, each within one step and one slot (part of the day)."""

    step: Integers
    start: Floats
    """On the study's clock."""
    duration: Floats
    slot: Integers


def hourly_spans(steps: Steps, clock: Clock) -> Spans:
    """Cut the steps at every full hour."""
    start = clock.local(steps.time[steps.first])
    end = start + steps.durations
    first_hour = np.floor(start / HOUR).astype(np.int64)
    step, rank = expand(np.maximum(np.ceil(end / HOUR).astype(np.int64) - first_hour, 1))
    hour = first_hour[step] + rank
    start = np.maximum(start[step], hour * HOUR)
    return Spans(step, start, np.minimum(end[step], (hour + 1) * HOUR) - start, hour % 24)


def to_seconds(times: pd.Series) -> Floats:
    """Seconds since 1970 of zone-aware times; NaN where missing."""
    instants = times.dt.tz_convert(None).to_numpy().astype("datetime64[us]", copy=False)
    return np.where(np.isnat(instants), np.nan, instants.view(np.int64) / 1e6)


def to_times(seconds: Floats) -> pd.DatetimeIndex:
    """UTC times from seconds since 1970."""
    micro = np.rint(np.asarray(seconds) * 1e6).astype(np.int64)
    return pd.DatetimeIndex(micro.astype("datetime64[us]")).tz_localize("UTC")
