"""Sampled paths as callers give them, checked and brought to one shape."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trackcross.array_checks import finite_array, positive_number
from trackcross.errors import TrackcrossError
from trackcross.numeric import Floats
from trackcross.tracks.steps import Steps

Field = Callable[..., ArrayLike]


@dataclass(frozen=True, eq=False)
class Samples:
    """Paths on a common grid, and what is known of their velocity."""

    times: Floats
    positions: Floats
    """Shape (paths, times, dimension), like ``velocities``."""
    velocities: Floats | None = None
    field: Field | None = None
    modes: NDArray[Any] | None = None

    def steps(self, *, moving: bool) -> Steps:
        """Return the straight steps, with a velocity at each sample if ``moving``."""
        paths, size, dimension = self.positions.shape
        points = self.positions.reshape(-1, dimension)
        velocities = np.broadcast_to(np.nan, points.shape)
        if self.velocities is not None:
            velocities = self.velocities.reshape(points.shape)
        elif moving:
            velocities = self.field_at(points, None if self.modes is None else self.modes.ravel())
        first = np.add.outer(np.arange(paths) * size, np.arange(size - 1)).ravel()
        path = np.repeat(np.arange(paths), size)
        return Steps(path, np.tile(self.times, paths), points, velocities, first)

    def field_at(self, points: Floats, modes: NDArray[Any] | None = None) -> Floats:
        assert self.field is not None
        values = self.field(points) if modes is None else self.field(points, modes)
        velocities = finite_array(values, "The result of field")
        count, dimension = points.shape
        if dimension == 1 and velocities.shape in ((), (count,)):
            velocities = velocities[..., None]
        if velocities.shape == (dimension,):
            return np.tile(velocities, (count, 1))
        return finite_array(velocities, "The result of field", points.shape)


def read_samples(
    times: float | ArrayLike,
    positions: ArrayLike,
    dimension: int,
    *,
    velocities: ArrayLike | None = None,
    field: Field | None = None,
    modes: ArrayLike | None = None,
) -> Samples:
    if velocities is not None and field is not None:
        raise TrackcrossError("Give either velocities or field, not both.")
    if field is not None and not callable(field):
        raise TrackcrossError("field must be a function of the points. For arrays, use velocities.")
    if modes is not None and field is None:
        raise TrackcrossError("modes need a field, called as field(points, modes).")
    paths = _as_paths(positions, "positions", dimension)
    if paths.shape[0] < 1 or paths.shape[1] < 2:
        raise TrackcrossError(
            f"positions hold {paths.shape[0]} paths of {paths.shape[1]} times each; two times are "
            "the least. Give the shape (paths, times, dimension)."
        )
    if velocities is not None:
        velocities = _as_paths(velocities, "velocities", dimension)
        velocities = finite_array(velocities, "velocities", paths.shape)
    labels = None if modes is None else np.atleast_2d(modes)
    if labels is not None and (labels.shape != paths.shape[:2] or (labels != labels).any()):
        raise TrackcrossError(f"modes must hold a label for each sample, shaped {paths.shape[:2]}.")
    return Samples(_as_times(times, paths.shape[1]), paths, velocities, field, labels)


def _as_paths(values: ArrayLike, name: str, dimension: int) -> Floats:
    """Supply the axes that one path, or one dimension, may leave out."""
    array = finite_array(values, name)
    if dimension == 1 and array.ndim in (1, 2) and array.shape[-1] != 1:
        array = array[..., None]
    if array.ndim not in (2, 3) or array.shape[-1] != dimension:
        raise TrackcrossError(
            f"The surface lies in {dimension}-D, so {name} must have the shape "
            f"(paths, times, {dimension}), not {np.shape(values)}."
        )
    return array[None] if array.ndim == 2 else array


def _as_times(times: float | ArrayLike, size: int) -> Floats:
    grid = finite_array(times, "times")
    if not grid.ndim:
        return positive_number(float(grid), "The time step") * np.arange(size, dtype=float)
    if grid.shape != (size,) or not (np.diff(grid) > 0).all():
        raise TrackcrossError(
            f"times must be one step, or {size} ascending values: one for each position of a path."
        )
    return grid
