"""The mean speed across a surface, each way, from the velocities recorded near it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist

from trackcross.methods.kac_rice.density import Patches, stretches
from trackcross.methods.kac_rice.density_blocks import near_blocks
from trackcross.methods.kac_rice.line_smoother import smooth_many, smooth_series
from trackcross.numeric import Booleans, Floats, Integers

WINDOW_PER_RADIUS = 2.0
_FEWEST_TO_SMOOTH = 4  # a local line through fewer nodes returns them unchanged


@dataclass(frozen=True)
class SpeedSettings:
    radius: float | None = None
    """The paper's ε. None is the reach of a typical kernel."""
    span: float | None = None
    """The share of a line in each lowess window. None is a window of two radii."""
    passes: int = 0
    empty_as_zero: bool = False
    halve: bool = False


@dataclass(frozen=True, eq=False)
class Recorded:
    """Points with a known velocity, and the weight of each in a mean."""

    position: Floats
    velocity: Floats
    weight: Floats


@dataclass(frozen=True, eq=False)
class Nodes:
    """The places on the surfaces where speed is estimated."""

    position: Floats
    normal: Floats
    surface: Integers
    along: Floats
    """Distance from the start of the line; zero for a level or a triangle."""
    stretch: Integers
    """Ascending. Nodes are smoothed together only within one unbroken, nearly straight stretch."""
    of_patch: Integers

    @classmethod
    def on(cls, patches: Patches, spacing: float) -> "Nodes":
        cut = patches.cut
        if cut.dimension != 2:
            each = np.arange(len(cut))
            return cls(patches.centres, cut.normals, cut.owner, np.zeros(len(cut)), each, each)
        travelled = np.cumsum(cut.sizes) - cut.sizes
        along = travelled - travelled[np.searchsorted(cut.owner, cut.owner)] + cut.sizes / 2
        stretch = stretches(cut)
        # Patches much shorter than the spacing share a node, so dense vertices cost little.
        new = (np.diff(stretch, prepend=-1) > 0) | (
            np.diff(along // (spacing / 2), prepend=-1) != 0
        )
        first = np.flatnonzero(new)
        columns = np.column_stack([patches.centres, cut.normals, along]) * cut.sizes[:, None]
        means = np.add.reduceat(columns, first) / np.add.reduceat(cut.sizes, first)[:, None]
        position, normal = means[:, :2].copy(), means[:, 2:4].copy()
        return cls(
            position, normal, cut.owner[first], means[:, 4], stretch[first], new.cumsum() - 1
        )


@dataclass(frozen=True, eq=False)
class SpeedProjection:
    """Mean speeds at each node. Columns are forward, then backward; neither is negative."""

    neighbours: Integers
    means: Floats
    """NaN where there is no neighbour."""
    fit: Floats


def neighbour_sums(recorded: Recorded, nodes: Nodes, radius: float) -> Floats:
    """Rows of weighted forward speed, backward speed, weight and number, for each node."""
    sums = np.zeros((4, len(nodes.surface)))
    normals, velocities = nodes.normal.astype(np.float32), recorded.velocity.astype(np.float32)
    loads = np.column_stack([recorded.weight, np.ones(len(velocities))]).astype(np.float32)
    for point, node in near_blocks(recorded.position, radius, nodes.position):
        squares = cdist(nodes.position[node], recorded.position[point], "sqeuclidean")
        inside = (squares <= radius**2).astype(np.float32)
        sums[2:, node] += (inside @ loads[point]).T
        across = normals[node] @ velocities[point].T
        across *= inside
        forward = np.maximum(across, 0, out=inside)
        sums[0, node] += forward @ loads[point, 0]
        sums[1, node] += np.subtract(forward, across, out=across) @ loads[point, 0]
    return sums


def project_speeds(
    sums: Floats, nodes: Nodes, radius: float, settings: SpeedSettings
) -> SpeedProjection:
    """Turn the ``neighbour_sums`` into mean speeds across the surface, and smooth them along it."""
    means = (sums[:2] / np.where(sums[2] > 0, sums[2], np.nan)).T
    known = (sums[2] > 0) | settings.empty_as_zero
    fit = _smooth(np.nan_to_num(means), known, nodes, radius, settings)
    return SpeedProjection(sums[3].astype(np.int64), means, fit * (0.5 if settings.halve else 1.0))


def _smooth(
    means: Floats, known: Booleans, nodes: Nodes, radius: float, settings: SpeedSettings
) -> Floats:
    """Smooth the ``known`` nodes of each stretch, and fill in the others from them."""
    if not known.any():
        return means
    stretch, along, values = nodes.stretch[known], nodes.along[known], means[known].T.copy()
    count = np.bincount(stretch, minlength=nodes.stretch[-1] + 1)
    if settings.span is None:
        first = np.flatnonzero(np.diff(nodes.stretch, prepend=-1, append=-1))
        length = nodes.along[first[1:] - 1] - nodes.along[first[:-1]]
        per_length = (np.diff(first) - 1) / np.where(length > 0, length, np.inf)
        wanted = np.minimum(WINDOW_PER_RADIUS * radius * per_length + 1, count)
    else:
        wanted = settings.span * count
    window = np.floor(wanted + 1e-10).astype(np.int64)
    smoothed = (window >= _FEWEST_TO_SMOOTH) & (np.bincount(nodes.stretch, means.sum(axis=1)) > 0)
    ends = np.cumsum(count)
    if settings.passes or settings.span:
        for end, size, points in zip(
            ends[smoothed], count[smoothed], wanted[smoothed], strict=True
        ):
            rows = slice(end - size, end)
            for way in values:
                way[rows] = smooth_series(way[rows], along[rows], points / size, settings.passes)
    else:
        used = smoothed[stretch]
        values[:, used] = smooth_many(
            values[:, used], along[used], stretch[used], window[stretch[used]]
        )

    # Past a stretch's last known node, its value holds. A stretch with none has no speed.
    before = np.cumsum(known) - 1
    own = (ends - count)[nodes.stretch].clip(max=len(along) - 1), ends[nodes.stretch] - 1
    low, high = np.clip(before, *own), np.clip(before + 1, *own)
    gap = along[high] - along[low]
    share = (nodes.along - along[low]) / np.where(gap > 0, gap, np.inf)
    values = np.maximum(values, 0)
    return ((values[:, low] * (1 - share) + values[:, high] * share) * (count > 0)[nodes.stretch]).T
