"""Families of lines at known ground distances: parallel, turning, rings, and a line in pieces.

Distances are measured on the WGS 84 ellipsoid. Each family comes back in the CRS of its input.
Longitudes run on past ±180°, so that a line across the antimeridian stays in one piece.
"""

import math
from numbers import Integral, Real
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import shapely

from trackcross import limits
from trackcross.errors import TrackcrossError, suggest
from trackcross.geometry.family_origins import Origin, Place, read_line, read_point
from trackcross.geometry.plane import GLOBE
from trackcross.numeric import Floats
from trackcross.units import Distance, metres, say_distance

_RING_VERTICES = 360  # The chords then lie within 0.004% of the radius.
_FURTHEST = 10_000_000.0  # Past a quarter of the globe, lines close in again.
_FEWER = "Ask for fewer lines."


def parallel_lines(
    line: Place,
    *,
    spacing: Distance,
    count: int,
    side: Literal["left", "right"] = "right",
    family: str = "parallel",
    crs: Any = None,
) -> gpd.GeoDataFrame:
    """Return a straight line and its parallels, ``spacing`` apart on the ground.

    Parameters
    ----------
    line
        Two (longitude, latitude) points, a LineString, or a layer that holds one line.
    spacing
        The distance between neighbours, such as "500 m".
    count
        The number of lines, the given one included.
    side
        Where the parallels lie, looking from the line's first point to its last.
    family
        The name in the ``family`` column.
    crs
        The CRS of bare coordinates or geometries, if not longitude and latitude.

    Returns
    -------
    GeoDataFrame
        A row per line, with ``family`` and ``distance`` (metres from the given line). Each line
        runs so that forward is away from the given one.

    Examples
    --------
    >>> import trackcross
    >>> inland = trackcross.parallel_lines([(7.45, 53.7), (8.05, 53.7)], spacing="2 km", count=3)
    >>> inland["distance"].tolist()
    [0.0, 2000.0, 4000.0]
    """
    return turning_lines(
        line, spacing=spacing, count=count, turn=0, side=side, family=family, crs=crs
    )


def turning_lines(
    line: Place,
    *,
    spacing: Distance,
    count: int,
    turn: float,
    side: Literal["left", "right"] = "right",
    family: str = "turning",
    crs: Any = None,
) -> gpd.GeoDataFrame:
    """Return lines that move away from a straight line and turn as they go.

    Line ``i`` is the parallel at ``i * spacing``, turned about the given line's first point by
    ``i * turn`` degrees on the ground.

    Parameters
    ----------
    line
        Two (longitude, latitude) points, a LineString, or a layer that holds one line.
    spacing
        How much further each line lies from the given line's first point, such as "500 m".
    count
        The number of lines, the given one included.
    turn
        The degrees from one line to the next, counter-clockwise if positive.
    side
        Where the lines lie, looking from the line's first point to its last.
    family
        The name in the ``family`` column.
    crs
        The CRS of bare coordinates or geometries, if not longitude and latitude.

    Returns
    -------
    GeoDataFrame
        A row per line, with ``family`` and ``distance`` (``i * spacing`` in metres). Each line
        runs so that forward is away from the given one.

    Examples
    --------
    >>> import trackcross
    >>> fan = trackcross.turning_lines([(7.45, 53.7), (8.05, 53.7)], spacing=500, count=3, turn=5)
    >>> fan["distance"].tolist()
    [0.0, 500.0, 1000.0]
    """
    if side not in ("left", "right"):
        raise TrackcrossError(f"Unknown side {side!r}. {suggest(side, ['left', 'right'])}")
    if isinstance(turn, bool) or not isinstance(turn, Real) or not math.isfinite(turn):
        raise TrackcrossError(f"turn must be a number of degrees for each line, but is {turn!r}.")
    origin = read_line(line, crs).straight()
    distances = _distances(spacing, count, first=0)
    base, _ = origin.densified()
    limits.require_within(len(distances) * len(base), limits.GRID_POINTS, "vertices", _FEWER)
    across = _azimuths(base) + (90 if side == "right" else -90)
    points = _travel(base, across, distances[:, None])
    _refuse_folds(base, points[-1], distances[-1])
    if turn:
        pivot = np.broadcast_to(base[0], points.shape)
        azimuth, _, reach = GLOBE.inv(*pivot.T, *points.T)
        points = _travel(base[0], azimuth.T - float(turn) * np.arange(count)[:, None], reach.T)
    coordinates = origin.from_globe(points if side == "right" else points[:, ::-1])
    lines = shapely.linestrings(coordinates)
    # Vertices that the CRS does not need would only slow the estimators.
    lines = shapely.simplify(lines, 1e-6 * shapely.length(lines), preserve_topology=False)
    return _family(lines, family, distances, origin)


def rings(
    centre: Place, *, spacing: Distance, count: int, family: str = "rings", crs: Any = None
) -> gpd.GeoDataFrame:
    """Return ``count`` circles round a point, with radii of 1, 2, ... times ``spacing``.

    Parameters
    ----------
    centre
        (longitude, latitude), a Point, or a layer that holds one point.
    spacing
        The distance on the ground between neighbours, such as "5 km".
    count
        The number of circles.
    family
        The name in the ``family`` column.
    crs
        The CRS of bare coordinates or geometries, if not longitude and latitude.

    Returns
    -------
    GeoDataFrame
        A row per circle, with ``family`` and ``distance`` (the radius in metres). The circles are
        counter-clockwise LineStrings, so forward is outward.

    Examples
    --------
    >>> import trackcross
    >>> trackcross.rings((7.72, 53.77), spacing="5 km", count=2)["distance"].tolist()
    [5000.0, 10000.0]
    """
    origin = read_point(centre, crs)
    radii = _distances(spacing, count, first=1)
    limits.require_within(len(radii) * _RING_VERTICES, limits.NODES, "vertices", _FEWER)
    azimuths = np.linspace(360, 0, _RING_VERTICES + 1) % 360
    points = _travel(origin.to_globe(origin.coordinates), azimuths, radii[:, None])
    return _family(shapely.linestrings(origin.from_globe(points)), family, radii, origin)


