"""What "flux" and "corrected" share: a kernel sum over the steps that come near a line."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from trackcross.coded_warnings import CodedWarning, Severity
from trackcross.geometry.facets import Facets
from trackcross.geometry.intersections import Hits
from trackcross.geometry.touches import path_crossings
from trackcross.methods.flux.kernel import Kernel
from trackcross.methods.flux.passes import Flows, Legs, Passes, find_passes
from trackcross.methods.stepwise import (
    FEW_CROSSINGS,
    Observed,
    Summation,
    count_terms,
    marked_terms,
)
from trackcross.numeric import Booleans, Floats, Integers, dot
from trackcross.progress import progress
from trackcross.rates.tally import Terms
from trackcross.tracks.portion import Portion
from trackcross.tracks.steps import Steps

_STEPS_AT_A_TIME = 1 << 16
_FEW_FIXES = 5  # in effect, near the line

LACKING = CodedWarning(
    "lacks_velocities",
    "Most crossings here have no recorded speed and heading, so the estimate may be low.",
)
FEW_FIXES = CodedWarning(
    "few_fixes_near",
    "Few moving fixes lie near this line, so the crossings between fixes are uncertain.",
    Severity.EVIDENT,
)


@dataclass(frozen=True)
class KernelSums(Observed):
    still: Floats
    """Crossings by steps between two resting fixes."""
    lacking: Floats
    """Crossings by steps with no velocity at either end."""
    measured: Floats
    """The flux of the recorded velocities."""
    straight: Floats
    """The same, along the straight steps."""
    noise: Floats
    """The variance of ``measured`` that comes from where the fixes happen to fall."""


class KernelSummation(Summation):
    reach: float
    """In bandwidths."""
    share_of_reference: float
    uses_lacking_steps: bool

    def __init__(self, facets: Facets, kernel: Kernel, fixed: float | None) -> None:
        super().__init__(facets)
        self.kernel = replace(kernel, share_of_reference=self.share_of_reference, fixed=fixed)
        self.kernel_facets = facets

    def values(self, passes: Passes, block: "Block") -> Iterable[tuple[Passes, dict[str, Floats]]]:
        """What the passes add to the sums."""
        raise NotImplementedError

    def terms(self, portion: Portion, hits: Hits) -> Iterator[Terms]:
        return self._terms(portion.moving, hits, portion.rules.rest.radius)

    def in_total(self, steps: Steps) -> tuple[Floats, Floats]:
        """Forward and backward crossings of each surface by all the steps, as one column."""
        hits = path_crossings(steps, self.facets)
        sums = {name: np.zeros((self.rows, 1)) for name in self.sums.names()}
        for terms in chain([count_terms(hits, self.facets)], self._terms(steps, hits, 0.0)):
            for name, values in terms.values.items():
                sums[name][:, 0] += np.bincount(terms.row, values, self.rows)
        return self.crossings(self.sums(**sums))

    def line_warnings(self, sums: Any) -> dict[CodedWarning, Booleans]:
        return {
            LACKING: sums.lacking > sums.count / 2,
            FEW_FIXES: (sums.count >= FEW_CROSSINGS) & (sums.straight**2 < _FEW_FIXES * sums.noise),
        }

    def _terms(self, steps: Steps, hits: Hits, still_radius: float) -> Iterator[Terms]:
        yield marked_terms(
            steps, hits, self.facets, "still", partial(is_still, radius=still_radius)
        )
        yield marked_terms(steps, hits, self.facets, "lacking", lacks_velocity)
        facets, kernel = self.kernel_facets, self.kernel
        widest = kernel.bandwidths(steps.durations.max(keepdims=True, initial=0))[0]
        chosen = _near_any(steps, facets, self.reach * widest)
        chosen = chosen[~is_still(steps, chosen, still_radius)]
        if not self.uses_lacking_steps:
            chosen = chosen[~lacks_velocity(steps, chosen)]
        extents = np.bincount(facets.owner, facets.sizes)[facets.owner].astype(np.float32)
        for first in progress(range(0, len(chosen), _STEPS_AT_A_TIME), "Kernel sums"):
            members = chosen[first : first + _STEPS_AT_A_TIME]
            some = steps.only(members)
            legs = _legs(some, kernel.bandwidths(some.durations))
            strides = (kernel.speed * some.durations).astype(np.float32)
            block = Block(facets, extents, strides, lacks_velocity(steps, members))
            for passes in find_passes(legs, facets, self.reach):
                for found, values in self.values(passes, block):
                    yield Terms(facets.owner[found.facet], members[found.step], values)


def ratio(top: Floats, bottom: Floats, otherwise: float) -> Floats:
    return np.where(bottom > 1e-12, top / np.maximum(bottom, 1e-12), otherwise)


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


@dataclass(frozen=True)
class Block:
    """Steps that are summed together."""

    facets: Facets
    extents: np.ndarray
    """For each facet, the size of its whole surface."""
    strides: np.ndarray
    """For each step, how far an animal on the move goes in that time."""
    lacking: Booleans

    def noise(self, passes: Passes, flow: Flows) -> Floats:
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
