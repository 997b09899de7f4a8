"""movingpandas trajectories as the tracks of a study, with the doubts about them."""

from dataclasses import replace
from typing import Any

from trackcross.coded_warnings import from_record, recorded
from trackcross.io import names
from trackcross.io.account import new_account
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
    if doubts:
        sources = table.attrs.get("trackcross", {}).get("sources")
        (account,) = sources or [new_account("table") | {"rows": len(table), "kept": len(table)}]
        table.attrs["trackcross"] = {"sources": [account | recorded(from_record(account) + doubts)]}
    return table
