"""Passes over the tracks: all at once or, in a large study, a portion at a time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from trackcross import limits
from trackcross.methods.kac_rice.gps.daily_grid import day_keys
from trackcross.methods.kac_rice.gps.kept_days import Census, GridRule, KeptDays, kept_grid
from trackcross.methods.kac_rice.gps.track_parts import TrackPart
from trackcross.methods.kac_rice.tuning import PlugInOptions
from trackcross.numeric import Booleans
from trackcross.study.prepared import PreparedTracks
from trackcross.tracks.portion import Portion
from trackcross.tracks.steps import Steps

Result = TypeVar("Result")

_SAMPLE_PER_LIMIT = 0.2  # a million fixes settle the kernels' widths, and are quick to send


def is_large(tracks: PreparedTracks) -> bool:
    return tracks.size > limits.FIXES_AT_ONCE


@dataclass(frozen=True, eq=False)
class Passes:
    """``sample`` is what the kernels are tuned on: everything, unless the study is large."""

    sample: TrackPart
    source: Portion | PreparedTracks
    share: float = 1.0

    @classmethod
    def at_once(
        cls, portion: Portion, steps: Steps, options: PlugInOptions, stationary: bool
    ) -> "Passes":
        """Over some or all of the steps of a portion."""
        own = _only_fixes(steps, np.isin(steps.path, steps.path[steps.first], kind="table"))
        points, kept = (None, None) if stationary else kept_grid(own, portion.rules.clock, options)
        part = TrackPart(own, portion.rules.clock, options, kept, own, points)
        return cls(part, replace(portion, steps=steps))

    @classmethod
    def over(cls, tracks: PreparedTracks, options: PlugInOptions, stationary: bool) -> "Passes":
        tracks.design()  # which says why, if there is no step
        if not is_large(tracks):
            return cls.at_once(tracks.whole(), tracks.whole().moving, options, stationary)
        wanted, kept = _SAMPLE_PER_LIMIT * limits.FIXES_AT_ONCE / tracks.size, None
        while not len(sample := _join(list(tracks.map(_sample_days, "Sampling", wanted)))):
            wanted *= 2  # a few very full days may all be passed over
        share = float(sample.durations.sum() / tracks.design().seconds.sum())
        if not stationary:
            rule = GridRule.of(sample, options)
            kept = KeptDays.of(Census.join(list(tracks.map(_census, "Days", rule))), rule, options)
        return cls(TrackPart(sample, tracks.rules.clock, options, kept, sample), tracks, share)

    @property
    def in_memory(self) -> bool:
        return isinstance(self.source, Portion)

    def map(
        self, work: Callable[..., Result], label: str, *shared: Any, each: Sequence[Any] = ()
    ) -> Iterator[Result]:
        """Run ``work(portion, part, *shared)`` on every portion, with its item of ``each`` last."""
        if isinstance(self.source, Portion):
            return iter([work(self.source, self.sample, *shared, *each)])
        bare = self.sample.with_steps(self.sample.steps)  # without all that it has cached
        return self.source.map(_on_part, label, work, bare, *shared, each=each)


def _on_part(portion: Portion, work: Callable[..., Result], like: TrackPart, *more: Any) -> Result:
    return work(portion, like.with_steps(portion.moving), *more)


def _census(portion: Portion, rule: GridRule) -> Census:
    steps, clock = portion.steps, portion.rules.clock
    days = day_keys(steps.path, clock.local(steps.time))[portion.fixes.owned]
    return Census.of(days, rule.points(steps, clock), rule)


def _sample_days(portion: Portion, share: float) -> Steps:
    """Whole animal-days, chosen by a hash that no split of the study changes."""
    steps = portion.moving
    days = day_keys(steps.path[steps.first], portion.rules.clock.local(steps.time[steps.first]))
    steps = steps.only(np.flatnonzero(pd.util.hash_array(days) <= share * 2.0**64))
    used = np.zeros(len(steps.time), dtype=bool)
    used[steps.first] = used[steps.first + 1] = True
    return _only_fixes(steps, used)


def _only_fixes(steps: Steps, used: Booleans) -> Steps:
    if used.all():
        return steps
    fix = np.flatnonzero(used)
    first = np.searchsorted(fix, steps.first)
    return Steps(steps.path[fix], steps.time[fix], steps.position[fix], steps.velocity[fix], first)


def _join(parts: list[Steps]) -> Steps:
    offsets = np.cumsum([0, *(len(part.time) for part in parts)])
    columns = [
        (part.path, part.time, part.position, part.velocity, part.first + offset)
        for part, offset in zip(parts, offsets, strict=False)
    ]
    return Steps(*map(np.concatenate, zip(*columns, strict=True)))
