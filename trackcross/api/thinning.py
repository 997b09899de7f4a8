"""A check that users can run on their own data: does the estimate hold as fixes are dropped?"""

from collections.abc import Sequence
from dataclasses import replace
from numbers import Integral
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from trackcross.api.how_often import open_study
from trackcross.errors import TrackcrossError
from trackcross.geometry.plane import WGS84
from trackcross.progress import progress, quiet
from trackcross.results.analysis import Study
from trackcross.tracks.clock import to_times


def thinning_check(
    tracks: Any,
    lines: gpd.GeoDataFrame | gpd.GeoSeries,
    *,
    every: Sequence[int] = (1, 2, 4, 8),
    methods: Sequence[str] | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Estimate the rate, summed over the lines, with fixes 1, 2, 4 ... times as far apart.

    A sound estimate stays level while the count falls. Gaps stay gaps and the tracked time stays
    the same, so only the interval between fixes changes. ``methods`` are by default those of a
    report. Other arguments are those of `crossings`.

    Returns a row per thinning and method: ``every``, ``interval_s`` (typical), ``method``,
    ``rate``, ``low`` and ``high``. Draw it with `trackcross.plot.thinning_check`.
    """
    if not np.ndim(every) or not all(isinstance(k, Integral) and k >= 1 for k in every):
        raise TrackcrossError(
            f"every must list whole numbers, such as (1, 2, 4), but is {every!r}."
        )
    rows = []
    with open_study(tracks, lines, options) as study:
        study.design()
        named = [methods] if isinstance(methods, str) else methods or study.default_methods
        chosen = [study.resolve(method) for method in named]
        for factor in progress(every, "Thinning"):
            with quiet(), _thinned(study, factor) as thinned:
                level = {"every": factor, "interval_s": thinned.typical_interval}
                rows += [level | _summed(thinned, method) for method in chosen]
    return pd.DataFrame(rows)


def _thinned(study: Study, every: int) -> Study:
    portion = study.whole()
    # By the clock: tags that burst in flight would otherwise keep mostly fixes in flight.
    kept, run = portion.thinned(every, study.typical_interval)
    fixes = portion.fixes.take(kept)
    columns = {
        "animal": np.array(study.catalogue.names)[fixes.animal],
        "time": to_times(fixes.time),
        "speed": fixes.speed,
        "heading": fixes.heading,
        "run": run,
    }
    points = gpd.points_from_xy(fixes.longitude, fixes.latitude)
    options = replace(
        study.options,
        max_gap=(every + 1) * study.rules.max_gaps.max(),
        max_speed="none",
        scheduler=None,
    )
    tracks = gpd.GeoDataFrame(columns, geometry=points, crs=WGS84)
    return Study(tracks, study.lines, options, run_column="run")


def _summed(study: Study, method: str) -> dict[str, Any]:
    (group,) = study.estimates(method).groups
    rate = group.columns["rate"].sum(keepdims=True)
    low, high = group.interval(rate, group.changes.sum(axis=0, keepdims=True))
    return {"method": method, "rate": rate[0], "low": low[0], "high": high[0]}
