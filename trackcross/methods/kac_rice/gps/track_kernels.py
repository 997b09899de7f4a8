"""The kernel's matrix for each slice of the day or, if stationary, for each animal."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from trackcross.methods.kac_rice.bandwidth import select_bandwidths, widen, widths
from trackcross.methods.kac_rice.gps.carriers import Carriers
from trackcross.methods.kac_rice.gps.crowding import SHRINKAGES, Crowding
from trackcross.methods.kac_rice.integral import typical_width
from trackcross.methods.kac_rice.narrowing import NARROWED, SUM_RULES, effective_number, narrowing
from trackcross.methods.kac_rice.tuning import PlugInOptions
from trackcross.numeric import Booleans, Floats, Integers, expand
from trackcross.tracks.steps import Steps

_FEWEST_POINTS = 5  # fewer say nothing of a 2 × 2 matrix
_NARROWEST = 1.0  # metres: the width for a tag that repeats one position
_SAME_SPOT = 0.1  # metres, finer than any tag resolves
_FLOOR_PER_WIDTH = 0.1
_TRIED_STEPS, _GOLDEN = 1000, (5**0.5 - 1) / 2  # its multiples fill an interval evenly
_BRIDGE = 0.3  # kernels of this variance, one unit apart, add up to a level sum within 1%


class Bandwidths(NamedTuple):
    matrices: Floats
    """For each slice or animal and, within that, for each shrinkage if there is ``crowding``."""
    typical: float
    floor: float
    crowding: Crowding | None = None

    def rows(self, carriers: Carriers) -> Integers:
        """Each carrier's row of the ``matrices``."""
        if self.crowding is None:
            return carriers.group
        rows = carriers.group * len(SHRINKAGES)
        moving = np.flatnonzero(np.abs(carriers.velocity).sum(axis=1) > 0)
        width = widths(self.matrices[:: len(SHRINKAGES)])[carriers.group[moving]]
        position, velocity = carriers.position[moving], carriers.velocity[moving]
        rows[moving] += self.crowding.shrinkage(position, velocity, width)
        return rows

    def is_shrunk(self, rows: Integers) -> Booleans:
        return rows % (1 if self.crowding is None else len(SHRINKAGES)) > 0


def track_bandwidths(
    steps: Steps,
    fixes: Carriers,
    grid: Carriers | None,
    options: PlugInOptions,
    groups: int,
    share: float,
) -> Bandwidths:
    """Select from the slices of the ``grid`` or, with none, from each animal's ``fixes``.

    The steps are this ``share`` of those that will be summed.
    """
    rule = options.kernel_bandwidth or NARROWED
    if not isinstance(rule, str):
        return Bandwidths(select_bandwidths(np.empty((groups, 0, 2)), rule), rule, rule)
    sample = grid or fixes
    on_the_move = sample.time * (sample.moving if (sample.time * sample.moving).any() else 1)
    # An animal's own plug-in would be set by its nest, where it crosses nothing.
    time = on_the_move if grid is None and rule == NARROWED else sample.time
    matrices, sizes = _select(sample, time, SUM_RULES[rule], groups, equal=grid is not None)
    on_the_grid = grid is not None and options.on_the_grid
    if rule == NARROWED:
        positions = _independent_positions(fixes) / share
        if on_the_grid:
            positions = min(positions, effective_number(on_the_move) / share)
        matrices *= narrowing(sizes, positions, 2)[:, None, None] ** 2
        matrices = _no_wider_than_a_step(matrices, fixes, steps)
    if grid is not None and on_the_grid:
        matrices += _bridges(steps, grid, groups)
    # Nights on the nest have narrow kernels and no crossings, so they do not say what is typical.
    activity = np.bincount(sample.group, on_the_move, groups).astype(float)
    width = typical_width(widen(matrices, _NARROWEST), activity)
    floor, crowding = float(options.min_bandwidth or _FLOOR_PER_WIDTH * width), None
    if rule == NARROWED and not on_the_grid:
        crowding = Crowding.of(fixes.position, fixes.time * fixes.moving, positions)
        matrices = widen(matrices, floor)[:, None] * SHRINKAGES[:, None, None] ** 2
        least = max(floor * SHRINKAGES[-1], _BRIDGE**0.5 * _lattice_spacing(fixes))
        floor = float(options.min_bandwidth or least)
    return Bandwidths(widen(matrices.reshape(-1, 2, 2), floor), max(width, floor), floor, crowding)


