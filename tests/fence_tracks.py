"""Simulated animals among straight fences, whose effect is known by taking the fences away."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

CRS = "+proj=stere +lat_0=45 +lon_0=10 +datum=WGS84"
TICK = 60.0  # seconds


@dataclass(frozen=True)
class Herd:
    """Animals whose velocity has a memory, each pulled toward its own home. Metres and seconds.

    A fence runs along every x in ``fences_x`` and every y in ``fences_y``. An animal that walks
    into one gets through with the chance ``passes`` (one value, or one for each animal), and is
    otherwise turned back.
    """

    animals: int = 10
    days: float = 30
    speed: tuple[float, float] = (0.15, 0.15)
    reach: tuple[float, float] = (800, 800)
    homes: tuple[float, float] = (300, 300)
    centre: tuple[float, float] = (0, 0)
    memory: float = 600
    fences_x: tuple[float, ...] = ()
    fences_y: tuple[float, ...] = (0,)

    def walk(self, passes=1.0, seed=0):
        """Positions each minute, of shape (animals, ticks, 2)."""
        random = np.random.default_rng(seed)
        shape, ticks = (self.animals, 2), int(self.days * 86_400 / TICK)
        home = self.centre + random.normal(0, self.homes, shape)
        place = home + random.normal(0, self.reach, shape)
        velocity = random.normal(0, self.speed, shape)
        keep = np.exp(-TICK / self.memory)
        pull = TICK * np.square(np.divide(self.speed, self.reach))
        kicks = random.normal(0, np.multiply(self.speed, np.sqrt(1 - keep**2)), (ticks, *shape))
        turned_back = random.random((ticks, *shape)) >= np.reshape(passes, (-1, 1))
        fences = np.sort(self.fences_x), np.sort(self.fences_y)
        path = np.empty((ticks, *shape))
        for tick in range(ticks):
            velocity = keep * velocity + kicks[tick] - pull * (place - home)
            ahead = place + TICK * velocity
            for axis, at in enumerate(fences):
                if len(at):
                    meets = at.searchsorted(ahead[:, axis]) != at.searchsorted(place[:, axis])
                    back = meets & turned_back[tick, :, axis]
                    ahead[back, axis] = place[back, axis]
                    velocity[back, axis] *= -1
            path[tick] = place = ahead
        return path.swapaxes(0, 1)


def fixes(path, minutes=15):
    """A walk as collars would record it."""
    seen = path[:, ::minutes]
    animal, tick = np.indices(seen.shape[:2]).reshape(2, -1)
    times = pd.Timestamp("2024-05-01", tz="UTC") + pd.to_timedelta(tick * minutes * TICK, unit="s")
    return gpd.GeoDataFrame(
        {"animal": [f"deer {number:02}" for number in animal], "time": times},
        geometry=shapely.points(seen.reshape(-1, 2)),
        crs=CRS,
    )


def changes_of_side(path, minutes=15, y=0.0):
    """How often the fixes change sides of a fence along ``y``."""
    return int(np.diff(path[:, ::minutes, 1] > y, axis=1).sum())


def east_west(*heights, half_length=20_000):
    """A line along each y."""
    return _lines([[(-half_length, y), (half_length, y)] for y in heights])


def north_south(*eastings, half_length=20_000):
    """A line along each x."""
    return _lines([[(x, -half_length), (x, half_length)] for x in eastings])


def _lines(ends):
    return gpd.GeoDataFrame(geometry=[shapely.LineString(pair) for pair in ends], crs=CRS)
