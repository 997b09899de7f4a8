import geopandas as gpd
import numpy as np
import pytest
import shapely
from shapely import MultiLineString, MultiPolygon, Polygon, box

from trackcross import TrackcrossError
from trackcross.geometry.intersections import find_crossings
from trackcross.geometry.lines import as_lines, to_facets
from trackcross.geometry.pieces import in_pieces
from trackcross.geometry.plane import Plane, datum_warnings, to_degrees

IN, OUT = True, False
EAST = [(-1, 0.4), (9, 0.4)]
SLANT = Polygon([(0, 0), (0, 3), (2, 3), (1, 0)])
CASES = {
    "overlap": (MultiPolygon([box(0, 0, 2, 1), box(1, 0, 3, 1)]), EAST, [IN, OUT]),
    "part in part": (MultiPolygon([box(0, 0, 3, 1), box(1, 0.2, 2, 0.8)]), EAST, [IN, OUT]),
    "twice": (shapely.GeometryCollection([box(0, 0, 1, 1)] * 2), EAST, [IN, OUT]),
    "uneven seam": (MultiPolygon([box(0, 0, 1, 3), box(1, 0.1, 2, 1)]), EAST, [IN, OUT]),
    "rounded seam": (
        MultiPolygon([SLANT, Polygon([(1.033334, 0.1), (1.333334, 1), (3, 1), (3, 0.1)])]),
        EAST,
        [IN, OUT],
    ),
    "apart": (MultiPolygon([box(0, 0, 1, 1), box(2, 0, 3, 1)]), EAST, [IN, OUT] * 2),
    "bow tie": (Polygon([(0, 0), (0, 1), (3, 0), (3, 1)]), EAST, [IN, OUT] * 2),
    "hole": (box(0, 0, 3, 1) - box(1, 0.2, 2, 0.8), EAST, [IN, OUT] * 2),
    "island in a hole": (
        MultiPolygon([box(0, 0, 5, 1) - box(1, 0.1, 4, 0.9), box(2, 0.2, 3, 0.8)]),
        EAST,
        [IN, OUT] * 3,
    ),
    "both ways": (MultiLineString([[(1, 0), (1, 1)], [(1, 1), (1, 0)]]), EAST, [IN]),
    "cut at 180": (
        MultiPolygon([box(179, 0, 180, 2), box(-180, 0.1, -179, 1)]),
        [(178, 0.4), (-178, 0.4)],
        [IN, OUT],
    ),
    "over 180": (
        Polygon([(179, 0), (-179, 0), (-179, 1), (179, 1)]),
        [(178, 0.4), (-178, 0.4)],
        [IN, OUT],
    ),
    "cap as a box": (box(-180, 85, 180, 90), [(170, 84), (170, 87), (-170, 87)], [IN]),
    "cap as a ring": (
        Polygon([(0, -85), (120, -85), (-120, -85)]),
        [(10, -84), (10, -87), (-10, -87)],
        [IN],
    ),
}


def directions(lines, path):
    degrees = to_degrees(*np.array(path, float).T, lines.crs)
    plane = Plane.around(*degrees)
    places = plane.project(*degrees)
    hits = find_crossings(places[:-1], places[1:], to_facets(lines, plane))
    return hits.forward[np.lexsort((hits.fraction, hits.step))].tolist()


@pytest.mark.parametrize("cut", [False, True], ids=["whole", "in pieces"])
@pytest.mark.parametrize("case", CASES)
def test_a_shape_is_entered_and_left_as_the_area_it_covers(case, cut):
    shape, path, expected = CASES[case]
    for drawn in [shape] if case == "both ways" else [shape, shape.reverse()]:
        lines = gpd.GeoDataFrame(geometry=[drawn], crs=4326)
        assert directions(in_pieces(lines, "200 km") if cut else lines, path) == expected


@pytest.mark.parametrize("crs", [5513, 5514, 2053])
def test_forward_enters_on_a_mirrored_map(crs):
    x, y = (29, -26) if crs == 2053 else (15, 50)
    park = gpd.GeoDataFrame(geometry=[box(x, y, x + 0.1, y + 0.1)], crs=4326).to_crs(crs)
    walk = gpd.points_from_xy([x - 0.1, x + 0.05], [y + 0.04] * 2, crs=4326).to_crs(crs)
    for lines in (park, in_pieces(park)):
        assert directions(lines, np.column_stack([walk.x, walk.y])) == [IN]


def test_mending_one_row_leaves_the_others_alone():
    shapes = [box(5, 0, 6, 1), None, CASES["overlap"][0], Polygon(), box(5, 0, 7, 1)]
    lines = gpd.GeoDataFrame(geometry=[*shapes], crs=4326)
    facets = to_facets(lines, Plane(3, 0))
    degrees = np.bincount(facets.owner, facets.sizes) / 111_000
    assert degrees == pytest.approx([4, 0, 8, 0, 6], rel=0.01)


@pytest.mark.parametrize(
    ("crs", "place", "doubted"),
    [
        ("+proj=utm +zone=32 +ellps=intl", (5e5, 6e6), True),
        ("EPSG:4267", (30, 10), True),
        ("EPSG:4267", (-111, 43), False),
        ("EPSG:23032", (5e5, 6e6), False),
        ("+proj=utm +zone=32 +ellps=intl +towgs84=-87,-98,-121", (5e5, 6e6), False),
        ("+proj=utm +zone=32 +ellps=GRS80", (5e5, 6e6), False),
    ],
)
def test_a_ballpark_datum_shift_is_noticed(crs, place, doubted):
    x, y = np.array([place, place], float).T
    assert bool(datum_warnings(x, y, crs, "lines")) == doubted


@pytest.mark.parametrize("y", [200, np.inf])
def test_a_vertex_that_is_nowhere_is_refused_before_any_mending(y):
    with pytest.raises(TrackcrossError, match="nowhere in their CRS"):
        as_lines(gpd.GeoSeries([Polygon([(0, 0), (1, y), (1, 1)])], crs=4326))
