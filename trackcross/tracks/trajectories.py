"""To and from movingpandas, which is slow to import and so is met only at the edge."""

import sys
import warnings
from typing import Any

import geopandas as gpd
import pandas as pd

from trackcross.errors import TrackcrossError


def is_trajectory(tracks: object) -> bool:
    movingpandas = sys.modules.get("movingpandas")
    return movingpandas is not None and isinstance(
        tracks, movingpandas.Trajectory | movingpandas.TrajectoryCollection
    )


def from_trajectories(trajectories: Any) -> gpd.GeoDataFrame:
    """Return a Trajectory or TrajectoryCollection as tracks.

    movingpandas' own ``direction`` is a difference between fixes, so it never becomes ``heading``.
    """
    members = getattr(trajectories, "trajectories", [trajectories])
    if not members:
        raise TrackcrossError("The TrajectoryCollection is empty. Check how it was built.")
    return pd.concat([_as_fixes(member) for member in members], ignore_index=True)


def _as_fixes(trajectory: Any) -> gpd.GeoDataFrame:
    points = trajectory.to_point_gdf()
    # movingpandas keeps wall-clock times and remembers their zone apart.
    zone = getattr(trajectory, "df_orig_tz", None) or "UTC"
    times = points.index.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").tz_convert("UTC")
    fixes = points.reset_index(drop=True).assign(time=times)
    if "animal" not in fixes.columns:
        fixes["animal"] = str(trajectory.id if trajectory.obj_id is None else trajectory.obj_id)
    return fixes


def as_collection(tracks: gpd.GeoDataFrame) -> Any:
    """One trajectory per animal, on naive UTC times as movingpandas wants them."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Missing optional dependencies")
        import movingpandas

    times = tracks["time"]
    naive = tracks.assign(time=times if times.dt.tz is None else times.dt.tz_convert(None))
    return movingpandas.TrajectoryCollection(naive, "animal", t="time")
