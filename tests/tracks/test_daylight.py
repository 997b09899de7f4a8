import numpy as np
import pandas as pd
import pytest
from known_tracks import START, lines_at, north_south, tracks_at

from trackcross import crossings
from trackcross.tracks.daylight import sun_height


def seconds(text):
    return np.array([pd.Timestamp(text, tz="UTC").timestamp()])


def test_the_sun_stands_where_the_almanac_has_it():
    # At the June solstice of 2024 the sun was as high at the pole as the axis is tilted.
    assert sun_height(seconds("2024-06-20 20:51"), 0, 90) == pytest.approx(23.436, abs=0.02)
    assert sun_height(seconds("2024-03-20 03:06"), 0, 90) == pytest.approx(0, abs=0.02)
    # On 3 November a sundial is 16.4 minutes fast: at 30° E the sun is highest at 09:43.6 UTC.
    times = seconds("2024-11-03 09:00") + np.arange(7200)
    assert sun_height(times, 30, 50).argmax() / 60 == pytest.approx(43.6, abs=0.5)


def pacer(date, centre, step=1200):
    times = (pd.Timestamp(date, tz="UTC") - START).total_seconds() + np.arange(0, 172801, step)
    return tracks_at(times, 500.0 * (-1) ** np.arange(len(times)), centre=centre)


@pytest.mark.parametrize("step", [1200, 4 * 3600])
@pytest.mark.parametrize(
    ("date", "centre", "declination"),
    [
        ("2024-06-20", (7.7, 53.8), 23.436),
        ("2024-12-20", (179.99, -40), -23.436),
        ("2024-06-20", (15, 78), 23.436),
        ("2024-12-20", (19, 69.6), -23.436),
        ("2024-12-20", (15, 78), -23.436),
    ],
)
def test_the_hours_of_each_light_are_those_of_the_sunrise_equation(date, centre, declination, step):
    line = lines_at([(0, -900), (0, 900)], centre=centre)
    result = crossings(pacer(date, centre, step), line, by="daylight").set_index("daylight")
    north, tilt, heights = np.radians(centre[1]), np.radians(declination), np.radians([-0.833, -6])
    cosine = (np.sin(heights) - np.sin(north) * np.sin(tilt)) / np.cos(north) / np.cos(tilt)
    hours = np.diff([0, *(24 / np.pi * np.arccos(np.clip(cosine, -1, 1))), 24])
    found = result["hours_covered"].reindex(["day", "twilight", "night"], fill_value=0)
    assert found.tolist() == pytest.approx(hours, abs=0.05)
    assert result["rate"].sum() == pytest.approx(86400 / step)


def test_a_crossing_belongs_to_the_light_at_its_own_moment():
    # At the equator on this date the sun sets at 18:02 and twilight ends at 18:24.
    tracks = tracks_at([17.5 * 3600, 19.5 * 3600], [0, 1200], centre=(0, 0))
    lines = lines_at(*([(x, -50), (x, 50)] for x in (280, 360, 500, 590)), centre=(0, 0))
    result = crossings(tracks, lines, by="daylight")
    assert result["daylight"][result["observed"] > 0].tolist() == [
        "day",
        *["twilight"] * 2,
        "night",
    ]


def test_the_parts_add_up_for_each_animal_though_hours_are_tracked_unevenly(roamers, lines):
    tracks = roamers.tracks(20)
    tracks = tracks[(tracks["time"].dt.hour > 5) | (tracks["time"].dt.day % 2 == 0)]
    parts = crossings(tracks, lines, method="count", by=["animal", "daylight"])
    whole = crossings(tracks, lines, method="count", by="animal")
    added = parts.groupby([parts.index, "animal"])["rate"].sum()
    assert added.tolist() == pytest.approx(whole["rate"].tolist())


def test_a_column_called_daylight_is_still_the_users():
    tracks = pacer("2024-06-20", (7.7, 53.8)).assign(daylight="overcast")
    assert crossings(tracks, north_south(0), by="daylight")["daylight"].tolist() == ["overcast"]
