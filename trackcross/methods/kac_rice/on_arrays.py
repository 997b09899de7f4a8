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
    Integrals,
    affordable_spacing,
    field_speeds,
    integrate,
    recorded_speeds,
    speed_influence,
    typical_width,
)
from trackcross.methods.kac_rice.speed_projection import Recorded, SpeedSettings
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
    speed_influence: Floats
    """Adds nothing to the mean, but belongs in a standard error."""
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
    bandwidth: Bandwidth = "plug-in",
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
    if stationary:
        matrices = _per_trajectory(positions, time_weights(times, "rectangle"), bandwidth)
    else:
        matrices = _per_time(positions, bandwidth)
    trajectory, moment = np.nonzero(present)
    group = trajectory if stationary else moment
    kernels = Kernels(_at(positions, present), _at(shares, present), group, matrices)

    width = typical_width(matrices)
    influence = np.zeros((facets.surfaces, len(positions)))
    if isinstance(velocity, Observed):
        known = present & np.isfinite(velocity.velocities).all(axis=2) & (shares > 0)
        if not known.any():
            raise TrackcrossError("No point has a velocity. Give velocities, or a velocity field.")
        recorded = Recorded(positions[known], velocity.velocities[known], shares[known])
        patches, projection, _ = recorded_speeds(
            recorded, facets, width, velocity.settings, spacing
        )
        speeds = projection.fit[projection.nodes.of_patch, None]
        sums = integrate(kernels, patches, speeds, trajectory)
        halve = velocity.settings.halve
        influence = speed_influence(projection, sums, np.nonzero(known)[0], halve=halve).toarray()
    else:
        wanted = _FIELD_SPACING_PER_WIDTH[facets.dimension] * width
        patches = Patches.of(facets, spacing or affordable_spacing(wanted, facets))
        sums = _with_field(kernels, patches, velocity, present, trajectory)
    forward, backward, local_time = (
        part.toarray() for part in (sums.forward, sums.backward, sums.local_time)
    )
    return GridEstimate(forward, backward, local_time, influence, matrices)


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


def _per_trajectory(positions: Floats, durations: Floats, bandwidth: Bandwidth) -> Floats:
    even = np.allclose(durations, durations[0], rtol=1e-6, atol=0)
    weights = None if even else np.broadcast_to(durations, positions.shape[:2])
    return _select(positions, bandwidth, positions, weights)


def _per_time(positions: Floats, bandwidth: Bandwidth) -> Floats:
    needed = positions.shape[2] + 2
    if isinstance(bandwidth, str) and len(positions) < needed:
        raise TrackcrossError(
            f"Choosing a bandwidth at each time takes at least {needed} trajectories, but there "
            f"are {len(positions)}. Use the stationary estimator, or give a fixed bandwidth."
        )
    return _select(positions.swapaxes(0, 1), bandwidth, positions, None)


def _select(
    samples: Floats, bandwidth: Bandwidth, positions: Floats, weights: Floats | None
) -> Floats:
    """Where points coincide, as at a common start, smooth over about half of one step."""
    steps = np.diff(positions[:: max(1, len(positions) // 20)], axis=1)
    steps = steps[np.isfinite(steps)]
    fallback = 0.4 * float(np.sqrt(np.mean(steps**2))) if len(steps) else 0.0
    return select_bandwidths(samples, bandwidth, weights=weights, fallback=fallback)


def _with_field(
    kernels: Kernels,
    patches: Patches,
    velocity: KnownField | None,
    present: Booleans,
    trajectory: Integers,
) -> Integrals:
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
