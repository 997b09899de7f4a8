"""Tracks and lines as paths in degrees for a map, in one piece across the antimeridian."""

from dataclasses import dataclass

import numpy as np
import shapely
from geopandas import GeoDataFrame
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import ListedColormap, PowerNorm

from trackcross.charts import style
from trackcross.geometry.lines import as_lines, to_facets
from trackcross.geometry.plane import WGS84, Plane, to_degrees
from trackcross.numeric import Floats, Integers
from trackcross.tracks.fixes import from_geodataframe
from trackcross.tracks.schedule import Intervals
from trackcross.tracks.trajectories import from_trajectories, is_trajectory

_MOST_LINE_VERTICES = 150_000
_LONGEST_EDGE = 10_000.0  # metres; a longer one would be drawn off its course


@dataclass(frozen=True)
class Drawing:
    """Paths of (longitude, latitude), whose longitudes run on past ±180° with no jump."""

    tracks: list[Floats]
    lines: list[Floats]
    owner: Integers
    """The row that each path in ``lines`` belongs to."""

    @classmethod
    def of(cls, tracks: object, lines: object) -> "Drawing":
        """Take fixes, trajectories or ready-made paths as ``tracks``. Either may be None."""
        runs = [] if tracks is None else _runs(tracks)
        layer = None if lines is None else as_lines(lines)
        if runs:
            places = np.concatenate(runs).T
        elif layer is not None:
            corners = shapely.get_coordinates(layer.geometry.to_numpy())
            places = np.nan_to_num(to_degrees(corners[:, 0], corners[:, 1], layer.crs), posinf=0)
        else:
            places = np.zeros((2, 1))
        plane = Plane.around(*places)
        outlines, owner = ([], np.empty(0, np.int64)) if layer is None else _outlines(layer, plane)
        return cls(_unwrapped(runs, plane), _unwrapped(outlines, plane), owner)

    def views(self) -> dict[str, Floats]:
        """Corners of the boxes round the lines, round everything, and round what matters most."""
        everything = _box(self.tracks + self.lines)
        lines, tracks = (
            _box(paths) if paths else everything for paths in (self.lines, self.tracks)
        )
        # Where one dwarfs the other, the crossings are all within the smaller.
        smaller = min(lines, tracks, key=_size)
        close = _size(everything) > 2 * _size(smaller) and _overlap(lines, tracks)
        start = _padded(smaller, 0.08) if close else everything
        return {"start": start, "lines": lines, "all": everything}


def rate_scale(values: Floats) -> ScalarMappable:
    """Colours for rates, on a square-root scale since a few lines take most crossings."""
    top = float(np.max(values, where=np.isfinite(values), initial=0)) or 1.0
    # The palest yellow is left out: it cannot be seen on white.
    colours = ListedColormap(colormaps[style.RATE_COLOUR_MAP](np.linspace(0.06, 1, 256)))
    return ScalarMappable(PowerNorm(0.5, 0, top), colours.with_extremes(bad=style.FAINT))


def scale_ticks(scale: ScalarMappable) -> list[float]:
    """Round values that lie about evenly along a square-root scale."""
    top = scale.get_clim()[1]
    rounded = [float(f"{top * share:.1g}") for share in (0, 0.07, 0.28)]
    step = 10 ** np.floor(np.log10(top))
    return [*rounded, float(f"{np.floor(top / step) * step:.1g}")]


def _runs(tracks: object) -> list[Floats]:
    if is_trajectory(tracks):
        tracks = from_trajectories(tracks)
    if isinstance(tracks, GeoDataFrame) and "time" not in tracks and tracks.crs is not None:
        parts = shapely.get_parts(tracks.geometry.to_crs(WGS84).to_numpy())
        points, part = shapely.get_coordinates(parts, return_index=True)
        return _split(points, np.diff(part) > 0)
    intake = from_geodataframe(tracks)
    fixes = intake.fixes
    max_gaps = Intervals.of(fixes, len(intake.names)).max_gaps()[fixes.animal[1:]]
    breaks = (np.diff(fixes.animal) != 0) | (np.diff(fixes.time) > max_gaps)
    return _split(np.column_stack([fixes.longitude, fixes.latitude]), breaks)


def _split(points: Floats, breaks: np.ndarray) -> list[Floats]:
    return [run for run in np.split(points, np.flatnonzero(breaks) + 1) if len(run) > 1]


def _outlines(lines: GeoDataFrame, plane: Plane) -> tuple[list[Floats], Integers]:
    """Chain the facets that the estimators see, so that the map shows what was counted."""
    whole = to_facets(lines, plane)
    if not len(whole):
        return [], whole.owner
    facets, _ = whole.split(_LONGEST_EDGE)
    starts, ends = facets.vertices[:, 0], facets.vertices[:, 1]
    apart = np.abs(starts[1:] - ends[:-1]).max(axis=1) > 1e-3
    first = np.append(True, apart | (np.diff(facets.owner) != 0))
    heads = np.flatnonzero(first)
    points = np.column_stack(plane.unproject(np.insert(ends, heads, starts[heads], axis=0)))
    paths = _unwrapped(np.split(points, (heads + np.arange(len(heads)))[1:]), plane)
    return _simplified(paths), facets.owner[heads]


def _simplified(paths: list[Floats]) -> list[Floats]:
    sizes = [len(path) for path in paths]
    budget, tolerance = max(_MOST_LINE_VERTICES, 6 * len(paths)), 1e-6
    if sum(sizes) <= budget:
        return paths
    shapes = shapely.linestrings(np.concatenate(paths), indices=np.repeat(range(len(paths)), sizes))
    while shapely.get_num_coordinates(shapes).sum() > budget:
        shapes = shapely.simplify(shapes, tolerance, preserve_topology=False)
        tolerance *= 3
    return [shapely.get_coordinates(shape) for shape in shapes]


def _unwrapped(paths: list[Floats], plane: Plane) -> list[Floats]:
    for path in paths:
        path[:, 0] -= 360 * np.round((path[:, 0] - plane.longitude) / 360)
        if np.ptp(path[:, 0]) > 180:  # round a pole, or past the far side of the globe
            path[:, 0] = np.unwrap(path[:, 0], period=360)
    return paths


def _box(paths: list[Floats]) -> Floats:
    points = np.concatenate(paths) if paths else np.zeros((1, 2))
    return _padded(np.array([points.min(axis=0), points.max(axis=0)]), 0.03)


def _padded(box: Floats, share: float) -> Floats:
    margin = max(share * _size(box), 1e-5) * np.array([1 / degree_ratio(box), 1])
    padded = box + np.array([-margin, margin])
    padded[:, 1] = padded[:, 1].clip(-90, 90)
    return padded


def _size(box: Floats) -> float:
    width, height = box[1] - box[0]
    return float(max(width * degree_ratio(box), height))


def _overlap(first: Floats, second: Floats) -> bool:
    return bool((first[0] <= second[1]).all() and (second[0] <= first[1]).all())


def degree_ratio(box: Floats) -> float:
    """The length of a degree of longitude over one of latitude, in the middle of ``box``."""
    return max(float(np.cos(np.radians(box[:, 1].mean()))), 0.02)
