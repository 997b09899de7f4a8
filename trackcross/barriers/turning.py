"""Crossings of steps that are turned through all directions, in closed form."""

from collections.abc import Iterator

import numpy as np

from trackcross.geometry.facets import Facets
from trackcross.geometry.pairs import near_pairs
from trackcross.numeric import Floats, Integers


def turned_crossings(
    pivots: Floats, lengths: Floats, facets: Facets
) -> Iterator[tuple[Integers, Integers, Floats]]:
    """Yield chunks of (step, facet, chance) that a step from its pivot crosses the facet.

    The step keeps its length and takes any direction. With the facet ``away`` from the pivot, and
    the part of it that the step can reach running from ``first`` to ``last`` along it,

        chance = (arctan(last / away) - arctan(first / away)) / 2π
    """
    x, y = np.ascontiguousarray(pivots.T)
    origin_x, origin_y = np.ascontiguousarray(facets.origins.T)
    normal_x, normal_y = np.ascontiguousarray(facets.normals.T)
    squared = lengths * lengths
    for step, facet in near_pairs(pivots, pivots, lengths, facets):
        east, north = origin_x.take(facet) - x.take(step), origin_y.take(facet) - y.take(step)
        across_x, across_y = normal_x.take(facet), normal_y.take(facet)
        away = np.abs(east * across_x + north * across_y)
        start = north * across_x - east * across_y
        reach = np.sqrt(np.maximum(squared.take(step) - away * away, 0))
        first, last = np.maximum(start, -reach), np.minimum(start + facets.sizes.take(facet), reach)
        kept = np.flatnonzero(first < last)
        away, first, last = away.take(kept), first.take(kept), last.take(kept)
        angle = np.arctan2(away * (last - first), away * away + first * last)
        yield step.take(kept), facet.take(kept), angle / (2 * np.pi)
