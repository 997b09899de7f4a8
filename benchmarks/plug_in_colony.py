"""The plug-in against the true rates of the simulated colony, far from the nests and near them.

    python benchmarks/plug_in_colony.py [SEED]

Seed 0, the default, is the colony in sample_data. Each cell of the table gives the pooled
estimate over the pooled truth, the RMSE over the mean truth, and how many lines carry a warning.
"""

import sys
import warnings
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

import trackcross
from trackcross.simulation import simulate_colony

LONGITUDE, LATITUDE = 7.72, 53.77
SETTINGS = [
    {},
    {"method": "stationary"},
    {"resting_fixes": "pooled"},
    {"paper": True},
    {"speed_term": "half"},
    {"lowess_span": 0.667, "lowess_passes": 3, "empty_neighbourhoods": "zero"},
    {"neighbourhood": "400 m"},
    {"kernel_bandwidth": "normal"},
    {"kernel_bandwidth": "500 m"},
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
    return f"{ratio:.2f}, {error:.0%}, {result['warning'].str.contains('Kac-Rice').sum()}"


def main(seed: int = 0) -> None:
    warnings.simplefilter("ignore", trackcross.TrackcrossWarning)
    colony, lines = simulate_colony(seed=seed), colony_lines()
    tracks, truth = colony.tracks(), colony.true_rates(lines)
    distance, others = truth["nest_distance"], ~lines["paper"]
    bands = {
        "the paper's two families": lines["paper"],
        "others, from 3 km": others & (distance >= 3000),
        "1 to 3 km": others & distance.between(1000, 3000, inclusive="left"),
        "within 1 km": others & (distance < 1000),
    }
    heads = [f"{name} ({band.sum()})" for name, band in bands.items()]
    print("| setting |", " | ".join(heads), "| single lines within 3 km |")
    print("|---" * (len(bands) + 2) + "|")
    for options in SETTINGS:
        result = trackcross.crossings(tracks, lines, **({"method": "kac-rice"} | options))
        name = ", ".join(f"`{key}={value!r}`" for key, value in options.items()) or "default"
        cells = [cell(result[band], truth["rate"][band]) for band in bands.values()]
        ratios = (result["rate"] / truth["rate"])[distance < 3000]
        print(f"| {name} |", " | ".join(cells), f"| {ratios.min():.2f} to {ratios.max():.2f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
