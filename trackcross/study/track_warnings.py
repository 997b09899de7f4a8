"""When not to trust a number, in plain words: for one line, or for the whole data set."""

from collections.abc import Mapping

import geopandas as gpd
import numpy as np
import shapely
from scipy.spatial import KDTree

from trackcross.errors import TrackcrossError
from trackcross.geometry.facets import Facets
from trackcross.geometry.plane import EARTH_RADIUS, stretch, to_degrees, unit_vectors
from trackcross.methods.flux.correction import openness
from trackcross.numeric import Booleans, Floats
from trackcross.study.prepared import Survey
from trackcross.tracks.cleaning import CONFLICTING, GAP, JUMP, SPIKE
from trackcross.tracks.velocity_check import Finding, check_velocities
from trackcross.units import HOUR, say_distance, say_duration

FEW_CROSSINGS = 10
_FEW_FIXES = 5
_FAR = 100_000.0
_MOST_STRETCH = 1.02

NO_GEOMETRY = "This line has no length, or lies on the far side of the globe, so it has no rate."
NONE_OBSERVED = "No crossing was observed: go by the upper limit."
FEW_OBSERVED = f"Fewer than {FEW_CROSSINGS} crossings were observed: go by the interval."
FEW_FIXES = "Few moving fixes lie near this line, so the crossings between fixes are uncertain."
RESTING = (
    "An animal rests on this line, where position noise makes false crossings. "
    "Move the line clear of the resting place."
)
BARRIER = (
    "Animals mostly turn back at this line, so the few crossings may be position error, "
    "or steps that cut a corner."
)
LACKING = "Most crossings here have no recorded speed and heading, so the estimate may be low."
LEAKING = (
    "Animals come near this line far more than they cross it, which flux overstates. "
    "Use the corrected method for it."
)
BLURRED = (
    "Flux is well below the crossings observed here, as its kernel is wider than the route. "
    "Use the corrected method for it."
)
BAD_VELOCITIES = "The recorded speeds or headings disagree with the track: do not use this rate."
NO_VELOCITIES = (
    "No fix has both speed and heading, so straight steps between fixes were counted. "
    "That is a lower bound."
)
_IF_COMMON = {
    CONFLICTING: "share their animal and time with another position, and were dropped. Check that "
    "each animal has a name of its own, and that the times have their seconds",
    SPIKE: "were dropped as impossible spikes. Check the times, or raise max_speed",
    JUMP: "are followed by an impossibly fast step, which was left out. Check that each animal "
    "has a name of its own, or raise max_speed",
}

EVIDENT = (NONE_OBSERVED, FEW_OBSERVED, FEW_FIXES, BAD_VELOCITIES)
"""Line warnings that the interval, or a warning on the whole data set, gives as well."""


def line_faults(method: str, sums: Mapping[str, Floats]) -> dict[str, Booleans]:
    """Which lines each warning applies to."""
    observed = sums["forward"] + sums["backward"]
    enough = observed >= FEW_CROSSINGS
    faults = {
        NONE_OBSERVED: observed == 0,
        FEW_OBSERVED: (observed > 0) & ~enough,
        RESTING: sums["jitter"] >= np.maximum(3, observed / 10),
        BARRIER: (observed > 0) & (openness(sums) < 0.4),
        LACKING: sums["lacking"] > observed / 2,
        FEW_FIXES: enough & (sums["straight"] ** 2 < _FEW_FIXES * sums["noise"]),
    }
    if method == "flux":
        straight, moving = sums["straight"] + sums["unmeasured"], observed - sums["still"]
        faults[LEAKING] = straight > 1.3 * moving + 2 * np.sqrt(moving + 1)
        faults[BLURRED] = 1.3 * straight < moving - 2 * np.sqrt(np.abs(moving))
    return faults


