"""A simulated gull colony whose true crossings are known."""

from dataclasses import dataclass, field
from functools import cached_property

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely

from trackcross import limits
from trackcross.array_checks import finite_array, whole_number
from trackcross.errors import TrackcrossError
from trackcross.numeric import Floats
from trackcross.simulation.gull_days import DAY, TICK, Gull, Places
from trackcross.units import Duration, seconds

SPIEKEROOG = (7.72, 53.77)

_FIRST_DAY = pd.Timestamp("2024-05-15", tz="UTC")
_POSITION_NOISE = 5.0  # Metres on each axis; one fix in fifty is five times worse.
_VELOCITY_NOISE = 0.24  # On each axis, so that a resting tag reports 0.3 m/s on average.
_MISSED_SHARE = 0.015
_OUTAGES_PER_DAY = 0.25


@dataclass(frozen=True, eq=False)
class _Bird:
    name: str
    nest: complex
    times: Floats
    places: Places


@dataclass(frozen=True, eq=False)
class Colony:
    """The continuous paths of simulated gulls. Make one with `simulate_colony`."""

    _birds: list[_Bird] = field(repr=False)
    _crs: pyproj.CRS = field(repr=False)
    seed: int
    days: int
    """Bird-days in all."""

    @property
    def nests(self) -> gpd.GeoSeries:
        """Each bird's nest, in longitude and latitude."""
        places = np.array([bird.nest for bird in self._birds])
        points = shapely.points(*self._to_globe(places))
        return gpd.GeoSeries(points, index=[bird.name for bird in self._birds], crs=4326)

    def tracks(self, interval: Duration = "185 s", *, perfect: bool = False) -> gpd.GeoDataFrame:
        """Return what tags set to ``interval`` would record, as `read_tracks` would give it.

        Fixes come late by a few seconds, some are missed, and position and velocity are noisy,
        unless the tags are ``perfect``.
        """
        step = seconds(interval, "interval")
        limits.require_within(
            self.days * DAY / step, limits.GRID_POINTS, "fixes", "Give a longer interval."
        )
        random = np.random.default_rng([self.seed, 1])
        fixes = [_record(bird, step, None if perfect else random) for bird in self._birds]
        times, places, velocities = (np.concatenate(part) for part in zip(*fixes, strict=True))
        longitudes, latitudes = self._to_globe(places)
        ahead = self._to_globe(places + np.exp(1j * np.angle(velocities)))
        headings = pyproj.Geod(ellps="WGS84").inv(longitudes, latitudes, *ahead)[0]
        columns = {
            "animal": np.repeat([bird.name for bird in self._birds], [len(f[0]) for f in fixes]),
            "time": _timestamps(times),
            "speed": np.abs(velocities),
            "heading": headings % 360,
        }
        return gpd.GeoDataFrame(columns, geometry=shapely.points(longitudes, latitudes), crs=4326)

    def true_crossings(self, lines: gpd.GeoDataFrame | gpd.GeoSeries) -> pd.DataFrame:
        """Return each crossing of the continuous paths, as shapely finds it.

        The columns are ``line`` (its position in ``lines``), ``animal``, ``time`` and
        ``forward`` (left to right, or into a polygon).
        """
        edges, line = _edges(self._outlines(lines))
        tree = shapely.STRtree(shapely.linestrings(edges))
        found = []
        for bird, (moving, steps) in zip(self._birds, self._flights, strict=True):
            step, edge = tree.query(steps, predicate="intersects")
            step = moving[step]
            start, end = (edges[edge, side] @ [1, 1j] for side in (0, 1))
            before, after = (
                ((bird.places[step + ahead] - start) / (end - start)).imag for ahead in (0, 1)
            )
            times = np.interp(
                step + before / (before - after), np.arange(len(bird.times)), bird.times
            )
            columns = {"line": line[edge], "animal": bird.name, "time": _timestamps(times)}
            found.append(pd.DataFrame(columns | {"forward": after < before}))
        return pd.concat(found, ignore_index=True)

    def true_rates(self, lines: gpd.GeoDataFrame | gpd.GeoSeries) -> pd.DataFrame:
        """Return the true crossings per bird per day, on the index of ``lines``.

        The columns are ``rate``, ``rate_forward``, ``rate_backward``, ``total``, and
        ``nest_distance``, the metres from the line to the nearest nest.
        """
        found = self.true_crossings(lines)
        total = np.bincount(found["line"], minlength=len(lines))
        forward = np.bincount(found["line"][found["forward"]], minlength=len(lines))
        nests = shapely.multipoints([(bird.nest.real, bird.nest.imag) for bird in self._birds])
        columns = {
            "rate": total / self.days,
            "rate_forward": forward / self.days,
            "rate_backward": (total - forward) / self.days,
            "total": total,
            "nest_distance": shapely.distance(self._outlines(lines), nests),
        }
        return pd.DataFrame(columns, index=lines.index)

    @cached_property
    def _flights(self) -> list[tuple[np.ndarray, np.ndarray]]:
        """For each bird, which steps of its path move, and those steps as LineStrings."""
        flights = []
        for bird in self._birds:
            moving = np.flatnonzero(np.diff(bird.places))
            ends = bird.places[np.column_stack([moving, moving + 1])]
            flights.append((moving, shapely.linestrings(ends.real, ends.imag)))
        return flights

    def _outlines(self, lines: gpd.GeoDataFrame | gpd.GeoSeries) -> np.ndarray:
        if getattr(lines, "crs", None) is None:
            raise TrackcrossError("The lines must be a GeoDataFrame or GeoSeries with a CRS.")
        shapes = shapely.orient_polygons(lines.geometry.to_numpy(), exterior_cw=True)
        shapes = np.where(shapely.get_dimensions(shapes) == 2, shapely.boundary(shapes), shapes)
        longest = 500.0
        if lines.crs.is_geographic:
            # An edge across the antimeridian goes the short way, past the colony.
            home = np.array([self.nests.x.iloc[0], 0])
            shapes = shapely.transform(shapes, lambda xy: xy - 360 * np.round((xy - home) / 360))
            longest = 0.005
        dense = gpd.GeoSeries(shapely.segmentize(shapes, longest), crs=lines.crs)
        return dense.to_crs(self._crs).to_numpy()

    def _to_globe(self, places: Places) -> tuple[Floats, Floats]:
        return pyproj.Proj(self._crs)(places.real, places.imag, inverse=True)


