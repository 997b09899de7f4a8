"""Lines and polygons, in any CRS, to straight facets in the plane."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from pyproj import CRS

from trackcross import limits
from trackcross.errors import TrackcrossError
from trackcross.geometry.facets import Facets
from trackcross.geometry.plane import Plane, stretch, to_degrees
from trackcross.numeric import Booleans, Floats, Integers

_TOLERANCE = 0.1  # metres between a projected edge and its facets
_MOST_ROUNDS = 8
_HORIZON = 100.0  # stretch; beyond it lies the antipode, which projects to infinity


def as_lines(lines: object) -> gpd.GeoDataFrame:
    """Check what was given as lines, and return it as a GeoDataFrame."""
    if isinstance(lines, gpd.GeoSeries):
        lines = gpd.GeoDataFrame(geometry=lines.rename("geometry"))
    if not isinstance(lines, gpd.GeoDataFrame) or lines.active_geometry_name is None:
        raise TrackcrossError(
            f"The lines are a {type(lines).__name__} with no geometry column or CRS. Give a "
            "GeoDataFrame or GeoSeries, such as trackcross.read_lines(path) returns."
        )
    if lines.empty:
        raise TrackcrossError("There are no lines. Give at least one line or polygon.")
    require_crs(lines.crs, "lines")
    points = shapely.get_dimensions(lines.geometry.array) == 0
    if points.any():
        raise TrackcrossError(
            f"Line {lines.index[points][0]} is a point, which cannot be crossed. Remove the "
            "points, or draw circles round them with trackcross.rings."
        )
    return lines


def require_crs(crs: CRS | None, what: str) -> None:
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise TrackcrossError(
            f"The {what} have no CRS (coordinate reference system) that places them on the globe. "
            f'Name it, for example with {what}.set_crs("EPSG:4326") for longitude and latitude.'
        )


def to_facets(lines: gpd.GeoDataFrame, plane: Plane) -> Facets:
    """One surface per row. Edges are straight in the layer's CRS; forward enters a polygon."""
    paths, owner, is_ring, is_shell = _paths(lines.geometry.to_numpy())
    edges, path = _edges(paths)
    if lines.crs.is_geographic:
        _take_the_short_way(edges)
    vertices, path = _project(edges, path, lines.crs, plane)

    (x0, y0), (x1, y1) = vertices.transpose(1, 2, 0)
    anticlockwise = np.bincount(path, (x0 - x1) * (y0 + y1), len(paths)) > 0
    flipped = (is_ring & (anticlockwise == is_shell))[path]
    rank = np.arange(len(path))
    vertices[flipped] = vertices[flipped, ::-1]
    order = np.lexsort((np.where(flipped, -rank, rank), path, owner[path]))
    vertices, path = vertices[order], path[order]

    kept = (vertices[:, 0] != vertices[:, 1]).any(axis=1) & _this_side_of_the_globe(vertices)
    several_shells = np.bincount(owner[is_shell], minlength=len(lines)) > 1
    seams = np.flatnonzero(is_ring[path] & several_shells[owner[path]])
    kept[seams[_shared(vertices[seams], owner[path[seams]])]] = False
    open_paths = np.bincount(owner[~shapely.is_closed(paths)], minlength=len(lines))
    return Facets(vertices[kept], owner[path[kept]], open_paths == 0)


def outlines(lines: gpd.GeoDataFrame) -> tuple[np.ndarray, Integers]:
    """Every part as a LineString, and its row. Left to right enters a polygon."""
    shapes = shapely.orient_polygons(lines.geometry.to_numpy(), exterior_cw=True)
    paths, owner, *_ = _paths(shapes)
    kept = shapely.length(paths) > 0
    points, path = shapely.get_coordinates(paths[kept], return_index=True)
    order = np.argsort(owner[kept], kind="stable")
    return shapely.linestrings(points, indices=path)[order], owner[kept][order]


def _to_strings(facets: Facets) -> tuple[np.ndarray, Integers]:
    """Join the facets into LineStrings in the plane; also return each one's surface."""
    apart = np.ones(len(facets), dtype=bool)
    apart[1:] = (facets.vertices[1:, 0] != facets.vertices[:-1, 1]).any(axis=1)
    apart[1:] |= np.diff(facets.owner) != 0
    wanted = np.column_stack([apart, np.ones_like(apart)]).ravel()
    string = np.repeat(np.cumsum(apart) - 1, 2)[wanted]
    points = facets.vertices.reshape(-1, 2)[wanted]
    return shapely.linestrings(points, indices=string), facets.owner[apart]


