"""The public functions that show tracks as the estimators see them."""

import warnings
from dataclasses import replace
from typing import Any

import geopandas as gpd
import numpy as np

from trackcross.api.how_often import parsed
from trackcross.errors import TrackcrossWarning
from trackcross.geometry.plane import WGS84
from trackcross.io.fixes.reader import load_tracks
from trackcross.methods.kac_rice.on_tracks import daily_grid_table
from trackcross.study.intake import names_files
from trackcross.study.prepared import Survey
from trackcross.study.provenance import cleaning_notes, describe_data, describe_settings
from trackcross.tracks.fixes import from_geodataframe
from trackcross.tracks.trajectories import as_collection


def clean_tracks(tracks: Any, **options: Any) -> gpd.GeoDataFrame:
    """Return the fixes that the estimators use, in order of animal and time.

    Fixes with no position, duplicates and spikes are gone, and impossible speeds are blank. The
    column ``run`` numbers the stretches between gaps. ``attrs["trackcross"]`` gives the settings
    and, under ``"data"``, what was dropped and why. Arguments are those of `crossings`.
    """
    settings, reading = parsed(options)
    if names_files(tracks):
        tracks = load_tracks(tracks, reading)
    with Survey(tracks, replace(settings, scheduler=None)) as survey:
        portion = survey.whole()
        about = {
            "sources": survey.sources,
            "settings": describe_settings(survey, "count"),
            "data": describe_data(survey),
            "notes": cleaning_notes(survey),
        }
    fixes = portion.fixes
    starts_run = np.ones(len(fixes), dtype=bool)
    starts_run[portion.steps.first + 1] = False
    cleaned = fixes.columns.iloc[fixes.row].assign(speed=fixes.speed, heading=fixes.heading)
    cleaned["trackcross_run" if "run" in cleaned else "run"] = np.cumsum(starts_run) - 1
    cleaned.attrs = {"trackcross": about}
    return cleaned


def daily_grid(tracks: Any, **options: Any) -> gpd.GeoDataFrame:
    """Return the positions on the common daily grid that the "kac-rice" method uses.

    There is a point per kept day and slice: ``animal``, ``date``, ``slice`` and ``time``.
    Arguments are those of `crossings`.
    """
    settings, reading = parsed(options)
    with Survey(tracks, settings, reading=reading) as survey:
        survey.design()
        table = daily_grid_table(survey.whole().steps, survey.clock, settings.plug_in)
    degrees = survey.rules.plane.unproject(table[["x", "y"]].to_numpy())
    table.insert(0, "animal", np.array(survey.catalogue.names)[table.pop("path")])
    points = gpd.points_from_xy(*degrees)
    return gpd.GeoDataFrame(table.drop(columns=["x", "y"]), geometry=points, crs=WGS84)


def to_trajectories(tracks: gpd.GeoDataFrame) -> Any:
    """Return a movingpandas TrajectoryCollection with a trajectory per animal, on naive UTC times.

    movingpandas cannot hold repeated times or an animal with one fix; a warning counts them.
    """
    collection = as_collection(tracks.iloc[from_geodataframe(tracks).fixes.row])
    lost = len(tracks) - sum(len(trajectory.df) for trajectory in collection)
    if lost:
        warnings.warn(
            f"{lost:,} of {len(tracks):,} fixes were left out of the trajectories: they lack a "
            "position or a time, repeat a time, or are an animal's only fix.",
            TrackcrossWarning,
            stacklevel=2,
        )
    return collection
