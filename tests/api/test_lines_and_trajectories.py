"""Through the public functions: touches, doubts about a layer, and movingpandas."""

import warnings

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from known_tracks import START, lines_at, tracks_at

import trackcross
from trackcross import TrackcrossWarning, arrays

NO_DATUM = "+proj=utm +zone=32 +ellps=intl"
ROAD = [(0, -900), (0, 900)]


def codes(result):
    return result.attrs["trackcross"]["warning_codes"]


def shuttle():
    seconds = np.arange(300) * 600
    phase = seconds / 2000 + 0.3
    return tracks_at(seconds, 900 * np.sin(phase), 0.45 * np.cos(phase))


@pytest.fixture(scope="module")
def mpd():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return pytest.importorskip("movingpandas")


@pytest.mark.parametrize("method", ["count", "corrected"])
@pytest.mark.parametrize("side", [1, -1])
def test_turning_back_on_the_line_is_no_crossing(side, method):
    north = side * np.tile([0.01, 0.005, 0, 0, 0.005], 20)
    columns = {"animal": "a", "time": START + pd.to_timedelta(np.arange(100) * 10, "min")}
    columns |= {"speed": 0.9, "heading": np.where(np.gradient(north) > 0, 0, 180)}
    places = gpd.points_from_xy(np.full(100, 21.03), -33 + north)
    tracks = gpd.GeoDataFrame(columns, geometry=places, crs=4326)
    fence = gpd.GeoSeries([shapely.LineString([(20.8, -33), (21.3, -33)])], crs=4326)
    assert trackcross.crossings(tracks, fence, method=method)["total"].tolist() == [0]
    assert trackcross.crossing_profile(tracks, fence, method=method)["observed"].sum() == 0
    assert trackcross.crossing_points(tracks, fence).empty
    path = side * np.array([2.0, 1, 0, 0, 1, 2])
    speeds = {} if method == "count" else {"velocities": np.gradient(path)}
    assert arrays.crossings(1.0, path, arrays.level(0), method=method, **speeds).total == 0


def test_duplicates_keep_their_rates_and_are_warned_of_while_they_are_there(tmp_path):
    lines_at(ROAD, ROAD[::-1]).to_file(tmp_path / "roads.gpkg")
    with pytest.warns(TrackcrossWarning, match="1 of 2 lines are duplicates"):
        roads = trackcross.read_lines(tmp_path / "roads.gpkg")
    both = trackcross.crossings(shuttle(), roads, method="count")
    assert both["observed"].tolist() == [28, 28]
    assert codes(both).count("duplicate_lines") == 1
    assert "duplicate_lines" not in codes(trackcross.crossings(shuttle(), roads[:1]))


@pytest.mark.parametrize("doubtful", ["tracks", "lines", None])
def test_a_ballpark_shift_is_warned_of(doubtful):
    given = {"tracks": shuttle(), "lines": lines_at(ROAD)}
    given = {
        name: one.to_crs(NO_DATUM if name == doubtful else 23032) for name, one in given.items()
    }
    assert codes(trackcross.crossings(**given)).count("ballpark_datum") == bool(doubtful)


def test_a_ballpark_shift_in_a_file_is_warned_of_once(tmp_path):
    shuttle().to_crs(NO_DATUM).to_parquet(tmp_path / "a.parquet")
    with pytest.warns(TrackcrossWarning, match="ballpark"):
        tracks = trackcross.read_tracks(tmp_path / "a.parquet")
    for given in (tracks, tmp_path / "a.parquet"):
        about = trackcross.crossings(given, lines_at(ROAD)).attrs["trackcross"]
        assert sum("ballpark" in sentence for sentence in about["warnings"]) == 1


@pytest.mark.parametrize(("name", "scale"), [("ground_speed", 1), ("Speed (km/h)", 3.6)])
def test_a_trajectory_keeps_its_correction(mpd, name, scale):
    tracks = shuttle()
    theirs = tracks.drop(columns=["speed", "time"]).assign(
        timestamp_utc=tracks["time"].dt.tz_convert(None), **{name: tracks["speed"] * scale}
    )
    collection = mpd.TrajectoryCollection(theirs, "animal", t="timestamp_utc")
    expected = trackcross.crossings(tracks, lines_at(ROAD), method="flux")
    for given in (collection, trackcross.read_tracks(collection)):
        result = trackcross.crossings(given, lines_at(ROAD), method="flux")
        assert result["rate"].tolist() == pytest.approx(expected["rate"].tolist())
        assert codes(result) == codes(expected)


@pytest.mark.filterwarnings("ignore:Time zone")
def test_a_lost_zone_is_warned_of_until_it_is_named(mpd):
    tracks = shuttle()
    local = tracks.assign(time=tracks["time"].dt.tz_convert("America/Denver"))
    copied = mpd.Trajectory(local, "a", t="time").copy()
    assert "trajectory_zone_lost" in codes(trackcross.crossings(copied, lines_at(ROAD)))
    with pytest.warns(TrackcrossWarning, match="forgets the zone"):
        trackcross.read_tracks(copied)
    named = {"time_zone": "America/Denver"}
    assert trackcross.read_tracks(copied, **named)["time"].iloc[0] == START
    assert trackcross.clean_tracks(copied, reading=named)["time"].iloc[0] == START


def test_neighbouring_polygons_are_no_duplicates_in_a_profile():
    parks = lines_at(shapely.box(-2000, -900, 0, 1100), shapely.box(0, -900, 2000, 1100))
    profile = trackcross.crossing_profile(shuttle(), parks.segmentize(100), length="1 km")
    assert profile.groupby("line")["observed"].sum().tolist() == [28, 28]
    assert not {"duplicate_lines", "overlapping_lines"} & set(codes(profile))
