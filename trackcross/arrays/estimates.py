"""Crossings and local time from sampled paths, by the estimators that GPS tracks go through."""

import dataclasses
from collections.abc import Sequence
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from trackcross.arrays.checks import positive_number
from trackcross.arrays.samples import Field, Samples, read_samples
from trackcross.arrays.surfaces import Surface, joined_facets
from trackcross.errors import TrackcrossError, suggest
from trackcross.geometry.facets import Facets
from trackcross.geometry.intersections import find_crossings
from trackcross.methods.flux.correction import estimate_paths
from trackcross.methods.kac_rice.on_arrays import estimate_grid
from trackcross.numeric import Floats

Method = Literal["count", "kac-rice", "stationary", "flux", "corrected"]

_OPTIONS = {
    "count": (),
    "kac-rice": ("bandwidth", "time_rule", "spacing"),
    "stationary": ("bandwidth", "spacing", "horizon"),
    "flux": ("bandwidth",),
    "corrected": ("bandwidth",),
}


@dataclasses.dataclass(frozen=True, eq=False)
class Crossings:
    """The expected number of crossings of one surface by one path."""

    total: float
    forward: float
    """Upward through a level, left to right through a line, into a closed shape."""
    backward: float
    per_path: Floats | None = dataclasses.field(repr=False)
    """Each path's term, whose mean is ``total``; None for flux and corrected. For count and
    stationary, it is the estimate from that path alone."""


@overload
def crossings(
    times: float | ArrayLike, positions: ArrayLike, surface: Surface, **options: Any
) -> Crossings: ...
@overload
def crossings(
    times: float | ArrayLike, positions: ArrayLike, surface: Sequence[Surface], **options: Any
) -> list[Crossings]: ...
def crossings(  # type: ignore[misc]
    times: float | ArrayLike,
    positions: ArrayLike,
    surface: Surface | Sequence[Surface],
    *,
    method: Method,
    velocities: ArrayLike | None = None,
    field: Field | None = None,
    modes: ArrayLike | None = None,
    bandwidth: str | ArrayLike | None = None,
    horizon: float | None = None,
    time_rule: Literal["trapezoid", "rectangle"] | None = None,
    spacing: float | None = None,
) -> Crossings | list[Crossings]:
    """Estimate how often a path crosses a surface between the first time and the last.

    Parameters
    ----------
    times
        The ascending times that all paths share, or the step between them.
    positions
        Shape (paths, times, dimension). Leave out the first axis for one path, and the last in
        one dimension. No value may be missing.
    surface
        A surface, or a list of them for a list of results.
    method
        "count", "kac-rice", "stationary", "flux" or "corrected". All but the first need
        ``velocities`` or ``field``. "count" and "corrected" take a jump over the surface for a
        crossing, so use the others where the position jumps.
    velocities
        Observed velocities, shaped like ``positions``.
    field
        A known velocity, ``field(points)``, for points of shape (points, dimension).
    modes
        A label for each sample, shaped (paths, times). The field is then called as
        ``field(points, modes)``, with a label for each point.
    bandwidth
        The kernel's standard deviation. "kac-rice" and "stationary" also take a covariance
        matrix, "normal", or "plug-in", their default.
    horizon
        For "stationary": a length of time to estimate for, other than that observed.
    time_rule
        For "kac-rice": "trapezoid" (the default), or the paper's "rectangle".
    spacing
        For "kac-rice" and "stationary": the size of the pieces of surface on which the speed is
        taken as constant.

    >>> from trackcross.arrays import level
    >>> crossings(1.0, [[0, 2, 0, 2], [0, 0, 2, 2]], level(1), method="count")
    Crossings(total=2.0, forward=1.5, backward=0.5)
    """
    options = _options(
        method, bandwidth=bandwidth, horizon=horizon, time_rule=time_rule, spacing=spacing
    )
    facets = joined_facets(surface)
    samples = read_samples(
        times, positions, facets.dimension, velocities=velocities, field=field, modes=modes
    )
    if method != "count" and velocities is None and field is None:
        raise TrackcrossError(f"The method {method!r} needs velocities or field; 'count' does not.")
    forward, backward = _estimate(samples, facets, method, options)
    pooled = method in ("flux", "corrected")
    results = [
        Crossings(
            float(np.mean(up + down)),
            float(up.mean()),
            float(down.mean()),
            None if pooled else up + down,
        )
        for up, down in zip(forward, backward, strict=True)
    ]
    return results[0] if isinstance(surface, Surface) else results


def local_time(
    times: float | ArrayLike,
    positions: ArrayLike,
    surface: Surface,
    *,
    method: Literal["kac-rice", "stationary"] = "kac-rice",
    bandwidth: str | ArrayLike | None = None,
    horizon: float | None = None,
) -> float:
    """Estimate the expected local time: the time a path spends at a surface, per unit thickness.

    At a level x this is ∫ p_t(x) dt, and crossings are |r(x)| times it. The parameters are those
    of `crossings`; no velocity is needed.
    """
    if method not in ("kac-rice", "stationary"):
        raise TrackcrossError(f"Local time needs 'kac-rice' or 'stationary', not {method!r}.")
    options = _options(method, bandwidth=bandwidth, horizon=horizon)
    facets = joined_facets([surface])
    samples = read_samples(times, positions, facets.dimension)
    estimate = estimate_grid(
        samples.positions, samples.times, facets, None, stationary=method == "stationary", **options
    )
    return float(estimate.local_time.mean())


def _estimate(
    samples: Samples, facets: Facets, method: Method, options: dict[str, Any]
) -> tuple[Floats, Floats]:
    """Return forward and backward, with a row per surface whose mean is the estimate."""
    paths = len(samples.positions)
    if method == "count":
        steps = samples.steps(moving=False)
        hits = find_crossings(steps.starts, steps.ends, facets)
        counts = np.zeros((2, facets.surfaces, paths))
        path = steps.path[steps.first[hits.step]]
        np.add.at(counts, (1 * hits.forward, facets.owner[hits.facet], path), 1)
        return counts[1], counts[0]
    if method in ("flux", "corrected"):
        forward, backward = estimate_paths(samples.steps(moving=True), facets, method, **options)
        return forward[:, None] / paths, backward[:, None] / paths
    estimate = estimate_grid(
        samples.positions,
        samples.times,
        facets,
        samples.speed_model(),
        stationary=method == "stationary",
        **options,
    )
    return estimate.forward, estimate.backward


def _options(method: str, **given: Any) -> dict[str, Any]:
    """Return the options that were set, checked. One that the method would ignore is an error."""
    if not isinstance(method, str) or method not in _OPTIONS:
        raise TrackcrossError(f"There is no method {method!r}. {suggest(method, _OPTIONS)}")
    options = {name: value for name, value in given.items() if value is not None}
    for name, value in options.items():
        if name not in _OPTIONS[method]:
            users = ", ".join(other for other in _OPTIONS if name in _OPTIONS[other])
            raise TrackcrossError(f"The method {method!r} takes no {name}. It is for: {users}.")
        if name in ("horizon", "spacing") or method in ("flux", "corrected"):
            options[name] = positive_number(value, f"For {method!r}, {name}")
    return options
