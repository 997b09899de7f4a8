import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from trackcross import TrackcrossError
from trackcross.arrays import box, circle, crossings, disc, level, mesh, polygon, polyline

SQUARE = [(-1, -1), (1, -1), (1, 1), (-1, 1)]
CORNERS = [(0, -1, -1), (0, 1, -1), (0, 0, 1), (0, 2, 1)]


@pytest.mark.parametrize(
    ("surface", "start", "end"),
    [
        (level(1), [0], [2]),
        (polyline([(0, -1), (0, 1)]), (-1, 0), (1, 0)),
        (polygon(SQUARE), (-2, 0), (0, 0)),
        (polygon([*SQUARE[::-1], SQUARE[-1]]), (-2, -2), (0, 0)),
        (circle((5, 5), 1), (7, 5), (5, 5)),
        (mesh(CORNERS, [(0, 1, 2)]), (-1, 0, 0), (1, 0, 0)),
        *[(box((-1, -1, -1), (1, 1, 1)), 2 * way, (0, 0, 0)) for way in [*np.eye(3), *-np.eye(3)]],
        *[(disc((0, 0, 0), way, 1), -way, way) for way in [*np.eye(3), np.array([-1, 2, -3])]],
    ],
)
def test_which_way_is_forward(surface, start, end):
    there_and_back_and_there = crossings(1, [start, end, start, end], surface, method="count")
    assert (there_and_back_and_there.forward, there_and_back_and_there.backward) == (2, 1)


def test_sizes():
    assert circle((0, 0), 3, sides=5).size == pytest.approx(6 * np.pi)
    assert disc((1, 2, 3), (1, 1, 0), 2, sides=5).size == pytest.approx(4 * np.pi)
    assert box((0, 0, 0), (1, 2, 3)).size == pytest.approx(22)
    assert polyline([(0, 0), (0, 0), (0, 2)]).size == 2


@given(st.integers(0, 10**6))
def test_entries_less_exits_say_where_a_path_ends(seed):
    # Whole numbers put many positions exactly on faces, edges and corners.
    path = np.random.default_rng(seed).integers(-3, 4, (30, 3))
    path[0], path[-1] = 5, 0
    for surface, points in [(box((-2, -1, -1), (1, 2, 1)), path), (polygon(SQUARE), path[:, :2])]:
        result = crossings(1, points, surface, method="count")
        assert result.forward - result.backward == 1


def test_counts_agree_with_shapely():
    random = np.random.default_rng(0)
    paths, corners = random.normal(size=(5, 20, 2)), random.normal(size=(6, 2))
    met = shapely.intersection(shapely.linestrings(paths), shapely.LineString(corners))
    result = crossings(1, paths, polyline(corners), method="count")
    assert result.per_path.tolist() == shapely.get_num_coordinates(met).tolist()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: level([1, 2]), "one number"),
        (lambda: level(np.nan), "finite"),
        (lambda: level("1"), "real numbers"),
        (lambda: polyline([(1, 1), (1, 1)]), "no extent"),
        (lambda: polyline([(1, 1)]), "no extent"),
        (lambda: polyline([(1, 1, 1), (2, 2, 2)]), r"\(points, 2\)"),
        (lambda: polygon([(0, 0), (1, 1), (1, 0), (0, 1)]), "cross itself"),
        (lambda: circle((0, 0), -1), "above zero"),
        (lambda: circle((0, 0), 1, sides=10**9), "limit"),
        (lambda: box((0, 0, 0), (1, 0, 1)), "less than"),
        (lambda: disc((0, 0, 0), (0, 0, 0), 1), "direction"),
        (lambda: mesh(CORNERS, [(1, 2, 4)]), "0 to 3"),
        (lambda: mesh(CORNERS, [(0, 1, 2), (1, 2, 3)]), "wind"),
    ],
)
def test_slips_are_refused_with_a_remedy(call, message):
    with pytest.raises(TrackcrossError, match=message):
        call()
