"""``start`` and ``end`` are read on the clock by which days are cut."""

import numpy as np
import pytest
from known_tracks import DAY, north_south, tracks_at

from trackcross import crossings

SECOND_OF_JUNE = {"start": "2024-06-02", "end": "2024-06-02"}


@pytest.mark.parametrize(
    ("options", "first", "last"),
    [
        (SECOND_OF_JUNE, 24, 48),
        (SECOND_OF_JUNE | {"day_zone": "America/Denver"}, 30, 54),
        (SECOND_OF_JUNE | {"day_zone": "Asia/Tokyo"}, 15, 39),
        (SECOND_OF_JUNE | {"day_zone": "Asia/Tokyo", "day_start": "04:00"}, 19, 43),
        ({"start": "2024-06-02 06:00", "day_zone": "Europe/Berlin"}, 28, 72),
        ({"end": "2024-06-02 18:00", "day_zone": "Europe/Berlin"}, 0, 40),
        ({"start": "2024-06-02 06:00+00:00", "day_zone": "Europe/Berlin"}, 30, 72),
    ],
)
def test_the_period_is_in_the_zone_of_the_days(options, first, last):
    # Line n is crossed n and a half hours after 1 June began in UTC.
    seconds = np.arange(0, 3 * DAY + 1, 1200)
    lines = north_south(*360 * (np.arange(72) + 0.5))
    result = crossings(tracks_at(seconds, 0.1 * seconds), lines, method="count", **options)
    assert np.flatnonzero(result["total"]).tolist() == list(range(first, last))
