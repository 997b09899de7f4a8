"""A local metric plane that keeps angles, anywhere on the globe."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from trackcross.coded_warnings import CodedWarning
from trackcross.numeric import Floats, Integers, dot


def keeping_shape(function: Callable[..., Any], *arrays: Any, **options: Any) -> Any:
    """Call pyproj, which before numpy 2.4 takes arrays of one point for numbers."""
    shape = np.shape(arrays[0])
    if not shape or np.prod(shape) != 1:
        return function(*arrays, **options)
    results = function(*(np.asarray(array).item() for array in arrays), **options)
    return tuple(np.full(shape, result) for result in results)


class _Globe(Geod):
    def fwd(self, *arrays: Any, **options: Any) -> Any:
        return keeping_shape(super().fwd, *arrays, **options)

    def inv(self, *arrays: Any, **options: Any) -> Any:
        return keeping_shape(super().inv, *arrays, **options)


EARTH_RADIUS = 6_371_000.0
WGS84 = "EPSG:4326"
GLOBE = _Globe(ellps="WGS84")
_DATUM_SAMPLE = 1000  # points; the shift that PROJ chooses changes only from region to region
_SAME_SHIFT = 1e-5  # degrees, about a metre
_BALLPARK = CodedWarning(
    "ballpark_datum",
    "The {what} are in a CRS ({crs}, on the {ellipsoid} ellipsoid) with no known datum shift to "
    "WGS 84 at their place. A ballpark shift was used, so they may lie some hundreds of metres "
    "off against data in another CRS. Name the CRS by its EPSG code, install its grid for PROJ, "
    "or convert them to WGS 84 in a GIS.",
)


@dataclass(frozen=True)
class Plane:
    """The stereographic projection centred on one point, in metres."""

    longitude: float
    latitude: float

    @classmethod
    def around(cls, longitudes: ArrayLike, latitudes: ArrayLike) -> "Plane":
        """Centre on the spherical mean, which the antimeridian and the poles do not upset."""
        return cls.facing(direction_sum(longitudes, latitudes))

    @classmethod
    def facing(cls, direction: Integers) -> "Plane":
        """Centre where a ``direction_sum`` points."""
        x, y, z = direction.astype(float)
        longitude, latitude = np.degrees([np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))])
        return cls(round(float(longitude), 2), round(float(latitude), 2))

    @property
    def definition(self) -> str:
        return f"+proj=stere +lat_0={self.latitude} +lon_0={self.longitude} +datum=WGS84"

    @property
    def crs(self) -> CRS:
        return CRS(self.definition)

    def project(self, longitudes: ArrayLike, latitudes: ArrayLike) -> Floats:
        return np.column_stack(keeping_shape(_projection(self).transform, longitudes, latitudes))

    def unproject(self, positions: Floats) -> tuple[Floats, Floats]:
        return keeping_shape(_projection(self).transform, *positions.T, direction="INVERSE")

    def velocities(
        self, longitudes: Floats, latitudes: Floats, at: Floats, speeds: Floats, headings: Floats
    ) -> Floats:
        """Turn speeds and true headings into the plane, at the projected positions ``at``.

        A short step along the meridian gives both rotation and scale, as angles are kept.
        """
        degrees = np.where(latitudes > 0, -1e-5, 1e-5)  # away from the pole
        sine = np.sin(np.radians(latitudes))
        flattening = 1 - GLOBE.es * sine * sine
        length = np.radians(degrees) * GLOBE.a * (1 - GLOBE.es) / (flattening * np.sqrt(flattening))
        north_x, north_y = ((self.project(longitudes, latitudes + degrees) - at).T) / length
        angles = np.radians(headings)
        east, north = speeds * np.sin(angles), speeds * np.cos(angles)
        return np.column_stack([north * north_x + east * north_y, north * north_y - east * north_x])


def stretch(positions: Floats) -> Floats:
    """How much longer a distance is in the plane than on the ground."""
    return 1 + dot(positions, positions) / (2 * EARTH_RADIUS) ** 2


def direction_sum(longitudes: ArrayLike, latitudes: ArrayLike) -> Integers:
    """Sum unit vectors as whole numbers, so that sums of parts add up exactly."""
    vectors = unit_vectors(np.asarray(longitudes, np.float32), np.asarray(latitudes, np.float32))
    return np.rint(vectors.T * 2**20).sum(axis=1, dtype=np.int64)


def unit_vectors(longitudes: np.ndarray, latitudes: np.ndarray) -> np.ndarray:
    """Points on the unit sphere, a row each."""
    east, north = np.radians(np.atleast_1d(longitudes, latitudes))
    level = np.cos(north)
    return np.array([level * np.cos(east), level * np.sin(east), np.sin(north)]).T


def to_degrees(x: Floats, y: Floats, crs: CRS) -> tuple[Floats, Floats]:
    """Convert to WGS 84 longitude and latitude; infinite where the coordinate is invalid."""
    transformer = _to_degrees(CRS.from_user_input(crs))
    return (x, y) if transformer is None else keeping_shape(transformer.transform, x, y)


def short_way(longitudes: Floats, path: Integers | None = None) -> Floats:
    """Let longitudes run on past ±180° along each path.

    An edge from 179° E to 179° W spans two degrees; one from −180° to 180° spans all.
    """
    span = np.diff(longitudes, prepend=longitudes[:1])
    turns = np.cumsum(np.where((np.abs(span) > 180) & (np.abs(span) < 360), np.sign(span), 0))
    if path is not None and turns.any():
        turns -= turns[np.searchsorted(path, path)]
    return longitudes - 360 * turns


def metres_per_unit(crs: CRS) -> float:
    """The length of one unit of the coordinates; for degrees, at most."""
    return crs.axis_info[0].unit_conversion_factor * (EARTH_RADIUS if crs.is_geographic else 1)


def is_mirrored(crs: CRS, point: Floats) -> bool:
    """Whether a map shows left as right, as one with axes south and west does (EPSG:5513)."""
    if crs.is_geographic:
        return False
    x, y = (point + np.array([[0, 0], [1, 0], [0, 1]])).T
    with np.errstate(invalid="ignore"):  # a point that is nowhere is refused when projected
        here, along_x, along_y = unit_vectors(*to_degrees(x, y, crs))
        return bool(np.cross(along_x - here, along_y - here) @ here < 0)


def datum_warnings(x: Floats, y: Floats, crs: CRS, what: str) -> list[CodedWarning]:
    """Warn if these coordinates reach WGS 84 by a "ballpark" shift, which ignores the datum.

    PROJ falls back on one without a word: for a datum that it does not know, outside the area
    of those it knows, or for want of a grid file.
    """
    crs = CRS.from_user_input(crs)
    known, shape = np.flatnonzero(np.isfinite(x + y)), crs.ellipsoid
    # Datums on WGS 84's own ellipsoid nearly all agree with it to a metre or two, and maps on a
    # sphere take its longitudes and latitudes as they are.
    if (
        not len(known)
        or shape is None
        or shape.semi_major_metre == shape.semi_minor_metre
        or abs(shape.semi_major_metre - GLOBE.a) + abs(shape.semi_minor_metre - GLOBE.b) < 1
    ):
        return []
    strict = _without_ballpark(crs)
    tried = known[:: len(known) // _DATUM_SAMPLE + 1]
    used = np.column_stack(to_degrees(x[tried], y[tried], crs))
    if strict is not None:
        proper = np.column_stack(keeping_shape(strict.transform, x[tried], y[tried]))
        if np.isclose(used, proper, rtol=0, atol=_SAME_SHIFT)[np.isfinite(used)].all():
            return []
    return [_BALLPARK.format(what=what, crs=crs.name, ellipsoid=shape.name)]


@lru_cache(maxsize=32)
def _without_ballpark(crs: CRS) -> Transformer | None:
    try:
        return Transformer.from_crs(crs, WGS84, always_xy=True, allow_ballpark=False)
    except ProjError:
        return None


@lru_cache(maxsize=32)
def _to_degrees(crs: CRS) -> Transformer | None:
    if crs.equals(WGS84, ignore_axis_order=True):
        return None
    return Transformer.from_crs(crs, WGS84, always_xy=True)


@lru_cache(maxsize=32)
def _projection(plane: Plane) -> Transformer:
    return Transformer.from_pipeline(
        f"+proj=pipeline +step +proj=unitconvert +xy_in=deg +xy_out=rad +step {plane.definition}"
    )