def simulate_colony(
    *, seed: int = 0, birds: int = 8, days: int = 100, centre: tuple[float, float] = SPIEKEROOG
) -> Colony:
    """Simulate a colony of breeding gulls.

    The birds sit on their nests, make short flights round the colony, commute to fields in the
    south or to trawlers in the west, and forage there in loops between rests. Each has its own
    taste for the sea, its own fields and its own speed.

    Parameters
    ----------
    seed
        The same seed gives the same paths.
    birds
        How many.
    days
        Bird-days in all, shared among the birds.
    centre
        The colony's longitude and latitude. Moving it moves the same paths.

    Returns
    -------
    Colony
        Continuous paths, which give tracks at any interval and know their true crossings.

    Examples
    --------
    >>> colony = simulate_colony(seed=1, birds=2, days=3)
    >>> len(colony.tracks("1 h", perfect=True))
    74
    """
    seed, birds = whole_number(seed, "seed", least=0), whole_number(birds, "birds")
    days = whole_number(days, "days (bird-days in all)", least=birds)
    # Birds fly for well under half of the day.
    limits.require_within(days * DAY / TICK / 2, limits.GRID_POINTS, "steps", "Give fewer days.")
    if not (np.abs(finite_array(centre, "centre", (2,))) <= (360, 90)).all():
        raise TrackcrossError(f"centre must be (longitude, latitude), but is {centre!r}.")
    flock = []
    for number in range(birds):
        gull = Gull(np.random.default_rng([seed, 0, number]))
        times, places = gull.live(DAY * (days // birds + (number < days % birds)))
        name = f"gull-{number + 1:0{len(str(birds))}}"
        flock.append(_Bird(name, gull.nest, times + DAY * (number % 4), places))
    crs = pyproj.CRS(proj="stere", lon_0=centre[0], lat_0=centre[1], datum="WGS84")
    return Colony(flock, crs, seed, days)


def _record(
    bird: _Bird, interval: float, random: np.random.Generator | None
) -> tuple[Floats, Places, Places]:
    """Return the times, places and velocities that a tag reports; exact ones without ``random``."""
    start, end = bird.times[[0, -1]]
    times = start + interval * np.arange((end - start) // interval + 1)
    if random:
        times = _achieved(times, interval, random)
        times = times[times < end]
    places = np.interp(times, bird.times, bird.places)
    step = np.searchsorted(bird.times[:-1], times, side="right") - 1
    velocities = (np.diff(bird.places) / np.diff(bird.times))[step]
    if random:
        noise = random.normal(size=(2, len(times), 2)) @ [1, 1j]
        places += noise[0] * _POSITION_NOISE * np.where(random.random(len(times)) < 0.02, 5, 1)
        velocities += noise[1] * _VELOCITY_NOISE
    return times, places, velocities


def _achieved(planned: Floats, interval: float, random: np.random.Generator) -> Floats:
    """Delay each fix by the search for satellites, and lose some, singly and in outages."""
    delays = np.floor(np.minimum(random.exponential(8, len(planned)), interval / 3))
    kept = random.random(len(planned)) >= _MISSED_SHARE
    outages = random.poisson(_OUTAGES_PER_DAY * (planned[-1] - planned[0]) / DAY)
    for start in random.uniform(planned[0], planned[-1], outages):
        kept[slice(*np.searchsorted(planned, [start, start + random.exponential(2400)]))] = False
    return (planned + delays)[kept]


def _edges(outlines: np.ndarray) -> tuple[Floats, np.ndarray]:
    """Return the straight edges, of shape (edges, 2, 2), and the outline that each is from."""
    parts, outline = shapely.get_parts(outlines, return_index=True)
    points, part = shapely.get_coordinates(parts, return_index=True)
    first = np.flatnonzero((np.diff(part) == 0) & np.diff(points, axis=0).any(axis=1))
    return points[first[:, None] + [0, 1]], outline[part[first]]


def _timestamps(times: Floats) -> pd.DatetimeIndex:
    return _FIRST_DAY + pd.to_timedelta(np.round(times * 1e6).astype("timedelta64[us]"))
