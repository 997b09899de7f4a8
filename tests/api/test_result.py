import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from known_tracks import DAY, Habits, lines_at, north_south, shapely_counts, tracks_at

import trackcross
from trackcross import TrackcrossError, TrackcrossWarning, crossings

METHODS = ["count", "flux", "corrected", "kac-rice", "stationary"]


def shuttle(days=6, animal="a"):
    """Due east at 1 m/s through the origin at 06:00, and back at 18:00; a fix every 10 min."""
    seconds = np.arange(0, days * DAY + 1, 600)
    phase = seconds % DAY
    east = DAY / 4 - np.abs(phase - DAY / 2) + 100
    return tracks_at(seconds, east, np.where(phase < DAY / 2, 1, -1), animal)


@pytest.mark.parametrize("method", ["count", "flux", "corrected"])
def test_a_shuttle_crosses_once_each_way(method):
    row = crossings(shuttle(), north_south(0), method=method).iloc[0]
    found = row[["rate", "rate_forward", "rate_backward", "total", "tracked_days", "observed"]]
    assert found.tolist() == pytest.approx([2, 1, 1, 12, 6, 12], rel=0.02)
    assert row["low"] < 2 < row["high"]


def test_forward_is_left_to_right_and_into_a_polygon():
    eastward = shuttle().iloc[:40]  # ends 1.9 km east of the origin
    box = shapely.box(0, -500, 5000, 500)
    holed = shapely.box(-30_000, -900, 9000, 900).difference(box)
    shapes = lines_at([(0, -9), (0, 9)], [(0, 9), (0, -9)], box, box.reverse(), holed)
    result = crossings(eastward, shapes)
    assert (result["rate_forward"] > 0.9).tolist() == [True, False, True, True, False]
    assert result["total"].tolist() == pytest.approx([1] * 5, rel=0.01)


def test_the_result_keeps_index_columns_crs_and_uncrossed_rows():
    parts = shapely.MultiLineString([[(0, -9), (0, 9)], [(900, -9), (900, 9)]])
    lines = lines_at(parts, [(0, 5000), (10, 5000)], shapely.LineString()).to_crs(3035)
    lines = lines.assign(name=list("xyz"), rate=7).set_axis(["b", "a", "b"])
    result = crossings(shuttle(), lines)
    assert result.index.equals(lines.index) and result.crs == lines.crs
    assert result["name"].tolist() == list("xyz") and (result["line_rate"] == 7).all()
    assert result["rate"].tolist() == pytest.approx([4, 0, np.nan], rel=0.01, nan_ok=True)
    assert result["high"].iloc[1] > 0 and "No crossing" in result["warning"].iloc[1]
    assert json.loads(json.dumps(result.attrs, allow_nan=False)) == result.attrs


@settings(max_examples=15)
@given(st.integers(0, 2**32 - 1))
def test_count_is_shapelys_in_any_crs_and_row_order(seed):
    random = np.random.default_rng(seed)
    places = random.normal(0, 300, (200, 2)).cumsum(axis=0) @ [1, 1j]
    lines = lines_at(*random.normal(0, 2500, (20, 2, 2)))
    tracks = tracks_at(600 * np.arange(200), places).sample(frac=1, random_state=random)
    tracks = tracks.to_crs(random.choice([4326, 3857, 32632]))
    expected = shapely_counts(places[:-1], places[1:], lines)
    assert crossings(tracks, lines, method="count")["total"].tolist() == expected.tolist()


def test_a_fix_exactly_on_a_line_counts_once():
    times = pd.date_range("2024-06-01", periods=3, freq="10min", tz="UTC")
    points = gpd.points_from_xy([7.99, 8, 8.01], [54, 54, 54], crs=4326)
    tracks = gpd.GeoDataFrame({"animal": "a", "time": times}, geometry=points)
    ends = [[(8, 53.9), (8, 54.2)], [(8, 53.9), (8, 54), (8, 54.1)]]
    lines = gpd.GeoSeries(map(shapely.LineString, ends), crs=4326)
    assert crossings(tracks, lines, method="count")["total"].tolist() == [1, 1]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("centre", [(180, -17), (-40, 82), (0, 90)])
def test_the_same_paths_give_the_same_answer_anywhere(method, centre):
    animals = Habits(reach=5000, speed=3).roam(1, animals=6, days=2)
    home = crossings(animals.tracks(30), north_south(-3000, 0, 2000), method=method)
    lines = north_south(-3000, 0, 2000, centre=centre)
    away = crossings(animals.tracks(30, centre), lines, method=method)
    assert away["rate"].tolist() == pytest.approx(home["rate"].tolist(), rel=0.02)


def test_edges_in_degrees_take_the_short_way_and_seams_are_not_crossed():
    eastward = tracks_at([0, 600, 1200, 1800], [-9000, -500, 500, 9000], centre=(180, 0))
    halves = [shapely.box(179.97, -1, 180, 1), shapely.box(-180, -1, -179.97, 1)]
    slanted = shapely.LineString([(179.5, -0.5), (-179.5, 0.4)])
    lines = gpd.GeoSeries([shapely.MultiPolygon(halves), slanted], crs=4326)
    assert crossings(eastward, lines, method="count", max_speed="none")["total"].tolist() == [2, 1]


