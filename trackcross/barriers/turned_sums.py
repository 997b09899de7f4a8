"""Sums of real and of turned steps that cross the lines, and their copies. They add up."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from trackcross.barriers.copies import COPIES, Copies
from trackcross.barriers.grouped_steps import GroupedSteps
from trackcross.barriers.turning import lost_by_folding, shifted_crossings, turned_crossings
from trackcross.geometry.facets import Facets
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
    near_lost: csr_array
    """What ``near_turned`` would lose if the copies were walls."""
    crowded: csr_array
    """The part of ``near_turned`` that comes from crowded pieces."""


class _Table:
    """Adds values into cells, without holding the empty ones when there are many."""

    def __init__(self, rows: int, columns: int) -> None:
        self._shape = rows, columns
        self._dense = np.zeros(rows * columns) if rows * columns <= _DENSE_CELLS else None
        self._parts = [(np.empty(0, dtype=np.int64), np.empty(0))]

    def add(self, row: Integers, column: Integers, values: Floats) -> None:
        cell = row * self._shape[1] + column
        if self._dense is not None:
            np.add.at(self._dense, cell, values)
            return
        self._parts.append((cell, values))
        merged, *waiting = (len(cell) for cell, _ in self._parts)
        if sum(waiting) > max(_AT_A_TIME, merged):
            self._parts = [self._merged()]

    def _merged(self) -> tuple[Integers, Floats]:
        if self._dense is not None:
            return (cell := np.flatnonzero(self._dense)), self._dense[cell]
        cell, values = map(np.concatenate, zip(*self._parts, strict=True))
        distinct, number = np.unique(cell, return_inverse=True)
        return distinct, np.bincount(number, values).astype(float)

    def cells(self) -> tuple[Integers, Integers, Floats]:
        """The row, column and sum of those that were added to."""
        cell, values = self._merged()
        return cell // self._shape[1], cell % self._shape[1], values

    def sums(self) -> csr_array:
        row, column, values = self.cells()
        return csr_array((values, (row, column)), self._shape)


def sum_lines(grouped: GroupedSteps, facets: Facets) -> LineSums:
    steps, pivots, lines = grouped.steps, grouped.pivots, facets.surfaces
    animal, log_durations = steps.path[steps.first], np.log(steps.durations)
    observed, turned = (_Table(grouped.groups * grouped.animals, lines) for _ in range(2))
    log_duration, squared, jitter = (_Table(grouped.groups, lines) for _ in range(3))
    by_side, log_length = _Table(grouped.groups, 2 * len(facets)), np.zeros(lines)

    hits = path_crossings(steps, facets)
    group, line = grouped.group_at(hits.step, hits.fraction), facets.owner[hits.facet]
    observed.add(group * grouped.animals + animal[hits.step], line, np.ones(len(line)))
    jitter.add(group, line, jitters(steps, hits.step).astype(float))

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
    groups, starts = grouped.groups, grouped.steps.starts
    nearby = [own.within_reach(starts, 2 * grouped.lengths) for own in copies]
    observed, turned = (_Table(COPIES * groups, lines) for _ in range(2))
    near_observed, near_turned, near_lost, crowded = (_Table(groups, lines) for _ in range(4))
    for number in progress(range(COPIES), "Shifting the lines"):
        for own, step in zip(copies, nearby, strict=True):
            shift, weights, owner = own.shifts[number], own.weights[number], own.pieces.owner

            for group, piece, lost in _crossed(grouped, step, shift, own.pieces):
                line, weight = owner[piece], weights[piece]
                observed.add(number * groups + group, line, (weight > 0).astype(float))
                near_observed.add(group, line, weight)
                near_lost.add(group, line, weight * lost)

            pivot = np.append(step, step + len(starts))
            pivot = pivot[grouped.pivots.lot[pivot] % rounds == number % rounds]
            group, piece, count = _turned(grouped, pivot, shift, own.pieces).cells()
            count = count * rounds / 2
            turned.add(number * groups + group, owner[piece], count * (weights[piece] > 0))
            near_turned.add(group, owner[piece], count * weights[piece])
            crowded.add(group, owner[piece], count * (weights * own.crowded)[piece])
    tables = observed, turned, near_observed, near_turned, near_lost, crowded
    return CopySums(*(table.sums() for table in tables))


def _crossed(
    grouped: GroupedSteps, step: Integers, shift: Floats, pieces: Facets
) -> Iterator[tuple[Integers, Integers, Floats]]:
    """Yield chunks of the group, the piece and the loss by folding, for each crossing.

    The steps are shifted back, not the pieces forth, so that one index serves all copies.
    """
    starts, ends = taken(step, grouped.steps.starts, grouped.steps.ends)
    moves = ends - starts
    for hit, piece, fraction in shifted_crossings(starts - shift, ends - shift, pieces):
        lost = lost_by_folding(
            moves.take(hit, axis=0), pieces.normals.take(piece, axis=0), fraction
        )
        yield grouped.group_at(step[hit], fraction), piece, lost


def _turned(grouped: GroupedSteps, chosen: Integers, shift: Floats, pieces: Facets) -> _Table:
    pivots, table = grouped.pivots, _Table(grouped.groups, len(pieces))
    position, length, group = taken(chosen, pivots.position, pivots.length, pivots.group)
    for pivot, piece, chance in turned_crossings(position - shift, length, pieces):
        table.add(group[pivot], piece, chance)
    return table
