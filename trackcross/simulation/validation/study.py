"""Run the experiments. Every job has a seed of its own, so workers cannot change the results."""

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any
from zlib import crc32

import numpy as np
import pandas as pd

from trackcross.arrays import Crossings, crossings
from trackcross.methods.registry import method_named
from trackcross.numeric import Integers
from trackcross.simulation.events import simulate
from trackcross.simulation.paths import Paths, Sample
from trackcross.simulation.validation.cases import CASES, METHODS, Case
from trackcross.simulation.validation.workers import run_jobs

KEYS = ["case", "n", "step", "method"]
TRUTH_PATHS_PER_REPLICATE = 4000


def run_study(
    *, replicates: int, seed: int, workers: int, cases: Iterable[str] = CASES
) -> pd.DataFrame:
    """Return a row per case, sample size, step, method and replicate, with the truth beside it.

    ``continuous`` is the mean count of the same paths, followed continuously.
    """
    jobs = [(name, replicate) for replicate in range(replicates) for name in cases]
    done = run_jobs([partial(_replicate, *job, seed) for job in jobs], workers, "Simulating")
    estimates = pd.DataFrame([row for rows, _ in done for row in rows])
    truths = []
    for name in cases:
        counts = np.concatenate(
            [c for job, (_, c) in zip(jobs, done, strict=True) if job[0] == name]
        )
        if len(counts):
            truths.append((name, counts.mean(), counts.std(ddof=1) / np.sqrt(len(counts))))
        else:
            truths.append((name, CASES[name].truth, 0.0))
    return estimates.merge(pd.DataFrame(truths, columns=["case", "truth", "truth_se"]))


def summarise(estimates: pd.DataFrame) -> pd.DataFrame:
    """Return a row per case, sample size, step and method."""
    errors = estimates.assign(
        rmse=(estimates["estimate"] - estimates["truth"]) ** 2,
        continuous_rmse=(estimates["continuous"] - estimates["truth"]) ** 2,
    )
    table = errors.groupby(KEYS, sort=False).agg(
        replicates=("estimate", "size"),
        truth=("truth", "first"),
        truth_se=("truth_se", "first"),
        mean=("estimate", "mean"),
        sd=("estimate", "std"),
        rmse=("rmse", "mean"),
        continuous_rmse=("continuous_rmse", "mean"),
    )
    table[["rmse", "continuous_rmse"]] **= 0.5
    table.insert(5, "bias", table["mean"] - table["truth"])
    return table.reset_index()


def _replicate(name: str, replicate: int, seed: int) -> tuple[list[dict[str, Any]], Integers]:
    """Return one replicate's rows, and the counts of other paths towards the truth."""
    case = CASES[name]

    def draw(stream: int, count: int) -> Paths:
        source = np.random.SeedSequence([seed, crc32(name.encode()), replicate, stream])
        return simulate(case.process, paths=count, horizon=case.horizon, seed=source)

    paths = draw(0, max(case.sizes))
    continuous = paths.true_crossings(case.surface).total
    rows = [
        dict(zip(KEYS, (name, size, step, method), strict=True))
        | {"replicate": replicate, "estimate": estimate, "continuous": continuous[:size].mean()}
        for step in case.steps
        for size, method, estimate in _estimates(case, paths.sample(step))
    ]
    if case.truth is not None:
        return rows, continuous[:0]
    return rows, draw(1, TRUTH_PATHS_PER_REPLICATE).true_crossings(case.surface).total


def _estimates(case: Case, sample: Sample) -> Iterator[tuple[int, str, float]]:
    """Estimate from the first paths of the sample, for each sample size."""
    # These treat each path alone, so one pass serves every size.
    alone = {
        method: _crossings(case, sample, method, max(case.sizes)).per_path
        for method in ("count", "stationary")
    }
    for size in case.sizes:
        for method in METHODS:
            if (per_path := alone.get(method)) is not None:
                yield size, method, per_path[:size].mean()
            else:
                yield size, method, _crossings(case, sample, method, size).total


def _crossings(case: Case, sample: Sample, name: str, size: int) -> Crossings:
    method, bandwidth = METHODS[name]
    return crossings(
        sample.times,
        sample.positions[:size],
        case.surface,
        method=method,
        field=case.process.velocity,
        modes=sample.modes[:size],
        bandwidth=bandwidth,
        spacing=case.spacing if "spacing" in (method_named(method).array_options or ()) else None,
    )
