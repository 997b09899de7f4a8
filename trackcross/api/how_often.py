"""The public functions on tracks and lines."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from trackcross import limits
from trackcross.errors import TrackcrossError, TrackcrossWarning
from trackcross.geometry.families import cut_line
from trackcross.geometry.lines import as_lines, outlines
from trackcross.io.options import ReadOptions
from trackcross.results.analysis import Study
from trackcross.results.rate_table import group_keys
from trackcross.study import track_warnings as diagnostics
from trackcross.study.settings import Options
from trackcross.units import Distance

_PROFILE_PIECES = 40


def crossings(
    tracks: Any,
    lines: gpd.GeoDataFrame | gpd.GeoSeries,
    *,
    method: str | None = None,
    by: str | Sequence[str] | None = None,
    **options: Any,
) -> gpd.GeoDataFrame:
    """Estimate how often per day an animal crosses each line.

    Parameters
    ----------
    tracks
        A GeoDataFrame of fixes as `read_tracks` returns it, in any CRS and order; a movingpandas
        Trajectory or TrajectoryCollection; or files (a path, folder, pattern or list), which are
        streamed in pieces if they are large.
    lines
        Lines or polygons in any CRS. An edge is straight in that CRS.
    method
        "corrected", "count", "flux", "kac-rice" or "stationary". By default "corrected", or
        "count" if no fix has speed and heading.
    by
        "animal", "date", "month", "hour", a column of the tracks, or a list of these. Each line
        then has a row per group. By hour, ``rate`` is that hour's part of the daily rate.
    **options
        ``max_gap``, ``max_speed``, ``day_zone``, ``day_start``, ``start``, ``end``,
        ``bandwidth``, ``rest_speed``, ``scheduler``, ``work_dir``, the plug-in's tuning values,
        and ``reading``, a dict of `read_tracks` keywords for files. See docs/api.md.

    Returns
    -------
    GeoDataFrame
        The lines, on their index, with ``rate`` (crossings per animal per day), its 95% interval
        ``low`` and ``high``, ``rate_forward`` (left to right, or into a polygon),
        ``rate_backward``, ``total`` (crossings during the tracked time), ``tracked_days``,
        ``hours_covered``, ``observed`` (crossings by straight steps) and ``warning``.
        ``attrs["trackcross"]`` holds the method, the settings, an account of the data, notes and
        warnings.
    """
    keys = group_keys(by)
    with open_study(tracks, lines, options, keys) as study:
        return announced(study.result(method, keys))


def crossing_points(
    tracks: Any, lines: gpd.GeoDataFrame | gpd.GeoSeries, **options: Any
) -> gpd.GeoDataFrame:
    """Return a point for each crossing of a straight step, in the lines' CRS.

    The columns are ``line`` (its index label), ``animal``, ``time`` (interpolated, UTC),
    ``direction`` ("forward" or "backward") and ``at_rest`` (probably position noise). Crossings
    that the steps miss have no place, so there are as many points as the count method finds.
    Arguments are those of `crossings`.
    """
    with open_study(tracks, lines, options) as study:
        return study.points()


def crossing_profile(
    tracks: Any,
    lines: gpd.GeoDataFrame | gpd.GeoSeries,
    *,
    length: Distance | None = None,
    method: str | None = None,
    **options: Any,
) -> gpd.GeoDataFrame:
    """Show where along each line the crossings happen.

    Each line, or outline of a polygon, is cut into equal pieces no longer than ``length`` (by
    default 40 to a part). The result is that of `crossings` on the pieces, with ``line`` (the
    index label), ``distance`` (metres along it), ``length``, and ``intensity``,
    ``intensity_low`` and ``intensity_high`` in crossings per animal per day per kilometre.
    """
    pieces = _pieces(as_lines(lines), length)
    with open_study(tracks, pieces, options) as study:
        profile = study.result(method)
    for name, rate in (("intensity", "rate"), ("intensity_low", "low"), ("intensity_high", "high")):
        profile.insert(len(profile.columns) - 1, name, profile[rate] / profile["length"] * 1000)
    return announced(profile)


def _pieces(lines: gpd.GeoDataFrame, length: Distance | None) -> gpd.GeoDataFrame:
    count = _PROFILE_PIECES if length is None else None
    tables, reached, total = [], np.zeros(len(lines)), 0
    for part, row in zip(*outlines(lines), strict=True):
        pieces = cut_line(part, length=length, count=count, crs=lines.crs).drop(columns="family")
        pieces["distance"] += reached[row]
        pieces.insert(0, "line", [lines.index[row]] * len(pieces))
        reached[row] += pieces["length"].sum()
        total += len(pieces)
        limits.require_within(total, limits.LINES, "pieces", "Give a greater length.")
        tables.append(pieces)
    if not tables:
        raise TrackcrossError("The lines have no length to cut into pieces. Check their geometry.")
    return pd.concat(tables, ignore_index=True)


def speed_projections(
    tracks: Any, lines: gpd.GeoDataFrame | gpd.GeoSeries, **options: Any
) -> gpd.GeoDataFrame:
    """Return the mean speeds across each line that the "kac-rice" method integrates.

    There is a point per node: ``line`` (its index label), ``along`` (m), ``neighbours`` (moving
    fixes nearby), the means ``positive`` (forward) and ``negative`` in m/s, and their lowess
    fits ``positive_fit`` and ``negative_fit``. Arguments are those of `crossings`.
    """
    with open_study(tracks, lines, options) as study:
        return study.speed_projections()


def open_study(
    tracks: Any, lines: Any, keywords: Mapping[str, Any], columns: Sequence[str] = ()
) -> Study:
    options, reading = parsed(keywords)
    return Study(tracks, lines, options, reading=reading, columns=columns)


def parsed(keywords: Mapping[str, Any]) -> tuple[Options, ReadOptions]:
    own = {name: value for name, value in keywords.items() if name != "reading"}
    return Options.from_keywords(**own), ReadOptions.from_keywords(**keywords.get("reading") or {})


def announced(result: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    """Repeat as Python warnings what must not be missed. Small counts speak for themselves."""
    messages = list(result.attrs["trackcross"]["warnings"])
    remarks = result["warning"]
    for evident in diagnostics.EVIDENT:
        remarks = remarks.str.replace(evident, "").str.strip()
    flagged = remarks != ""
    if flagged.any():
        messages.append(
            f"{flagged.sum():,} of {len(result):,} rows may mislead; see their `warning` column. "
            f"The first says: {remarks[flagged].iloc[0]}"
        )
    for message in messages:
        warnings.warn(message, TrackcrossWarning, stacklevel=3)
    return result
