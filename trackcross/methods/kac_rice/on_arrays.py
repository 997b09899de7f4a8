"""The paper's Kac-Rice estimators, for trajectories on a common grid of times."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from trackcross.errors import TrackcrossError, suggest
from trackcross.geometry.facets import Facets
from trackcross.methods.contract import SampledPaths
from trackcross.methods.kac_rice.bandwidth import Bandwidth, select_bandwidths
from trackcross.methods.kac_rice.density import Kernels, Patches
from trackcross.methods.kac_rice.integral import (
    SpeedPlaces,
    affordable_spacing,
    field_speeds,
    integrate,
    typical_width,
)
from trackcross.methods.kac_rice.narrowing import NARROWED, SUM_RULES, effective_number, narrowing
from trackcross.methods.kac_rice.speed_projection import Recorded, SpeedSettings, neighbour_sums
from trackcross.numeric import Booleans, Floats, Integers

TIME_RULES = ("trapezoid", "rectangle")
_FIELD_SPACING_PER_WIDTH = {1: 1.0, 2: 0.5, 3: 2.0}


@dataclass(frozen=True, eq=False)
class KnownField:
    """A known velocity: ``field(points)``, or ``field(points, mode)`` with each point's mode."""

    field: Callable[..., Any]
    modes: np.ndarray | None = None


@dataclass(frozen=True, eq=False)
class Observed:
    """A recorded velocity for each point; NaN where there is none."""

    velocities: Floats
    settings: SpeedSettings = SpeedSettings()  # noqa: RUF009 (frozen)


@dataclass(frozen=True, eq=False)
class GridEstimate:
    """Arrays of shape (surfaces, trajectories), whose means over trajectories are the estimates."""

    forward: Floats
    backward: Floats
    local_time: Floats
    bandwidths: Floats
    """The kernel's covariance for each time, or for each trajectory if stationary."""


def speed_model(paths: SampledPaths) -> KnownField | Observed:
    if paths.velocities is not None:
        return Observed(paths.velocities)
    if paths.modes is None:
        return KnownField(paths.field_at)
    return KnownField(
        lambda points, mode: paths.field_at(points, np.full(len(points), mode)), paths.modes
    )


def time_weights(times: Floats, rule: str) -> Floats:
    """The time that each slice stands for. The paper's rectangles add up to one step too many.

    >>> time_weights(np.array([0.0, 2.0, 4.0]), "trapezoid").tolist()
    [1.0, 2.0, 1.0]
    """
    if rule not in TIME_RULES:
        raise TrackcrossError(f"There is no time rule {rule!r}. {suggest(rule, TIME_RULES)}")
    steps = np.pad(np.diff(times), 1, mode="edge" if rule == "rectangle" else "constant")
    return (steps[:-1] + steps[1:]) / 2


def estimate_grid(
    positions: Floats,
    times: Floats,
    facets: Facets,
    velocity: KnownField | Observed | None,
    *,
    stationary: bool = False,
    bandwidth: Bandwidth = NARROWED,
    horizon: float | None = None,
    time_rule: str = "trapezoid",
    spacing: float | None = None,
) -> GridEstimate:
    """Estimate crossings from ``positions`` (trajectories, times, dimension; NaN where absent).

    The density is estimated at each time or, if ``stationary``, from each trajectory. With no
    ``velocity``, only the local time is estimated.
    """
    present = np.asarray(np.isfinite(positions).all(axis=2))
    shares = _shares(present, times, stationary, horizon, time_rule)
    matrices = _bandwidths(positions, times, present, bandwidth, stationary)
    trajectory, moment = np.nonzero(present)
    group = trajectory if stationary else moment
    kernels = Kernels(_at(positions, present), _at(shares, present), group, matrices)

    width = typical_width(matrices)
    if isinstance(velocity, Observed):
        known = present & np.isfinite(velocity.velocities).all(axis=2) & (shares > 0)
        if not known.any():
            raise TrackcrossError("No point has a velocity. Give velocities, or a velocity field.")
        recorded = Recorded(positions[known], velocity.velocities[known], shares[known])
        places = SpeedPlaces.on(facets, width, velocity.settings, spacing)
        projection = places.project(neighbour_sums(recorded, places.nodes, places.radius))
        speeds = projection.fit[places.nodes.of_patch, None]
        sums = integrate(kernels, places.patches, speeds, trajectory)
    else:
        wanted = _FIELD_SPACING_PER_WIDTH[facets.dimension] * width
        patches = Patches.of(facets, spacing or affordable_spacing(wanted, facets))
        sums = _with_field(kernels, patches, velocity, present, trajectory)
    return GridEstimate(sums[0], sums[1], sums[2], matrices)


