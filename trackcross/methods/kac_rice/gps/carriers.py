"""The points that carry kernels, fixes or points of the daily grid, and the time they stand for."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from trackcross.methods.kac_rice.gps.daily_grid import GridPoints, day_keys
from trackcross.methods.kac_rice.gps.kept_days import GridRule, KeptDays
from trackcross.methods.kac_rice.on_arrays import time_weights
from trackcross.numeric import Booleans, Floats, Integers
from trackcross.tracks.clock import Clock, Spans, hourly_spans
from trackcross.tracks.steps import Steps
from trackcross.units import DAY

_NEAREST_FIXES = 8


@dataclass(frozen=True, eq=False)
class Carriers:
    """Every span of tracked time is shared between two carriers, which may be the same one."""

    position: Floats
    velocity: Floats
    """Zero at rest, and NaN where it was not recorded."""
    moving: Floats
    """The share of its time that each spends on the move."""
    group: Integers
    """Those that share a bandwidth: a slice of the day, or an animal."""
    spans: Spans
    of_span: Integers
    """Shape (2, spans)."""
    seconds: Floats
    """Shape (2, spans)."""

    @cached_property
    def time(self) -> Floats:
        """The tracked time that each stands for."""
        return np.bincount(self.of_span.ravel(), self.seconds.ravel(), len(self.group)).astype(
            float
        )


def slice_seconds(rule: GridRule) -> Floats:
    """The time that each slice stands for in a day."""
    if rule.time_rule == "midpoint":
        return np.full(rule.day_steps, DAY / rule.day_steps)
    return time_weights(np.linspace(0, DAY, rule.day_steps + 1), rule.time_rule)


def _groups_of_fixes(steps: Steps, clock: Clock, kept: KeptDays | None) -> Integers:
    """Each fix's slice of the day or, with no daily grid, its animal."""
    if kept is None:
        return steps.path
    count, phase = kept.rule.day_steps, 0.0 if kept.rule.time_rule == "midpoint" else 0.5
    return np.floor(clock.local(steps.time) * (count / DAY) + phase).astype(np.int64) % count


def on_fixes(steps: Steps, clock: Clock, kept: KeptDays | None, moving: Floats) -> Carriers:
    """Each fix stands for the nearer half of the step on either side."""
    spans = hourly_spans(steps, clock)
    if kept is not None:
        inside = kept.holds(day_keys(steps.path[steps.first[spans.step]], spans.start))
        spans = Spans._make(values[inside] for values in spans)
    group = _groups_of_fixes(steps, clock, kept)
    return Carriers(
        steps.position, steps.velocity, moving, group, spans, *halves(steps, clock, spans)
    )


def halves(steps: Steps, clock: Clock, spans: Spans) -> tuple[Integers, Floats]:
    """The fixes at either end of each span's step, and how much of the span is nearer to each."""
    middles = clock.local(steps.time[steps.first]) + steps.durations / 2
    early = np.clip(middles[spans.step] - spans.start, 0, spans.duration)
    first = steps.first[spans.step]
    return np.stack([first, first + 1]), np.stack([early, spans.duration - early])


def on_grid(
    steps: Steps, clock: Clock, grid: GridPoints, rule: GridRule, moving: Floats
) -> Carriers:
    """Each point of the grid stands for its slice, in a state between those of its two fixes."""
    first = steps.first[grid.step]
    fraction = np.clip((grid.time - steps.time[first]) / steps.durations[grid.step], 0, 1)
    before, after = moving[first] * (1 - fraction), moving[first + 1] * fraction
    velocity = steps.velocity[first + (after > before)] * (before + after)[:, None]
    duration, each = slice_seconds(rule)[grid.slice], np.arange(len(grid))
    spans = Spans(grid.step, clock.local(grid.time), duration, grid.slice)
    ends, seconds = np.stack([each, each]), np.stack([duration, 0 * duration])
    return Carriers(grid.position, velocity, before + after, grid.slice, spans, ends, seconds)


def has_velocity(points: Steps | Carriers) -> Booleans:
    return np.isfinite(points.velocity[:, 0] + points.velocity[:, 1])


def moving_fixes(steps: Steps, like: Steps) -> Floats:
    """1 on the move, 0 at rest. A fix with no velocity takes after the nearest in ``like``."""
    moving = steps.velocity.any(axis=1).astype(float)
    unknown, known = np.flatnonzero(~has_velocity(steps)), has_velocity(like)
    if len(unknown) and known.any():
        # Equal positions would make the search quadratic, so they are pooled first.
        places, place = np.unique(like.position[known] @ np.array([1, 1j]), return_inverse=True)
        fixes, moves = np.bincount(place), np.bincount(place, like.velocity[known].any(axis=1))
        ranks = list(range(1, min(_NEAREST_FIXES, len(places)) + 1))
        tree = KDTree(np.column_stack([places.real, places.imag]))
        nearest = tree.query(steps.position[unknown], ranks)[1]
        needed = fixes[nearest].cumsum(axis=1) - fixes[nearest] < _NEAREST_FIXES
        moving[unknown] = moves[nearest].sum(1, where=needed) / fixes[nearest].sum(1, where=needed)
    return moving
