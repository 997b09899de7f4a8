"""Continuous paths of a PDMP: their true crossings, and samples on a grid."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from trackcross import limits
from trackcross.array_checks import finite_array, positive_number
from trackcross.arrays.surfaces import Surface, facets_of
from trackcross.errors import TrackcrossError
from trackcross.geometry.facets import Facets
from trackcross.geometry.intersections import find_crossings
from trackcross.geometry.pairs import distances_to_segments, near_pairs
from trackcross.numeric import Floats, Integers
from trackcross.simulation.process import Modes, Process, flow_on, velocity_of

_TOLERANCE = 1e-6  # of the size of the surface
_GOLDEN = (3 - 5**0.5) / 2  # No periodic flow comes back to its chord at both this and 1 - this.


class Sample(NamedTuple):
    """Paths on a common grid of times, as `trackcross.arrays.crossings` takes them."""

    times: Floats
    positions: Floats
    """Shape (paths, times, dimension), like ``velocities``."""
    modes: Modes
    """Shape (paths, times)."""
    velocities: Floats


class Counts(NamedTuple):
    """The continuous crossings of each path."""

    total: Integers
    forward: Integers
    backward: Integers


@dataclass(frozen=True, eq=False)
class Paths:
    """Simulated paths, known at every instant. Make them with `simulate`."""

    process: Process = field(repr=False)
    horizon: float
    # The start of each piece between jumps, in order of path and time.
    _path: Integers = field(repr=False)
    _times: Floats = field(repr=False)
    _positions: Floats = field(repr=False)
    _modes: Modes = field(repr=False)

    def __len__(self) -> int:
        return int(self._path[-1]) + 1

    def sample(self, times: float | ArrayLike) -> Sample:
        """Observe the paths at ascending ``times``; one number is a step, from time 0."""
        grid = self._grid(times)
        first = np.searchsorted(grid, self._times) + self._path * len(grid)
        counts = np.diff(first, append=len(self) * len(grid))
        modes = np.repeat(self._modes, counts)
        elapsed = np.tile(grid, len(self)) - np.repeat(self._times, counts)
        starts = np.repeat(self._positions, counts, axis=0)
        positions = flow_on(self.process, starts, modes, elapsed)
        velocities = velocity_of(self.process, positions, modes)
        shape = (len(self), len(grid), -1)
        return Sample(
            grid, positions.reshape(shape), modes.reshape(shape[:2]), velocities.reshape(shape)
        )

    def true_crossings(self, surface: Surface) -> Counts:
        """Count each path's continuous crossings. A jump over the surface is not one.

        The count is exact in 1-D and for straight flows. A curved flow is followed to within a
        millionth of the surface's size.
        """
        facets = facets_of(surface, self._positions.shape[1])
        piece, starts, ends = self._chords(facets)
        hits = find_crossings(starts, ends, facets)
        path = self._path[piece[hits.step]]
        total, forward = (np.bincount(p, minlength=len(self)) for p in (path, path[hits.forward]))
        return Counts(total, forward, total - forward)

    @cached_property
    def _durations(self) -> Floats:
        last = np.diff(self._path, append=-1) != 0
        return np.where(last, self.horizon, np.roll(self._times, -1)) - self._times

    def _at(self, piece: Integers, elapsed: Floats) -> Floats:
        return flow_on(self.process, self._positions[piece], self._modes[piece], elapsed)

    def _chords(self, facets: Facets) -> tuple[Integers, Floats, Floats]:
        """Return straight stand-ins for the pieces, cut finer where they bend near the facets."""
        piece, early, late = np.arange(len(self._path)), np.zeros(len(self._path)), self._durations
        if facets.dimension == 1:  # A flow on a line cannot turn back.
            return piece, self._positions, self._at(piece, late)
        tolerance = _TOLERANCE * np.ptp(facets.vertices, axis=(0, 1)).max()
        chords = []
        while len(piece):
            limits.require_within(len(piece), limits.GRID_POINTS, "chords", "Give fewer paths.")
            starts, ends = self._at(piece, early), self._at(piece, late)
            inner = [early + share * (late - early) for share in (_GOLDEN, 1 - _GOLDEN)]
            bends = np.maximum(
                *(distances_to_segments(self._at(piece, t), starts, ends) for t in inner)
            )
            bent = np.flatnonzero(bends > tolerance)
            # A piece that is far from straight may be anywhere; a gentle arc hugs its chord.
            cut = np.zeros(len(piece), dtype=bool)
            cut[bent] = bends[bent] > 0.05 * np.linalg.norm(ends[bent] - starts[bent], axis=1)
            for item, _ in near_pairs(starts[bent], ends[bent], 3 * bends[bent], facets):
                cut[bent[item]] = True
            chords.append((piece[~cut], starts[~cut], ends[~cut]))
            middle = (early[cut] + late[cut]) / 2
            piece = np.tile(piece[cut], 2)
            early, late = np.append(early[cut], middle), np.append(middle, late[cut])
        piece, starts, ends = (np.concatenate(column) for column in zip(*chords, strict=True))
        return piece, starts, ends

    def _grid(self, times: float | ArrayLike) -> Floats:
        grid = finite_array(times, "times")
        count = grid.size if grid.ndim else self.horizon / positive_number(float(grid), "The step")
        limits.require_within(count * len(self), limits.GRID_POINTS, "samples", "Use fewer times.")
        if not grid.ndim:
            return np.minimum(grid * np.arange(int(count + 1e-9) + 1), self.horizon)
        ascending = grid.ndim == 1 and len(grid) and (np.diff(grid) > 0).all()
        if not ascending or grid[0] < 0 or grid[-1] > self.horizon:
            raise TrackcrossError(f"times must ascend, between 0 and {self.horizon:g}.")
        return grid
