"""Tracks that are given as a GeoDataFrame or as trajectories, with the doubts about them."""

from dataclasses import replace
from typing import Any

import geopandas as gpd

from trackcross.coded_warnings import CodedWarning, from_record, recorded
from trackcross.geometry.plane import DATUM_SAMPLE, datum_warnings
from trackcross.io import names
from trackcross.io.account import Account, new_account
from trackcross.io.fixes.reader import load_tracks
from trackcross.io.options import ReadOptions
from trackcross.io.trajectory_tables import trajectory_table
from trackcross.tracks.trajectories import is_trajectory


def as_table(tracks: Any, reading: ReadOptions) -> Any:
    """Return trajectories as a GeoDataFrame with its account, and anything else as it is."""
    if not is_trajectory(tracks):
        return tracks
    table, others, doubts = trajectory_table(tracks, reading)
    is_ready = {"speed", "heading"} <= set(table) and replace(
        reading, time_zone=None
    ) == ReadOptions()
    if not is_ready and names.matches("speed", list(map(str, table))):
        table = load_tracks(table, others)  # which finds the tag's own columns, and their units
    table.attrs["trackcross"] = {"sources": _sources_with(table, doubts)}
    return table


def sources_of(table: gpd.GeoDataFrame) -> list[Account]:
    """The accounts that a table of points came with, and any doubt about its datum."""
    x, y = table.geometry.array[:: len(table) // DATUM_SAMPLE + 1].bounds[:, :2].T
    return _sources_with(table, datum_warnings(x, y, table.crs, "tracks"))


def _sources_with(table: gpd.GeoDataFrame, doubts: list[CodedWarning]) -> list[Account]:
    sources = table.attrs.get("trackcross", {}).get("sources", [])
    said = {sentence for source in sources for sentence in source["warnings"]}
    if not (doubts := [doubt for doubt in doubts if doubt.sentence not in said]):
        return sources
    first, *rest = sources or [new_account("table") | {"rows": len(table), "kept": len(table)}]
    return [first | recorded(from_record(first) + doubts), *rest]
