"""movingpandas trajectories as a table for the reader."""

from dataclasses import replace
from typing import Any

import geopandas as gpd

from trackcross.coded_warnings import CodedWarning
from trackcross.io.options import ReadOptions, zone_named
from trackcross.tracks.trajectories import ground_speed_column, read_trajectories


def trajectory_table(
    trajectories: Any, options: ReadOptions
) -> tuple[gpd.GeoDataFrame, ReadOptions, list[CodedWarning]]:
    """Return the fixes, the options that are left to apply to them, and warnings."""
    zone = zone_named(options.time_zone) if options.time_zone else None
    table, doubts = read_trajectories(trajectories, zone)
    table.attrs, columns = {}, dict(options.columns or {})
    if ground_speed_column(table):  # its copy in "speed" is known to be in m/s
        columns.setdefault("speed", "speed")
    return table, replace(options, time_zone=None, columns=columns), doubts
