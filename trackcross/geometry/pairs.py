"""Which steps come near which facets, without ever forming steps × facets.

Steps are sorted into size classes. For each class the facets, thickened by that size, are drawn
on a grid, and a step looks up the one cell that holds its midpoint. No geometry objects are
made, which is where the time goes with an R-tree.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import shapely

from trackcross.geometry.facets import Facets
from trackcross.numeric import Floats, Integers, dot, expand, taken

_CHUNK = 1 << 17  # pairs at a time: enough that threads seldom wait for the interpreter
_FEW_PAIRS = 8192
_CELLS_PER_RADIUS = 3
_CLASSES_PER_DOUBLING = 3
_BOXES_AT_A_TIME = 256
_TREE_PAIRS_PER_FACET = 10
_MOST_CELLS_PER_AXIS = 1 << 19
_FEW_CELLS = 1 << 18  # listing them all takes little room, and saves a search

Pairs = Iterator[tuple[Integers, Integers]]


@dataclass(frozen=True)
class _Grid:
    origin: Floats
    cell: float
    shape: Integers
    keys: Integers | None
    """The cells that hold facets; none if ``offsets`` has an entry for every cell."""
    offsets: Integers
    facet: Integers

    def look_up(self, points: Floats) -> tuple[Integers, Integers]:
        """Return where each point's facets start in ``facet``, and how many they are."""
        key = np.zeros(len(points), dtype=np.int64)
        for axis, size in enumerate(self.shape):
            # The outermost cells are empty, so points outside can be clipped into them.
            index = np.clip((points[:, axis] - self.origin[axis]) / self.cell, 0, size - 1)
            key = key * size + index.astype(np.int64)
        if self.keys is None:
            start = self.offsets.take(key)
            return start, self.offsets.take(key + 1) - start
        slot = np.minimum(np.searchsorted(self.keys, key), len(self.keys) - 1)
        start = self.offsets[slot]
        return start, (self.offsets[slot + 1] - start) * (self.keys[slot] == key)


def near_pairs(starts: Floats, ends: Floats, reach: float | Floats, facets: Facets) -> Pairs:
    """Yield chunks of (item, facet), each pair once, that include all within ``reach``.

    An item is the segment from ``starts[i]`` to ``ends[i]``, and stands for the circle round it.
    """
    if len(facets) <= 2 or len(facets) * len(starts) <= _FEW_PAIRS:
        yield from _all_pairs(len(starts), len(facets))
        return
    moves = ends - starts
    radius = np.sqrt(dot(moves, moves)) / 2 + reach
    grids = facets.indexes
    levels = (
        np.log2(np.maximum(radius, _smallest_radius(facets, len(starts)))) * _CLASSES_PER_DOUBLING
    )
    levels = _fewer_classes(np.ceil(levels).astype(np.int64), len(facets))
    middles = starts + moves / 2
    for level in np.flatnonzero(np.bincount(levels - levels.min())) + levels.min():
        items = np.flatnonzero(levels == level)
        points = np.take(middles, items, axis=0)
        if level not in grids and _tree_is_cheaper(facets, points, radius[items]):
            yield from _pairs_in_tree(facets, items, points, radius[items])
            continue
        if level not in grids:
            grids[level] = _draw(facets, 2.0 ** (level / _CLASSES_PER_DOUBLING))
        yield from _pairs_on(grids[level], items, points)


