import geopandas as gpd
import numpy as np
import pyproj
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from trackcross import TrackcrossError, cut_line, parallel_lines, rings, turning_lines

GLOBE = pyproj.Geod(ellps="WGS84")
BASE = [(7.45, 53.7), (8.05, 53.7)]
BASES = [BASE, [(179.8, -17), (-179.7, -16.8)], [(20, 82), (23, 82.2)], [(0, -0.2), (0, 0.2)]]


def on_ground(lines, centre):
    """Lines on a plane in which distances and bearings from the centre are true."""
    dense = lines.segmentize(0.001 if lines.crs.is_geographic else 100)
    return dense.to_crs(pyproj.CRS(proj="aeqd", lon_0=centre[0], lat_0=centre[1]))


def lies_left(line, point):
    start, end = (complex(*line.coords[index]) for index in (0, -1))
    return ((complex(point.x, point.y) - start) / (end - start)).imag > 0


@pytest.mark.parametrize("base", BASES)
@pytest.mark.parametrize("side", ["left", "right"])
def test_parallels_keep_their_distance_and_face_away(base, side):
    lines = parallel_lines(base, spacing="5 km", count=4, side=side)
    flat = on_ground(lines, base[0])
    assert lines["distance"].tolist() == [0, 5000, 10000, 15000]
    for line, distance in zip(flat, lines["distance"], strict=True):
        reach = shapely.distance(shapely.points(line.coords), flat[0])
        np.testing.assert_allclose(reach, distance, atol=0.5)
    assert lies_left(flat[3], flat[0].centroid)
    assert not lies_left(flat[0], flat[3].centroid)
    assert np.ptp(lines.total_bounds[[0, 2]]) < 10


def test_the_right_of_an_eastward_line_is_south():
    assert parallel_lines(BASE, spacing=500, count=2).total_bounds[1] < 53.7


@pytest.mark.parametrize("base", BASES)
def test_turning_lines_are_parallels_turned_about_the_first_point(base):
    options = {"spacing": "3 km", "count": 4, "side": "left"}
    turned = on_ground(turning_lines(base, turn=15, **options), base[0])
    parallel = on_ground(parallel_lines(base, **options), base[0])
    for rank in range(4):
        expected = shapely.affinity.rotate(parallel[rank], 15 * rank, origin=(0, 0))
        assert turned[rank].hausdorff_distance(expected) < 0.5
        assert turned[rank].distance(shapely.Point(0, 0)) == pytest.approx(3000 * rank, abs=0.5)


@given(st.floats(-180, 180), st.floats(-85, 85), st.floats(1, 50_000))
def test_rings_are_closed_counter_clockwise_circles(longitude, latitude, spacing):
    for radius, ring in rings((longitude, latitude), spacing=spacing, count=2).values[:, 1:]:
        x, y = shapely.get_coordinates(ring).T
        reach = GLOBE.inv(np.full(len(x), longitude), np.full(len(x), latitude), x, y)[2]
        np.testing.assert_allclose(reach, radius, rtol=1e-6)
        assert ring.is_closed and shapely.is_ccw(ring)


def test_a_ring_round_the_pole_has_its_true_length():
    ring = rings((30, 89.9), spacing="50 km", count=1).geometry[0]
    assert GLOBE.geometry_length(ring) == pytest.approx(2 * np.pi * 50_000, rel=1e-4)
    assert np.abs(np.diff(ring.xy[0])).max() < 2


@pytest.mark.parametrize("crs", [3857, 32632, 2263])
def test_distances_are_on_the_ground_whatever_the_crs(crs):
    place = (-74, 40.7) if crs == 2263 else (7.7, 53.7)
    centre = gpd.GeoSeries([shapely.Point(place)], crs=4326).to_crs(crs)
    ring = rings(centre, spacing="2 km", count=1)
    assert ring.crs == crs
    assert on_ground(ring, place).distance(shapely.Point(0, 0))[0] == pytest.approx(2000, abs=0.2)
    assert rings(centre[0].coords[0], spacing=2000, count=1, crs=crs).equals(ring)


@pytest.mark.parametrize("base", [*BASES, [(0, 60), (1, 60), (1, 60), (1, 61), (3, 62)]])
def test_pieces_are_equal_and_follow_the_line(base):
    pieces = cut_line(base, count=7)
    lengths = [GLOBE.geometry_length(piece) for piece in pieces.segmentize(0.001)]
    np.testing.assert_allclose(lengths, pieces["length"], rtol=1e-5)
    np.testing.assert_allclose(pieces["distance"], (np.arange(7) + 0.5) * lengths[0], rtol=1e-5)
    whole = shapely.line_merge(shapely.multilinestrings(pieces.geometry), directed=True)
    assert whole.coords[0] == base[0]
    assert whole.hausdorff_distance(shapely.LineString(np.unwrap(base, period=360, axis=0))) < 1e-9


def test_a_length_that_divides_the_line_leaves_no_extra_piece():
    end = GLOBE.fwd(5, 50, 0, 10_000)[:2]
    assert len(cut_line([(5, 50), end], length="1 km")) == 10
    assert len(cut_line([(5, 50), end], length="3 km")) == 4
    assert len(cut_line([(5, 50), end], length="30 km")) == 1


def test_a_line_drawn_in_parts_is_joined():
    parts = shapely.MultiLineString([[(0, 0), (1, 0)], [(1, 0), (2, 0)]])
    assert cut_line(gpd.GeoSeries([parts], crs=4326), count=1).total_bounds.tolist() == [0, 0, 2, 0]


POINT = shapely.Point(7, 53)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: cut_line(BASE, length="1 mm"), "limit is 1,000,000"),
        (lambda: cut_line(BASE), "either length"),
        (lambda: cut_line([(1, 1), (1, 1)], count=2), "two different points"),
        (lambda: cut_line(shapely.box(0, 0, 1, 1), count=2), "exterior"),
        (lambda: rings((7, 53), spacing=1, count=10**9), "limit"),
        (lambda: rings((7, 53), spacing=1, count=2.5), "whole number"),
        (lambda: rings((7, 53), spacing="9000 km", count=2), "smaller spacing"),
        (lambda: rings((7, 53), spacing="500", count=2), "unit"),
        (lambda: rings((53, 120), spacing=1, count=2), "longitude first"),
        (lambda: rings((np.nan, 1), spacing=1, count=2), "longitude first"),
        (lambda: rings((412_000, 5_958_000), spacing=1, count=2), "crs="),
        (lambda: rings("Spiekeroog", spacing=1, count=2), "as a place"),
        (lambda: rings(BASE, spacing=1, count=2), "one point"),
        (lambda: rings(gpd.GeoSeries([POINT]), spacing=1, count=2), "no CRS"),
        (lambda: rings(gpd.GeoSeries([POINT] * 2, crs=4326), spacing=1, count=2), "found 2"),
        (lambda: rings(POINT, spacing=1, count=2, crs="mars"), "Unknown CRS"),
        (lambda: rings((20_037_000, 0), spacing=5000, count=1, crs=3857), "leave the area"),
        (lambda: parallel_lines([*BASE, (9, 55)], spacing=1, count=2), "bends"),
        (lambda: parallel_lines([(40, 89), (0, 89)], spacing="200 km", count=2), "No parallel"),
        (lambda: parallel_lines(BASE, spacing=1, count=2, side="south"), "left, right"),
        (lambda: turning_lines(BASE, spacing=1, count=2, turn="1°"), "degrees"),
    ],
)
def test_slips_are_refused_with_a_remedy(call, message):
    with pytest.raises(TrackcrossError, match=message):
        call()
