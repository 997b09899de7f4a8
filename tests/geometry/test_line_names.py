import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from shapely import LineString, MultiLineString, box

from trackcross.geometry.line_names import line_names
from trackcross.geometry.repeats import originals, overlapping


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"lanes": [1, 2]}, ["0", "1"]),
        ({"id": [7, 9]}, ["7", "9"]),
        ({"id": [7, 7]}, ["0", "1"]),
        ({"fence_id": ["a", "b"]}, ["a", "b"]),
        ({"OBJECTID": [7, 9]}, ["OBJECTID 7", "OBJECTID 9"]),
        ({"osm_id": [7.0, 9.0]}, ["osm_id 7", "osm_id 9"]),
        ({"id": [7, 9], "FULLNAME": ["Ash", "Fir"]}, ["Ash", "Fir"]),
        ({"id": [7, 9], "RoadName": ["Ash", "Ash"]}, ["Ash, id 7", "Ash, id 9"]),
        ({"COUNTY_NAME": ["X", "Y"], "ST_NAME": ["Ash", "Fir"]}, ["Ash", "Fir"]),
        ({"owner_name": ["X", "X"], "paddockname": ["Ash", "Fir"]}, ["Ash", "Fir"]),
        ({"fence_id": [3, 4], "Owner_Name": ["X", "Y"]}, ["3", "4"]),
        ({"OBJECTID": [7, 9], "HWY": ["93", "1"]}, ["93", "1"]),
        ({"name": ["Ash", None], "ref": [None, "B 96"]}, ["Ash", "B 96"]),
        ({"name": [["Ash", "Fir"], " "], "osmid": [7, 9]}, ["Ash / Fir", "osmid 9"]),
        ({"Straße": ["Am See", "Am See"]}, ["Am See, line 0", "Am See, line 1"]),
        ({"name": ["A", "A"], "osmid": [7, 7]}, ["A, osmid 7, line 0", "A, osmid 7, line 1"]),
        ({"family": ["x", "y"], "name": ["Ash", "Ash"]}, ["Ash", "Ash"]),
    ],
)
def test_lines_are_called_what_people_call_them(columns, expected):
    assert line_names(pd.DataFrame(columns)).tolist() == expected


def test_names_always_tell_the_lines_apart():
    rng = np.random.default_rng(0)
    for _ in range(60):
        columns = rng.choice(["name", "ref", "id", "OBJECTID", "x_name"], 3, replace=False)
        names = line_names(pd.DataFrame(rng.choice(["1", "2", "a", None], (5, 3)), columns=columns))
        assert names.is_unique and all(names)


def test_a_course_is_recognised_however_it_is_drawn():
    road = LineString([(10, 50), (10.1, 50), (10.1, 50.1)])
    park = box(10, 50, 10.1, 50.1)
    shapes = [
        road,
        road.reverse(),
        road.segmentize(0.03),
        MultiLineString([road.coords[1:], road.coords[:2]]),
        LineString(np.array(road.coords) + 4e-7),
        LineString([(10, 50), (10, 50.1), (10.1, 50.1)]),
        LineString(np.array(road.coords) + 1e-4),
        None,
        park,
        park.reverse().segmentize(0.03),
    ]
    lines = gpd.GeoDataFrame(geometry=shapes, crs=4326)
    assert originals(lines).tolist() == [0, 0, 0, 0, 0, 5, 6, 7, 8, 8]
    assert originals(lines[:2].assign(family=["road", "fence"])).tolist() == [0, 1]


def test_lines_overlap_only_where_they_share_a_stretch():
    paths = [[(0, 0), (1, 0), (2, 0)], [(2, 0), (1, 0), (1, 1)], [(0, 0), (1, 1)], [(0, 1), (1, 0)]]
    shapes = [*map(LineString, paths), box(5, 0, 6, 1), box(6, 0, 7, 1)]
    assert np.flatnonzero(overlapping(gpd.GeoDataFrame(geometry=shapes, crs=4326))).tolist() == [1]
