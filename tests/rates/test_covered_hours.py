"""Rates of an animal that crosses once an hour, whose true rate is the hours that are covered."""

import numpy as np
import pandas as pd
import pytest
from known_tracks import START, north_south, tracks_at

from trackcross import crossing_difference, crossings

LINE = north_south(0)


def pacer(days, on, animal="a", first_day=0):
    """A fix each 20 minutes while ``on(day, hour)``."""
    seconds = np.arange(first_day * 72, (first_day + days) * 72) * 1200
    seconds = seconds[on(seconds // 86400, seconds % 86400 / 3600)]
    return tracks_at(seconds, 500 * np.cos(np.pi * (seconds + 100) / 3600), animal=animal)


@pytest.mark.parametrize(("days", "first_day"), [(365, 0), (120, 60)])
def test_a_tag_that_follows_the_sun_covers_each_seasons_own_hours(days, first_day):
    def on(day, hour):
        return np.abs(hour - 12) <= 6 + 2.5 * np.cos(2 * np.pi * day / 365)

    result = crossings(pacer(days, on, first_day=first_day), LINE).iloc[0]
    assert result["rate"] == pytest.approx(result["observed"] / days, rel=0.02)
    assert result["hours_covered"] == pytest.approx(24 * result["tracked_days"] / days, rel=0.02)


@pytest.mark.parametrize("share", [0.15, 0.5, 0.9])
def test_hours_missed_by_chance_are_stood_for_by_other_days(share):
    works = np.random.default_rng(0).random((200, 6)) < share

    def on(day, hour):
        return works[day, (hour // 4).astype(int)] | works[day, ((hour - 0.1) // 4).astype(int)]

    assert crossings(pacer(200, on), LINE)["rate"].item() == pytest.approx(24, rel=0.03)


@pytest.mark.parametrize("days", [6, 60])
@pytest.mark.parametrize("keeps_utc", [True, False])
def test_a_clock_change_adds_no_hour(days, keeps_utc):
    change = (pd.Timestamp("2024-10-27", tz="UTC") - START).days

    def on(day, hour):
        return np.abs(hour - 12 - (0 if keeps_utc else day >= change)) <= 6

    tracks = pacer(days, on, first_day=change - days // 2)
    result = crossings(tracks, LINE, day_zone="Europe/Berlin").iloc[0]
    assert [result["rate"], result["hours_covered"]] == pytest.approx([12, 12], rel=0.01)


def test_groups_that_cover_different_hours_are_warned_of():
    def codes(*schedules, by="animal"):
        tracks = pd.concat(
            [pacer(5, on, animal=name) for name, on in zip("ab", schedules, strict=True)]
        )
        result, gap = crossings(tracks, LINE, by=by), crossing_difference(tracks, LINE, by="animal")
        warned = [
            "groups_differ_in_hours" in r.attrs["trackcross"]["warning_codes"]
            for r in (result, gap)
        ]
        return warned, ["covers_other_hours" in codes for codes in result["warning_codes"]][:2]

    always, morning, evening = (lambda d, h: h >= 0), (lambda d, h: h <= 11), (lambda d, h: h >= 12)
    assert codes(always, always) == ([False, False], [False, False])
    assert codes(always, morning) == ([True, True], [False, True])
    assert codes(morning, evening) == ([True, True], [True, True])
    assert codes(always, morning, by="hour") == ([False, True], [False, False])
