"""Estimates as a table on the user's lines."""

from collections.abc import Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from trackcross.errors import TrackcrossError
from trackcross.methods.kac_rice.by_group import Estimates
from trackcross.numeric import Booleans
from trackcross.study import track_warnings as diagnostics

_ESTIMATED = ["rate", "low", "high", "rate_forward", "rate_backward", "total"]


def group_keys(by: str | Sequence[str] | None) -> tuple[str, ...]:
    keys = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
    if not all(isinstance(key, str) for key in keys):
        raise TrackcrossError('by must be a name or a list of names, such as ["animal", "month"].')
    return tuple(dict.fromkeys(map(str, keys)))


def label(key: str, value: Any, animals: Sequence[str]) -> Any:
    """A group's key as users know it, from the number that stands for it."""
    if key == "animal":
        return animals[value]
    if key == "date":
        return pd.Timestamp(np.datetime64(value, "D"))
    return str(np.datetime64(value, "M")) if key == "month" else value


def result_table(
    method: str,
    estimates: Estimates,
    keys: Sequence[str],
    animals: Sequence[str],
    drawn: Booleans,
    bad_velocities: bool,
) -> pd.DataFrame:
    """A row per line and group, each line's groups together."""
    groups, lines = estimates.groups, len(drawn)

    def joined(values: Sequence[np.ndarray]) -> np.ndarray:
        return np.column_stack(values).ravel()

    columns = {name: joined([g.columns[name] for g in groups]) for name in groups[0].columns}
    columns["observed"] = joined([g.sums["forward"] + g.sums["backward"] for g in groups]).astype(
        int
    )
    warnings = []
    for number, group in enumerate(groups):
        text = np.full(lines, f"{diagnostics.BAD_VELOCITIES} " * bad_velocities, dtype=object)
        for sentence, applies in diagnostics.line_faults(method, group.sums).items():
            text[applies] += f"{sentence} "
        for line, sentence in (
            estimates.line_warnings[number] if estimates.line_warnings else {}
        ).items():
            text[line] += sentence
        warnings.append(np.where(drawn, text, diagnostics.NO_GEOMETRY))
    table = pd.DataFrame(columns).assign(warning=pd.Series(joined(warnings), dtype=str).str.strip())
    table.loc[~np.repeat(drawn, len(groups)), _ESTIMATED] = np.nan
    for position, key in enumerate(keys):
        if key in table.columns:
            raise TrackcrossError(f"Cannot group by {key!r}, a column of the result. Rename it.")
        labels = pd.Series([label(key, group.key[key], animals) for group in groups])
        table.insert(position, key, labels.array.take(np.tile(np.arange(len(groups)), lines)))
    return table


def on_lines(lines: gpd.GeoDataFrame, table: pd.DataFrame, groups: int = 1) -> gpd.GeoDataFrame:
    """Put the table beside the lines. A column of theirs whose name it uses gains ``line_``."""
    renamed = {}
    for name in lines.columns.intersection(table.columns):
        renamed[name] = f"line_{name}"
        while renamed[name] in lines.columns:
            renamed[name] = f"line_{renamed[name]}"
    result = lines.rename(columns=renamed)
    result.attrs = {}
    result = result.iloc[np.repeat(np.arange(len(lines)), groups)]
    result = result.assign(**{name: column.array for name, column in table.items()})
    geometry = lines.active_geometry_name
    return result[[*result.columns.drop(geometry), geometry]]
