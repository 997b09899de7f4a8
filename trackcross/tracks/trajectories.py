"""To and from movingpandas, which is slow to import and so is met only at the edge.

movingpandas keeps wall-clock times, and remembers their zone only until a trajectory is copied,
projected, split or generalized. Its splitters also overwrite the id. Both are recovered here
where the trajectories still show them, and a warning is given where they do not.
"""

import re
import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import geopandas as gpd
import pandas as pd

from trackcross.coded_warnings import CodedWarning
from trackcross.errors import TrackcrossError

_UTC_NAME = re.compile(r"(?i)(?<![a-z])(utc|gmt)(?![a-z])")
_FIX_TIME_NAME = re.compile(r"(?i)(utc|gmt)?[\W_]*(t|time|timestamps?|date_?time)[\W_]*(utc|gmt)?")
_NUMBERED = re.compile(r"(.+)_(0|[1-9]\d*)")
# Columns that movingpandas works out from successive fixes, and what they are called here.
_DIFFERENCES = {"direction": "step_direction", "speed": "step_speed"}

_ZONE_LOST = CodedWarning(
    "trajectory_zone_lost",
    "The times of {count:,} of {members:,} trajectories have no zone, and were taken as UTC. "
    "movingpandas forgets the zone when it copies, projects, splits or generalizes, and keeps "
    "local clock times. Name the zone, as in "
    'read_tracks(trajectories, time_zone="America/Denver"), or "UTC".',
)
_JOINED = CodedWarning(
    "trajectories_joined",
    "Trajectories such as {first!r} and {second!r} are numbered as movingpandas' splitters number "
    "the parts of one track, and were joined. If they are different animals, name those in a "
    "column called 'animal' that is not the trajectories' id.",
)
_MAYBE_SPLIT = CodedWarning(
    "trajectories_maybe_split",
    "Trajectories such as {first!r} and {second!r} follow one another in time, and may be parts of "
    "one track, but were taken as different animals. Name the animals in a column called 'animal' "
    "that is not the trajectories' id.",
)


def is_trajectory(tracks: object) -> bool:
    movingpandas = sys.modules.get("movingpandas")
    return movingpandas is not None and isinstance(
        tracks, movingpandas.Trajectory | movingpandas.TrajectoryCollection
    )


def from_trajectories(trajectories: Any) -> gpd.GeoDataFrame:
    """Return a Trajectory or TrajectoryCollection as tracks, whatever the doubts."""
    return read_trajectories(trajectories)[0]


def read_trajectories(
    trajectories: Any, time_zone: Any = None
) -> tuple[gpd.GeoDataFrame, list[CodedWarning]]:
    """Return tracks, and warnings. ``time_zone`` is for times whose zone was lost."""
    members = getattr(trajectories, "trajectories", [trajectories])
    if not members:
        raise TrackcrossError("The TrajectoryCollection is empty. Check how it was built.")
    animals, doubts = _animals(members)
    tables, zoneless = [], 0
    for member, animal in zip(members, animals, strict=True):
        points = member.to_point_gdf()
        times = _known_times(member, points)
        if times is None:
            zoneless += time_zone is None
            times = _in_utc(points.index, time_zone or "UTC")
        fixes = points.reset_index(drop=True).assign(time=times, animal=animal)
        tables.append(_with_recorded_speed(fixes, member))
    if zoneless:
        doubts.append(_ZONE_LOST.format(count=zoneless, members=len(members)))
    return pd.concat(tables, ignore_index=True), doubts


def as_collection(tracks: gpd.GeoDataFrame) -> Any:
    """One trajectory per animal, on naive UTC times as movingpandas wants them.

    ``animal`` and ``time_utc`` are plain columns, which no operation of movingpandas rewrites.
    """
    with warnings.catch_warnings():  # only the user's own call, to_trajectories, comes here
        warnings.filterwarnings("ignore", message="Missing optional dependencies")
        import movingpandas

    times = pd.to_datetime(tracks["time"], utc=True)
    id_column = "trackcross_traj_id" if "traj_id" in tracks else "traj_id"
    table = tracks.assign(
        time=times.dt.tz_convert(None), time_utc=times, **{id_column: tracks["animal"]}
    )
    table.attrs = {}  # pandas would copy them at each of movingpandas' many steps
    return movingpandas.TrajectoryCollection(table, id_column, obj_id_col="animal", t="time")


def ground_speed_column(table: pd.DataFrame) -> str | None:
    """Movebank's speed, as the web, the API or R spells it, unless it is empty."""
    name = _column(table, "ground.speed")
    return name if name and table[name].notna().any() else None


def _lineage(trajectory: Any) -> Iterator[Any]:
    """A trajectory, the one that it was cut from, and so on."""
    while trajectory is not None:
        yield trajectory
        trajectory = trajectory.parent


