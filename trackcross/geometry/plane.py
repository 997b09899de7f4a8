"""A local metric plane that keeps angles, anywhere on the globe."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from pyproj import CRS, Geod, Transformer

from trackcross.numeric import Floats, Integers, dot

EARTH_RADIUS = 6_371_000.0
WGS84 = "EPSG:4326"
GLOBE = Geod(ellps="WGS84")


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
        return np.column_stack(_projection(self).transform(longitudes, latitudes))

    def unproject(self, positions: Floats) -> tuple[Floats, Floats]:
        return _projection(self).transform(positions[:, 0], positions[:, 1], direction="INVERSE")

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
    return (x, y) if transformer is None else transformer.transform(x, y)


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
