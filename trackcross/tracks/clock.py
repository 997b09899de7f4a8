"""Where days begin and end."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from trackcross.numeric import Floats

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


def to_seconds(times: pd.Series) -> Floats:
    """Seconds since 1970 of zone-aware times; NaN where missing."""
    instants = times.dt.tz_convert(None).to_numpy().astype("datetime64[us]", copy=False)
    return np.where(np.isnat(instants), np.nan, instants.view(np.int64) / 1e6)


def to_times(seconds: Floats) -> pd.DatetimeIndex:
    """UTC times from seconds since 1970."""
    micro = np.rint(np.asarray(seconds) * 1e6).astype(np.int64)
    return pd.DatetimeIndex(micro.astype("datetime64[us]")).tz_localize("UTC")