def test_an_edge_is_straight_in_its_own_crs():
    # The parallel bows 350 m south of its chord, and this step crosses it but not the chord.
    step = tracks_at([0, 600], [-50j, 50j], centre=(8, 54))
    parallel = gpd.GeoSeries([shapely.LineString([(7, 54), (9, 54)])], crs=4326)
    assert crossings(step, parallel, method="count")["total"].tolist() == [1]
    assert crossings(step, parallel.to_crs(32632), method="count")["total"].tolist() == [0]


def test_points_give_the_place_time_and_direction():
    points = trackcross.crossing_points(shuttle(days=1), north_south(100).set_axis(["road"]))
    assert points["time"].dt.round("s").dt.strftime("%H:%M:%S").tolist() == ["06:00:00", "18:00:00"]
    assert points["direction"].tolist() == ["forward", "backward"]
    assert set(points["line"]) == {"road"} and set(points["animal"]) == {"a"}
    assert points.geometry.x.tolist() == pytest.approx([100, 100], abs=0.2)


def test_a_profile_puts_the_crossings_on_their_piece():
    road = lines_at([(0, -2500), (0, 1500)])
    profile = trackcross.crossing_profile(shuttle(), road, length="1 km")
    assert profile["distance"].tolist() == pytest.approx([500, 1500, 2500, 3500], rel=1e-3)
    assert profile["intensity"].tolist() == pytest.approx([0, 0, 2, 0], rel=0.01)


def test_a_polygons_profile_keeps_entering_as_forward():
    square = lines_at(shapely.box(0, -300, 5000, 700))
    profile = trackcross.crossing_profile(shuttle().iloc[:40], square, method="count")
    assert profile[["rate_forward", "rate_backward"]].sum().tolist() == pytest.approx([1, 0])


def test_trajectories_go_out_and_come_back(roamers, lines):
    tracks = roamers.tracks(40)
    with pytest.warns(TrackcrossWarning, match="1 of .* fixes were left out"):
        collection = trackcross.to_trajectories(pd.concat([tracks, tracks.iloc[:1]]))
    assert crossings(collection, lines)["rate"].equals(crossings(tracks, lines)["rate"])
    first = crossings(tracks[tracks["animal"] == "00"], lines)
    assert crossings(collection.trajectories[0], lines)["rate"].equals(first["rate"])


def test_a_trajectory_keeps_the_zone_that_movingpandas_drops():
    movingpandas = pytest.importorskip("movingpandas")
    local = shuttle(days=1).drop(columns="animal")
    local["time"] = local["time"].dt.tz_convert("Asia/Tokyo")
    with pytest.warns(UserWarning, match="Time zone"):
        trajectory = movingpandas.Trajectory(local, "a", t="time")
    points = trackcross.crossing_points(trajectory, north_south(0))
    assert points["time"].dt.hour.tolist() == [5, 18]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda t, ls: (t.iloc[:0], ls), "no fixes"),
        (lambda t, ls: (t.iloc[:1], ls), "two fixes"),
        (lambda t, ls: (t.drop(columns="animal"), ls), "no column 'animal'"),
        (lambda t, ls: (t.assign(time="noon"), ls), "not times"),
        (lambda t, ls: (t.assign(speed="fast"), ls), "speed column is not numeric"),
        (lambda t, ls: (t.set_crs(None, allow_override=True), ls), "tracks have no CRS"),
        (lambda t, ls: (t.to_crs(32632).set_crs(4326, allow_override=True), ls), "nowhere in"),
        (lambda t, ls: (pd.DataFrame(t), ls), "read_tracks"),
        (lambda t, ls: (t, ls.set_crs(None, allow_override=True)), "lines have no CRS"),
        (lambda t, ls: (t, ls.set_crs(4326, allow_override=True)), "nowhere in their CRS"),
        (lambda t, ls: (t, ls.iloc[:0]), "no lines"),
        (lambda t, ls: (ls, t), "is a point"),
        (lambda t, ls: (t, ls.to_crs(4326).transform(lambda xy: xy[:, ::-1])), "swapped"),
        (
            lambda t, ls: (t.set_geometry(t.geometry.transform(lambda xy: xy[:, ::-1])), ls),
            "swapped",
        ),
    ],
)
def test_bad_input_names_its_cause(change, message):
    with pytest.raises(TrackcrossError, match=message):
        crossings(*change(shuttle(), north_south(0)))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "kacrice"}, "Did you mean 'kac-rice'"),
        ({"maxgap": "1 h"}, "Did you mean 'max_gap'"),
        ({"max_gap": "10"}, "with its unit"),
        ({"max_gap": "1 min"}, "no usable day"),
        ({"day_zone": "Europe/Berln"}, "Europe/Berlin"),
        ({"day_start": "04:30"}, "whole hour"),
        ({"start": "2030-01-01"}, "outside the period"),
        ({"by": "sex"}, "Cannot group by 'sex'"),
        ({"bandwidth": "-1 m"}, "more than zero"),
    ],
)
def test_bad_options_name_their_cause(options, message):
    with pytest.raises(TrackcrossError, match=message):
        crossings(shuttle(), north_south(0), **options)
