"""Tracks whose crossings are known, for the tests and the benchmarks.

True crossings come from shapely, on paths at their full resolution.
"""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import shapely
from scipy.signal import lfilter
from scipy.special import owens_t

import trackcross

SAMPLE_DATA = Path(__file__).parent.parent / "sample_data"
START = pd.Timestamp("2024-06-01", tz="UTC")
DAY = 86400
NORTH_SEA = (7.7, 53.8)


def local_crs(centre=NORTH_SEA):
    return pyproj.CRS(proj="aeqd", lon_0=centre[0], lat_0=centre[1], datum="WGS84")


def lines_at(*paths, centre=NORTH_SEA):
    """Lines through points given in metres east and north of the centre."""
    shapes = [p if isinstance(p, shapely.Geometry) else shapely.LineString(p) for p in paths]
    return gpd.GeoDataFrame(geometry=shapes, crs=local_crs(centre))


def tracks_at(seconds, places, velocities=None, animal="a", centre=NORTH_SEA):
    """Fixes in longitude and latitude, from complex metres (east + 1j * north) and m/s."""
    places = np.asarray(places, dtype=complex)
    to_globe = pyproj.Proj(local_crs(centre))
    here = to_globe(places.real, places.imag, inverse=True)
    columns = {"animal": animal, "time": START + pd.to_timedelta(np.asarray(seconds), unit="s")}
    if velocities is not None:
        ahead = places + np.exp(1j * np.angle(velocities))
        there = to_globe(ahead.real, ahead.imag, inverse=True)
        columns["speed"] = np.abs(velocities) + np.zeros(len(places))
        columns["heading"] = pyproj.Geod(ellps="WGS84").inv(*here, *there)[0] % 360
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*here), crs=4326)


def shapely_counts(starts, ends, lines):
    """How many of the steps between complex places meet each straight line."""
    pairs = np.column_stack([starts, ends])
    steps = shapely.linestrings(pairs.real, pairs.imag)
    found = shapely.STRtree(lines.geometry.array).query(steps, predicate="intersects")[1]
    return np.bincount(found, minlength=len(lines))


@dataclass(frozen=True)
class Roamers:
    """Animals that wander smoothly round their homes. Arrays have a row per animal."""

    tick: float
    places: np.ndarray
    velocities: np.ndarray

    @property
    def seconds(self):
        return self.tick * np.arange(self.places.shape[1])

    def tracks(self, keep, centre=NORTH_SEA):
        """The fixes at the ticks that ``keep`` picks; a number picks every so many."""
        keep = slice(None, None, keep) if isinstance(keep, int) else keep
        places, seconds = self.places[:, keep], self.seconds[keep]
        names = np.repeat([f"{n:02}" for n in range(len(places))], len(seconds))
        velocities = self.velocities[:, keep].ravel()
        return tracks_at(np.tile(seconds, len(places)), places.ravel(), velocities, names, centre)

    def true_totals(self, lines, during=slice(None)):
        starts, ends = self.places[:, :-1][:, during], self.places[:, 1:][:, during]
        return shapely_counts(starts.ravel(), ends.ravel(), lines)


@dataclass(frozen=True)
class Habits:
    """Smooth Gaussian paths: noise through a filter as long as ``memory``, and a slower one.

    ``speed`` and ``reach`` are the deviations of velocity and of position on each axis, and
    ``scatter`` is that of the animals' homes.
    """

    speed: float = 1.0
    reach: float = 1000.0
    scatter: float = 0.0
    memory: float = 300.0
    tick: float = 30.0

    @property
    def _filters(self):
        return np.exp(
            -self.tick * np.array([1, (self.speed * self.memory / self.reach) ** 2]) / self.memory
        )

    def roam(self, seed, *, animals=8, days=5):
        random = np.random.default_rng(seed)
        quick, slow = self._filters
        settling = int(8 / (1 - max(quick, slow)))
        ticks = settling + int(days * DAY / self.tick) + 2
        noise = random.normal(size=(animals, ticks, 2)) @ [1, 1j]
        variance = (1 + quick * slow) / ((1 - quick * slow) * (1 - quick**2) * (1 - slow**2))
        path = (
            lfilter([1], np.poly([quick, slow]), noise)[:, settling:] * self.reach / variance**0.5
        )
        homes = random.normal(0, self.scatter, (animals, 1, 2)) @ [1, 1j]
        return Roamers(self.tick, homes + path[:, :-1], np.diff(path) / self.tick)

    def true_rate(self, offset, every=1):
        """Daily crossings, in closed form, of an endless line ``offset`` from the centre.

        With ``every``, those of straight steps so many ticks long.
        """
        quick, slow = self._filters
        alike = (1 - slow**2) * quick ** (every + 1) - (1 - quick**2) * slow ** (every + 1)
        alike /= (quick - slow) * (1 + quick * slow)
        variance = self.reach**2 + self.scatter**2
        correlation = (self.reach**2 * alike + self.scatter**2) / variance
        slope = np.sqrt((1 - correlation) / (1 + correlation))
        return DAY / (self.tick * every) * 4 * owens_t(np.asarray(offset) / variance**0.5, slope)