def _tree_is_cheaper(facets: Facets, middles: Floats, radii: Floats) -> bool:
    """Whether so few pairs will be found that a grid would cost more to draw than it saves."""
    if facets.dimension != 2 or len(middles) >= len(facets):
        return False
    tried = np.arange(0, len(middles), len(middles) // 32 + 1)
    found = sum(
        len(item) for item, _ in _pairs_in_tree(facets, tried, middles[tried], radii[tried])
    )
    return found * len(middles) / len(tried) < _TREE_PAIRS_PER_FACET * len(facets)


def _pairs_in_tree(facets: Facets, items: Integers, middles: Floats, radii: Floats) -> Pairs:
    if "tree" not in facets.indexes:
        facets.indexes["tree"] = shapely.STRtree(shapely.linestrings(facets.vertices))
    boxes = shapely.box(*(middles.T - radii), *(middles.T + radii))
    for first in range(0, len(items), _BOXES_AT_A_TIME):
        box, facet = facets.indexes["tree"].query(boxes[first : first + _BOXES_AT_A_TIME])
        for start in range(0, len(box), _CHUNK):
            yield items[first + box[start : start + _CHUNK]], facet[start : start + _CHUNK]


def _fewer_classes(levels: Integers, facets: int) -> Integers:
    """Send the items of a class too small to be worth a grid on to the next doubling."""
    rare = np.bincount(levels - levels.min()) < max(facets / 4, 1000)
    rounded = -(-levels // _CLASSES_PER_DOUBLING) * _CLASSES_PER_DOUBLING
    return np.where(rare[levels - levels.min()], rounded, levels)


def _all_pairs(items: int, facets: int) -> Pairs:
    for first in range(0, items * facets, _CHUNK):
        pair = np.arange(first, min(first + _CHUNK, items * facets))
        yield pair // facets, pair % facets


def _pairs_on(grid: _Grid, items: Integers, middles: Floats) -> Pairs:
    start, counts = grid.look_up(middles)
    found = np.flatnonzero(counts)
    if not len(found):
        return
    cuts = np.flatnonzero(np.diff(np.cumsum(counts[found]) // _CHUNK)) + 1
    for chunk in np.split(found, cuts):
        row, rank = expand(counts[chunk])
        yield items[chunk][row], grid.facet[start[chunk][row] + rank]


def _smallest_radius(facets: Facets, items: int) -> float:
    """Stop at the class whose grid would cost more to draw than it saves."""
    edges = np.ptp(facets.vertices, axis=1).max(axis=1)
    power = 3 if facets.dimension == 3 else 1
    # Every part of a facet marks some fifty cells, which only many items pay for.
    least = np.clip(items / 16, len(facets), len(facets) * (4 if power == 1 else 1))
    parts = max(np.clip(items / 64, 100, 10_000), least)
    by_cost = (np.sum(edges**power) / parts) ** (1 / power)
    extent = np.ptp(facets.vertices, axis=(0, 1)).max()
    return float(max(by_cost, _CELLS_PER_RADIUS * extent / _MOST_CELLS_PER_AXIS, 1e-9))


def _draw(facets: Facets, radius: float) -> _Grid:
    cell = radius / _CELLS_PER_RADIUS
    margin = _CELLS_PER_RADIUS * (1 + 1e-6)
    origin = facets.vertices.min(axis=(0, 1)) - radius - 1.5 * cell
    corners = (facets.vertices - origin) / cell
    low, high = corners.min(axis=1), corners.max(axis=1)
    shape = (high.max(axis=0) + margin).astype(np.int64) + 2

    facet = np.arange(len(facets))
    key = np.zeros(len(facets), dtype=np.int64)
    for axis in range(facets.dimension):
        bottom, top = low[facet, axis], high[facet, axis]
        if facets.dimension == 2 and axis == 1:
            bottom, top = _heights_in_column(corners.take(facet, axis=0), key, margin)
        first = (bottom - margin).astype(np.int64)
        row, rank = expand((top + margin).astype(np.int64) - first + 1)
        facet, key = facet[row], key[row] * shape[axis] + first[row] + rank

    if facets.dimension == 2:
        centres = np.column_stack(np.divmod(key, shape[1])) + 0.5
        ends = taken(facet, corners[:, 0].copy(), corners[:, 1].copy())
        near = distances_to_segments(centres, *ends) <= margin + 0.5**0.5
        facet, key = facet[near], key[near]

    order = np.argsort(key, kind="stable")
    cells = math.prod(shape.tolist())
    if cells <= max(len(key), _FEW_CELLS):
        offsets = np.append(0, np.cumsum(np.bincount(key, minlength=cells)))
        return _Grid(origin, cell, shape, None, offsets, facet[order])
    key = key[order]
    offsets = np.flatnonzero(np.diff(key, prepend=-1, append=-1))
    return _Grid(origin, cell, shape, key[offsets[:-1]], offsets, facet[order])


def distances_to_segments(points: Floats, starts: Floats, ends: Floats) -> Floats:
    moves, offsets = ends - starts, points - starts
    along = np.clip(dot(offsets, moves) / np.maximum(dot(moves, moves), 1e-300), 0, 1)
    offsets -= along[:, None] * moves
    return np.sqrt(dot(offsets, offsets))


def _heights_in_column(segments: Floats, column: Integers, margin: float) -> tuple[Floats, Floats]:
    left, right = column - margin, column + 1 + margin
    x, y = segments[:, 0].T
    run, rise = (segments[:, 1] - segments[:, 0]).T
    run = np.where(np.abs(run) < 1e-12, 1e-12, run)
    at_left, at_right = (y + rise * np.clip((edge - x) / run, 0, 1) for edge in (left, right))
    return np.minimum(at_left, at_right), np.maximum(at_left, at_right)
