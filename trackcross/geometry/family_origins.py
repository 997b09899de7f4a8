"""The point or line that a family grows from, in whatever form the user gives it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import geopandas as gpd
import numpy as np
import pyproj
import shapely

from trackcross import limits
from trackcross.errors import TrackcrossError
from trackcross.geometry.plane import GLOBE, keeping_shape, short_way
from trackcross.numeric import Floats, expand

Place: TypeAlias = Sequence[Any] | Floats | shapely.Geometry | gpd.GeoSeries | gpd.GeoDataFrame

_STRAIGHT_ENOUGH = 250.0  # Metres over which every CRS draws the same line, to a centimetre.


@dataclass(frozen=True, eq=False)
class Origin:
    """Vertices in their own CRS, in which the edges between them are straight."""

    coordinates: Floats
    crs: pyproj.CRS

    def at(self, places: Floats) -> Floats:
        """Return coordinates along the line: place 1.5 is halfway from vertex 1 to vertex 2."""
        vertices = np.arange(len(self.coordinates))
        return np.column_stack([np.interp(places, vertices, axis) for axis in self.coordinates.T])

    def densified(self) -> tuple[Floats, Floats]:
        """Return close (longitude, latitude) points along the line, and their places."""
        lengths = np.array(GLOBE.line_lengths(*self.to_globe(self.coordinates).T))
        if self.crs.is_geographic:  # an edge round the globe is longer than its ends are apart
            span = np.abs(np.diff(self.coordinates[:, 0]))
            lengths = np.where(span > 180, np.radians(span) * GLOBE.a, lengths)
        counts = np.ceil(lengths / _STRAIGHT_ENOUGH).astype(np.int64) + 1
        limits.require_within(counts.sum(), limits.NODES, "vertices", "Give a shorter line.")
        edge, rank = expand(counts)
        places = np.append(edge + rank / counts[edge], len(counts))
        return self.to_globe(self.at(places)), places

    def straight(self) -> "Origin":
        """Return the line's two ends, or refuse a line that bends."""
        line = shapely.LineString(self.coordinates)
        if len(line.simplify(1e-6 * line.length).coords) > 2:
            raise TrackcrossError(
                "This family needs a straight line, but the line bends. Give its two ends, or "
                "draw the lines yourself, for example with GeoSeries.offset_curve."
            )
        return Origin(self.coordinates[[0, -1]], self.crs)

    def to_globe(self, coordinates: Floats) -> Floats:
        points = _transform(coordinates, self.crs, 4326)
        if not (np.abs(points) <= (540, 90)).all():
            raise TrackcrossError(
                f"{self.coordinates[0].tolist()} does not start a place on Earth in "
                f"{self.crs.name}. Give longitude first, then latitude, or name the CRS with crs=."
            )
        return points

    def from_globe(self, points: Floats) -> Floats:
        """Bring lines of shape (lines, vertices, 2) back into the CRS, each in one piece."""
        coordinates = _transform(points, 4326, self.crs)
        if self.crs.is_geographic:
            longitudes = np.unwrap(coordinates[..., 0], period=360)
            turns = np.round((longitudes[:, :1] - self.coordinates[0, 0]) / 360)
            # Whole turns are added to the original values, so that rings close exactly.
            turns = np.round((longitudes - coordinates[..., 0]) / 360) - turns
            coordinates[..., 0] += 360 * turns
        if not np.isfinite(coordinates).all() or self._torn(points, coordinates):
            raise TrackcrossError(
                f"These lines leave the area that {self.crs.name} can draw. "
                "Give the origin in longitude and latitude."
            )
        return coordinates

    def _torn(self, points: Floats, coordinates: Floats) -> bool:
        """Say whether an edge leaps across the map, as at the seam of a world projection."""
        if self.crs.is_geographic:
            return False
        ground = GLOBE.inv(*points[:, :-1].T, *points[:, 1:].T)[2].T
        drawn = np.linalg.norm(np.diff(coordinates, axis=1), axis=2)
        return bool((drawn * self.crs.axis_info[0].unit_conversion_factor > 50 * ground + 1).any())