def simplified(facets: Facets, tolerance: float) -> Facets:
    """Drop detail finer than ``tolerance``, but never so much that a small shape is lost."""
    strings, owner = _to_strings(facets)
    tolerances = np.minimum(tolerance, shapely.length(strings) / 200)
    edges, string = _edges(shapely.simplify(strings, tolerances, preserve_topology=False))
    return Facets(edges, owner[string], facets.closed)


def _edges(paths: np.ndarray) -> tuple[Floats, Integers]:
    points, path = shapely.get_coordinates(paths, return_index=True)
    joined = np.flatnonzero((path[1:] == path[:-1]) & (points[1:] != points[:-1]).any(axis=1))
    return np.stack([points[joined], points[joined + 1]], axis=1), path[joined]


def _paths(geometries: np.ndarray) -> tuple[np.ndarray, Integers, Booleans, Booleans]:
    """Every simple line and ring, its row, whether it bounds a polygon, and whether outside."""
    parts, owner = geometries, np.arange(len(geometries))
    while (shapely.get_type_id(parts) >= shapely.GeometryType.MULTIPOINT).any():
        parts, parent = shapely.get_parts(parts, return_index=True)
        owner = owner[parent]
    rings, polygon = shapely.get_rings(parts, return_index=True)
    strings = np.flatnonzero(shapely.get_dimensions(parts) == 1)
    no = np.zeros(len(strings), dtype=bool)
    return (
        np.concatenate([parts[strings], rings]),
        np.concatenate([owner[strings], owner[polygon]]),
        np.concatenate([no, np.ones(len(rings), dtype=bool)]),
        np.concatenate([no, np.diff(polygon, prepend=-1) > 0]),
    )


def _take_the_short_way(edges: Floats) -> None:
    """An edge from 179° E to 179° W spans two degrees; one from −180° to 180° spans all."""
    span = edges[:, 1, 0] - edges[:, 0, 0]
    wraps = (np.abs(span) > 180) & (np.abs(span) < 360)
    edges[wraps, 1, 0] -= 360 * np.sign(span[wraps])


def _project(edges: Floats, path: Integers, crs: CRS, plane: Plane) -> tuple[Floats, Integers]:
    """Project edges, cutting them until the pieces follow the curves that they become."""

    def place(points: Floats) -> Floats:
        degrees = to_degrees(points[:, 0], points[:, 1], crs)
        invalid = ~(
            np.isfinite(degrees[0]) & (np.abs(degrees[0]) <= 540) & (np.abs(degrees[1]) <= 90)
        )
        if invalid.any():
            x, y = points[invalid][0]
            raise TrackcrossError(
                f"The lines have a point at x = {x:g}, y = {y:g}, which is nowhere in their CRS "
                f"({crs.name}). Check the CRS, and that longitude and latitude are not swapped."
            )
        return np.clip(plane.project(*degrees), -1e12, 1e12)

    for rounds_left in range(_MOST_ROUNDS, -1, -1):
        vertices = np.stack([place(edges[:, 0]), place(edges[:, 1])], axis=1)
        chord = vertices[:, 1] - vertices[:, 0]
        bulge = np.zeros(len(edges))
        for fraction in (0.25, 0.5):  # an S-shaped curve has no bulge at its middle
            aside = place(edges[:, 0] + fraction * (edges[:, 1] - edges[:, 0])) - vertices[:, 0]
            bulge = np.maximum(bulge, np.abs(chord[:, 0] * aside[:, 1] - chord[:, 1] * aside[:, 0]))
        bulge /= np.maximum(np.hypot(*chord.T), 1e-9)
        scale = np.minimum(stretch(vertices[:, 0]), stretch(vertices[:, 1]))
        pieces = np.clip(np.ceil(np.sqrt(bulge / (_TOLERANCE * scale**4))), 1, 64)
        if not rounds_left or (pieces == 1).all():
            break
        limits.require_within(
            pieces.sum(), limits.NODES, "nodes along the lines", "Clip them to the study area."
        )
        whole = Facets(edges, path, np.empty(0, dtype=bool))
        parts, _ = whole.split(whole.sizes / (pieces - 0.5))
        edges, path = parts.vertices, parts.owner
    return vertices, path


def _this_side_of_the_globe(vertices: Floats) -> Booleans:
    return np.maximum(stretch(vertices[:, 0]), stretch(vertices[:, 1])) < _HORIZON


def _shared(vertices: Floats, owner: Integers) -> Booleans:
    """Edges between two parts of one polygon, as where it was cut at the antimeridian."""
    middles = pd.DataFrame(np.round(vertices.mean(axis=1), 3)).assign(owner=owner)
    return middles.duplicated(keep=False).to_numpy()