def cut_line(
    line: Place,
    *,
    length: Distance | None = None,
    count: int | None = None,
    family: str = "pieces",
    crs: Any = None,
) -> gpd.GeoDataFrame:
    """Cut a line, straight or not, into pieces of equal ground length.

    Parameters
    ----------
    line
        A list of (longitude, latitude) points, a LineString, or a layer that holds one line.
    length
        The longest that a piece may be, such as "500 m". Give this or ``count``.
    count
        The number of pieces.
    family
        The name in the ``family`` column.
    crs
        The CRS of bare coordinates or geometries, if not longitude and latitude.

    Returns
    -------
    GeoDataFrame
        A row per piece, in the line's direction, with ``family``, ``distance`` (metres along the
        line to the piece's middle) and ``length`` (metres).

    Examples
    --------
    >>> import trackcross
    >>> len(trackcross.cut_line([(7.45, 53.7), (8.05, 53.7)], length="10 km"))
    4
    """
    origin = read_line(line, crs)
    points, places = origin.densified()
    along = np.concatenate([[0], np.cumsum(GLOBE.line_lengths(*points.T))])
    count = _piece_count(along[-1], length, count)
    marks = np.linspace(0, along[-1], count + 1)
    cuts = np.interp(marks, along, places)
    # Each piece is its two cuts and the line's own vertices between them.
    corners = np.setdiff1d(np.arange(len(origin.coordinates)), cuts)
    pieces = np.arange(count)
    owner = np.concatenate([pieces, pieces, np.searchsorted(cuts, corners) - 1])
    places = np.concatenate([cuts[:-1], cuts[1:], corners])
    order = np.lexsort((places, owner))
    lines = shapely.linestrings(origin.at(places[order]), indices=owner[order])
    frame = _family(lines, family, (marks[:-1] + marks[1:]) / 2, origin)
    frame.insert(2, "length", along[-1] / count)
    return frame


def _piece_count(total: float, length: Distance | None, count: int | None) -> int:
    if length is not None and count is None:
        # Rounding must not turn 10 km in pieces of 1 km into eleven.
        pieces = total / metres(length, "length") * (1 - 1e-7)
        limits.require_within(pieces, limits.LINES, "pieces", "Give a greater length.")
        return math.ceil(pieces)
    if count is not None and length is None:
        return _checked_count(count)
    raise TrackcrossError('Give either length, such as "500 m", or count, but not both.')


def _checked_count(count: int) -> int:
    if isinstance(count, bool) or not isinstance(count, Integral) or count < 1:
        raise TrackcrossError(f"count must be a whole number, 1 or more, but is {count!r}.")
    limits.require_within(count, limits.LINES, "lines", _FEWER)
    return int(count)


def _distances(spacing: Distance, count: int, *, first: int) -> Floats:
    distances = metres(spacing, "spacing") * (first + np.arange(_checked_count(count), dtype=float))
    if distances[-1] > _FURTHEST:
        raise TrackcrossError(
            f"The last line would lie {say_distance(distances[-1])} away; the limit is "
            f"{say_distance(_FURTHEST)}. Give a smaller spacing or count."
        )
    return distances


def _refuse_folds(base: Floats, furthest: Floats, distance: float) -> None:
    """Parallels of a line that curves on the ground, as round a pole, meet and turn over."""
    for point in furthest[[0, len(furthest) // 2, -1]]:
        if (
            GLOBE.inv(*base.T, *np.broadcast_to(point, base.shape).T)[2].min()
            < 0.9999 * distance - 1e-3
        ):
            raise TrackcrossError(
                f"No parallel lies {say_distance(distance)} from this line, which curves on the "
                "ground. Give a smaller spacing or count, or the line in a local projection."
            )


def _azimuths(points: Floats) -> Floats:
    """Return the direction of a smooth, evenly sampled line at each of its points."""
    ahead, back, _ = GLOBE.inv(*points[:-1].T, *points[1:].T)
    leaving, arriving = np.exp(1j * np.radians(ahead)), -np.exp(1j * np.radians(back))
    inner = leaving[1:] * np.sqrt(arriving[:-1] / leaving[1:])
    # At an end, the chord is off the tangent by as much as at its other end.
    first = leaving[0] * arriving[0] / inner[0]
    last = arriving[-1] * leaving[-1] / inner[-1]
    return np.degrees(np.angle(np.concatenate([[first], inner, [last]])))


def _travel(points: Floats, azimuths: Floats, distances: Floats) -> Floats:
    arguments = np.broadcast_arrays(points[..., 0], points[..., 1], azimuths, distances)
    longitudes, latitudes, azimuths, distances = (np.array(values) for values in arguments)
    return np.stack(GLOBE.fwd(longitudes, latitudes, azimuths, distances)[:2], axis=-1)


def _family(lines: Any, family: str, distances: Floats, origin: Origin) -> gpd.GeoDataFrame:
    columns = {"family": str(family), "distance": distances}
    return gpd.GeoDataFrame(columns, geometry=lines, crs=origin.crs)
