"""The kernel on each span of a GPS study: how wide it is, and how much it weighs."""

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from trackcross.methods.kac_rice.bandwidth import select_bandwidths, widen
from trackcross.methods.kac_rice.integral import typical_width
from trackcross.methods.kac_rice.spans import KernelSpans
from trackcross.methods.kac_rice.tuning import PlugInOptions
from trackcross.numeric import Floats, Integers, expand
from trackcross.tracks.steps import Steps

_FEWEST_POINTS = 5  # fewer say nothing of a 2 × 2 matrix
_NARROWEST = 1.0  # metres: the width for a tag that repeats one position
_FLOOR_PER_WIDTH = 0.1
_NEAREST_FIXES = 8
_BRIDGE = 0.3  # kernels of this variance, one unit apart, add up to a level sum within 1%


class Bandwidths(NamedTuple):
    matrices: Floats
    """For each group of spans."""
    typical: float
    floor: float


def span_bandwidths(
    steps: Steps, spans: KernelSpans, moving: Floats, options: PlugInOptions, *, stationary: bool
) -> Bandwidths:
    """Select a matrix for each slice of the day or, if stationary, for each animal."""
    rule, counts = options.kernel_bandwidth or "plug-in", np.bincount(spans.group)
    if not isinstance(rule, str):
        return Bandwidths(select_bandwidths(np.empty((len(counts), 0, 2)), rule), rule, rule)

    def together(members: slice) -> Floats:
        points, weights = spans.position[members][None], spans.duration[members][None]
        return select_bandwidths(points, rule, weights=weights, fallback=_NARROWEST)[0]

    if stationary:
        ends = np.cumsum(counts)
        matrices = np.array([together(rows) for rows in map(slice, ends - counts, ends)])
    else:
        samples = np.full((len(counts), counts.max(), 2), np.nan)
        samples[expand(counts)] = spans.position[np.argsort(spans.group, kind="stable")]
        matrices = select_bandwidths(samples, rule, fallback=_NARROWEST)
        matrices += _bridges(steps, spans)
    if (counts < _FEWEST_POINTS).any():
        matrices[counts < _FEWEST_POINTS] = together(slice(None))
    # Nights on the nest have narrow kernels and no crossings, so they do not say what is typical.
    activity = np.bincount(spans.group, spans.duration * (moving if moving.any() else 1))
    width = typical_width(widen(matrices, _NARROWEST), activity.astype(float))
    floor = float(options.min_bandwidth or _FLOOR_PER_WIDTH * width)
    return Bandwidths(widen(matrices, floor), max(width, floor), floor)


def _bridges(steps: Steps, spans: KernelSpans) -> Floats:
    """What a slice's kernel lacks if its days are alike, and leap over a line between slices.

    This is zero wherever the days differ by more than the animals move in one grid step.
    """
    counts = np.maximum(np.bincount(spans.group), 1)

    def means(columns: Floats) -> Floats:
        return np.column_stack([np.bincount(spans.group, column) / counts for column in columns.T])

    def squares(vectors: Floats) -> Floats:
        return means((vectors[:, :, None] * vectors[:, None]).reshape(-1, 4)).reshape(-1, 2, 2)

    paces = (steps.ends - steps.starts)[spans.step] / steps.durations[spans.step, None]
    offsets = spans.position - means(spans.position)[spans.group]
    return widen(_BRIDGE * squares(paces * spans.slot_seconds.max()) - squares(offsets), 0.0)


def moving_shares(steps: Steps, spans: KernelSpans, known: Integers) -> Floats:
    """The share of each span spent on the move, between the states of the fixes either side.

    A fix with no velocity takes after the nearest of the ``known`` ones.
    """
    moving = steps.velocity.any(axis=1).astype(float)
    unknown = np.flatnonzero(~np.isfinite(steps.velocity).all(axis=1))
    if len(unknown):
        # Equal positions would make the search quadratic, so they are pooled first.
        places, place = np.unique(steps.position[known], axis=0, return_inverse=True)
        fixes, moves = np.bincount(place.ravel()), np.bincount(place.ravel(), moving[known])
        ranks = list(range(1, min(_NEAREST_FIXES, len(places)) + 1))
        nearest = KDTree(places).query(steps.position[unknown], ranks)[1]
        moving[unknown] = moves[nearest].sum(axis=1) / fixes[nearest].sum(axis=1)
    first = steps.first[spans.step]
    fraction = np.clip((spans.time - steps.time[first]) / steps.durations[spans.step], 0, 1)
    return moving[first] * (1 - fraction) + moving[first + 1] * fraction
