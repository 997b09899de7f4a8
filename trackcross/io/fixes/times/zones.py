"""Turn local clock readings into UTC, across both clock changes."""

from datetime import timezone, tzinfo

import numpy as np
import pandas as pd

from trackcross.units import DAY

SKIPPED = "time in the hour that the clocks skipped"
REPEATED = "time in the hour that the clocks repeated, order unclear"


def to_utc(
    seconds: np.ndarray, zone: tzinfo, animals: np.ndarray
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Return seconds since 1970 in UTC, and the rows that a clock change leaves unplaced."""
    if isinstance(zone, timezone):
        return seconds - zone.utcoffset(None).total_seconds(), {}
    known = np.isfinite(seconds)
    whole = np.floor(np.where(known, seconds, 0))
    clock = pd.DatetimeIndex(whole.astype("datetime64[s]"))
    summer, winter = (
        clock.tz_localize(zone, ambiguous=np.full(len(clock), dst), nonexistent="NaT")
        for dst in (True, False)
    )
    skipped = np.asarray(summer.isna())
    both = np.stack([summer.as_unit("s").asi8, winter.as_unit("s").asi8]) + (seconds - whole)
    utc, later = np.where(skipped, np.nan, both.min(axis=0)), both.max(axis=0)
    twice = np.flatnonzero(later > utc)
    unclear = np.zeros(len(seconds), dtype=bool)
    nights = pd.DataFrame({"animal": animals[twice], "night": np.round(utc[twice] / DAY / 30)})
    for places in nights.groupby(["animal", "night"]).indices.values():
        rows = twice[places]
        own = seconds[known & (animals == animals[rows[0]])]
        rows = rows if np.sign(np.diff(own)).sum() >= 0 else rows[::-1]
        # Rows in the order of recording step back exactly once, when the clocks do.
        (back,) = np.nonzero(np.diff(seconds[rows]) <= 0)
        if len(back) == 1:
            utc[rows[back[0] + 1 :]] = later[rows[back[0] + 1 :]]
        else:
            unclear[rows] = True
    return np.where(unclear, np.nan, utc), {SKIPPED: skipped, REPEATED: unclear}
