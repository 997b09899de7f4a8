"""A study's best crossing sites, as a table of stretches."""

from dataclasses import dataclass

import geopandas as gpd
import numpy as np
import pandas as pd

from trackcross.barriers.approaches import nearest
from trackcross.barriers.distinct_lines import DistinctLines
from trackcross.barriers.encounter_options import (
    EncounterOptions,
    EncounterRules,
    SiteRules,
    checked,
)
from trackcross.barriers.encounter_tables import MUCH, find_encounters
from trackcross.barriers.routes import Routes
from trackcross.barriers.site_choice import Candidates, Site, lay_out, most_possible
from trackcross.coded_warnings import CodedWarning, Severity
from trackcross.geometry.facets import Facets
from trackcross.geometry.intersections import Hits
from trackcross.geometry.plane import WGS84, Plane
from trackcross.geometry.touches import path_crossings
from trackcross.numeric import Floats, taken
from trackcross.phrases import say_count, say_list
from trackcross.rates.tracked_time import ENOUGH_ANIMALS
from trackcross.study.prepared import PreparedTracks
from trackcross.tracks.portion import Portion
from trackcross.tracks.rest import jitters
from trackcross.units import say_distance

RESAMPLES = 200  # so that a share is good to about 0.07
_ON_THE_LINE = 1.0  # metres: an encounter's place is on its line, but for rounding

NONE = CodedWarning(
    "no_sites",
    "No step crosses a line, so there is no site to choose. Check the CRS of the tracks and the "
    "lines. Where a line is a wall, go by the animals that come within some distance of it.",
    Severity.EVIDENT,
)
FEW = CodedWarning(
    "sites_few_animals",
    "The sites rest on only {animals}. They suit the collared animals, and may not suit the herd, "
    "however often they are chosen.",
)
COARSE = CodedWarning(
    "sites_coarse",
    "The steps that cross at {sites} are typically longer than a site ({length}), so the animals "
    "may have crossed outside it. Give a greater length.",
)
AT_REST = CodedWarning(
    "sites_at_rest",
    "Many crossings at {sites} are by animals at rest on the line, where position noise makes "
    "false ones. Look at the tracks there.",
)


@dataclass(frozen=True)
class Sites:
    table: gpd.GeoDataFrame
    totals: dict[str, float]
    warnings: list[CodedWarning]


def find_sites(
    tracks: PreparedTracks,
    lines: gpd.GeoDataFrame,
    distinct: DistinctLines,
    rules: SiteRules,
    within: float | None = None,
) -> Sites:
    """Choose by the crossings, and by encounters ``within`` a distance that have none."""
    routes = Routes.of(distinct.facets)
    parts = list(tracks.map(_crossings, "Placing crossings", distinct.facets, routes))
    if within is not None:
        parts.append(_turned_back(tracks, distinct, routes, within))
    found = pd.concat(parts, ignore_index=True)
    crossed = found["crossed"].to_numpy(dtype=bool)
    crossers, animal = np.unique(found["animal"], return_inverse=True)
    rings, by_animals = routes.length * routes.facets.closed, rules.serve == "animals"
    route = found["route"].to_numpy()
    candidates = Candidates(route, found["along"].to_numpy(), animal, rings, rules.length)
    sites = candidates.choose(rules.count, np.ones(len(crossers)), by_animals)
    chosen = np.full(len(sites), np.nan)
    if len(crossers) > 1:
        chosen = candidates.how_often_chosen(
            sites, rules.count, len(crossers), by_animals, RESAMPLES
        )

    spans = lay_out(sites, routes.length, rings, rules.length)
    users = [set(animal[site.served]) for site in sites]
    reached = np.array([len(set().union(*users[: n + 1])) for n in range(len(sites))], dtype=int)
    crossings = np.array([crossed[site.served].sum() for site in sites], dtype=int)
    turned_back = np.array([len(site.served) for site in sites], dtype=int) - crossings
    line = found["line"].to_numpy()
    middles = found[["x", "y"]].to_numpy()[[site.middle for site in sites]]
    longitude, latitude = tracks.rules.plane.unproject(middles)
    columns = {
        "line": lines.index.to_flat_index()[[np.bincount(line[s.served]).argmax() for s in sites]],
        "longitude": longitude,
        "latitude": latitude,
        "length": np.round([end - start for start, end in spans], 2),
        "animals": np.array(list(map(len, users)), dtype=int),
        "new_animals": np.diff(reached, prepend=0),
        "crossings": crossings,
        **({} if within is None else {"turned_back": turned_back}),
        "share_of_animals": reached / max(len(crossers), 1),
        "share_of_crossings": np.cumsum(crossings) / (crossed.sum() or np.nan),
        "chosen": chosen,
    }
    stretches = [routes.cut(site.route, *span) for site, span in zip(sites, spans, strict=True)]
    shapes = _on_the_globe(stretches, tracks.rules.plane).to_crs(lines.crs)
    table = gpd.GeoDataFrame(columns, geometry=shapes)
    table.index = pd.RangeIndex(1, len(table) + 1, name="site")
    total = len(crossers) if by_animals else len(found)
    totals = {
        "animals": len(crossers),
        "crossings": int(crossed.sum()),
        "best_possible_share": most_possible(sites, rules.count, total) / max(total, 1),
    }
    return Sites(table, totals, _warnings(sites, found, len(crossers), rules.length))


