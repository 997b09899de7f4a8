"""Speed beside other tools, and growth with size, each as a ratio within one run.

Usage: python benchmarks/speed.py [by-hand] [movingpandas] [growth] [commands]
"""

import tempfile

import numpy as np
import pandas as pd
import shapely
import workloads
from common import best_time, hardware, known, print_table, run_command, run_parts

import trackcross

UTM = 32632


def count_by_hand(tracks, lines):
    """What a skilled user writes: to_crs, shapely steps and an STRtree query."""
    fixes = tracks.to_crs(UTM).sort_values(["animal", "time"])
    points = shapely.get_coordinates(fixes.geometry.array)
    joined = np.flatnonzero(np.diff(pd.factorize(fixes["animal"])[0]) == 0)
    steps = shapely.linestrings(np.stack([points[joined], points[joined + 1]], axis=1))
    found = shapely.STRtree(steps).query(lines.to_crs(UTM).geometry.array, predicate="intersects")
    return np.bincount(found[0], minlength=len(lines))


def timed(tracks, lines, method, repeats=3):
    seconds, result = best_time(lambda: trackcross.crossings(tracks, lines, method=method), repeats)
    return seconds, result["total"].sum()


def by_hand():
    def rows():
        segments = workloads.segments(1000)
        for name, tracks in (
            ("roaming", workloads.fix_table(1_000_000)),
            ("a colony", workloads.colony_table()),
        ):
            peer, counts = best_time(lambda t=tracks: count_by_hand(t, segments))
            ours = [timed(tracks, segments, method) for method in ("count", "corrected")]
            ratios = (f"{seconds:.2f} s, {seconds / peer:.2f}" for seconds, _ in ours)
            yield (
                name,
                f"{len(tracks):,}",
                f"{counts.sum():,} / {ours[0][1]:,.0f}",
                f"{peer:.2f} s",
                *ratios,
            )

    header = ["tracks", "fixes", "crossings by hand / count", "by hand", "count", "corrected"]
    print_table("1,000 segments: seconds, and the ratio to the time by hand", header, rows())


def movingpandas():
    tracks = workloads.fix_table(20_000)
    squares = known.lines_at(
        *(shapely.box(x, -2000, x + 4000, 2000) for x in range(-15_000, 10_000, 5000))
    )
    squares = squares.to_crs(4326)
    collection = trackcross.to_trajectories(tracks)
    peer, visits = best_time(lambda: sum(len(collection.clip(s)) for s in squares.geometry), 1)
    ours, result = best_time(lambda: trackcross.crossings(tracks, squares, method="count"))
    entries = (result["rate_forward"] / result["rate"] * result["total"]).sum()
    print_table(
        "20,000 fixes and 5 polygons",
        ["tool", "seconds", "ratio", "visits"],
        [
            ("movingpandas clip", f"{peer:.2f}", 1, visits),
            ("count", f"{ours:.3f}", f"{ours / peer:.4f}", f"{entries:.0f}"),
        ],
    )


def growth():
    def rows():
        sizes = [(300_000, 1000), (3_000_000, 1000), (300_000, 10_000)]
        cases = [(workloads.fix_table(fixes), workloads.segments(lines)) for fixes, lines in sizes]
        for method in ("count", "corrected"):
            base, *larger = (timed(*case, method, 2)[0] for case in cases)
            yield method, f"{base:.2f}", *(f"{seconds / base:.1f}" for seconds in larger)

    header = ["method", "seconds", "ratio at 10 × fixes", "ratio at 10 × lines"]
    print_table("From 300,000 fixes and 1,000 segments", header, rows())


def commands():
    def rows():
        with tempfile.TemporaryDirectory() as folder:
            for arguments in (["--help"], ["report", "--help"], ["demo"]):
                seconds, megabytes = min(run_command(arguments, folder) for _ in range(3))
                yield f"trackcross {' '.join(arguments)}", f"{seconds:.2f}", f"{megabytes:.0f}"

    print_table("Whole commands", ["command", "seconds", "peak MB"], rows())


if __name__ == "__main__":
    print(hardware())
    run_parts(commands, by_hand, movingpandas, growth)