def _at(values: np.ndarray, present: Booleans) -> np.ndarray:
    return values.reshape(present.size, *values.shape[2:]) if present.all() else values[present]


def _shares(
    present: Booleans, times: Floats, stationary: bool, horizon: float | None, rule: str
) -> Floats:
    """The time that each point stands for, in its own trajectory's estimate."""
    if len(times) < 2 or not (np.diff(times) > 0).all():
        raise TrackcrossError("The times must be at least two, and must increase.")
    if not present.any(axis=1).all():
        empty = np.argmin(present.any(axis=1))
        raise TrackcrossError(f"Trajectory {empty} has no position at all. Leave it out.")
    weights = time_weights(times, rule)
    if stationary:
        horizon = times[-1] - times[0] if horizon is None else horizon
        if not 0 < horizon < np.inf:
            raise TrackcrossError(f"horizon must be a positive number, but is {horizon!r}.")
        shares = present * time_weights(times, "rectangle")
        return shares * (horizon / shares.sum(axis=1, keepdims=True))
    if horizon is not None:
        raise TrackcrossError("Only the stationary estimator takes a horizon. Leave it out.")
    if not present.any(axis=0).all():
        empty_time = times[np.argmin(present.any(axis=0))]
        raise TrackcrossError(f"No trajectory has a position at time {empty_time:g}. Leave it out.")
    return present * (weights / present.mean(axis=0))


def _bandwidths(
    positions: Floats, times: Floats, present: Booleans, bandwidth: Bandwidth, stationary: bool
) -> Floats:
    """A matrix for each time or, if stationary, for each trajectory."""
    paths, _, dimension = positions.shape
    samples, weights = positions if stationary else positions.swapaxes(0, 1), None
    if not isinstance(bandwidth, str):
        return select_bandwidths(samples, bandwidth)
    if bandwidth not in SUM_RULES:
        hint = suggest(bandwidth, SUM_RULES)
        raise TrackcrossError(f"There is no bandwidth rule {bandwidth!r}. {hint}")
    durations = time_weights(times, "rectangle")
    shares = present * durations
    if stationary:
        if not np.allclose(durations, durations[0], rtol=1e-6, atol=0):
            weights = np.broadcast_to(durations, shares.shape)
        sizes = shares.sum(axis=1) ** 2 / (shares**2).sum(axis=1)
    elif paths < dimension + 2:
        raise TrackcrossError(
            f"Choosing a bandwidth at each time takes at least {dimension + 2} trajectories, but "
            f"there are {paths}. Use the stationary estimator, or give a fixed bandwidth."
        )
    else:
        sizes = np.count_nonzero(shares, axis=0)
    factors = np.ones(len(samples))
    if bandwidth == NARROWED:
        factors = narrowing(sizes, effective_number(shares.ravel()), dimension)
    # Where points coincide, as at a common start, smooth over about half of one step, unnarrowed.
    steps = np.diff(positions[:: max(1, paths // 20)], axis=1)
    steps = steps[np.isfinite(steps)]
    fallback = 0.4 * float(np.sqrt(np.mean(steps**2)) / np.median(factors)) if len(steps) else 0.0
    matrices = select_bandwidths(samples, SUM_RULES[bandwidth], weights=weights, fallback=fallback)
    return matrices * factors[:, None, None] ** 2


def _with_field(
    kernels: Kernels,
    patches: Patches,
    velocity: KnownField | None,
    present: Booleans,
    trajectory: Integers,
) -> Floats:
    mode = None
    if velocity is None:
        speeds = np.zeros((len(patches), 1, 2))
    elif velocity.modes is None:
        speeds = field_speeds(velocity.field, patches)[:, None]
    else:
        # The modes share their slice's bandwidth, so their densities add up to the marginal one.
        mode, labels = pd.factorize(_at(velocity.modes, present))
        if (mode < 0).any():
            raise TrackcrossError("A point has a position but no mode. Give a mode for each.")
        fields = (lambda points, at=label: velocity.field(points, at) for label in labels.tolist())
        speeds = np.stack([field_speeds(field, patches) for field in fields], axis=1)
    first = np.repeat(patches.offsets[:-1], np.diff(patches.offsets))
    if np.allclose(speeds, speeds[first], rtol=0, atol=1e-9 * speeds.max()):
        # The integral over a whole facet is exact, so a uniform field needs no cutting.
        patches, speeds = Patches.of(patches.whole, np.inf), speeds[patches.offsets[:-1]]
    return integrate(kernels, patches, speeds, trajectory, mode)