def _known_times(trajectory: Any, points: pd.DataFrame) -> pd.DatetimeIndex | None:
    """The times in UTC, if anything still tells their zone."""
    clock = pd.DatetimeIndex(points.index)
    for source in _lineage(trajectory):
        if (zone := getattr(source, "df_orig_tz", None)) is not None:
            return _in_utc(clock, zone)
    if _UTC_NAME.search(str(clock.name)):
        return _in_utc(clock, "UTC")
    for name, column in points.select_dtypes(["datetimetz", "datetime"]).items():
        if column.dt.tz is None and not _UTC_NAME.search(str(name)):
            continue
        stated = pd.DatetimeIndex(pd.to_datetime(column, utc=True))
        # Fixes that movingpandas interpolated have no time in the column, or their neighbour's.
        if column.dt.tz is not None and (column.dt.tz_localize(None) == clock).mean() > 0.5:
            return _in_utc(clock, column.dt.tz)
        offsets = pd.Series((clock - stated.tz_localize(None)).total_seconds())
        is_zone = (offsets % 900 == 0) & (offsets.abs() <= 14 * 3600)
        if _FIX_TIME_NAME.fullmatch(str(name)) and is_zone.mean() > 0.5:
            offsets = offsets.where(is_zone).ffill().bfill()
            return _in_utc(clock - pd.to_timedelta(offsets.to_numpy(), unit="s"), "UTC")
    return None


def _in_utc(clock: pd.DatetimeIndex, zone: Any) -> pd.DatetimeIndex:
    return clock.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").tz_convert("UTC")


def _with_recorded_speed(fixes: gpd.GeoDataFrame, trajectory: Any) -> gpd.GeoDataFrame:
    """Make ``speed`` the tag's own: Movebank's ground speed (m/s) rather than ``add_speed``'s."""
    recorded = ground_speed_column(fixes)
    added = getattr(trajectory, "speed_col_name", None) == "speed"
    fixes = fixes.rename(
        columns={
            old: new for old, new in _DIFFERENCES.items() if old != "speed" or recorded or added
        }
    )
    return fixes.assign(speed=fixes[recorded]) if recorded else fixes


def _column(table: pd.DataFrame, pattern: str) -> Any:
    return next((name for name in table if re.fullmatch(pattern, str(name).lower())), None)


def _animals(members: list[Any]) -> tuple[list[Any], list[CodedWarning]]:
    """For each trajectory its animal, as one name or as one for each fix; and warnings."""
    animals = [_stated_animal(member) for member in members]
    unstated = [number for number, animal in enumerate(animals) if animal is None]
    names, doubts = _unsplit([members[number] for number in unstated])
    for number, name in zip(unstated, names, strict=True):
        animals[number] = name
    return animals, doubts


def _stated_animal(trajectory: Any) -> Any:
    table = trajectory.df.drop(columns=trajectory.get_traj_id_col(), errors="ignore")
    if "animal" in table:
        return table["animal"].ffill().bfill().to_numpy()
    for source in _lineage(trajectory):
        if source.obj_id is not None:
            return str(source.obj_id)
    column = _column(table, "individual.local.identifier")
    if column is not None and table[column].nunique() == 1:
        return str(table[column].dropna().iloc[0])
    return None


def _unsplit(members: list[Any]) -> tuple[list[str], list[CodedWarning]]:
    """Take off what splitters add to an id: a time, or a number if the parts follow one another."""
    ids = [str([*_lineage(member)][-1].id) for member in members]
    names = [re.sub(r"_\d{4}-\d\d-\d\d \d\d:\d\d:\d\d.*$", "", name) for name in ids]
    doubts: list[CodedWarning] = []
    while all(matches := [_NUMBERED.fullmatch(name) for name in names]) and names:
        spans: dict[str, dict[int, list[pd.Timestamp]]] = defaultdict(lambda: defaultdict(list))
        for match, member in zip(filter(None, matches), members, strict=True):
            spans[match[1]][int(match[2])] += [member.df.index[0], member.df.index[-1]]
        # Splitters number from 0 in order of time, and some repeat the fix at each cut.
        pauses = [
            min(parts[later]) - max(parts[earlier])
            for parts in spans.values()
            for earlier, later in pairwise(sorted(parts))
        ]
        if not pauses or min(pauses) < pd.Timedelta(0):
            break
        if pd.Timedelta(0) not in pauses:
            if not all(0 in parts for parts in spans.values()):
                return names, [_MAYBE_SPLIT.format(first=names[0], second=names[1])]
            doubts = [_JOINED.format(first=ids[0], second=ids[1])]
        names = [match[1] for match in filter(None, matches)]
    return names, doubts