def velocity_findings(survey: Survey) -> list[Finding]:
    sample = survey.tracked_sample
    return check_velocities(sample.duration, sample.displacement, sample.speed, sample.heading)


def track_warnings(survey: Survey) -> list[str]:
    """What is amiss with the tracks, whichever the method and the lines."""
    warnings = [
        f"{source['file']}: {message}"
        for source in survey.sources
        for message in source["warnings"]
    ]
    left_out, fixes, design = survey.left_out, survey.catalogue.size, survey.design()
    for reason, advice in _IF_COMMON.items():
        if left_out[reason] > 0.01 * fixes:
            warnings.append(f"{left_out[reason]:,} of {fixes:,} fixes {advice}.")
    if left_out[GAP] > 0.2 * fixes:
        warnings.append(
            f"{left_out[GAP]:,} of {fixes:,} fixes are followed by a gap longer than "
            f"{say_duration(survey.rules.max_gaps.max())}, which was left out. Check max_gap."
        )
    covered, weights = design.covered[0], design.weights[0]
    if covered.sum() < 23.5 * HOUR:
        warnings.append(
            f"Only {say_duration(covered.sum())} of the day were ever tracked. The rate covers "
            "that time alone: the other hours add nothing."
        )
    thin = covered[weights > max(0.2, 5 * np.median(weights[weights > 0]))].sum()
    if thin > HOUR:
        warnings.append(
            f"{say_duration(thin)} of the day were tracked on only a few days, so each crossing "
            'then weighs heavily in the rate. See the rates by="hour".'
        )
    scale = stretch(survey.rules.plane.project(*survey.sample.degrees.T))
    if len(scale) and np.quantile(scale, 0.99) > _MOST_STRETCH:
        warnings.append(
            "The tracks span so much of the globe that the plane is distorted: distances at its "
            f"edge are {np.quantile(scale, 0.99) - 1:.0%} too long. Kernel widths and long steps "
            "are affected. Analyse each region on its own."
        )
    return warnings


def placement_warnings(survey: Survey, lines: gpd.GeoDataFrame, facets: Facets) -> list[str]:
    """Warn if no line is near the tracks; refuse if swapped coordinates explain it."""
    plane = survey.rules.plane
    places = plane.project(*survey.sample.degrees.T)
    if not len(places):
        return []
    low, high = places.min(axis=0), places.max(axis=0)
    outside = np.maximum(facets.vertices.min(axis=1) - high, low - facets.vertices.max(axis=1))
    apart = np.hypot(*np.maximum(outside, 0).T).min(initial=np.inf)
    if apart < _FAR:
        return []
    distance = say_distance(_ground_distance(survey, lines, swapped=False))
    where = f"the tracks lie round longitude {plane.longitude:g}, latitude {plane.latitude:g}"
    if _ground_distance(survey, lines, swapped=True) < _FAR:
        raise TrackcrossError(
            f"The lines are nowhere near the tracks ({distance} away; {where}), but would be with "
            "longitude and latitude swapped. Swap them in whichever has them the wrong way round."
        )
    return [
        f"The lines are nowhere near the tracks ({distance} away; {where}). Check the CRS of "
        "both, and that longitude and latitude are not swapped."
    ]


def _ground_distance(survey: Survey, lines: gpd.GeoDataFrame, *, swapped: bool) -> float:
    """From the sampled fixes to the nearest vertex or centre of a line."""
    shapes = lines.geometry.to_numpy()
    points = shapely.get_coordinates(np.concatenate([shapes, shapely.centroid(shapes)]))
    longitude, latitude = to_degrees(points[:, 0], points[:, 1], lines.crs)
    if swapped:
        longitude, latitude = latitude, longitude
    fixes = KDTree(unit_vectors(*survey.sample.degrees[::10].T))
    chord = fixes.query(unit_vectors(longitude, latitude))[0].min(initial=2)
    return float(2 * EARTH_RADIUS * np.arcsin(min(chord / 2, 1)))
