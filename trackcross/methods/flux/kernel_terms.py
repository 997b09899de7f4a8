"""What each step adds to the sums behind ``count``, ``flux`` and ``corrected``.

All three methods are functions of sums over steps, so they add up over animals, days, hours and
the portions of a large study.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from trackcross.geometry.facets import Facets
from trackcross.geometry.intersections import find_crossings
from trackcross.methods.flux.kernel import Kernel
from trackcross.methods.flux.passes import Flows, Legs, Passes, find_passes, flows
from trackcross.numeric import Booleans, Floats, Integers, dot
from trackcross.progress import progress
from trackcross.tracks.steps import Steps

NARROWING = 3
"""How many times narrower the second kernel of ``corrected`` is."""

# In bandwidths. ``corrected`` cuts F and G off alike, so their ratio allows a shorter reach.
REACH = {"flux": 3.5, "corrected": 2.5}
_STEPS_AT_A_TIME = 1 << 16


Marks = Mapping[str, Callable[[Steps, Integers], Booleans]]


class Terms(NamedTuple):
    """Named values for pairs of a surface and a step. A pair may come more than once."""

    surface: Integers
    step: Integers
    values: dict[str, np.ndarray]
    fraction: Floats | None = None
    """How far along its step each one happens, where that is known."""


def count_terms(steps: Steps, facets: Facets, marks: Marks) -> Iterator[Terms]:
    """``forward`` and ``backward`` crossings, and those by steps that each of ``marks`` picks."""
    hits = find_crossings(steps.starts, steps.ends, facets)
    surface = facets.owner[hits.facet]
    yield Terms(
        surface, hits.step, {"forward": hits.forward, "backward": ~hits.forward}, hits.fraction
    )
    crossing = np.flatnonzero(np.bincount(hits.step))
    for name, mark in marks.items():
        marked = np.zeros(len(steps), dtype=bool)
        marked[crossing] = mark(steps, crossing)
        own = np.flatnonzero(marked[hits.step])
        yield Terms(surface[own], hits.step[own], {name: np.ones(len(own))}, hits.fraction[own])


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
    reach = REACH[method]
    widest = kernel.bandwidths(steps.durations.max(keepdims=True, initial=0), method)[0]
    chosen = _near_any(steps, facets, reach * widest)
    chosen = chosen[~is_still(steps, chosen, still_radius)]
    if method == "corrected":
        chosen = chosen[~lacks_velocity(steps, chosen)]
    extents = np.bincount(facets.owner, facets.sizes)[facets.owner].astype(np.float32)
    for first in progress(range(0, len(chosen), _STEPS_AT_A_TIME), "Kernel sums"):
        block = chosen[first : first + _STEPS_AT_A_TIME]
        some = steps.only(block)
        legs = _legs(some, kernel.bandwidths(some.durations, method))
        strides = (kernel.speed * some.durations).astype(np.float32)
        summand = _Summand(facets, extents, strides, lacks_velocity(steps, block))
        for passes in find_passes(legs, facets, reach):
            if method == "flux":
                found = [(passes, summand.flux(passes))]
            else:
                close = passes.narrowed(NARROWING, reach)
                found = [(passes, summand.wide(passes)), (close, summand.narrow(close))]
            yield from (Terms(facets.owner[p.facet], block[p.step], values) for p, values in found)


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


class _Summand(NamedTuple):
    facets: Facets
    extents: np.ndarray
    """For each facet, the size of its whole surface."""
    strides: np.ndarray
    """For each step, how far an animal on the move goes in that time."""
    lacking: Booleans

    def flux(self, passes: Passes) -> dict[str, Floats]:
        flow, unknown = flows(passes, self.facets), self.lacking[passes.step]
        return {
            "measured": flow.measured,
            "measured_net": flow.measured_net,
            "straight": np.abs(flow.straight_net) * ~unknown,
            "unmeasured": np.abs(flow.straight_net) * unknown,
            "unmeasured_net": flow.straight_net * unknown,
            "noise": self._noise(passes, flow) * ~unknown,
        }

    def wide(self, passes: Passes) -> dict[str, Floats]:
        flow = flows(passes, self.facets)
        return {
            "measured": flow.measured,
            "straight": np.abs(flow.straight_net),
            "missed_net": flow.measured_net - flow.straight_net,
            "noise": self._noise(passes, flow),
        }

    def narrow(self, passes: Passes) -> dict[str, Floats]:
        flow = flows(passes, self.facets)
        return {
            "narrow_measured": flow.measured,
            "narrow_straight": np.abs(flow.straight_net),
            "narrow_noise": self._noise(passes, flow),
            "spread": flow.spread,
        }

    def _noise(self, passes: Passes, flow: Flows) -> Floats:
        """The variance of F, for a factor of one, that comes from where the fixes happen to fall.

        A passage adds stride / (2√π · bandwidth), of which about four fifths lie across the
        surface; and less on a surface smaller than the kernel, which it then only brushes.
        """
        kernel = 2 * math.pi**0.5 * passes.width
        noise = 0.8 * self.strides[passes.step] / kernel * np.abs(flow.straight_net * flow.across)
        if self.facets.dimension > 1:
            smallness = kernel ** (self.facets.dimension - 1) / self.extents[passes.facet]
            noise /= np.sqrt(1 + smallness * smallness)
        return noise
