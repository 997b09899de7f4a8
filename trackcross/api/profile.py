"""Where along each line, and when, do the crossings happen?"""

from collections.abc import Mapping
from datetime import date
from typing import Any

import geopandas as gpd

from trackcross.api.arguments import analysed, documented
from trackcross.geometry.lines import as_lines
from trackcross.geometry.pieces import in_pieces
from trackcross.methods.registry import COUNT
from trackcross.results.map_layers import observed_crossings
from trackcross.units import Distance, Duration, Speed


@documented
def crossing_points(
    tracks: Any,
    lines: gpd.GeoDataFrame | gpd.GeoSeries,
    *,
    max_gap: Duration | None = None,
    max_speed: Speed | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    reading: Mapping[str, Any] | None = None,
    **options: Any,
) -> gpd.GeoDataFrame:
    """Return a point for each crossing of a straight step.

    Crossings that the steps miss have no place, so there are as many as the count method finds.

    Parameters
    ----------
    {tracks}
    {lines}
    {options}

    Returns
    -------
    GeoDataFrame
        In the lines' CRS, with ``line`` (its index label), ``animal``, ``time`` (interpolated,
        UTC), ``direction`` ("forward" or "backward") and ``at_rest`` (probably position noise).

    Examples
    --------
    >>> import trackcross
    >>> tracks = trackcross.simulation.simulate_colony(birds=2, days=4).tracks("10 min")
    >>> rings = trackcross.rings((7.72, 53.77), spacing="5 km", count=2)
    >>> sorted(set(trackcross.crossing_points(tracks, rings)["direction"]))
    ['backward', 'forward']
    """
    with analysed(locals()) as analysis:
        counted = analysis.result(COUNT.name).published()
        points = observed_crossings(analysis.tracks, analysis.lines, analysis.facets)
    points.attrs = counted.attrs
    return points


@documented
def crossing_profile(
    tracks: Any,
    lines: gpd.GeoDataFrame | gpd.GeoSeries,
    *,
    length: Distance | None = None,
    method: str | None = None,
    max_gap: Duration | None = None,
    max_speed: Speed | None = None,
    day_zone: str | None = None,
    day_start: int | str | None = None,
    start: date | str | None = None,
    end: date | str | None = None,
    fix_interval: Duration | None = None,
    bandwidth: Distance | None = None,
    rest_speed: Speed | None = None,
    reading: Mapping[str, Any] | None = None,
    **options: Any,
) -> gpd.GeoDataFrame:
    """Show where along each line the crossings happen.

    Parameters
    ----------
    {tracks}
    {lines}
    length
        Each line, or outline of a polygon, is cut into equal pieces no longer than this. By
        default there are 40 to a part.
    method
        As in `crossings`.
    {options}

    Returns
    -------
    GeoDataFrame
        The result of `crossings` on the pieces, with ``line`` (the index label), ``distance``
        (metres along it), ``length``, and ``intensity``, ``intensity_low`` and
        ``intensity_high`` in crossings per animal per day per kilometre.

    Examples
    --------
    >>> import trackcross
    >>> tracks = trackcross.simulation.simulate_colony(birds=2, days=4).tracks("10 min")
    >>> rings = trackcross.rings((7.72, 53.77), spacing="5 km", count=2)
    >>> len(trackcross.crossing_profile(tracks, rings))
    80
    """
    lines = in_pieces(as_lines(lines), length)
    # A family for each line, or neighbouring polygons would be warned of as duplicates.
    lines["family"] = lines["line"]
    with analysed(locals()) as analysis:
        profile = analysis.result(method).published().drop(columns="family")
    for name, rate in (("intensity", "rate"), ("intensity_low", "low"), ("intensity_high", "high")):
        profile.insert(len(profile.columns) - 1, name, profile[rate] / profile["length"] * 1000)
    return profile
