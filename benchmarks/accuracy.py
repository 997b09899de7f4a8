"""How close each method comes to a known truth, with default settings throughout.

Usage: python benchmarks/accuracy.py [part ...]

The parts are storks, thinning, one-dimension, colony, wall, hard-lines, schedules and pieces.
"""

import numpy as np
import pandas as pd
from common import known, print_table, real_data, run_parts, say_score, score

import trackcross
from trackcross import arrays, simulation

METHODS = ("count", "flux", "corrected")
SCORES = "estimate / truth (RMSE / mean truth)"


def storks():
    def rows(phases, lines_of):
        cases = []
        for phase in phases:
            bursts = known.StorkBursts(real_data(), phase)
            lines = lines_of(bursts, phase)
            cases.append((bursts, lines, bursts.true_totals(lines)))
        truth = np.concatenate([truth for *_, truth in cases])
        for every in (10, 30, 60, 120):
            totals = [
                np.concatenate(
                    [
                        trackcross.crossings(b.thinned(every), ls, method=m)["total"]
                        for b, ls, _ in cases
                    ]
                )
                for m in METHODS
            ]
            ratio = score(totals[-1], truth)[1] / score(totals[0], truth)[1]
            yield f"{every} s", *(say_score(total, truth) for total in totals), f"{ratio:.2f}"

    header = ["interval", *METHODS, "RMSE of corrected / count"]
    others = (7, 19, 31, 43, 55)
    print_table(f"Storks, the grid: {SCORES}", header, rows([0], lambda b, _: b.grid()))
    print_table("Storks, the grid, five other phases", header, rows(others, lambda b, _: b.grid()))
    print_table("Storks, oblique segments", header, rows((0, *others), known.StorkBursts.oblique))


def thinning():
    """With no truth to be had, whether the estimate holds as real tracks lose fixes."""

    def rows():
        for name in ("oystercatchers_2018", "harrier_2013"):
            tracks = trackcross.read_tracks(real_data() / f"tracks/{name}.csv.gz")
            centre = tracks.geometry.x.median(), tracks.geometry.y.median()
            lines, full = trackcross.rings(centre, spacing=500, count=8), None
            for every in ("1s", "30min", "1h", "2h"):
                ticks = tracks.assign(tick=tracks["time"].dt.floor(every))
                found = trackcross.crossings(tracks[~ticks.duplicated(["animal", "tick"])], lines)
                full, rate = full or found["rate"].sum(), found["rate"].sum()
                codes = found.attrs["trackcross"]["warning_codes"]
                yield (
                    name,
                    "all" if every == "1s" else every,
                    f"{rate / full:.2f}",
                    f"{found['total'].sum() / found['observed'].sum():.1f}",
                    ", ".join(codes),
                    found["warning_codes"].str.contains("sparse_fixes").sum(),
                )

    header = ["tracks", "fixes", "rate / full", "times the count", "warnings", "sparse lines"]
    print_table("Eight rings, 500 m apart", header, rows())


def one_dimension(replicates=200, paths=100):
    telegraph = simulation.telegraph()
    annealing = simulation.annealing(start=lambda random, count: random.normal(0, 0.5, count))
    cases = [
        ("telegraph C₂(50)", telegraph, 2, 50, 25 * np.exp(-2)),
        ("telegraph C₀(100)", telegraph, 0, 100, 50),
        ("annealing C₀(100)", annealing, 0, 100, 5.271),
        ("annealing C₁(100)", annealing, 1, 100, 10.70),
    ]
    methods, steps = ("count", "kac-rice", "flux", "corrected"), (0.1, 1, 2)
    rows = []
    for number, (name, process, height, horizon, truth) in enumerate(cases):
        level, found = arrays.level(height), []
        for seed in np.random.SeedSequence([7301, number]).spawn(replicates):
            simulated = simulation.simulate(process, paths=paths, horizon=horizon, seed=seed)
            floor = simulated.true_crossings(level).total.mean()
            found.append([[*_estimates(simulated.sample(h), level, methods), floor] for h in steps])
        errors = np.sqrt(((np.array(found) / truth - 1) ** 2).mean(axis=0))
        rows += [(f"{name}, h = {h}", row) for h, row in zip(steps, errors, strict=True)]
    errors = np.array([row for _, row in rows])
    rows += [("**mean**", errors.mean(axis=0)), ("**worst**", errors.max(axis=0))]
    print_table(
        f"Relative RMSE, n = {paths}, {replicates} replicates",
        ["case", *methods, "continuous paths"],
        ([name, *(f"{error:.1%}" for error in row)] for name, row in rows),
    )


def _estimates(sample, level, methods):
    for method in methods:
        yield arrays.crossings(
            sample.times, sample.positions, level, method=method, velocities=sample.velocities
        ).total


