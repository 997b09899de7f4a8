"""The steps of a portion, with the group that each moment of them belongs to."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from trackcross.numeric import Floats, Integers
from trackcross.rates.grouping import Keys, lay_out
from trackcross.rates.tracked_time import Placement
from trackcross.tracks.portion import Portion


class Pivots(NamedTuple):
    """The starts of all steps, then their ends."""

    step: Integers
    position: Floats
    length: Floats
    group: Integers
    lot: Integers
    """A number drawn by lot, which no split of the study changes."""


class GroupedSteps:
    def __init__(self, portion: Portion, by: Keys, placement: Placement, animals: int) -> None:
        self.steps, self.groups, self.animals = portion.steps, placement.groups, animals
        layout = lay_out(portion, by)
        spans = layout.spans
        self._group = placement.group[layout.blocks[layout.block, 0]]
        self._first = np.searchsorted(spans.step, np.arange(len(self.steps) + 1))
        elapsed = spans.start - spans.start[self._first[spans.step]]
        self._begins = spans.step + elapsed / self.steps.durations[spans.step]

    def group_at(self, step: Integers, fraction: Floats) -> Integers:
        """The group at a fraction of the way along each step, as `crossings` books it."""
        if self.groups == 1:
            return np.zeros(len(step), dtype=np.int64)
        span = np.searchsorted(self._begins, step + fraction, side="right") - 1
        return self._group[np.clip(span, self._first[step], self._first[step + 1] - 1)]

    @cached_property
    def lengths(self) -> Floats:
        return np.hypot(*(self.steps.ends - self.steps.starts).T)

    @cached_property
    def pivots(self) -> Pivots:
        """A turned step crosses at no one moment, so it gets one drawn from its start time."""
        steps = self.steps
        step = np.tile(np.arange(len(steps)), 2)
        draw = pd.util.hash_array(steps.time[steps.first].view(np.int64) + steps.path[steps.first])
        moment, lot = draw / 2.0**64, draw.astype(np.uint32).astype(np.int64)
        group = self.group_at(step, np.append(moment, 1 - moment))
        position = np.concatenate([steps.starts, steps.ends])
        return Pivots(step, position, self.lengths[step], group, np.append(lot, lot + 1))
