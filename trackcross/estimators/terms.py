"""What each step adds to the sums behind ``count``, ``flux`` and ``corrected``.

All three methods are functions of sums over steps, so they add up over animals, days, hours and
the pieces of a large study.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from trackcross.estimators.count import find_crossings
from trackcross.estimators.facets import Booleans, Facets, Floats, Integers, dot
from trackcross.estimators.flux import REACH, Legs, Passes, find_passes, flows
from trackcross.estimators.flux_bandwidth import Kernel
from trackcross.estimators.steps import Steps

NARROWING = 3
"""How many times narrower the second kernel of ``corrected`` is."""

_STEPS_AT_A_TIME = 1 << 16


class Terms(NamedTuple):
    """Named values for pairs of a surface and a step, sorted by both and each pair once."""

    surface: Integers
    step: Integers
    values: dict[str, Floats]


def count_terms(
    steps: Steps, facets: Facets, marks: dict[str, Callable[[Steps, Integers], Booleans]]
) -> Terms:
    """``forward`` and ``backward`` crossings, and those by steps that each of ``marks`` picks."""
    hits = find_crossings(steps.starts, steps.ends, facets)
    values = {"forward": hits.forward, "backward": ~hits.forward}
    values |= {name: mark(steps, hits.step) for name, mark in marks.items()}
    return _summed(facets.owner[hits.facet], hits.step, values)


def is_still(steps: Steps, chosen: Integers, radius: float) -> Booleans:
    """Steps between two resting fixes that moved no more than position noise does."""
    first = steps.first[chosen]
    start, end = (np.take(steps.velocity, fix, axis=0) for fix in (first, first + 1))
    move = np.take(steps.position, first + 1, axis=0) - np.take(steps.position, first, axis=0)
    at_rest = np.fmax(dot(start, start), dot(end, end)) == 0
    return at_rest & (dot(move, move) <= radius * radius)


def lacks_velocity(steps: Steps, chosen: Integers) -> Booleans:
    first = steps.first[chosen]
    return np.isnan(steps.velocity[first, 0]) & np.isnan(steps.velocity[first + 1, 0])


def kernel_terms(
    steps: Steps, facets: Facets, method: str, kernel: Kernel, still_radius: float
) -> Iterator[Terms]:
    """Yield the kernel sums of "flux" or "corrected", for a block of steps at a time."""
    widest = kernel.bandwidths(steps.durations.max(keepdims=True, initial=0), method)[0]
    chosen = _near_any(steps, facets, REACH * widest)
    chosen = chosen[~is_still(steps, chosen, still_radius)]
    if method == "corrected":
        chosen = chosen[~lacks_velocity(steps, chosen)]
    for first in range(0, len(chosen), _STEPS_AT_A_TIME):
        block = chosen[first : first + _STEPS_AT_A_TIME]
        some = steps.only(block)
        legs = _legs(some, kernel.bandwidths(some.durations, method))
        terms = _flux(some, legs, facets) if method == "flux" else _corrected(legs, facets)
        if terms is not None:
            _add_noise(terms, (kernel.speed * some.durations / legs.bandwidths)[terms.step])
            yield terms._replace(step=block[terms.step])


def _near_any(steps: Steps, facets: Facets, reach: float) -> Integers:
    """One cheap pass that drops the steps which stay to one side of all the facets."""
    away = np.zeros(len(steps.time) - 1, dtype=bool)
    for column, corners in zip(steps.position.T, facets.vertices.T, strict=True):
        low, high = corners.min(initial=np.inf) - reach, corners.max(initial=-np.inf) + reach
        for beyond in (column < low, column > high):
            away |= beyond[:-1] & beyond[1:]
    return np.flatnonzero(~away[steps.first])


def _legs(steps: Steps, bandwidths: Floats) -> Legs:
    """Each end stands for half of the step, or for all of it if the other has no velocity."""
    start, end = (np.take(steps.velocity, fix, axis=0) for fix in (steps.first, steps.first + 1))
    start_moves, end_moves = (
        np.nan_to_num(own) * (steps.durations * np.where(np.isnan(other[:, 0]), 1, 0.5))[:, None]
        for own, other in ((start, end), (end, start))
    )
    return Legs(steps.starts, steps.ends, start_moves, end_moves, bandwidths)


def _flux(steps: Steps, legs: Legs, facets: Facets) -> Terms | None:
    lacking = lacks_velocity(steps, np.arange(len(steps)))

    def values(passes: Passes) -> dict[str, Floats]:
        flow, unknown = flows(passes, facets), lacking[passes.step]
        return {
            "measured": flow.measured,
            "measured_net": flow.measured_net,
            "straight": np.abs(flow.straight_net) * ~unknown,
            "unmeasured": np.abs(flow.straight_net) * unknown,
            "unmeasured_net": flow.straight_net * unknown,
        }

    return _collect(legs, facets, values)


def _corrected(legs: Legs, facets: Facets) -> Terms | None:
    def values(passes: Passes) -> dict[str, Floats]:
        wide = flows(passes, facets)
        close, which = passes.narrowed(NARROWING)
        narrow = flows(close, facets)
        padded = np.zeros((3, len(passes.step)))
        padded[:, which] = narrow.measured, np.abs(narrow.straight_net), narrow.spread
        return {
            "measured": wide.measured,
            "straight": np.abs(wide.straight_net),
            "missed_net": wide.measured_net - wide.straight_net,
            **dict(zip(("narrow_measured", "narrow_straight", "spread"), padded, strict=True)),
        }

    return _collect(legs, facets, values)


def _add_noise(terms: Terms, coarseness: Floats) -> None:
    """The variance of F, for a factor of one, that comes from where the fixes happen to fall.

    A passage adds about stride / (2√π · bandwidth), and four fifths of a stride lie across.
    """
    per_passage = 0.8 * coarseness / (2 * np.sqrt(np.pi))
    terms.values["noise"] = per_passage * terms.values["straight"] ** 2
    if (narrow := terms.values.get("narrow_straight")) is not None:
        terms.values["narrow_noise"] = NARROWING * per_passage * narrow**2


def _collect(
    legs: Legs, facets: Facets, values_of: Callable[[Passes], dict[str, Floats]]
) -> Terms | None:
    # Summed chunk by chunk, as a step may pass many facets of one surface.
    chunks = [
        _summed(facets.owner[passes.facet], passes.step, values_of(passes))
        for passes in find_passes(legs, facets)
    ]
    if len(chunks) < 2:
        return chunks[0] if chunks else None
    surface, step, values = zip(*chunks, strict=True)
    joined = {name: np.concatenate([part[name] for part in values]) for name in values[0]}
    return _summed(np.concatenate(surface), np.concatenate(step), joined)


def _summed(surface: Integers, step: Integers, values: dict[str, np.ndarray]) -> Terms:
    keys, pair = np.unique((surface << 32) + step, return_inverse=True)
    sums = {name: np.bincount(pair, part, len(keys)) for name, part in values.items()}
    return Terms(keys >> 32, keys & 0xFFFFFFFF, sums)
