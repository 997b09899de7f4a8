"""The mean speed across a surface, each way, from the velocities recorded near it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.spatial.distance import cdist

from trackcross.methods.kac_rice.density import Patches, stretches
from trackcross.methods.kac_rice.density_blocks import near_blocks, sum_by_surface
from trackcross.numeric import Floats, Integers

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

    recorded: Recorded
    nodes: Nodes
    radius: float
    neighbours: Integers
    weight: Floats
    """The summed weight of each node's neighbours."""
    means: Floats
    """NaN where there is no neighbour."""
    fit: Floats

    def effects(self, exposure: Floats) -> Iterator[tuple[Integers, Integers, Floats]]:
        """Yield (surface, point, effect): what a recorded speed adds to the estimate, linearised.

        ``exposure`` is the time-integrated density on each patch. Smoothing is left out of this.
        """
        nodes = self.nodes
        leverage = np.bincount(nodes.of_patch, exposure) / np.where(self.weight, self.weight, 1)
        mean = np.nan_to_num(self.means).sum(axis=1)
        used = np.flatnonzero((leverage > 0) & (self.neighbours > 0))
        for node, point, inside, across in _neighbours(self.recorded, nodes, used, self.radius):
            excess = (np.abs(across, out=across) - mean[node, None]) * inside
            surfaces, (sums,) = sum_by_surface(nodes.surface[node], leverage[None, node], excess)
            row, column = np.nonzero(sums)
            point = point[column]
            yield surfaces[row], point, sums[row, column] * self.recorded.weight[point]


def project_speeds(
    recorded: Recorded, nodes: Nodes, radius: float, settings: SpeedSettings
) -> SpeedProjection:
    """Average the speed across the surface over each node's neighbours, then smooth along it."""
    every = np.arange(len(nodes.surface))
    sums, counts = np.zeros((3, len(every))), np.zeros(len(every), dtype=np.int64)
    for node, point, inside, across in _neighbours(recorded, nodes, every, radius):
        weight = recorded.weight[point]
        across *= inside
        forward = np.maximum(across, 0)
        sums[:, node] += [forward @ weight, (forward - across) @ weight, inside @ weight]
        counts[node] += inside.sum(axis=1).astype(np.int64)
    means = (sums[:2] / np.where(sums[2] > 0, sums[2], np.nan)).T
    values = np.nan_to_num(means) if settings.empty_as_zero else means
    fit = _smooth(values, nodes, radius, settings) * (0.5 if settings.halve else 1.0)
    return SpeedProjection(recorded, nodes, radius, counts, sums[2], means, fit)


def smooth_series(values: Floats, along: Floats, span: float, passes: int) -> Floats:
    """Lowess at ascending positions, as R computes it with ``delta = 0``."""
    from statsmodels.nonparametric.smoothers_lowess import lowess  # slow to import

    for done in range(passes + 1):
        with np.errstate(invalid="ignore", divide="ignore"):
            fit = lowess(values, along, span, done, is_sorted=True, return_sorted=False)
        fit = np.where(np.isfinite(fit), fit, values)
        residuals = np.abs(values - fit)
        # R stops once most residuals vanish; statsmodels would go on to discard all the others.
        if done == passes or 6 * np.median(residuals) <= 1e-7 * residuals.mean():
            break
    return fit


def _neighbours(
    recorded: Recorded, nodes: Nodes, chosen: Integers, radius: float
) -> Iterator[tuple[Integers, Integers, Floats, Floats]]:
    """Yield nodes, points, and for each pair 1 if they are neighbours and the speed across."""
    for point, member in near_blocks(recorded.position, radius, nodes.position[chosen]):
        node = chosen[member]
        squares = cdist(nodes.position[node], recorded.position[point], "sqeuclidean")
        inside = np.less_equal(squares, radius**2, out=squares)
        yield node, point, inside, nodes.normal[node] @ recorded.velocity[point].T


def _smooth(means: Floats, nodes: Nodes, radius: float, settings: SpeedSettings) -> Floats:
    fit = np.nan_to_num(means)
    bounds = np.flatnonzero(np.diff(nodes.stretch, prepend=-1, append=-1))
    moving = np.add.reduceat(fit.sum(axis=1), bounds[:-1]) > 0
    for (start, stop), wanted in zip(pairwise(bounds), moving & (np.diff(bounds) > 1), strict=True):
        if not wanted:
            continue
        along = nodes.along[start:stop]
        known = ~np.isnan(means[start:stop, 0])
        places, span = along[known], settings.span
        if span is None:
            spacing = (along[-1] - along[0]) / (len(along) - 1)
            span = min(1.0, (WINDOW_PER_RADIUS * radius / spacing + 1) / len(places))
        for way in range(2):
            values = means[start:stop, way][known]
            if span * len(places) >= _FEWEST_TO_SMOOTH:
                values = smooth_series(values, places, span, settings.passes)
            fit[start:stop, way] = np.interp(along, places, np.maximum(values, 0))
    return fit
