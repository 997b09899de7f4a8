"""Adding up what steps contribute, by line, group, part of the day and resampling unit."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse import csr_array

from trackcross.analysis.exposure import Layout, Placement, hourly_layout
from trackcross.estimators.facets import Facets
from trackcross.estimators.flux_bandwidth import Kernel
from trackcross.estimators.terms import (
    Terms,
    count_terms,
    is_still,
    kernel_terms,
    lacks_velocity,
)
from trackcross.tracks.cleaning import Piece
from trackcross.tracks.clock import Clock
from trackcross.tracks.rest import jitters


@dataclass(frozen=True)
class Tally:
    """Named sums, each with a row per line. Those of pieces add up."""

    by_slot: dict[str, csr_array]
    """A column per group and slot."""
    by_unit: dict[str, csr_array]
    """A column per unit, already weighted into a rate."""
    unit_seconds: csr_array
    """A row per unit; a column per group and slot."""

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            _added(self.by_slot, other.by_slot),
            _added(self.by_unit, other.by_unit),
            self.unit_seconds + other.unit_seconds,
        )


def _added(one: dict[str, csr_array], other: dict[str, csr_array]) -> dict[str, csr_array]:
    return one | other | {name: one[name] + other[name] for name in one.keys() & other.keys()}


class Ledger:
    """Books the contributions of one piece's steps, or of its spans."""

    def __init__(self, layout: Layout, placement: Placement) -> None:
        spans, slots = layout.spans, placement.weights.shape[1]
        own_group = layout.blocks[layout.block, 0]
        self._spans = spans
        self._columns = placement.groups * slots, placement.units
        self._slot = placement.group[own_group] * slots + spans.slot
        self._unit = placement.unit[layout.block]
        self._weight = placement.weights[own_group, spans.slot]
        first = np.flatnonzero(np.diff(self._slot, prepend=-1) | np.diff(self._unit, prepend=-1))
        seconds = np.add.reduceat(spans.duration, first)
        self._seconds = csr_array(
            (seconds, (self._unit[first], self._slot[first])), shape=self._columns[::-1]
        )

    def book_spans(self, values: dict[str, csr_array]) -> Tally:
        """Book matrices of lines × spans."""
        count = len(self._slot)
        return self._book([values], np.ones(count), np.arange(count + 1))

    def book_steps(self, values: Iterable[dict[str, csr_array]], steps: int) -> Tally:
        """Book matrices of lines × steps, sharing each step among its spans by their time."""
        step, duration = self._spans.step, self._spans.duration
        shares = duration / np.bincount(step, duration)[step]
        return self._book(
            values, shares, np.append(0, np.cumsum(np.bincount(step, minlength=steps)))
        )

    def _book(
        self, blocks: Iterable[dict[str, csr_array]], shares: np.ndarray, offsets: np.ndarray
    ) -> Tally:
        rows = len(offsets) - 1
        to_slot = csr_array((shares, self._slot, offsets), shape=(rows, self._columns[0]))
        to_unit = csr_array(
            (shares * self._weight, self._unit, offsets), shape=(rows, self._columns[1])
        )
        by_slot: dict[str, csr_array] = {}
        by_unit: dict[str, csr_array] = {}
        for values in blocks:
            by_slot = _added(by_slot, {name: part @ to_slot for name, part in values.items()})
            by_unit = _added(by_unit, {name: part @ to_unit for name, part in values.items()})
        return Tally(by_slot, by_unit, self._seconds)


def as_matrices(terms: Terms, lines: int, steps: int) -> dict[str, csr_array]:
    offsets = np.searchsorted(terms.surface, np.arange(lines + 1))
    pattern = csr_array((np.ones(len(terms.step)), terms.step, offsets), shape=(lines, steps))
    return {
        name: csr_array((values, pattern.indices, pattern.indptr), shape=pattern.shape)
        for name, values in terms.values.items()
    }


@dataclass(frozen=True)
class Job:
    """One of the methods that are sums over steps, and all that it needs beside a piece."""

    method: str
    facets: Facets
    kernel_facets: Facets
    kernel: Kernel
    by: tuple[str, ...]
    clock: Clock


def tally_piece(piece: Piece, job: Job, placement: Placement) -> Tally:
    ledger = Ledger(hourly_layout(piece, job.by, job.clock), placement)
    lines, steps = job.facets.surfaces, len(piece.steps)
    return ledger.book_steps((as_matrices(t, lines, steps) for t in _terms(piece, job)), steps)


def observed_terms(piece: Piece, facets: Facets) -> Terms:
    return count_terms(piece.steps, facets, {"jitter": jitters})


def _terms(piece: Piece, job: Job) -> Iterable[Terms]:
    if job.method == "count":
        yield observed_terms(piece, job.facets)
        return
    radius = piece.rules.rest.radius
    marks = {"still": partial(is_still, radius=radius), "lacking": lacks_velocity}
    yield count_terms(piece.moving, job.facets, marks | {"jitter": jitters})
    yield from kernel_terms(piece.moving, job.kernel_facets, job.method, job.kernel, radius)
