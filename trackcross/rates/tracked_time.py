"""Tracked time, by group, part of the day and resampling unit: what crossings are divided by."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from trackcross.errors import TrackcrossError, suggest
from trackcross.numeric import Booleans, Floats, Integers
from trackcross.tracks.clock import Spans
from trackcross.tracks.portion import Portion
from trackcross.units import DAY, HOUR

Keys = tuple[str, ...]

CALENDAR_KEYS = ("animal", "date", "month", "hour")
ENOUGH_ANIMALS = 5
_MOST_DAY_BLOCKS = 40  # longer studies are resampled in runs of days, which are more independent
_MOST_ANIMAL_BLOCKS = 60  # more would cost memory and hardly steady the variance


class Layout(NamedTuple):
    """The spans of one portion, sorted into blocks: one group's part of one animal-day."""

    spans: Spans
    block: Integers
    """For each span."""
    blocks: Integers
    """Rows of (group, animal, day)."""
    groups: pd.DataFrame
    """This portion's groups: a column per key."""


def lay_out(portion: Portion, by: Keys, spans: Spans | None = None) -> Layout:
    """Sort the spans, by default those of an hour, into blocks."""
    spans, clock = spans or portion.hourly_spans, portion.rules.clock
    fix = portion.steps.first[spans.step]
    animal, day = portion.steps.path[fix], np.floor(spans.start / DAY).astype(np.int64)
    changes = np.bitwise_or(np.diff(animal, prepend=-1), np.diff(day, prepend=0))
    if "hour" in by:
        changes |= np.diff(np.floor(spans.start / HOUR).astype(np.int64), prepend=0)
    columns = {key: _column(portion, key) for key in by if key not in CALENDAR_KEYS}
    for column in columns.values():
        changes |= np.diff(pd.factorize(column)[0][fix], prepend=0).astype(np.int64)
    first = np.flatnonzero(changes)

    keys = {key: column.iloc[fix[first]].array for key, column in columns.items()}
    keys["animal"], keys["date"] = animal[first], day[first]
    keys["month"] = day[first].astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)
    keys["hour"] = ((spans.start[first] + clock.day_start) // HOUR % 24).astype(np.int64)
    group, groups = number_groups(pd.DataFrame({key: keys[key] for key in by}, range(len(first))))
    block, blocks = _number_rows(group, animal[first], day[first])
    return Layout(spans, block[np.cumsum(changes != 0) - 1], blocks, groups)


def _column(portion: Portion, key: str) -> pd.Series:
    table = portion.fixes.columns
    if key not in table.columns or key in ("time", "geometry"):
        known = [*CALENDAR_KEYS, *table.columns.difference(["animal", "time", "geometry"])]
        raise TrackcrossError(
            f"Cannot group by {key!r}, which the tracks lack. {suggest(key, known)}"
        )
    return table[key].iloc[portion.fixes.row]


def number_groups(keys: pd.DataFrame) -> tuple[Integers, pd.DataFrame]:
    """Number the distinct rows in sorted order. A missing value is a group of its own."""
    if keys.columns.empty:
        return np.zeros(len(keys), dtype=np.int64), keys.iloc[:1].reset_index(drop=True)
    group = keys.groupby(list(keys.columns), dropna=False, observed=True).ngroup().to_numpy()
    return group, keys.iloc[np.unique(group, return_index=True)[1]].reset_index(drop=True)


def _number_rows(*columns: Integers) -> tuple[Integers, Integers]:
    order = np.lexsort(columns[::-1])
    rows = np.column_stack(columns)[order]
    new = np.diff(rows, axis=0, prepend=rows[:1] - 1).any(axis=1)
    number = np.empty(len(order), dtype=np.int64)
    number[order] = np.cumsum(new) - 1
    return number, rows[new]


class TrackedTime(NamedTuple):
    """What the whole study needs to know of the time tracked in one portion."""

    groups: pd.DataFrame
    blocks: Integers
    seconds: Floats
    """Shape (groups, slots)."""
    tracked: Floats
    """Rows of (group, from, to): the times of day that were ever tracked."""


def measure(layout: Layout, slots: int) -> TrackedTime:
    spans, groups = layout.spans, len(layout.groups)
    group = layout.blocks[layout.block, 0]
    seconds = np.bincount(group * slots + spans.slot, spans.duration, groups * slots).astype(float)
    end = spans.start + spans.duration
    apart = np.abs(spans.start - np.append(-np.inf, end[:-1])) > 1e-3
    first = np.flatnonzero(apart | (np.diff(layout.block, prepend=-1) != 0))
    start = spans.start[first] % DAY
    length = end[np.append(first, len(end))[1:] - 1] - spans.start[first]
    tracked = _union(np.column_stack([group[first], start, start + length]))
    return TrackedTime(layout.groups, layout.blocks, seconds.reshape(groups, slots), tracked)


def _union(periods: Floats) -> Floats:
    """Merge the overlapping periods of each group."""
    periods = periods[np.lexsort((periods[:, 1], periods[:, 0]))]
    shift = 2 * DAY * periods[:, 0]  # keeps the groups apart on one axis
    reached = np.maximum.accumulate(periods[:, 2] + shift)
    first = np.flatnonzero(periods[:, 1] + shift > np.append(-np.inf, reached[:-1]))
    last = np.append(first, len(periods))[1:] - 1
    return np.column_stack([periods[first, :2], reached[last] - shift[last]])


class Placement(NamedTuple):
    """Where one portion's groups and blocks stand in the whole study."""

    group: Integers
    weights: Floats
    """For each of the portion's groups and slot."""
    unit: Integers
    """For each of the portion's blocks."""
    groups: int
    units: int


@dataclass(frozen=True)
class Design:
    """The groups of a study, and how their crossings become a rate and an interval."""

    groups: pd.DataFrame
    seconds: Floats
    """Tracked time; shape (groups, slots)."""
    covered: Floats
    """How much of a day each slot stands for. A rate is Σ crossings × covered / seconds."""
    units: Integers
    """Rows of (group, label), sorted: the animals or runs of days that are resampled."""
    animals: Integers
    """For each group."""
    by_animals: Booleans
    placements: list[Placement]

    @property
    def weights(self) -> Floats:
        return _weights(self.covered, self.seconds)

    def without_intervals(self) -> "Design":
        """With each group as one unit: the same rates in far less memory, but no resampling."""
        group, count = self.units[:, 0], len(self.groups)
        placements = [p._replace(unit=group[p.unit], units=count) for p in self.placements]
        units = np.column_stack([np.arange(count), np.zeros(count, dtype=np.int64)])
        return replace(self, units=units, placements=placements)


def _weights(covered: Floats, seconds: Floats) -> Floats:
    return np.divide(covered, seconds, out=np.zeros_like(seconds), where=seconds > 0)


def join_times(times: Sequence[TrackedTime], slot_seconds: Floats | None = None) -> Design:
    """Join the portions. Slots are hours, as far as they were ever tracked, unless given."""
    number, groups = number_groups(pd.concat([e.groups for e in times], ignore_index=True))
    numbers = np.split(number, np.cumsum([len(e.groups) for e in times])[:-1])
    portions = list(zip(times, numbers, strict=True))
    seconds = np.zeros((len(groups), times[0].seconds.shape[1]))
    for time, group in portions:
        seconds[group] += time.seconds
    if slot_seconds is None:
        tracked = [
            np.c_[g[e.tracked[:, 0].astype(np.int64)], e.tracked[:, 1:]] for e, g in portions
        ]
        covered = _hours_covered(_union(np.concatenate(tracked)), len(groups))
    else:
        covered = np.where(seconds > 0, slot_seconds, 0.0)

    blocks = np.concatenate(
        [np.c_[group[e.blocks[:, 0]], e.blocks[:, 1:]] for e, group in portions]
    )
    unit, units, animals = _units(blocks, len(groups))
    weights = _weights(covered, seconds)
    per_portion = np.split(unit, np.cumsum([len(e.blocks) for e in times])[:-1])
    placements = [
        Placement(group, weights[group], own, len(groups), len(units))
        for group, own in zip(numbers, per_portion, strict=True)
    ]
    return Design(groups, seconds, covered, units, animals, animals >= ENOUGH_ANIMALS, placements)


def _hours_covered(periods: Floats, groups: int) -> Floats:
    edges = np.clip(np.arange(25) * HOUR, periods[:, 1:2], periods[:, 2:])
    covered = np.zeros((groups, 24))
    np.add.at(covered, periods[:, 0].astype(np.int64), np.diff(edges, axis=1))
    return covered


def _units(blocks: Integers, groups: int) -> tuple[Integers, Integers, Integers]:
    """Each block's unit, the units, and each group's number of animals.

    Groups that share animals or days share labels, which pairs them in a difference.
    """
    group, animal, day = blocks.T
    animals = np.bincount(_number_rows(group, animal)[1][:, 0], minlength=groups)
    days = np.bincount(_number_rows(group, animal, day)[1][:, 0], minlength=groups)
    run = -(-days[group] // _MOST_DAY_BLOCKS)
    day_label = ((animal + 1) << 32) + day // run * run + (1 << 31)
    label = np.where(animals[group] >= ENOUGH_ANIMALS, animal % _MOST_ANIMAL_BLOCKS, day_label)
    return (*_number_rows(group, label), animals)