def colony():
    flock = simulation.simulate_colony()
    families = trackcross.read_lines(known.SAMPLE_DATA / "lines.gpkg")

    def rows():
        for name, lines in (
            ("the two families", families),
            ("300 m from nests", known.near_nests(flock)),
        ):
            truth = flock.true_rates(lines)["rate"]
            for interval in ("3 min", "10 min", "30 min"):
                tracks = flock.tracks(interval)
                rates = (trackcross.crossings(tracks, lines, method=m)["rate"] for m in METHODS)
                yield name, interval, *(say_score(rate, truth) for rate in rates)

    print_table(f"The sample colony: {SCORES}", ["lines", "interval", *METHODS], rows())


def wall():
    lines = known.north_south(0, 200)
    animals = known.behind_a_wall(known.Habits().roam(1, days=20))
    noise = np.random.default_rng(1).normal(size=(*animals.places.shape, 2)) @ [1, 1j]

    def rows():
        for name, clear, error in (
            ("none", 0, 0),
            ("3 m, animals keep 5 m off", 5, 3),
            ("3 m", 0, 3),
        ):
            seen = known.Roamers(
                animals.tick, animals.places + clear + error * noise, animals.velocities
            )
            rates = [
                trackcross.crossings(seen.tracks(20), lines, method=m)["rate"] for m in METHODS
            ]
            yield name, *(f"{rate[0] / rate[1]:.1%}" for rate in rates)

    print_table(
        "A wall's rate over an open line's 200 m away", ["position error", *METHODS], rows()
    )


def hard_lines():
    """Lines that straight steps seldom cross. Each cell pools four simulations."""
    herds = [known.Habits().roam(seed, animals=8, days=15) for seed in range(4)]
    walled = [known.behind_a_wall(herd) for herd in herds]
    gates = [[(x, y), (x, y + 50)] for x in range(-900, 901, 200) for y in range(-900, 901, 200)]
    cases = {
        "25 m from a wall": (walled, known.north_south(25)),
        "100 m from a wall": (walled, known.north_south(100)),
        "gates of 50 m": (herds, known.lines_at(*gates)),
        "the edge of the range": (herds, known.north_south(-2500, 2500)),
    }

    def rows():
        for name, (studies, lines) in cases.items():
            truth = sum(study.true_totals(lines).sum() for study in studies)
            for every in (10, 20, 60):
                found = pd.concat(trackcross.crossings(s.tracks(every), lines) for s in studies)
                shares = (f"{found[column].sum() / truth:.2f}" for column in ("observed", "total"))
                warned = found["warning_codes"].str.contains("sparse_fixes|turns_back").mean()
                yield name, f"{every // 2} min", *shares, f"{warned:.0%}"

    header = ["lines", "interval", "count", "corrected", "lines warned of"]
    print_table("Estimate / truth", header, rows())


def schedules():
    animals = known.Habits().roam(2, days=30)
    lines = known.north_south(*range(-1500, 1501, 500))
    tick = np.arange(len(animals.seconds))
    daytime = (animals.seconds - 6 * 3600) % known.DAY <= 12 * 3600
    truth = animals.true_totals(lines, daytime[:-1] & daytime[1:]).sum() / (8 * 30)
    kept = {
        "10 min all day": tick % 20 == 0,
        "10 min by day, 40 min by night": tick % np.where(daytime, 20, 80) == 0,
        "10 min by day, asleep by night": daytime & (tick % 20 == 0),
    }

    def rows():
        for name, keep in kept.items():
            tracks = animals.tracks(keep)
            hourly = (trackcross.crossings(tracks, lines, method=m, by="hour") for m in METHODS)
            yield (
                name,
                *(f"{h['rate'][h['hour'].between(6, 17)].sum() / truth:.3f}" for h in hourly),
            )

    print_table("The rate from 06:00 to 18:00 over the truth", ["schedule", *METHODS], rows())


def pieces():
    flock = simulation.simulate_colony()
    families = trackcross.read_lines(known.SAMPLE_DATA / "lines.gpkg").iloc[::6]
    bursts = known.StorkBursts(real_data())
    cases = {
        "colony, 3 min": (flock.tracks("3 min"), families),
        "colony, 30 min": (flock.tracks("30 min"), families),
        "colony, 30 min, 300 m from nests": (flock.tracks("30 min"), known.near_nests(flock)),
        "storks, 60 s": (bursts.thinned(60), bursts.grid()),
    }

    def rows():
        for name, (tracks, lines) in cases.items():
            whole = trackcross.crossings(tracks, lines)["total"].sum()
            cut = (trackcross.crossing_profile(tracks, lines, length=n) for n in (5000, 1000, 100))
            yield name, *(f"{parts['total'].sum() / whole:.3f}" for parts in cut)

    print_table(
        "corrected: the sum of the pieces over the whole", ["data", "5 km", "1 km", "100 m"], rows()
    )


if __name__ == "__main__":
    run_parts(storks, thinning, one_dimension, colony, wall, hard_lines, schedules, pieces)
