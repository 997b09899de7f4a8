"""Many short lines: pooling them, and who comes near."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
import shapely
from known_tracks import lines_at, north_south, tracks_at

from trackcross import TrackcrossError, crossing_difference, crossings


def in_segments():
    """Two roads of ten segments each, shuffled."""
    ends = np.linspace(-6000, 6000, 11)
    parts = [[(x, a), (x, b)] for x in (-400, 500) for a, b in pairwise(ends)]
    return lines_at(*parts).assign(road=np.repeat(["A", None], 10)).sample(frac=1, random_state=0)


@pytest.mark.parametrize("method", ["count", "corrected"])
def test_a_road_pooled_from_its_segments_is_the_whole_road(roamers, method):
    tracks, roads = roamers.tracks(20), lines_at(*([(x, -6000), (x, 6000)] for x in (-400, 500)))
    pooled = crossings(tracks, in_segments(), pool="road", method=method)
    assert (pooled["road"].fillna("").tolist(), pooled["lines"].tolist()) == (["A", ""], [10, 10])
    assert pooled.length.tolist() == pytest.approx([12000, 12000])
    columns = ["rate", "low", "high", "observed", "animals_crossing"]
    expected = crossings(tracks, roads, method=method)[columns]
    pd.testing.assert_frame_equal(pooled[columns], expected, rtol=0.02)


def test_pools_take_groups_lists_and_polygons(roamers):
    lines = lines_at(
        shapely.box(0, 0, 500, 500), shapely.box(500, 0, 900, 500), [(0, 0), (0, -900)]
    )
    lines["kind"], tracks = ["field", "field", ["path", "track"]], roamers.tracks(20)
    pooled = crossings(tracks, lines, pool="kind", by="animal", method="count")
    each = crossings(tracks, lines, method="count")["observed"].tolist()
    added = pooled.groupby("kind")["observed"].sum().to_dict()
    assert added == {"field": each[0] + each[1], "path; track": each[2]}
    groups = tuple(pooled["animal"][:2])
    assert len(crossing_difference(tracks, lines, by="animal", groups=groups, pool="kind")) == 2


def test_a_road_stored_both_ways_counts_once_in_its_pool(roamers):
    road, tracks = [(0, -6000), (0, 6000)], roamers.tracks(20)
    lines = lines_at(road, road[::-1], road).assign(kind=["paved", "paved", "route"])
    pooled = crossings(tracks, lines, pool="kind", method="count")
    alone = crossings(tracks, lines[:1], method="count")["observed"].item()
    assert alone > 0 and pooled["observed"].tolist() == [alone, alone]
    assert pooled.attrs["trackcross"]["pool"] == "kind"


def test_a_column_that_the_lines_lack_is_named(roamers):
    with pytest.raises(TrackcrossError, match=r"Cannot pool by 'raod'.*Did you mean 'road'"):
        crossings(roamers.tracks(20), in_segments(), pool="raod")


def test_each_line_says_how_many_animals_crossed_and_whether_any_came_near():
    times, swing = 600 * np.arange(40), (-1) ** np.arange(40)
    reaches = {f"stays {n}": 200 for n in range(70)} | {"commutes": 900}
    tracks = pd.concat(
        tracks_at(times, reach * swing, animal=name) for name, reach in reaches.items()
    )
    result = crossings(tracks, north_south(0, 600, 1100, 9000))
    assert result["animals_crossing"].tolist() == [71, 1, 0, 0]
    assert result["approached"].tolist() == [True, True, True, False]
    assert crossings(tracks, north_south(600), by="animal")["animals_crossing"].sum() == 1


@pytest.mark.parametrize("form", [lambda day: day, lambda day: day.to_datetime64()])
def test_the_last_day_is_included_as_by_date_gives_it(roamers, lines, form):
    tracks = roamers.tracks(20)
    day = crossings(tracks, lines[:1], method="count", by="date", day_start=4).iloc[2]
    period = dict.fromkeys(["start", "end"], form(day["date"]))
    found = crossings(tracks, lines[:1], method="count", day_start=4, **period).iloc[0]
    assert found["tracked_days"] == pytest.approx(day["tracked_days"], rel=0.02)


@pytest.mark.parametrize("key", ["month", "date", "hour"])
def test_a_column_that_a_calendar_key_hides_is_warned_of(roamers, lines, key):
    tracks = roamers.tracks(20)
    found = (
        crossings(t, lines, method="count", by=key) for t in (tracks, tracks.assign(**{key: "x"}))
    )
    assert ["column_shadowed" in r.attrs["trackcross"]["warning_codes"] for r in found] == [
        False,
        True,
    ]
