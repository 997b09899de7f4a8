"""Adding up what steps contribute, by line, group, part of the day and resampling unit."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from trackcross.methods.flux.kernel_terms import Terms
from trackcross.numeric import Floats, Integers
from trackcross.rates.tracked_time import Layout, Placement
from trackcross.tracks.steps import Steps
from trackcross.units import HOUR

_AT_A_TIME = 1 << 21

Sums = dict[str, csr_array]


@dataclass(frozen=True)
class Tally:
    """Named sums, each with a row per line. Those of portions add up."""

    by_slot: Sums
    """A column per group and slot."""
    by_unit: Sums
    """A column per unit, already weighted into a rate."""
    unit_seconds: csr_array
    """A row per unit; a column per group and slot."""

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(
            _added(self.by_slot, other.by_slot),
            _added(self.by_unit, other.by_unit),
            self.unit_seconds + other.unit_seconds,
        )

    def only(self, names: Collection[str]) -> "Tally":
        return replace(self, by_slot={n: sums for n, sums in self.by_slot.items() if n in names})


def _added(one: Sums, other: Sums) -> Sums:
    return one | other | {name: one[name] + other[name] for name in one.keys() & other.keys()}


class Ledger:
    """Books the contributions of one portion. A cell is one unit's part of one slot."""

    def __init__(self, steps: Steps, layout: Layout, placement: Placement, lines: int) -> None:
        spans, slots = layout.spans, placement.weights.shape[1]
        self._steps, self._spans, self._lines = steps, spans, lines
        changes = (np.diff(layout.block, prepend=-1) | np.diff(spans.slot, prepend=-1)) != 0
        block, slot = layout.block[changes], spans.slot[changes]
        keys = placement.unit[block] * slots + slot
        _, one, cell = np.unique(keys, return_index=True, return_inverse=True)
        self._cell = cell[np.cumsum(changes) - 1]

        group, unit, slot = layout.blocks[block[one], 0], placement.unit[block[one]], slot[one]
        column, rows = placement.group[group] * slots + slot, np.arange(len(one) + 1)
        cells, columns, units = len(one), placement.groups * slots, placement.units
        self._to_slot = csr_array((np.ones(cells), column, rows), shape=(cells, columns))
        self._to_unit = csr_array(
            (placement.weights[group, slot], unit, rows), shape=(cells, units)
        )
        seconds = np.bincount(self._cell, spans.duration)
        self._tally = Tally({}, {}, csr_array((seconds, (unit, column)), shape=(units, columns)))
        self._waiting: dict[tuple[str, ...], list[tuple[Terms, Integers]]] = defaultdict(list)
        self._sizes: Counter[tuple[str, ...]] = Counter()

    def book_spans(self, values: Mapping[str, csr_array]) -> None:
        """Book matrices of lines × spans."""
        to_cell = csr_array((np.ones(len(self._cell)), self._cell, np.arange(len(self._cell) + 1)))
        self._book_cells({name: part @ to_cell for name, part in values.items()})

    def book(self, terms: Terms) -> None:
        """Book terms in the hours in which they happen."""
        if terms.fraction is None:
            cell = self._drawn_cells[terms.step]
        else:
            cell = self._cells_at(terms.step, terms.fraction)
        names = tuple(terms.values)
        self._waiting[names].append((terms, cell))
        self._sizes[names] += len(cell)
        if self._sizes[names] > _AT_A_TIME:
            self._settle(names)

    def close(self) -> Tally:
        for names in list(self._waiting):
            self._settle(names)
        return self._tally

    @cached_property
    def _first_span(self) -> Integers:
        return np.append(0, np.cumsum(np.bincount(self._spans.step)))

    @cached_property
    def _drawn_cells(self) -> Integers:
        """What has no moment within its step gets one drawn from the step's own start time."""
        draws = pd.util.hash_array(self._steps.time[self._steps.first]) / 2.0**64
        return self._cells_at(np.arange(len(self._steps)), draws)

    def _cells_at(self, step: Integers, fraction: Floats) -> Integers:
        first = self._first_span[step]
        hours = self._spans.start[first] / HOUR
        later = hours - np.floor(hours) + fraction * self._steps.durations[step] / HOUR
        return self._cell[
            np.minimum(first + later.astype(np.int64), self._first_span[step + 1] - 1)
        ]

    def _settle(self, names: tuple[str, ...]) -> None:
        parts, cells = zip(*self._waiting.pop(names), strict=True)
        if not self._sizes.pop(names, 0):
            return
        cell = np.concatenate(cells)
        lowest, width = cell.min(), np.ptp(cell) + 1
        bins = np.concatenate([part.surface for part in parts]) * width + (cell - lowest)
        if self._lines * width <= 4 * len(bins):
            keys = kept = np.flatnonzero(np.bincount(bins))
        else:
            keys, bins = np.unique(bins, return_inverse=True)
            kept = np.arange(len(keys))
        pattern = keys % width + lowest, np.searchsorted(keys, width * np.arange(self._lines + 1))
        shape = self._lines, self._to_slot.shape[0]
        for name in names:
            values = np.concatenate([part.values[name] for part in parts], dtype=float)
            self._book_cells({name: csr_array((np.bincount(bins, values)[kept], *pattern), shape)})

    def _book_cells(self, by_cell: Sums) -> None:
        by_slot, by_unit, seconds = vars(self._tally).values()
        self._tally = Tally(
            _added(by_slot, {name: part @ self._to_slot for name, part in by_cell.items()}),
            _added(by_unit, {name: part @ self._to_unit for name, part in by_cell.items()}),
            seconds,
        )
