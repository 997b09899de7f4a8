"""The Kac-Rice integral: time spent at each place on a surface, times the speed across it there.

Simulated arrays and GPS tracks, stationary or not, differ only in the kernels that they bring.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from trackcross import limits
from trackcross.errors import TrackcrossError
from trackcross.geometry.facets import Facets
from trackcross.methods.kac_rice.bandwidth import widths
from trackcross.methods.kac_rice.density import Kernels, Patches, kernel_masses
from trackcross.methods.kac_rice.density_blocks import Quadrature, block_sums, split_by_cost
from trackcross.methods.kac_rice.speed_projection import (
    Nodes,
    Recorded,
    SpeedProjection,
    SpeedSettings,
    project_speeds,
)
from trackcross.numeric import Floats, Integers, dot

RADIUS_PER_WIDTH = 2.5
_NODES_PER_RADIUS = {1: 1.0, 2: 3.0, 3: 1.0}
_PENDING = 4_000_000
_MOST_DEFAULT_PATCHES = {1: np.inf, 2: 500_000, 3: 20_000}


@dataclass(frozen=True, eq=False)
class Integrals:
    """Sparse (surfaces, columns) sums of what each kernel adds."""

    forward: csc_array
    backward: csc_array
    local_time: csc_array
    exposure: Floats
    """The local time on each patch."""


def integrate(
    kernels: Kernels,
    patches: Patches,
    speeds: Floats,
    column: Integers,
    mode: Integers | None = None,
) -> Integrals:
    """Add each kernel's crossings to its ``column``. ``speeds`` is (patches, modes, two ways)."""
    table = np.column_stack([speeds.reshape(-1, 2 * speeds.shape[1]), np.ones(len(patches))])
    exposure = np.zeros(len(patches))

    def entries() -> Iterator[tuple[Integers, Integers, Floats]]:
        for surface, point, sums in _sums(kernels, patches, table, exposure):
            if mode is not None:
                own = 2 * mode[point, None] + np.arange(2)
                sums = np.column_stack([np.take_along_axis(sums, own, axis=1), sums[:, -1]])
            yield surface, column[point], sums * kernels.weight[point, None]

    shape = (patches.whole.surfaces, int(column.max()) + 1)
    forward, backward, local_time = _add_up(entries(), shape, 3)
    return Integrals(forward, backward, local_time, exposure)


def _sums(
    kernels: Kernels, patches: Patches, table: Floats, exposure: Floats
) -> Iterator[tuple[Integers, Integers, Floats]]:
    """Integrate each kernel against the table in the cheaper of the two ways."""
    classes, others = split_by_cost(kernels, patches)
    for cell_length, members in classes.items():
        rule = Quadrature.along(patches, cell_length)
        yield from block_sums(kernels, members, rule, table, exposure)
    for masses in kernel_masses(kernels, others, patches):
        exposure += kernels.weight[masses.point] @ masses.on_patches
        yield patches.whole.owner[masses.facet], masses.point, masses.on_patches @ table


def speed_influence(
    projection: SpeedProjection, integrals: Integrals, column: Integers, *, halve: bool
) -> csc_array:
    """The linearised effect of the recorded speeds in each column; each row sums to zero."""
    effects = projection.effects(integrals.exposure * (0.5 if halve else 1.0))
    entries = ((surface, column[point], effect[:, None]) for surface, point, effect in effects)
    return _add_up(entries, integrals.forward.shape, 1)[0]


def typical_width(matrices: Floats, weights: Floats | None = None) -> float:
    """The median standard deviation of the kernels."""
    return float(np.quantile(widths(matrices), 0.5, weights=weights, method="inverted_cdf"))


def affordable_spacing(wanted: float, facets: Facets) -> float:
    """Widen a default spacing where the surfaces are vast beside the kernels."""
    power = max(facets.dimension - 1, 1)
    least = (facets.sizes.sum() / _MOST_DEFAULT_PATCHES[facets.dimension]) ** (1 / power)
    return float(max(wanted, least))


def recorded_speeds(
    recorded: Recorded, facets: Facets, width: float, settings: SpeedSettings, spacing: float | None
) -> tuple[Patches, SpeedProjection, float]:
    """Cut the surfaces and estimate the speed across them; also return the spacing used."""
    radius = settings.radius or RADIUS_PER_WIDTH * width
    spacing = spacing or affordable_spacing(radius / _NODES_PER_RADIUS[facets.dimension], facets)
    # A neighbourhood that does not reach the next node would leave stretches of line unseen.
    radius = settings.radius or max(radius, spacing)
    patches = Patches.of(facets, spacing)
    return patches, project_speeds(recorded, Nodes.on(patches, spacing), radius, settings), spacing


def field_speeds(field: Callable[[Floats], Any], patches: Patches) -> Floats:
    """The forward and backward speed of a known velocity field on each patch."""
    returned = field(patches.centres.copy())
    shape = patches.centres.shape
    try:
        velocity = np.asarray(returned, dtype=float)
        velocity = np.broadcast_to(velocity.reshape(-1, 1) if shape[1] == 1 else velocity, shape)
    except (TypeError, ValueError):
        velocity = np.full(shape, np.nan)
    if not np.isfinite(velocity).all():
        raise TrackcrossError(
            f"Given points of shape {shape}, the velocity field must return finite velocities "
            "of that shape, or one velocity for them all."
        )
    across = dot(velocity, patches.cut.normals)
    return np.maximum(np.column_stack([across, -across]), 0)


def _add_up(
    entries: Iterable[tuple[Integers, Integers, Floats]], shape: tuple[int, int], count: int
) -> list[csc_array]:
    """Sum (rows, columns, ``count`` values each) into as many sparse arrays."""
    totals = [csc_array(shape) for _ in range(count)]
    entries = iter(entries)
    while batch := _take(entries):
        rows, columns, values = (np.concatenate(part) for part in zip(*batch, strict=True))
        cells = rows.astype(np.int32), columns.astype(np.int32)
        for which in range(count):
            part = csc_array((values[:, which], cells), shape=shape)
            totals[which] = totals[which] + part if totals[which].nnz else part
        remedy = "Narrow the kernel, use fewer lines at a time, or use the corrected method."
        limits.require_within(
            totals[-1].nnz, limits.GRID_POINTS, "or more pairs of a kernel and a line", remedy
        )
    return totals


def _take(entries: Iterator[tuple[Integers, Integers, Floats]]) -> list[Any]:
    batch, size = [], 0
    while size < _PENDING and (entry := next(entries, None)):
        batch.append(entry)
        size += len(entry[0])
    return batch
