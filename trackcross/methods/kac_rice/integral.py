"""The Kac-Rice integral: time spent at each place on a surface, times the speed across it there.

Simulated arrays and GPS tracks, stationary or not, differ only in the kernels that they bring.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from trackcross.errors import TrackcrossError
from trackcross.geometry.facets import Facets
from trackcross.methods.kac_rice.bandwidth import widths
from trackcross.methods.kac_rice.density import Kernels, Patches, kernel_masses
from trackcross.methods.kac_rice.density_blocks import block_sums, split_by_cost
from trackcross.methods.kac_rice.speed_projection import (
    Nodes,
    SpeedProjection,
    SpeedSettings,
    project_speeds,
)
from trackcross.numeric import Floats, Integers, dot

RADIUS_PER_WIDTH = 2.5
_NODES_PER_RADIUS = {1: 1.0, 2: 3.0, 3: 1.0}
_MOST_DEFAULT_PATCHES = {1: np.inf, 2: 500_000, 3: 20_000}


def kernel_integrals(
    kernels: Kernels, patches: Patches, speeds: Floats
) -> Iterator[tuple[Integers, Integers, Floats]]:
    """Yield (surface, point, integrals) for unweighted kernels, in the cheaper of two ways.

    There is an integral against each column of ``speeds``, which has a row per patch, then one
    against 1. Kernels with a velocity get two more, against their own forward and backward speed.
    """
    table = np.column_stack([speeds, np.ones(len(patches))])
    classes, others = split_by_cost(kernels, patches)
    for cell_length, members in classes.items():
        yield from block_sums(kernels, members, patches, cell_length, table)
    for masses in kernel_masses(kernels, others, patches):
        sums = masses.on_patches @ table
        if kernels.velocity is not None:
            flow = sums[:, -1] * dot(
                kernels.velocity[masses.point], patches.whole.normals[masses.facet]
            )
            sums = np.column_stack([sums, np.maximum(flow, 0), np.maximum(-flow, 0)])
        yield patches.whole.owner[masses.facet], masses.point, sums


def integrate(
    kernels: Kernels,
    patches: Patches,
    speeds: Floats,
    column: Integers,
    mode: Integers | None = None,
) -> Floats:
    """Return forward crossings, backward ones and local time, each shaped (surfaces, columns).

    Each kernel adds to its ``column``. ``speeds`` is (patches, modes, two ways).
    """
    totals = np.zeros((3, patches.whole.surfaces, int(column.max()) + 1))
    table = speeds.reshape(-1, 2 * speeds.shape[1])
    for surface, point, sums in kernel_integrals(kernels, patches, table):
        if mode is not None:
            own = 2 * mode[point, None] + np.arange(2)
            sums = np.column_stack([np.take_along_axis(sums, own, axis=1), sums[:, -1]])
        cell, weight = surface * totals.shape[2] + column[point], kernels.weight[point]
        for total, values in zip(totals, sums.T, strict=True):
            np.add.at(total.reshape(-1), cell, values * weight)
    return totals


def typical_width(matrices: Floats, weights: Floats | None = None) -> float:
    """The median standard deviation of the kernels."""
    return float(np.quantile(widths(matrices), 0.5, weights=weights, method="inverted_cdf"))


def affordable_spacing(wanted: float, facets: Facets) -> float:
    """Widen a default spacing where the surfaces are vast beside the kernels."""
    power = max(facets.dimension - 1, 1)
    least = (facets.sizes.sum() / _MOST_DEFAULT_PATCHES[facets.dimension]) ** (1 / power)
    return float(max(wanted, least))


@dataclass(frozen=True, eq=False)
class SpeedPlaces:
    """Where on the surfaces the recorded speeds are averaged, and how."""

    patches: Patches
    nodes: Nodes
    radius: float
    spacing: float
    settings: SpeedSettings

    @classmethod
    def on(
        cls, facets: Facets, width: float, settings: SpeedSettings, spacing: float | None
    ) -> "SpeedPlaces":
        radius = settings.radius or RADIUS_PER_WIDTH * width
        per_radius = _NODES_PER_RADIUS[facets.dimension]
        spacing = spacing or affordable_spacing(radius / per_radius, facets)
        # A neighbourhood that does not reach the next node would leave stretches of line unseen.
        radius = settings.radius or max(radius, spacing)
        patches = Patches.of(facets, spacing)
        return cls(patches, Nodes.on(patches, spacing), radius, spacing, settings)

    def project(self, sums: Floats) -> SpeedProjection:
        return project_speeds(sums, self.nodes, self.radius, self.settings)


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
