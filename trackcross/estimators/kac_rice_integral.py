"""The Kac-Rice integral: time spent at each place on a surface, times the speed across it there.

Simulated arrays and GPS tracks, stationary or not, differ only in the kernels that they bring.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from trackcross.errors import TrackcrossError
from trackcross.estimators.bandwidth import widths
from trackcross.estimators.density import Kernels, Pieces, kernel_masses
from trackcross.estimators.facets import Facets, Floats, Integers, dot
from trackcross.estimators.speed_projection import (
    Nodes,
    Recorded,
    SpeedProjection,
    SpeedSettings,
    project_speeds,
)

RADIUS_PER_WIDTH = 2.5
_NODES_PER_RADIUS = {1: 1.0, 2: 3.0, 3: 1.0}
_MOST_DEFAULT_PIECES = {1: np.inf, 2: 500_000, 3: 20_000}


@dataclass(frozen=True, eq=False)
class Integrals:
    """Sparse (surfaces, columns) sums of what each kernel adds."""

    forward: csr_array
    backward: csr_array
    local_time: csr_array
    exposure: Floats
    """The local time on each piece."""


def integrate(
    kernels: Kernels, pieces: Pieces, speeds: Floats, column: Integers, mode: Integers | None = None
) -> Integrals:
    """Add each kernel's crossings to its ``column``. ``speeds`` is (pieces, modes, two ways)."""
    table = np.column_stack([speeds.reshape(len(pieces), -1), np.ones(len(pieces))])
    exposure = np.zeros(len(pieces))
    entries = []
    for masses in kernel_masses(kernels, pieces):
        weight = kernels.weight[masses.point]
        sums = masses.on_pieces @ table
        if mode is not None:
            chosen = 2 * mode[masses.point, None] + [0, 1]
            sums = np.column_stack([np.take_along_axis(sums, chosen, axis=1), sums[:, -1]])
        exposure += weight @ masses.on_pieces
        surface = pieces.whole.owner[masses.facet]
        entries.append(_merge_runs(surface, column[masses.point], sums * weight[:, None]))
    shape = (pieces.whole.surfaces, int(column.max()) + 1)
    forward, backward, local_time = (
        _assemble(((rows, columns, sums[:, part]) for rows, columns, sums in entries), shape)
        for part in range(3)
    )
    return Integrals(forward, backward, local_time, exposure)


def speed_influence(
    projection: SpeedProjection, integrals: Integrals, column: Integers, *, halve: bool
) -> csr_array:
    """The linearised effect of the recorded speeds in each column; each row sums to zero."""
    exposure = integrals.exposure * (0.5 if halve else 1.0)
    effects = projection.effects(exposure)
    shape = integrals.forward.shape
    merged = (
        _assemble([(surface, column[point], effect)], shape).tocoo()
        for surface, point, effect in effects
    )
    return _assemble(((part.row, part.col, part.data) for part in merged), shape)


def typical_width(matrices: Floats) -> float:
    """The width of the kernels where paths are spread out; at a shared rest they have none."""
    return float(np.quantile(widths(matrices), 0.75))


def affordable_spacing(wanted: float, facets: Facets) -> float:
    """Widen a default spacing where the surfaces are vast beside the kernels."""
    power = max(facets.dimension - 1, 1)
    least = (facets.sizes.sum() / _MOST_DEFAULT_PIECES[facets.dimension]) ** (1 / power)
    return float(max(wanted, least))


def recorded_speeds(
    recorded: Recorded, facets: Facets, width: float, settings: SpeedSettings, spacing: float | None
) -> tuple[Pieces, SpeedProjection, float]:
    """Cut the surfaces and estimate the speed across them; also return the spacing used."""
    radius = settings.radius or RADIUS_PER_WIDTH * width
    spacing = spacing or affordable_spacing(radius / _NODES_PER_RADIUS[facets.dimension], facets)
    # A neighbourhood that does not reach the next node would leave stretches of line unseen.
    radius = settings.radius or max(radius, spacing)
    pieces = Pieces.of(facets, spacing)
    return pieces, project_speeds(recorded, Nodes.on(pieces, spacing), radius, settings), spacing


def field_speeds(field: Callable[[Floats], Any], pieces: Pieces) -> Floats:
    """The forward and backward speed of a known velocity field on each piece."""
    returned = field(pieces.centres.copy())
    shape = pieces.centres.shape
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
    across = dot(velocity, pieces.cut.normals)
    return np.maximum(np.column_stack([across, -across]), 0)


def _merge_runs(
    rows: Integers, columns: Integers, sums: Floats
) -> tuple[Integers, Integers, Floats]:
    """Add up consecutive entries of one cell, which keeps the memory near that of the result."""
    if not len(rows):
        return rows, columns, sums
    first = np.flatnonzero(np.append(True, (rows[1:] != rows[:-1]) | (columns[1:] != columns[:-1])))
    return (
        rows[first].astype(np.int32),
        columns[first].astype(np.int32),
        np.add.reduceat(sums, first),
    )


def _assemble(entries: Iterable[tuple[Any, Any, Floats]], shape: tuple[int, int]) -> csr_array:
    parts = list(entries)
    if not parts:
        return csr_array(shape)
    rows, columns, values = (np.concatenate(part) for part in zip(*parts, strict=True))
    return csr_array((values, (rows, columns)), shape=shape)