def _crossings(portion: Portion, facets: Facets, routes: Routes) -> pd.DataFrame:
    steps = portion.steps
    hits = path_crossings(steps, facets)
    hits = Hits(*taken(np.flatnonzero(routes.rank[hits.facet] >= 0), *hits))
    facet = routes.rank[hits.facet]
    moves = steps.ends[hits.step] - steps.starts[hits.step]
    points = steps.starts[hits.step] + hits.fraction[:, None] * moves
    columns = {
        "animal": steps.path[steps.first[hits.step]],
        "line": facets.owner[hits.facet],
        "route": routes.facets.owner[facet],
        "along": routes.along(facet, points),
        "x": points[:, 0],
        "y": points[:, 1],
        "step": np.hypot(*moves.T),
        "at_rest": jitters(steps, hits.step),
        "crossed": True,
    }
    return pd.DataFrame(columns)


def _turned_back(
    tracks: PreparedTracks, lines: DistinctLines, routes: Routes, within: float
) -> pd.DataFrame:
    """The encounters with no crossing, each where the animal came closest."""
    rules = EncounterRules(**checked(EncounterOptions, {"distance": within}))
    rows = find_encounters(tracks, lines, [], rules).rows
    rows = rows.loc[rows["crossings"] == 0, ["animal", "line", "x", "y"]]
    facet, _, points = nearest(rows[["x", "y"]].to_numpy(), routes.facets, _ON_THE_LINE)
    place = {"route": routes.facets.owner[facet], "along": routes.along(facet, points)}
    return rows.assign(**place, step=0.0, at_rest=False, crossed=False)


def _on_the_globe(shapes: list[object], plane: Plane) -> gpd.GeoSeries:
    def degrees(points: Floats) -> Floats:
        return np.column_stack(plane.unproject(points))

    return gpd.GeoSeries(shapes).transform(degrees).set_crs(WGS84)


def _warnings(
    sites: list[Site], found: pd.DataFrame, animals: int, length: float
) -> list[CodedWarning]:
    if not sites:
        return [NONE]
    warnings = []
    if animals < ENOUGH_ANIMALS:  # a resampled herd is then too like the real one to test it
        warnings.append(FEW.format(animals=say_count(animals, "animal")))
    served = [found.iloc[site.served] for site in sites]
    doubts = {
        COARSE: [rows["step"].median() > length for rows in served],
        AT_REST: [rows["at_rest"].mean() > MUCH for rows in served],
    }
    for warning, doubtful in doubts.items():
        numbers = [str(number + 1) for number in np.flatnonzero(doubtful)]
        if numbers:
            named = f"site{'s' * (len(numbers) > 1)} {say_list(numbers)}"
            warnings.append(warning.format(sites=named, length=say_distance(length)))
    return warnings
