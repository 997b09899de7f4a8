"""Adding up what steps contribute, by line, group, part of the day and resampling unit."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from trackcross.analysis.exposure import Layout, Placement, hourly_layout
from trackcross.estimators.facets import Facets, Floats, Integers
from trackcross.estimators.flux_bandwidth import Kernel
from trackcross.estimators.steps import Steps
from trackcross.estimators.terms import (
    Marks,
    Terms,
    count_terms,
    is_still,
    kernel_terms,
    lacks_velocity,
)
from trackcross.tracks.cleaning import Piece
from trackcross.tracks.clock import HOUR, Clock
from trackcross.tracks.rest import jitters

_AT_A_TIME = 1 << 20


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
    """Books the contributions of one piece. A cell is one unit's part of one slot."""

    def __init__(self, layout: Layout, placement: Placement, lines: int) -> None:
        spans, slots = layout.spans, placement.weights.shape[1]
        self._spans, self._lines = spans, lines
        changes = (np.diff(layout.block, prepend=-1) | np.diff(spans.slot, prepend=-1)) != 0
        first = np.flatnonzero(changes)
        block, slot = layout.block[first], spans.slot[first]
        _, one, cell = np.unique(
            placement.unit[block] * slots + slot, return_index=True, return_inverse=True
        )
        self._cell = cell[np.cumsum(changes) - 1]
        group, unit, slot = layout.blocks[block[one], 0], placement.unit[block[one]], slot[one]
        column, rows = placement.group[group] * slots + slot, np.arange(len(one))
        columns = placement.groups * slots
        self._to_slot = csr_array((np.ones(len(rows)), (rows, column)), shape=(len(rows), columns))
        self._to_unit = csr_array(
            (placement.weights[group, slot], (rows, unit)), shape=(len(rows), placement.units)
        )
        seconds = np.bincount(self._cell, spans.duration)
        self._nothing = Tally(
            {}, {}, csr_array((seconds, (unit, column)), shape=(placement.units, columns))
        )

    def book_spans(self, values: Mapping[str, csr_array]) -> Tally:
        """Book matrices of lines × spans."""
        count = len(self._cell)
        to_cell = csr_array((np.ones(count), (np.arange(count), self._cell)))
        return self._with(self._nothing, {name: part @ to_cell for name, part in values.items()})

    def book_steps(self, steps: Steps, found: Iterable[Terms]) -> Tally:
        """Book terms in the cells where they happen, a good many at a time."""
        first_span = np.searchsorted(self._spans.step, np.arange(len(steps) + 1))
        # What has no time within its step goes to a moment drawn by the step's own start time.
        draws = pd.util.hash_array(steps.time[steps.first]) / 2.0**64
        drawn = self._cell_at(first_span, steps, np.arange(len(steps)), draws)
        tally, waiting = self._nothing, defaultdict[tuple[str, ...], list[Terms]](list)
        sizes: Counter[tuple[str, ...]] = Counter()
        for terms in found:
            if terms.fraction is None:
                cell = drawn[terms.step]
            else:
                cell = self._cell_at(first_span, steps, terms.step, terms.fraction)
            names = tuple(terms.values)
            waiting[names].append(terms._replace(step=cell))
            sizes[names] += len(cell)
            if sizes[names] > _AT_A_TIME:
                tally, sizes[names] = self._with(tally, self._summed(waiting.pop(names))), 0
        for alike in waiting.values():
            tally = self._with(tally, self._summed(alike))
        return tally

    def _cell_at(
        self, first_span: Integers, steps: Steps, step: Integers, fraction: Floats
    ) -> Integers:
        first = first_span[step]
        into_hour = self._spans.start[first] % HOUR + fraction * steps.durations[step]
        later = (into_hour / HOUR).astype(np.int64)
        return self._cell[np.minimum(first + later, first_span[step + 1] - 1)]

    def _summed(self, parts: list[Terms]) -> dict[str, csr_array]:
        """Matrices of lines × cells, from terms whose ``step`` has become their cell."""
        line, cell = (np.concatenate([part[n] for part in parts]) for n in (0, 1))
        if not len(cell):
            return {}
        lowest, span = cell.min(), np.ptp(cell) + 1
        bins = line * span + (cell - lowest)
        if self._lines * span <= 4 * len(bins):
            keys = kept = np.flatnonzero(np.bincount(bins))
        else:
            keys, bins = np.unique(bins, return_inverse=True)
            kept = np.arange(len(keys))
        pattern = keys % span + lowest, np.searchsorted(keys, span * np.arange(self._lines + 1))
        shape = self._lines, self._to_slot.shape[0]
        return {
            name: csr_array(
                (
                    np.bincount(bins, np.concatenate([p.values[name] for p in parts], dtype=float))[
                        kept
                    ],
                    *pattern,
                ),
                shape=shape,
            )
            for name in parts[0].values
        }

    def _with(self, tally: Tally, by_cell: Mapping[str, csr_array]) -> Tally:
        return Tally(
            _added(tally.by_slot, {name: part @ self._to_slot for name, part in by_cell.items()}),
            _added(tally.by_unit, {name: part @ self._to_unit for name, part in by_cell.items()}),
            tally.unit_seconds,
        )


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
    ledger = Ledger(hourly_layout(piece, job.by, job.clock), placement, job.facets.surfaces)
    return ledger.book_steps(piece.steps, _terms(piece, job))


def _terms(piece: Piece, job: Job) -> Iterable[Terms]:
    if job.method == "count":
        return count_terms(piece.steps, job.facets, {"jitter": jitters})
    steps, radius = piece.moving, piece.rules.rest.radius
    marks: Marks = {
        "jitter": jitters,
        "still": partial(is_still, radius=radius),
        "lacking": lacks_velocity,
    }
    return chain(
        count_terms(steps, job.facets, marks),
        kernel_terms(steps, job.kernel_facets, job.method, job.kernel, radius),
    )
