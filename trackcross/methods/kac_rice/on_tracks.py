"""The plug-in's workings on GPS tracks, as tables."""

import pandas as pd

from trackcross.geometry.facets import Facets
from trackcross.methods.kac_rice.gps.daily_grid import dates_of
from trackcross.methods.kac_rice.gps.kept_days import kept_grid
from trackcross.methods.kac_rice.gps.track_parts import TrackPart, Tuned
from trackcross.methods.kac_rice.tuning import PlugInOptions
from trackcross.tracks.clock import Clock, to_times
from trackcross.tracks.steps import Steps


def speed_projection_table(
    steps: Steps, facets: Facets, clock: Clock, options: PlugInOptions
) -> pd.DataFrame:
    """A row per node: the mean speeds across the line in m/s, and the fit that is integrated."""
    options = options.with_paper_choices()
    points, kept = kept_grid(steps, clock, options)
    part = TrackPart(steps, clock, options, kept, steps, points)
    places = Tuned.on(part, facets, 0).places
    nodes, projection = places.nodes, places.project(part.speed_sums(places))
    return pd.DataFrame(
        {
            "surface": nodes.surface,
            "along": nodes.along,
            "x": nodes.position[:, 0],
            "y": nodes.position[:, 1],
            "neighbours": projection.neighbours,
            "positive": projection.means[:, 0],
            "negative": projection.means[:, 1],
            "positive_fit": projection.fit[:, 0],
            "negative_fit": projection.fit[:, 1],
        }
    )


def daily_grid_table(steps: Steps, clock: Clock, options: PlugInOptions) -> pd.DataFrame:
    """A row per point of the daily grid, on the days that are kept."""
    grid, _ = kept_grid(steps, clock, options.with_paper_choices())
    return pd.DataFrame(
        {
            "path": steps.path[steps.first[grid.step]],
            "date": dates_of(grid.day),
            "slice": grid.slice,
            "time": to_times(grid.time),
            "x": grid.position[:, 0],
            "y": grid.position[:, 1],
        }
    )
