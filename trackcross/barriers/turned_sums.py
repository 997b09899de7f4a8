"""Sums of real and of turned steps that cross the lines, and their copies. They add up."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csr_array, vstack

from trackcross.barriers.copies import COPIES, Copies
from trackcross.barriers.grouped_steps import GroupedSteps
from trackcross.barriers.turning import turned_crossings
from trackcross.geometry.facets import Facets
from trackcross.geometry.intersections import find_crossings
from trackcross.geometry.touches import path_crossings
from trackcross.numeric import Floats, Integers, dot, taken
from trackcross.progress import progress
from trackcross.tracks.rest import jitters

_FIXES_PER_ROUND = 100_000  # a copy needs no more turned steps than so many fixes give
_MOST_ROUNDS = 8  # with more, a seldom visited line would have too few
_DENSE_CELLS = 1 << 22
_AT_A_TIME = 1 << 21


class _Additive:
    def __add__(self, other: Self) -> Self:
        names = [field.name for field in fields(self)]  # type: ignore[arg-type]
        return type(self)(*(getattr(self, name) + getattr(other, name) for name in names))


@dataclass(frozen=True)
class LineSums(_Additive):
    """What happens at the lines themselves."""

    observed: csr_array
    """Crossings: a row for each group and animal in it, a column for each line."""
    turned: csr_array
    """The same of steps turned about either end."""
    log_length: Floats
    """For each line, the logarithms of the turned steps' lengths, times their crossings."""
    log_duration: csr_array
    """The same of their durations; a row for each group."""
    log_duration_squared: csr_array
    jitter: csr_array
    """Crossings by steps that only shuffle on one spot; a row for each group."""
    by_side: csr_array
    """Turned crossings from the left and the right of each facet; a row for each group."""


@dataclass(frozen=True)
class CopySums(_Additive):
    """What happens at the copies. A column for each line."""

    observed: csr_array
    """A row for each copy and group in it."""
    turned: csr_array
    near_observed: csr_array
    """A row for each group: the sum over the copies, by their weights."""
    near_turned: csr_array
    crowded: csr_array
    """The part of ``near_turned`` that comes from crowded pieces."""


class _Table:
    """Adds values into cells, without holding the empty ones when there are many."""

    def __init__(self, rows: int, columns: int) -> None:
        self._sums = csr_array((rows, columns))
        self._dense = np.zeros(rows * columns) if rows * columns <= _DENSE_CELLS else None
        self._waiting: list[tuple[Integers, Integers, Floats]] = []

    def add(self, row: Integers, column: Integers, values: Floats) -> Self:
        if self._dense is not None:
            np.add.at(self._dense, row * self._sums.shape[1] + column, values)
            return self
        self._waiting.append((row, column, values))
        if sum(len(part[0]) for part in self._waiting) > _AT_A_TIME:
            self.sums()
        return self

    def sums(self) -> csr_array:
        if self._dense is not None:
            return csr_array(self._dense.reshape(self._sums.shape))
        if self._waiting:
            row, column, values = map(np.concatenate, zip(*self._waiting, strict=True))
            self._sums = self._sums + coo_array((values, (row, column)), self._sums.shape).tocsr()
            self._waiting = []
        return self._sums


def sum_lines(grouped: GroupedSteps, facets: Facets) -> LineSums:
    steps, pivots, lines = grouped.steps, grouped.pivots, facets.surfaces
    animal, log_durations = steps.path[steps.first], np.log(steps.durations)
    observed, turned = (_Table(grouped.groups * grouped.animals, lines) for _ in range(2))
    log_duration, squared, jitter = (_Table(grouped.groups, lines) for _ in range(3))
    by_side, log_length = _Table(grouped.groups, 2 * len(facets)), np.zeros(lines)

    hits = path_crossings(steps, facets)
    group, line = grouped.group_at(hits.step, hits.fraction), facets.owner[hits.facet]
    observed.add(group * grouped.animals + animal[hits.step], line, np.ones(len(line)))
    jitter.add(group, line, 1.0 * jitters(steps, hits.step))

    for pivot, facet, chance in turned_crossings(pivots.position, pivots.length, facets):
        group, step, line = pivots.group[pivot], pivots.step[pivot], facets.owner[facet]
        half, logs = chance / 2, log_durations[step]
        turned.add(group * grouped.animals + animal[step], line, half)
        log_duration.add(group, line, half * logs)
        squared.add(group, line, half * logs * logs)
        np.add.at(log_length, line, half * np.log(pivots.length[pivot]))
        offset = pivots.position.take(pivot, axis=0) - facets.origins.take(facet, axis=0)
        by_side.add(group, 2 * facet + (dot(offset, facets.normals.take(facet, axis=0)) > 0), half)
    by_group = (table.sums() for table in (log_duration, squared, jitter, by_side))
    return LineSums(observed.sums(), turned.sums(), log_length, *by_group)


def sum_copies(grouped: GroupedSteps, copies: Sequence[Copies], lines: int, fixes: int) -> CopySums:
    """In a study of many ``fixes``, the copies take it in turns to have the steps turned."""
    rounds = min(fixes // _FIXES_PER_ROUND + 1, _MOST_ROUNDS)
    nothing = CopySums(*[csr_array((grouped.groups, lines))] * 5)
    nearby = [(own, own.within_reach(grouped.steps.starts, 2 * grouped.lengths)) for own in copies]
    parts = [
        sum((_sum_copy(grouped, near, own, number, rounds) for own, near in nearby), nothing)
        for number in progress(range(COPIES), "Shifting the lines")
    ]
    total = sum(parts[1:], parts[0])
    observed, turned = [part.observed for part in parts], [part.turned for part in parts]
    stacked = csr_array(vstack(observed)), csr_array(vstack(turned))
    return CopySums(*stacked, total.near_observed, total.near_turned, total.crowded)


def _sum_copy(
    grouped: GroupedSteps, step: Integers, copies: Copies, number: int, rounds: int
) -> CopySums:
    """The steps are shifted back, not the lines forth, so that one index serves all copies."""
    steps, pivots = grouped.steps, grouped.pivots
    pieces, shift, weights = copies.pieces, copies.shifts[number], copies.weights[number]
    starts, ends = taken(step, steps.starts, steps.ends)
    hits = find_crossings(starts - shift, ends - shift, pieces)
    crossed, turning = (_Table(grouped.groups, len(pieces)) for _ in range(2))
    crossed.add(
        grouped.group_at(step[hits.step], hits.fraction), hits.facet, np.ones(len(hits.step))
    )

    due = np.append(step, step + len(steps))
    due = due[pivots.lot[due] % rounds == number % rounds]
    position, length, group = taken(due, pivots.position, pivots.length, pivots.group)
    for pivot, piece, chance in turned_crossings(position - shift, length, pieces):
        turning.add(group[pivot], piece, chance)

    observed, turned = crossed.sums(), turning.sums() * (rounds / 2)
    clear, near, crowded = (
        gathering(pieces.owner, pieces.surfaces, by)
        for by in (weights > 0, weights, weights * copies.crowded)
    )
    return CopySums(
        observed @ clear, turned @ clear, observed @ near, turned @ near, turned @ crowded
    )


def gathering(owner: Integers, owners: int, weights: ArrayLike = 1) -> csr_array:
    """The matrix that adds up columns by their ``owner``."""
    values = np.ones(len(owner)) * weights
    return csr_array((values, (np.arange(len(owner)), owner)), shape=(len(owner), owners))
