"""Real collars, thinned so that the count at their own interval is a truth to return to."""

from dataclasses import dataclass
from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
from common import real_data

import trackcross

COLLARS = {
    "bats": ("collars/bats_30s.csv.gz", 30),
    "fisher": ("collars/fisher_2min.csv.gz", 120),
    "elk": ("collars/elk_15min.csv.gz", 900),
    "wild boar": ("collars/wild_boar_15min.csv.gz", 900),
    "white-tailed deer": ("collars/white_tailed_deer_30min.csv.gz", 1800),
    "buffalo": ("collars/buffalo_1h.csv.gz", 3600),
    "mule deer": ("collars/mule_deer_2h.csv.gz", 7200),
    "pronghorn": ("barriers/pronghorn.csv", 7200),
}
BIRDS = {
    "harrier": ("tracks/harrier_2013.csv.gz", 300),
    "oystercatchers": ("tracks/oystercatchers_2018.csv.gz", 600),
}
"""Their speeds and headings are left out."""
SPECIES = COLLARS | BIRDS
STORKS = {"storks": ("tracks/storks_2014.csv.gz", 1)}
"""Never used to fit a constant. They circle in thermals, once in about 15 s."""
AMONG_FENCES = ("mule deer", "pronghorn")


@cache
def read(species):
    """Positions alone, in metres and in order."""
    file = (SPECIES | STORKS)[species][0]
    crs = {"crs": 32612} if species == "pronghorn" else {}
    fixes = trackcross.read_tracks(real_data() / file, **crs)[["animal", "time", "geometry"]]
    fixes = fixes.sort_values(["animal", "time"]).drop_duplicates(["animal", "time"])
    fixes.attrs = {}
    return fixes.to_crs(fixes.estimate_utm_crs()).reset_index(drop=True)


def random_lines(fixes, seed, count=100):
    """Lines near random fixes, from a tenth to three times as long as the animal's range."""
    random = np.random.default_rng(seed)
    places = fixes.get_coordinates()
    step = np.hypot(*places.groupby(fixes["animal"], observed=True).diff().to_numpy().T)
    spread = places.groupby(fixes["animal"], observed=True).transform("var").mean(axis=1) ** 0.5
    chosen = random.integers(len(fixes), size=count)
    # A migration makes the spread far wider than any one range.
    size = np.minimum(spread.to_numpy()[chosen], 40 * np.nanmean(step))[:, None]
    middles = places.to_numpy()[chosen] + 0.3 * size * random.normal(size=(count, 2))
    angles = random.uniform(0, np.pi, count)
    halves = size * np.exp(random.uniform(np.log(0.1), np.log(3), (count, 1)))
    halves = halves * np.column_stack([np.cos(angles), np.sin(angles)])
    ends = np.stack([middles - halves, middles + halves], axis=1)
    return gpd.GeoDataFrame(geometry=shapely.linestrings(ends), crs=fixes.crs)


@dataclass(frozen=True)
class Case:
    species: str
    lines_name: str
    every: int
    interval: float
    sparse: gpd.GeoDataFrame
    lines: gpd.GeoDataFrame
    truth: pd.DataFrame
    """The count at the collar's own interval, over the same tracked time."""

    @property
    def options(self):
        return {"max_gap": 1.4 * self.every * self.interval, "max_speed": "none"}


def regular_runs(species, every, phase=0):
    """Runs of fixes on the collar's schedule, cut to whole steps of the thinned one."""
    fixes, interval = read(species), (SPECIES | STORKS)[species][1]
    apart = fixes.groupby("animal", observed=True)["time"].diff().dt.total_seconds()
    run = (~(np.abs(apart / interval - 1) < 0.3)).cumsum()
    rank = run.groupby(run).cumcount() - phase
    last = (run.groupby(run).transform("size") - 1 - phase) // every * every
    kept = (rank >= 0) & (rank <= last) & (last >= 4 * every)
    dense, rank, run = fixes[kept].copy(), rank[kept], run[kept]
    # Runs move apart by whole days, so that no thinned step joins two.
    dense["time"] += pd.to_timedelta(
        2 * run.groupby(dense["animal"], observed=True).rank("dense"), "D"
    )
    return dense, rank, interval


def cases(species, every, seed, phase=0):
    dense, rank, interval = regular_runs(species, every, phase)
    layers = {"random": random_lines(dense, seed)}
    if species in AMONG_FENCES:
        layers["fences"] = trackcross.read_lines(real_data() / "barriers/fences.gpkg")
    for name, lines in layers.items():
        truth = trackcross.crossings(dense, lines, max_gap=1.4 * interval, max_speed="none")
        yield Case(species, name, every, interval, dense[rank % every == 0], lines, truth)
