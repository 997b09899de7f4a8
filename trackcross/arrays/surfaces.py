"""The surfaces that paths cross: levels in 1-D, lines in 2-D, and triangulated surfaces in 3-D."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import shapely
from numpy.typing import ArrayLike

from trackcross import limits
from trackcross.array_checks import finite_array, positive_number, whole_number
from trackcross.errors import TrackcrossError
from trackcross.geometry.facets import Facets
from trackcross.numeric import Floats, Integers


@dataclass(frozen=True, eq=False)
class Surface:
    """Something to cross. Make one with `level`, `polyline`, `polygon`, `circle`, `mesh`,
    `box` or `disc`."""

    _facets: Facets = field(repr=False)
    dimension: int
    """That of the space around it."""
    size: float
    """1 for a level, the length of a line, the area of a triangulated surface."""


def level(value: float) -> Surface:
    """Return a level of a one-dimensional process.

    Parameters
    ----------
    value
        The position of the level.

    Returns
    -------
    Surface
        Forward is upward.

    Examples
    --------
    >>> level(2).dimension
    1
    """
    return _surface(finite_array(value, "The level", ()).reshape(1, 1, 1), closed=True)


def polyline(vertices: ArrayLike) -> Surface:
    """Return a line in the plane.

    Parameters
    ----------
    vertices
        Its points in order, of shape (points, 2).

    Returns
    -------
    Surface
        Forward is from its left to its right, looking along it.

    Examples
    --------
    >>> polyline([(0, 0), (3, 4)]).size
    5.0
    """
    points = finite_array(vertices, "vertices", ("points", 2))
    closed = len(points) > 3 and (points[0] == points[-1]).all()
    return _surface(np.stack([points[:-1], points[1:]], axis=1), closed=bool(closed))


def polygon(vertices: ArrayLike) -> Surface:
    """Return the outline of a polygon.

    Parameters
    ----------
    vertices
        Its corners, of shape (points, 2), either way round.

    Returns
    -------
    Surface
        Forward is entering.

    Examples
    --------
    >>> polygon([(0, 0), (3, 0), (0, 4)]).size
    12.0
    """
    points = finite_array(vertices, "vertices", ("points", 2))
    if len(points) < 3 or not shapely.Polygon(points).is_valid:
        raise TrackcrossError(
            "A polygon needs three or more corners, in order round an outline that does not "
            "cross itself."
        )
    ring = shapely.LinearRing(points)
    return polyline(shapely.get_coordinates(ring.reverse() if ring.is_ccw else ring))


def circle(centre: ArrayLike, radius: float, *, sides: int = 256) -> Surface:
    """Return a circle, as a regular polygon of the same perimeter.

    Parameters
    ----------
    centre
        Two coordinates.
    radius
        In the units of the positions.
    sides
        Those of the polygon.

    Returns
    -------
    Surface
        Forward is entering.

    Examples
    --------
    >>> round(circle((0, 0), 0.5).size, 6)
    3.141593
    """
    unit = _regular_polygon(sides)
    scale = positive_number(radius, "radius") / np.sinc(1 / sides)
    return polygon(finite_array(centre, "centre", (2,)) + scale * unit)


def mesh(vertices: ArrayLike, triangles: ArrayLike) -> Surface:
    """Return a triangulated surface in 3-D.

    Parameters
    ----------
    vertices
        Shape (points, 3).
    triangles
        Each row numbers three vertices, from zero. All must be wound the same way.

    Returns
    -------
    Surface
        Forward is towards the side from which a triangle's corners run counter-clockwise.

    Examples
    --------
    >>> mesh([(0, 0, 0), (2, 0, 0), (0, 3, 0)], [(0, 1, 2)]).size
    3.0
    """
    points = finite_array(vertices, "vertices", ("points", 3))
    corners = finite_array(triangles, "triangles", ("triangles", 3))
    if not np.isin(corners, np.arange(len(points))).all():
        raise TrackcrossError(f"triangles must hold vertex numbers from 0 to {len(points) - 1}.")
    points, merged = np.unique(points, axis=0, return_inverse=True)
    faces = merged.ravel()[corners.astype(np.int64)]
    faces = faces[(faces != np.roll(faces, 1, axis=1)).all(axis=1)]
    return _surface(points[faces], closed=_is_closed(faces, len(points)))


def box(low: ArrayLike, high: ArrayLike) -> Surface:
    """Return the six faces of a 3-D box.

    Parameters
    ----------
    low
        The corner with the least coordinates.
    high
        The opposite corner.

    Returns
    -------
    Surface
        Forward is entering.

    Examples
    --------
    >>> box((0, 0, 0), (1, 1, 1)).size
    6.0
    """
    bounds = np.stack([finite_array(low, "low", (3,)), finite_array(high, "high", (3,))])
    if not (bounds[0] < bounds[1]).all():
        raise TrackcrossError("Each coordinate of low must be less than that of high.")
    corners = [(x, y, z) for x in bounds[:, 0] for y in bounds[:, 1] for z in bounds[:, 2]]
    faces = [(0, 2, 3, 1), (4, 5, 7, 6), (0, 1, 5, 4), (2, 6, 7, 3), (0, 4, 6, 2), (1, 3, 7, 5)]
    return mesh(corners, np.array(faces)[:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3))


def disc(centre: ArrayLike, normal: ArrayLike, radius: float, *, sides: int = 48) -> Surface:
    """Return a disc in 3-D, such as a rotor, as a regular polygon of the same area.

    Parameters
    ----------
    centre
        Three coordinates.
    normal
        The direction that it faces, of any length.
    radius
        In the units of the positions.
    sides
        Those of the polygon.

    Returns
    -------
    Surface
        Forward is along ``normal``.

    Examples
    --------
    >>> round(disc((0, 0, 90), (1, 0, 0), 1).size, 6)
    3.141593
    """
    axis = finite_array(normal, "normal", (3,))
    if not axis.any():
        raise TrackcrossError("normal must give a direction, but is zero.")
    across = np.cross(axis, np.eye(3)[np.abs(axis).argmin()])
    plane = np.stack([across, np.cross(axis, across)])
    plane /= np.linalg.norm(plane, axis=1, keepdims=True)
    rim = _regular_polygon(sides) @ plane
    rim *= positive_number(radius, "radius") / np.sqrt(np.sinc(2 / sides))
    # Cutting off every other corner, again and again, leaves most triangles small.
    corners = list(range(sides))
    triangles: list[tuple[int, int, int]] = []
    while len(corners) > 2:
        triangles += zip(corners[::2], corners[1::2], [*corners[2::2], 0], strict=False)
        corners = corners[::2]
    return mesh(finite_array(centre, "centre", (3,)) + rim, triangles)


def facets_of(surface: object, dimension: int | None = None) -> Facets:
    """Return the facets of a surface that paths in ``dimension`` dimensions are to cross."""
    if not isinstance(surface, Surface):
        raise TrackcrossError(
            f"Cannot cross {surface!r:.60}. Make a surface with level, polyline, polygon, circle, "
            "mesh, box or disc from trackcross.arrays."
        )
    if dimension not in (None, surface.dimension):
        raise TrackcrossError(
            f"The surface lies in {surface.dimension}-D, but the paths are in {dimension}-D."
        )
    return surface._facets


def joined_facets(surfaces: Surface | Sequence[Surface]) -> Facets:
    """Return the facets of several surfaces in one space, each the owner of its own."""
    listed = list(surfaces) if isinstance(surfaces, list | tuple) and surfaces else [surfaces]
    parts = [facets_of(surface) for surface in listed]
    if len({part.dimension for part in parts}) > 1:
        raise TrackcrossError("The surfaces must all have the same dimension.")
    return Facets(
        np.concatenate([part.vertices for part in parts]),
        np.repeat(np.arange(len(parts)), [len(part) for part in parts]),
        np.concatenate([part.closed for part in parts]),
    )


def _regular_polygon(sides: int) -> Floats:
    limits.require_within(
        whole_number(sides, "sides", least=3), limits.LINES, "sides", "Use fewer."
    )
    angles = np.linspace(0, 2 * np.pi, sides, endpoint=False)
    return np.column_stack([np.cos(angles), np.sin(angles)])


def _is_closed(faces: Integers, points: int) -> bool:
    """Say whether every edge is shared; refuse neighbours that disagree on which way is forward."""
    following = np.roll(faces, -1, axis=1)
    edges, opposites = (faces * points + following).ravel(), (following * points + faces).ravel()
    if len(np.unique(edges)) < len(edges):
        raise TrackcrossError(
            "Two triangles run along a shared edge in the same direction, so forward has no "
            "meaning. List each triangle once, and wind them all the same way."
        )
    return bool(np.isin(edges, opposites).all())


def _surface(vertices: Floats, *, closed: bool) -> Surface:
    owner, flags = np.zeros(len(vertices), dtype=np.int64), np.array([closed])
    kept = Facets(vertices, owner, flags).sizes > 0
    if not kept.any():
        raise TrackcrossError("The surface has no extent. Give it points that differ.")
    facets = Facets(vertices[kept], owner[kept], flags)
    return Surface(facets, facets.dimension, float(facets.sizes.sum()))