def read_point(place: Place, crs: Any) -> Origin:
    origin = _read(place, crs, "Point")
    if len(origin.coordinates) != 1:
        raise TrackcrossError("The centre must be one point, such as (7.72, 53.77).")
    return origin


def read_line(place: Place, crs: Any) -> Origin:
    origin = _read(place, crs, "LineString")
    coordinates = origin.coordinates.copy()
    if origin.crs.is_geographic:
        coordinates[:, 0] = short_way(coordinates[:, 0])
    coordinates = coordinates[np.append(True, np.diff(coordinates, axis=0).any(axis=1))]
    if len(coordinates) < 2:
        raise TrackcrossError(
            "The line needs two different points, such as [(7.45, 53.7), (8.05, 53.7)]."
        )
    return Origin(coordinates, origin.crs)


def _read(place: Place, crs: Any, kind: str) -> Origin:
    if isinstance(place, gpd.GeoSeries | gpd.GeoDataFrame):
        if place.crs is None and crs is None:
            raise TrackcrossError("The layer has no CRS. Name it with crs=, such as crs=4326.")
        if place.crs is not None and crs is not None and place.crs != _read_crs(crs):
            raise TrackcrossError(f"The layer is in {place.crs.name}, not {crs}. Leave out crs=.")
        crs = place.crs or crs
        coordinates = _geometry_coordinates(place.geometry.to_numpy(), kind)
    elif isinstance(place, shapely.Geometry):
        coordinates = _geometry_coordinates(place, kind)
    else:
        coordinates = _bare_coordinates(place)
    origin = Origin(coordinates, _read_crs(4326 if crs is None else crs))
    origin.to_globe(coordinates)
    return origin


def _read_crs(crs: Any) -> pyproj.CRS:
    try:
        known = pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        raise TrackcrossError(f"Unknown CRS {crs!r}. Give a code such as 'EPSG:32632'.") from None
    if not (known.is_geographic or known.is_projected):
        raise TrackcrossError(f"{known.name} is not a map of the Earth. Give another CRS.")
    return known


def _geometry_coordinates(geometries: Any, kind: str) -> Floats:
    parts = shapely.get_parts(geometries)
    parts = parts[~shapely.is_empty(parts)]
    kinds = [part.geom_type.replace("LinearRing", "LineString") for part in parts]
    if len(parts) > 1 and set(kinds) == {"LineString"} and kind == "LineString":
        parts = shapely.get_parts(
            shapely.line_merge(shapely.multilinestrings(parts), directed=True)
        )
        kinds = kinds[: len(parts)]
    if kinds != [kind]:
        found = f"{len(kinds)} ({', '.join(sorted(set(kinds)))})" if kinds else "nothing"
        raise TrackcrossError(
            f"One {kind} is needed, but found {found}. Choose one, for example with "
            "layer.iloc[[0]]; for a polygon, use its exterior or centroid."
        )
    return shapely.get_coordinates(parts)


def _bare_coordinates(place: Any) -> Floats:
    try:
        points = [item.coords[0][:2] if isinstance(item, shapely.Point) else item for item in place]
        coordinates = np.atleast_2d(np.array(points, dtype=float))
    except (TypeError, ValueError, IndexError):
        coordinates = np.empty((0, 0))
    if coordinates.shape[1:] != (2,):
        raise TrackcrossError(
            f"Cannot read {place!r:.80} as a place. Give (longitude, latitude) pairs, "
            "a geometry or a GeoSeries."
        )
    return coordinates


def _transform(points: Floats, source: Any, target: Any) -> Floats:
    transformer = pyproj.Transformer.from_crs(source, target, always_xy=True)
    flat = points.reshape(-1, 2)
    return np.column_stack(keeping_shape(transformer.transform, *flat.T)).reshape(points.shape)
