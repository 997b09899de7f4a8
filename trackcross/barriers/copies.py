"""Shifted copies of the lines: where nothing stands, but the animals move much as at the line."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from trackcross.geometry.facets import Facets
from trackcross.geometry.lines import simplified
from trackcross.geometry.pairs import distances_to_segments, near_pairs
from trackcross.numeric import Booleans, Floats, Integers, dot

COPIES = 24
# Distances are in typical steps: those that could cross the line in question.
NEAREST, FARTHEST = 0.5, 4.0  # farther copies lie in other country, and say little of the line
SHADOW = 0.4  # a wall also takes away crossings of parallel lines this near to it
_PARALLEL = np.cos(np.radians(30))  # at a wider angle, a copy is soon out of the shadow
_FEWEST_CLEAR = 4  # a piece needs some copies, even where all lie in a shadow
_DETAIL = 0.05  # bends that are smaller hide which way a line runs
_MOST_PIECES = 200_000
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


@dataclass(frozen=True)
class Copies:
    """The copies of those lines that share a typical step, cut into pieces about that long."""

    pieces: Facets
    shifts: Floats
    """Shape (COPIES, 2), in metres."""
    weights: Floats
    """Shape (COPIES, pieces): zero in the shadow of a line, and greatest near the piece itself."""
    crowded: Booleans
    """For each piece, whether it had to keep copies in the shadow of another line."""

    def within_reach(self, points: Floats, reach: Floats) -> Integers:
        """The points that may lie within their ``reach`` of some copy."""
        slack = np.hypot(*self.shifts.T).max() + self.pieces.sizes.max() / 2
        middles = KDTree(self.pieces.vertices.mean(axis=1))
        distance = middles.query(points, distance_upper_bound=reach.max(initial=0) + slack)[0]
        return np.flatnonzero(distance <= reach + slack)


def shifted_copies(facets: Facets, typical_steps: Floats) -> list[Copies]:
    """Copy each line that has a typical step. It is rounded to a power of two, to share work."""
    steps = 2 ** np.round(np.log2(typical_steps))[facets.owner]
    pieces = {}
    for step in np.unique(steps[np.isfinite(steps)]):
        own = Facets(facets.vertices[steps == step], facets.owner[steps == step], facets.closed)
        longest = max(step, own.sizes.sum() / _MOST_PIECES)
        pieces[step] = simplified(own, _DETAIL * step).split(longest)[0]
    if not pieces:
        return []
    vertices = np.concatenate([own.vertices for own in pieces.values()])
    network = Facets(vertices, np.zeros(len(vertices), dtype=np.int64), np.zeros(1, dtype=bool))
    return [_copy(own, step, network) for step, own in pieces.items()]


def _spiral() -> Floats:
    """Shifts in all directions, in opposite pairs so that a trend across the line cancels."""
    turn = np.arange(COPIES // 2)
    radius = NEAREST * (FARTHEST / NEAREST) ** ((turn + 0.5) / len(turn))
    half = radius[:, None] * np.c_[np.cos(turn * _GOLDEN_ANGLE), np.sin(turn * _GOLDEN_ANGLE)]
    return np.concatenate([half, -half])


def _copy(pieces: Facets, step: float, network: Facets) -> Copies:
    shifts, shadow = step * _spiral(), SHADOW * step
    aside = np.abs(shifts @ pieces.normals.T)
    room = np.array([_room(pieces, shift, shadow, network) for shift in shifts])
    room[aside < shadow] = -1
    enough = np.sort(room, axis=0)[-_FEWEST_CLEAR]
    weights = (room >= enough) / np.maximum(aside, shadow) ** 2
    weights *= (weights > 0).sum(axis=0) / weights.sum(axis=0)
    return Copies(pieces, shifts, weights, enough < shadow)


def _room(pieces: Facets, shift: Floats, shadow: float, network: Facets) -> Floats:
    """How far each shifted piece lies from a line that runs its way, up to ``shadow``."""
    middles = pieces.vertices.mean(axis=1) + shift
    room = np.full(len(pieces), shadow)
    for piece, other in near_pairs(middles, middles, shadow, network):
        alike = np.abs(dot(pieces.normals[piece], network.normals[other])) > _PARALLEL
        piece, ends = piece[alike], network.vertices[other[alike]]
        np.minimum.at(room, piece, distances_to_segments(middles[piece], ends[:, 0], ends[:, 1]))
    return room