def _select(
    sample: Carriers, time: Floats, rule: str, groups: int, *, equal: bool
) -> tuple[Floats, Floats]:
    """Each group's matrix, and the number of points that it was chosen for."""
    used = np.flatnonzero(time)
    used = used[np.argsort(sample.group[used], kind="stable")]
    counts = np.bincount(sample.group[used], minlength=groups)

    def weighted(rows: np.ndarray) -> tuple[Floats, float]:
        points, weights = sample.position[rows][None], time[rows][None]
        chosen = select_bandwidths(points, rule, weights=weights, fallback=_NARROWEST)
        return chosen[0], effective_number(time[rows])

    matrices, sizes = np.empty((groups, 2, 2)), counts.astype(float)
    if equal:
        points = np.full((groups, counts.max(), 2), np.nan)
        points[expand(counts)] = sample.position[used]
        matrices = select_bandwidths(points, rule, fallback=_NARROWEST)
    else:
        ends = np.cumsum(counts)
        for group in np.flatnonzero(counts >= _FEWEST_POINTS):
            matrices[group], sizes[group] = weighted(
                used[ends[group] - counts[group] : ends[group]]
            )
    few, empty = (counts > 0) & (counts < _FEWEST_POINTS), counts == 0
    if few.any():
        matrices[few], sizes[few] = weighted(used)
    matrices[empty], sizes[empty] = matrices[~empty].mean(axis=0), sizes[~empty].mean()
    return matrices, sizes


def _independent_positions(fixes: Carriers) -> float:
    """The effective number of moving fixes. Those on the very same spot count as one."""
    spot = pd.factorize(np.rint(fixes.position / _SAME_SPOT) @ np.array([1, 1j]))[0]
    return effective_number(np.bincount(spot, fixes.time * fixes.moving).astype(float))


def _no_wider_than_a_step(matrices: Floats, fixes: Carriers, steps: Steps) -> Floats:
    """Once the kernels along a track overlap, a wider one adds bias and steadies nothing.

    This holds the kernel in where animals live far apart, which the plug-in takes for spread.
    """
    speeds = np.nan_to_num(np.hypot(*fixes.velocity.T))[fixes.of_span]
    travel = speeds * fixes.seconds
    if not travel.any():
        return matrices
    stride = np.average(speeds * steps.durations[fixes.spans.step], weights=travel)
    variances, axes = np.linalg.eigh(matrices)
    return (axes * np.minimum(variances, _BRIDGE * stride**2)[:, None]) @ axes.swapaxes(1, 2)


def _lattice_spacing(fixes: Carriers) -> float:
    """How far apart the spots lie, if a routine in step with the tag puts fixes on the same spots.

    Places along the steps are then further from the nearest fix, by a quarter of that spacing,
    than the fixes are from each other. Otherwise they are about as near, and this is near zero.
    """
    moving = fixes.moving * fixes.time > 0
    ends = fixes.of_span[:, moving[fixes.of_span].all(axis=0)]
    if not ends.size:
        return 0.0
    start, end = fixes.position[ends[:, :: ends.shape[1] // _TRIED_STEPS + 1]]
    fraction = np.arange(1, len(start) + 1)[:, None] * _GOLDEN % 1
    tree = KDTree(fixes.position[moving], balanced_tree=False)
    between = tree.query(start + fraction * (end - start))[0]
    return 4 * max(float(np.median(between) - np.median(tree.query(start, [2])[0])), 0.0)


def _bridges(steps: Steps, grid: Carriers, groups: int) -> Floats:
    """What a slice's kernel lacks if its days are alike, and leap over a line between slices.

    This is zero wherever the days differ by more than the animals move in one grid step.
    """
    counts, step = np.bincount(grid.group, minlength=groups), grid.spans.step

    def means(columns: Floats) -> Floats:
        sums = [np.bincount(grid.group, column, groups) for column in columns.T]
        return np.column_stack(sums) / np.maximum(counts, 1)[:, None]

    def squares(vectors: Floats) -> Floats:
        return means((vectors[:, :, None] * vectors[:, None]).reshape(-1, 4)).reshape(-1, 2, 2)

    leaps = (
        (steps.ends - steps.starts)[step] * grid.spans.duration.max() / steps.durations[step, None]
    )
    offsets = grid.position - means(grid.position)[grid.group]
    lacking = widen(_BRIDGE * squares(leaps) - squares(offsets), 0.0)
    return lacking * (counts >= _FEWEST_POINTS)[:, None, None]
