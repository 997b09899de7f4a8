"""The plug-in against the true rates of the simulated colony, far from the nests and near them.

    python benchmarks/plug_in_colony.py [SEED]
    python benchmarks/plug_in_colony.py colonies

The first tries several settings on one colony; seed 0 is that in sample_data. The second runs the
default on other colonies. Each cell gives the pooled estimate over the pooled truth, the RMSE
over the mean truth, and how many lines carry a warning.
"""

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
from common import print_table

import trackcross
from trackcross.simulation import simulate_colony

LONGITUDE, LATITUDE = 7.72, 53.77
WARNED = "kac_rice|near_nest"
SETTINGS = [
    {},
    {"method": "stationary"},
    {"method": "corrected"},
    {"kernel_bandwidth": "plug-in"},
    {"kernel_bandwidth": "plug-in", "resting_fixes": "pooled"},
    {"paper": True},
    {"kernel_bandwidth": "500 m"},
    {"lowess_span": 0.667, "lowess_passes": 3, "empty_neighbourhoods": "zero"},
]
FRESH_SEED = 8100  # nothing was tuned on the seeds from here on
RIVALS = [{"time_rule": "trapezoid", "day_steps": 480}, {"method": "corrected"}]
COLONIES = [
    *(({}, "3 min", []) for _ in range(4)),
    ({"birds": 20, "days": 140}, "3 min", []),
    ({"birds": 5, "days": 40}, "3 min", RIVALS),
    ({}, "10 min", RIVALS),
    ({}, "30 min", RIVALS),
]


def colony_lines() -> gpd.GeoDataFrame:
    """The paper's two families, all far from the nests, and rings and lines that start at them."""
    paper = trackcross.read_lines(Path(__file__).parent.parent / "sample_data" / "lines.gpkg")
    rings = trackcross.rings((LONGITUDE, LATITUDE), spacing="500 m", count=20)
    through = [(LONGITUDE - 0.2, LATITUDE), (LONGITUDE + 0.2, LATITUDE)]
    parallel = trackcross.parallel_lines(through, spacing="250 m", count=25)
    families = [paper.assign(paper=True), rings.assign(paper=False), parallel.assign(paper=False)]
    return pd.concat([family.to_crs(4326) for family in families], ignore_index=True)


def cell(result: pd.DataFrame, truth: pd.Series) -> str:
    ratio = result["rate"].sum() / truth.sum()
    error = np.sqrt(((result["rate"] - truth) ** 2).mean()) / truth.mean()
    return f"{ratio:.2f}, {error:.0%}, {result['warning_codes'].str.contains(WARNED).sum()}"


def row(name: str, result: pd.DataFrame, truth: pd.DataFrame, lines: gpd.GeoDataFrame) -> list[str]:
    distance, others = truth["nest_distance"], ~lines["paper"]
    bands = [
        distance >= 1000,
        lines["paper"],
        others & distance.between(1000, 3000, inclusive="left"),
        distance < 1000,
    ]
    ratios = (result["rate"] / truth["rate"])[distance < 3000]
    cells = [cell(result[band], truth["rate"][band]) for band in bands]
    return [name, *cells, f"{ratios.min():.2f} to {ratios.max():.2f}"]


def say(options: dict) -> str:
    return ", ".join(f"`{key}={value!r}`" for key, value in options.items()) or "default"


def settings(lines: gpd.GeoDataFrame, seed: int):
    colony = simulate_colony(seed=seed)
    tracks, truth = colony.tracks(), colony.true_rates(lines)
    for options in SETTINGS:
        result = trackcross.crossings(tracks, lines, **({"method": "kac-rice"} | options))
        yield row(say(options), result, truth, lines)


def colonies(lines: gpd.GeoDataFrame):
    for seed, (options, interval, rivals) in enumerate(COLONIES, FRESH_SEED + 1):
        colony = simulate_colony(seed=seed, **options)
        tracks, truth = colony.tracks(interval), colony.true_rates(lines)
        for other in ({}, *rivals):
            result = trackcross.crossings(tracks, lines, **({"method": "kac-rice"} | other))
            name = say(other) if other else f"{say({'seed': seed} | options)}, {interval}"
            yield row(name, result, truth, lines)


if __name__ == "__main__":
    which = sys.argv[1] if len(sys.argv) > 1 else str(FRESH_SEED)
    bands = ["all from 1 km", "the paper's two families", "1 to 3 km", "within 1 km"]
    print_table(
        "Estimate over truth, RMSE, and lines with a warning",
        ["setting", *bands, "single lines within 3 km"],
        colonies(colony_lines()) if which == "colonies" else settings(colony_lines(), int(which)),
    )
