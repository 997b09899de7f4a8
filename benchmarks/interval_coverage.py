"""How often the 95% intervals hold the population's true rate, over many simulated studies.

Usage: python benchmarks/interval_coverage.py roaming|colonies STUDIES METHOD...
"""

import sys

import numpy as np
from common import known, print_table

import trackcross
from trackcross.io.options import ReadOptions
from trackcross.progress import quiet
from trackcross.results.analysis import Analysis
from trackcross.results.keywords import Options
from trackcross.simulation import simulate_colony
from trackcross.study.preparation import prepare_tracks

FIRST_SEED = 52_000  # nothing was tuned on the seeds from here on
EVERY = 10  # ticks of a minute between fixes
OFFSETS = (0, 1000, 2000)
ROAMING = {
    "20 animals alike, 3 days": (0, 20, 3),
    "20 animals that differ, 3 days": (700, 20, 3),
    "8 animals that differ, 5 days": (700, 8, 5),
    "1 animal, 30 days": (0, 1, 30),
}
COLONIES = {"20 gulls, 3 days": (20, 60), "8 gulls, 5 days": (8, 40)}


def intervals(tracks, lines, methods):
    """As ``trackcross.crossings`` gives them by default, with the tracks prepared only once."""
    options = Options.from_keywords()
    with prepare_tracks(tracks, options.settings, ReadOptions()) as prepared:
        analysis = Analysis(prepared, lines, options)
        tables = [analysis.result(method).published() for method in methods]
    return [table[["rate", "low", "high"]].to_numpy() for table in tables]


def coverages(found, truths):
    """``found`` is studies × methods × lines × (rate, low, high). Widths are over the first's."""
    held = ((found[..., 1] <= truths) & (truths <= found[..., 2])).mean(axis=0)
    widths = (found[..., 2] - found[..., 1]).mean(axis=0)
    return [
        " / ".join(f"{100 * share:.0f}" for share in shares) + f" ({(width / widths[0]).max():.2f})"
        for shares, width in zip(held, widths, strict=True)
    ]


def roaming(studies, methods):
    lines = known.north_south(*OFFSETS)
    for number, (name, (scatter, animals, days)) in enumerate(ROAMING.items()):
        habits = known.Habits(scatter=scatter, tick=60)
        found = [
            intervals(
                habits.roam([number, seed], animals=animals, days=days).tracks(EVERY),
                lines,
                methods,
            )
            for seed in range(FIRST_SEED, FIRST_SEED + studies)
        ]
        truths = [habits.true_rate(OFFSETS, EVERY if m == "count" else 1) for m in methods]
        yield name, *coverages(np.array(found), np.array(truths))


def colonies(studies, methods):
    """The population's rate is the mean over all the studies' continuous paths."""
    lines = trackcross.read_lines(known.SAMPLE_DATA / "lines.gpkg").iloc[[12, 40, 85]]
    for name, (birds, days) in COLONIES.items():
        found, rates = [], []
        for seed in range(studies):
            flock = simulate_colony(seed=FIRST_SEED + seed, birds=birds, days=days)
            found.append(intervals(flock.tracks("10 min"), lines, methods))
            rates.append(flock.true_rates(lines)["rate"])
        found = np.array(found)
        truths = [
            found[:, n, :, 0].mean(axis=0) if method == "count" else np.mean(rates, axis=0)
            for n, method in enumerate(methods)
        ]
        yield name, *coverages(found, np.array(truths))


if __name__ == "__main__":
    if len(sys.argv) < 4:
        sys.exit(__doc__)
    kind, studies, *methods = sys.argv[1:]
    with quiet():
        print_table(
            f"Coverage in percent on three lines, {studies} studies; count against its own mean. "
            "In brackets, the mean width over that of the first method, on the worst line",
            ["study", *methods],
            {"roaming": roaming, "colonies": colonies}[kind](int(studies), methods),
        )