def north_south(*offsets, centre=NORTH_SEA):
    """Lines that are as good as endless for roaming animals; forward is east."""
    return lines_at(*([(x, -12_000), (x, 12_000)] for x in offsets), centre=centre)


def behind_a_wall(roamers):
    """The same animals, bouncing off a wall that runs north through the centre."""
    side = np.sign(roamers.places.real)
    places, velocities = (side * v.real + 1j * v.imag for v in (roamers.places, roamers.velocities))
    return Roamers(roamers.tick, places, velocities)


def near_nests(colony, distance=300):
    """Eight lines of 6 km round a simulated colony, each ``distance`` from its nearest nest."""
    centre = colony.nests.x.mean(), colony.nests.y.mean()
    nests = colony.nests.to_crs(local_crs(centre))
    places = (nests.x + 1j * nests.y).to_numpy()
    ends = [
        outward * ((places / outward).real.max() + distance + np.array([-3000j, 3000j]))
        for outward in np.exp(2j * np.pi * np.arange(8) / 8)
    ]
    return lines_at(*(np.column_stack([end.real, end.imag]) for end in ends), centre=centre)


class StorkBursts:
    """The storks' 1 Hz bursts, each as a track of its own, cut to a multiple of 120 steps."""

    def __init__(self, folder, phase=0):
        fixes = trackcross.read_tracks(folder / "tracks/storks_2014.csv.gz", other_columns=[])
        fixes = fixes.sort_values(["animal", "time"]).to_crs(32632)
        apart = fixes.groupby("animal")["time"].diff().dt.total_seconds().fillna(np.inf) > 2.5
        fixes["animal"] = apart.cumsum().astype(str)
        bursts = fixes.groupby("animal")["time"]
        rank, size = bursts.cumcount() - phase, bursts.transform("size")
        kept = (size >= 241) & (rank >= 0) & (rank <= (size - 1 - phase) // 120 * 120)
        self._fixes, self._rank = fixes[kept], rank[kept].to_numpy()
        flying = self._fixes[self._fixes["speed"] > 3].get_coordinates()
        self._low, self._high = np.percentile(flying, [8, 92], axis=0)

    def thinned(self, every):
        return self._fixes[self._rank % every == 0]

    def grid(self):
        """30 north-south and 30 east-west lines, each right across the flights."""
        (west, south), (east, north) = self._low - 20_000, self._high + 20_000
        places = np.linspace(self._low, self._high, 30)
        ends = [[(x, south), (x, north)] for x in places[:, 0]]
        return self._lines(ends + [[(west, y), (east, y)] for y in places[:, 1]])

    def oblique(self, seed):
        """200 segments of 1 to 4 km, in any direction."""
        random = np.random.default_rng(seed)
        middles = random.uniform(self._low, self._high, (200, 2))
        angles = random.uniform(0, np.pi, 200)
        halves = random.uniform(500, 2000, (200, 1)) * np.c_[np.cos(angles), np.sin(angles)]
        return self._lines(np.stack([middles - halves, middles + halves], axis=1))

    def true_totals(self, lines):
        places = self._fixes.get_coordinates().to_numpy() @ [1, 1j]
        joined = self._rank[1:] > 0
        return shapely_counts(places[:-1][joined], places[1:][joined], lines)

    def _lines(self, ends):
        return gpd.GeoDataFrame(geometry=shapely.linestrings(ends), crs=32632)
