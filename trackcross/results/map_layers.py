"""Map layers made from a study's clean steps: observed crossings, and the tracks themselves."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from trackcross.geometry.facets import Facets
from trackcross.geometry.intersections import find_crossings
from trackcross.geometry.plane import WGS84
from trackcross.study.prepared import Survey
from trackcross.tracks.cleaning import Portion
from trackcross.tracks.clock import to_times
from trackcross.tracks.rest import jitters


def observed_crossings(survey: Survey, lines: gpd.GeoDataFrame, facets: Facets) -> gpd.GeoDataFrame:
    survey.design()
    found = pd.concat(survey.map(_crossings, "Crossings", facets))
    found = found.sort_values(["animal", "time", "line"], ignore_index=True)
    columns = {
        "line": lines.index.to_flat_index()[found["line"]],
        "animal": np.array(survey.catalogue.names)[found["animal"]],
        "time": to_times(found["time"].to_numpy()),
        "direction": np.where(found["forward"], "forward", "backward"),
        "at_rest": found["at_rest"],
    }
    degrees = survey.rules.plane.unproject(found[["x", "y"]].to_numpy())
    return gpd.GeoDataFrame(columns, geometry=gpd.points_from_xy(*degrees), crs=WGS84).to_crs(
        lines.crs
    )


def _crossings(portion: Portion, facets: Facets) -> pd.DataFrame:
    hits = find_crossings(portion.steps.starts, portion.steps.ends, facets)
    steps = portion.steps.only(hits.step)
    x, y = (steps.starts + hits.fraction[:, None] * (steps.ends - steps.starts)).T
    columns = {
        "line": facets.owner[hits.facet],
        "animal": steps.path[steps.first],
        "time": steps.time[steps.first] + hits.fraction * steps.durations,
        "forward": hits.forward,
        "at_rest": jitters(portion.steps, hits.step),
    }
    return pd.DataFrame(columns).assign(x=x, y=y)


def track_paths(survey: Survey, max_fixes: int) -> gpd.GeoDataFrame:
    """A LineString per gap-free run, thinned to about ``max_fixes`` in all."""
    every = -(-survey.catalogue.size // max_fixes)
    animals, paths = zip(*survey.map(_paths, "Drawing", every), strict=True)
    names = np.array(survey.catalogue.names)[np.concatenate(animals)]
    return gpd.GeoDataFrame({"animal": names}, geometry=np.concatenate(paths), crs=WGS84)


def _paths(portion: Portion, every: int) -> tuple[np.ndarray, np.ndarray]:
    kept, run = portion.thinned(every)
    fixes = portion.fixes
    points = np.column_stack([fixes.longitude[kept], fixes.latitude[kept]])
    firsts = kept[np.diff(run, prepend=-1) > 0]
    return fixes.animal[firsts], shapely.linestrings(points, indices=run)
