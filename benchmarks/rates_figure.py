"""Draw docs/figures/rates.png: rings round the sample colony, and their rates."""

from pathlib import Path

from matplotlib.figure import Figure

import trackcross

ROOT = Path(__file__).parent.parent

tracks = trackcross.read_tracks(ROOT / "sample_data/colony.csv.gz")
rings = trackcross.rings((7.72, 53.77), spacing="5 km", count=12)
results = [trackcross.crossings(tracks, rings, method=name) for name in ("corrected", "count")]
figure = Figure(figsize=(9, 3.6), layout="constrained")
left, right = figure.subplots(ncols=2)
trackcross.plot.tracks_and_lines(tracks, results[0], ax=left)
trackcross.plot.rate_by_distance(results, ax=right)
figure.savefig(ROOT / "docs/figures/rates.png", dpi=100)
