"""Crossings of steps that are turned through all directions, or shifted."""

from collections.abc import Iterator

import numpy as np

from trackcross.geometry.facets import Facets
from trackcross.geometry.pairs import near_pairs
from trackcross.numeric import Floats, Integers, dot, taken


def turned_crossings(
    pivots: Floats, lengths: Floats, facets: Facets
) -> Iterator[tuple[Integers, Integers, Floats]]:
    """Yield chunks of (step, facet, chance) that a step from its pivot crosses the facet.

    The step keeps its length and takes any direction. With the facet ``away`` from the pivot, and
    the part of it that the step can reach running from ``first`` to ``last`` along it,

        chance = (arctan(last / away) - arctan(first / away)) / 2π
    """
    places, squared = _complex(pivots), lengths * lengths
    origins, level = _frames(facets)
    for step, facet in near_pairs(pivots, pivots, lengths, facets):
        corner = (origins.take(facet) - places.take(step)) * level.take(facet)
        start, away = corner.real, np.abs(corner.imag)
        reach = np.sqrt(np.maximum(squared.take(step) - away * away, 0))
        first, last = np.maximum(start, -reach), np.minimum(start + facets.sizes.take(facet), reach)
        step, facet, away, first, last = taken(
            np.flatnonzero(first < last), step, facet, away, first, last
        )
        yield (
            step,
            facet,
            np.arctan2(away * (last - first), away * away + first * last) / (2 * np.pi),
        )


def shifted_crossings(
    starts: Floats, ends: Floats, facets: Facets
) -> Iterator[tuple[Integers, Integers, Floats]]:
    """Yield chunks of (step, facet, fraction of the step) for each crossing.

    No fix lies exactly on a shifted line, so this saves the time that settling ties would take.
    """
    places, moves = _complex(starts), _complex(ends - starts)
    origins, level = _frames(facets)
    for step, facet in near_pairs(starts, ends, 0.0, facets):
        turn = level.take(facet)
        start, move = (places.take(step) - origins.take(facet)) * turn, moves.take(step) * turn
        changes_side = np.flatnonzero((start.imag > 0) != (start.imag + move.imag > 0))
        step, facet, start, move = taken(changes_side, step, facet, start, move)
        fraction = -start.imag / move.imag
        along = start.real + fraction * move.real
        within = np.flatnonzero((along >= 0) & (along < facets.sizes.take(facet)))
        yield step.take(within), facet.take(within), fraction.take(within)


def lost_by_folding(moves: Floats, normals: Floats, fraction: Floats) -> Floats:
    """The turned crossings that each crossing step would lose, if the line had turned it back.

    Its end is mirrored in the line, which leaves it shorter. A step of length L whose ends are
    d₁ and d₂ from a long line has ``(arccos(d₁ / L) + arccos(d₂ / L)) / 2π`` turned crossings.
    """
    across, squared = np.abs(dot(moves, normals)), dot(moves, moves)
    ends = across * np.array([fraction, 1 - fraction])
    folded = np.maximum(squared - 4 * ends[0] * ends[1], 1e-12)
    whole, left = (np.arccos(np.minimum(ends / np.sqrt(one), 1)) for one in (squared, folded))
    return np.asarray((whole - left).sum(axis=0) / (2 * np.pi))


def _complex(points: Floats) -> np.ndarray:
    return np.ascontiguousarray(points).view(complex)[:, 0]


def _frames(facets: Facets) -> tuple[np.ndarray, np.ndarray]:
    """Each facet's start, and the factor that turns it onto the x axis."""
    edges = _complex(facets.vertices[:, 1] - facets.vertices[:, 0])
    return _complex(facets.origins), edges.conj() / facets.sizes
