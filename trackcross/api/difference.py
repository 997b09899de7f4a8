"""The difference in rate between two groups."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from trackcross.api.how_often import announced, open_study
from trackcross.errors import TrackcrossError, suggest
from trackcross.numeric import Floats
from trackcross.rates.group_rates import GroupRates
from trackcross.rates.intervals import difference_interval
from trackcross.results.rate_table import group_keys, label, on_lines

_MOST_CORRELATION = 0.99


def crossing_difference(
    tracks: Any,
    lines: gpd.GeoDataFrame | gpd.GeoSeries,
    *,
    by: str,
    groups: Sequence[Any] | None = None,
    method: str | None = None,
    **options: Any,
) -> gpd.GeoDataFrame:
    """Estimate, for each line, the first group's rate less the second's.

    ``by`` is one key as in `crossings`. ``groups`` names the two values to compare; it may be left
    out if there are only two, which are then taken in sorted order. Animals or days that are in
    both groups are resampled as pairs.

    Returns the lines with ``first`` and ``second`` (the groups), ``rate_first``, ``rate_second``,
    ``difference``, its 95% interval ``low`` and ``high``, and ``warning``.
    """
    keys = group_keys(by)
    if len(keys) != 1:
        raise TrackcrossError('by must be one name, such as "sex". Combine columns beforehand.')
    with open_study(tracks, lines, options, keys) as study:
        method = study.resolve(method)
        estimates = study.estimates(method, keys)
        names = [label(keys[0], g.key[keys[0]], study.catalogue.names) for g in estimates.groups]
        chosen = _choose(names, groups, keys[0])
        pair = estimates.subset(chosen)
        first, second = (study.table(method, pair.subset([n]), keys) for n in (0, 1))
        about = study.provenance(method, pair)
    limits = [tuple(rates[["rate", "low", "high"]].to_numpy().T) for rates in (first, second)]
    low, high = difference_interval(limits[0], limits[1], _correlation(*pair.groups))
    table = pd.DataFrame(
        {
            "first": first[keys[0]],
            "second": second[keys[0]],
            "rate_first": first["rate"],
            "rate_second": second["rate"],
            "difference": first["rate"] - second["rate"],
            "low": low,
            "high": high,
            "warning": list(map(_either, first["warning"], second["warning"])),
        }
    )
    hours = first["hours_covered"][0], second["hours_covered"][0]
    if abs(hours[0] - hours[1]) > 1:
        about["warnings"].append(
            f"The groups were tracked for {hours[0]:.1f} and {hours[1]:.1f} hours of the day, and "
            "each rate covers its own hours alone."
        )
    result = on_lines(study.lines, table)
    result.attrs = {"trackcross": about}
    return announced(result)


def _choose(names: list[Any], wanted: Sequence[Any] | None, key: str) -> list[int]:
    known = [number for number, name in enumerate(names) if not pd.isna(name)]
    texts = [_text(name) for name in names]
    if wanted is None and len(known) == 2:
        return known
    if not isinstance(wanted, list | tuple) or len(wanted) != 2 or wanted[0] == wanted[1]:
        raise TrackcrossError(
            f"{key!r} has {len(known)} value(s): {', '.join(texts[:10])}. "
            "Name two different ones with groups=(first, second)."
        )
    for name in wanted:
        if _text(name) not in texts:
            raise TrackcrossError(f"{key!r} has no tracked group {name!r}. {suggest(name, texts)}")
    return [texts.index(_text(name)) for name in wanted]


def _text(name: Any) -> str:
    return str(name).removesuffix(" 00:00:00").removesuffix(".0")


def _either(one: str, other: str) -> str:
    return one if other in one else other if one in other else f"{one} {other}"


def _correlation(first: GroupRates, second: GroupRates) -> Floats:
    """Between the two rates, through the units that they share."""
    _, ones, others = np.intersect1d(first.labels, second.labels, return_indices=True)
    together = (first.changes[:, ones] * second.changes[:, others]).sum(axis=1)
    apart = np.linalg.norm(first.changes, axis=1) * np.linalg.norm(second.changes, axis=1)
    return np.minimum(together / np.where(apart > 0, apart, 1), _MOST_CORRELATION)
