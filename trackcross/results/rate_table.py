"""Estimates as a table on the user's lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from trackcross.coded_warnings import CodedWarning, Severity, raise_warnings
from trackcross.errors import TrackcrossError
from trackcross.numeric import Booleans
from trackcross.rates.group_rates import GroupRates

RowWarnings = dict[CodedWarning, Booleans]
"""The rows that each warning applies to."""

_ESTIMATED = ["rate", "low", "high", "rate_forward", "rate_backward", "total"]

NO_GEOMETRY = CodedWarning(
    "no_geometry",
    "This line has no length, or lies on the far side of the globe, so it has no rate.",
)
BAD_VELOCITIES = CodedWarning(
    "bad_velocities",
    "The recorded speeds or headings disagree with the track: do not use this rate.",
    Severity.UNUSABLE,
)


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


@dataclass(frozen=True)
class Result:
    """A table on the user's lines, with its warnings as values."""

    table: gpd.GeoDataFrame
    warnings: list[CodedWarning]
    row_warnings: RowWarnings

    def published(self) -> gpd.GeoDataFrame:
        """Raise as Python warnings what must not be missed, and return the table."""
        raise_warnings([*self.warnings, *summarised(self.row_warnings)])
        return self.table


def summarised(row_warnings: RowWarnings) -> Iterator[CodedWarning]:
    """One warning for each kind that rows have. Small counts speak for themselves."""
    for warning, rows in row_warnings.items():
        if warning.severity is Severity.DOUBT and rows.any():
            yield warning.prefixed(
                f"{rows.sum():,} of {len(rows):,} rows may mislead (see their `warning` column)"
            )


def warning_columns(row_warnings: RowWarnings, rows: int) -> dict[str, pd.Series]:
    """The columns ``warning`` and ``warning_codes``."""
    sentences, codes = np.full((2, rows), "", dtype=object)
    for warning, applies in row_warnings.items():
        sentences[applies] += f"{warning.sentence} "
        codes[applies] += f"{warning.code} "
    columns = {"warning": sentences, "warning_codes": codes}
    return {name: pd.Series(texts, dtype=str).str.strip() for name, texts in columns.items()}


def rate_table(
    groups: Sequence[GroupRates],
    keys: Sequence[str],
    animals: Sequence[str],
    drawn: Booleans,
    bad_velocities: bool,
) -> tuple[pd.DataFrame, RowWarnings]:
    """A row per line and group, each line's groups together."""
    lines, has_rate = len(drawn), np.repeat(drawn, len(groups))

    def joined(values: Sequence[np.ndarray]) -> np.ndarray:
        return np.column_stack(values).ravel()

    warnings = {NO_GEOMETRY: ~has_rate, BAD_VELOCITIES: has_rate & bad_velocities}
    for warning in dict.fromkeys(warning for group in groups for warning in group.line_warnings):
        applies = [group.line_warnings.get(warning, np.zeros(lines, bool)) for group in groups]
        warnings[warning] = joined(applies) & has_rate
    warnings = {warning: rows for warning, rows in warnings.items() if rows.any()}
    columns = {name: joined([g.columns[name] for g in groups]) for name in groups[0].columns}
    table = pd.DataFrame(columns | warning_columns(warnings, len(has_rate)))
    table.loc[~has_rate, _ESTIMATED] = np.nan
    for position, key in enumerate(keys):
        if key in table.columns:
            raise TrackcrossError(f"Cannot group by {key!r}, a column of the result. Rename it.")
        labels = pd.Series([label(key, group.key[key], animals) for group in groups])
        table.insert(position, key, labels.array.take(np.tile(np.arange(len(groups)), lines)))
    return table, warnings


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
