"""A crossing counts in the hour and on the day in which it happens."""

import numpy as np
import pandas as pd
import pytest
from known_tracks import DAY, START, north_south, tracks_at

from trackcross import crossings


@pytest.mark.parametrize("method", ["count", "corrected"])
def test_a_long_steps_crossings_fall_in_their_own_hours_and_dates(method):
    # Due east at 0.1 m/s. The step from 22:00 to 02:00 crosses a line in each of its hours.
    seconds = np.arange(2 * 3600, 3 * DAY, 4 * 3600)
    moments = 3600 * np.array([22.5, 23.5, 24.5, 25.5])
    tracks = tracks_at(seconds, 0.1 * (seconds - DAY), 0.1)
    lines = north_south(*0.1 * (moments - DAY))
    result = crossings(tracks, lines, method=method, by=["date", "hour"], max_gap="5 h")
    crossed = result[result["total"] > 0.5]
    expected = (START + pd.to_timedelta(moments, unit="s")).tz_localize(None)
    assert crossed.index.tolist() == [0, 1, 2, 3]
    assert crossed["hour"].tolist() == expected.hour.tolist()
    assert crossed["date"].tolist() == expected.normalize().tolist()
    assert crossed["observed"].tolist() == [1] * 4
