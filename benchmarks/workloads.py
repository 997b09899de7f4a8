"""Large simulated studies, and lines to cross, for the speed benchmarks."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from common import known

from trackcross.simulation import simulate_colony

FIXES_PER_ANIMAL = 20_000
HABITS = known.Habits(speed=3, reach=8000, scatter=10_000, memory=600, tick=300)
HALF_WIDTH = 25_000


def fix_table(fixes, seed=0):
    """Animals that never rest, a fix every five minutes, in longitude and latitude."""
    animals = max(fixes // FIXES_PER_ANIMAL, 1)
    days = (fixes // animals - 1) * HABITS.tick / known.DAY
    tracks = HABITS.roam(seed, animals=animals, days=days + 1e-9).tracks(1)
    tracks["animal"] = f"{seed}-" + tracks["animal"]
    return tracks


def colony_table():
    """A million fixes of gulls that mostly rest, three minutes apart."""
    return simulate_colony(birds=100, days=2200, centre=known.NORTH_SEA).tracks()


def segments(count, seed=0):
    """Transects of 1 to 5 km, in any direction, among the animals."""
    random = np.random.default_rng(seed)
    middles = random.uniform(-HALF_WIDTH, HALF_WIDTH, (count, 2)) @ [1, 1j]
    halves = random.uniform(500, 2500, count) * np.exp(1j * random.uniform(0, np.pi, count))
    return _lines(middles - halves, middles + halves)


def roads(count=10_000, seed=0):
    """Winding roads of 50 km, in pieces of 250 m."""
    random = np.random.default_rng(seed)
    shape = (count // 200, 201)
    headings = random.uniform(0, np.pi, (shape[0], 1)) + random.normal(0, 0.05, shape).cumsum(
        axis=1
    )
    paths = (250 * np.exp(1j * headings)).cumsum(axis=1)
    paths += random.uniform(-HALF_WIDTH, HALF_WIDTH, (shape[0], 1, 2)) @ [1, 1j] - paths[:, 100:101]
    return _lines(paths[:, :-1].ravel(), paths[:, 1:].ravel())


def _lines(starts, ends):
    pairs = np.column_stack([starts, ends])
    return gpd.GeoDataFrame(
        geometry=shapely.linestrings(pairs.real, pairs.imag), crs=known.local_crs()
    )


def movebank_table(tracks):
    return pd.DataFrame(
        {
            "individual-local-identifier": tracks["animal"],
            "timestamp": tracks["time"].dt.tz_localize(None).astype("datetime64[ms]"),
            "location-long": tracks.geometry.x.round(7),
            "location-lat": tracks.geometry.y.round(7),
            "ground-speed": tracks["speed"].round(2),
            "heading": tracks["heading"].round(1),
        }
    )
