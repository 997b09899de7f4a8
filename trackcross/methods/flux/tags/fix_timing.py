"""Tags whose fixes are timed by what the animal does, and the time that such a fix stands for."""

from dataclasses import dataclass

import numpy as np

from trackcross.methods.flux.tags.stretches import AFTER, Stretches, by_tag, steadied
from trackcross.numeric import Booleans, Floats, Integers

_CERTAIN = 3.5  # standard errors
_LEAST_HASTE = 0.05  # intervals that shorten by less on the move bias nothing
_ROUNDING = 1e-9  # all that varies when speed and interval are constant
_TRAVELLING = 0.5  # of the speed at which most distance is covered
_QUICK = 0.25  # a quantile; above it lie the steps of lone flights and of missed fixes
_MISSED_FIXES = 3.5  # intervals; a longer step between moving fixes is a pause, not bad luck
_SPEED_VARIES = 1.25  # within a step, over that at its ends
_DETOUR = 1.5  # a usual path over its straight step, where no fix shows it
# The end of a step from rest stands for half of it if bouts are long, and all if they are brief.
_AFTER_REST = 2 / 3
_FEWEST_PAUSES = 10
_STRAIGHT = 0.6  # a step over its path; with less, even long steps may stay within one range
_DROPOUT = 0.1  # of the interval at rest; a shorter break in a burst is no pause
_REGULAR = 0.3  # the chance that two pauses last alike: 0.16 if movement ends them at any moment
_BINS_PER_DOUBLING, _BINS = 8, 160
_USUAL = 2.5  # steps within this factor of a tag's interval are of one kind


@dataclass(frozen=True)
class Timing:
    """For each tag."""

    by_behaviour: Booleans
    by_timer: Booleans
    """Whether its pauses between quick fixes run their full time, even if the animal sets off."""
    travel_speed: Floats
    quick: Floats
    """The interval that it keeps while the animal travels."""
    interval: Floats
    """The typical interval of the steps in which the animal moves."""
    failures: Floats
    """The share of its steps that span a failed fix or two."""

    def seconds_of(self, sample: Stretches) -> Floats:
        """The time that each fix stands for, if it is on the move."""
        return _seconds_of(sample, self.by_behaviour)

    def is_usual(self, tag: Integers, durations: Floats) -> Booleans:
        interval = self.interval[tag]
        return (durations < _USUAL * interval) & (interval < _USUAL * durations)

    def time_shares(
        self, tag: Integers, durations: Floats, lengths: Floats, speeds: Floats, shorter: Floats
    ) -> tuple[Floats, Booleans]:
        """The seconds of each step that its two ends stand for, and whether it went unwatched.

        ``speeds`` and ``shorter``, the shorter of a fix's two steps, have a column for each end.
        Had the animal kept moving, the tag would soon have taken another fix. So an end stands
        for half of that interval, and the remainder was rest. A step that went further than this
        allows was not watched. If a timer ended it, its ends are a fair sample and stand for half
        each. If not, they stand only for the time that they need to cover it.
        """
        travelling = speeds >= _TRAVELLING * self.travel_speed[tag, None]
        watched = np.where(travelling, np.minimum(shorter, self.quick[tag, None]), shorter)
        unlucky = travelling.all(axis=1) & (durations < _MISSED_FIXES * watched.min(axis=1))
        unwatched = ~unlucky & (lengths > _SPEED_VARIES * (speeds * watched).sum(axis=1))
        needed = np.where(unwatched, _DETOUR * lengths / np.maximum(speeds.sum(axis=1), 1e-9), 0)
        fair = unlucky | (unwatched & self.by_timer[tag])
        needed[fair] = np.inf
        shares = np.clip(needed[:, None], watched / 2, durations[:, None] / 2)
        sampled = fair & travelling.any(axis=1)
        sets_off = unwatched & fair & ~travelling[:, 0]
        shares[sets_off, 1] = _AFTER_REST * durations[sets_off]
        return shares, unwatched & ~sampled & (durations > _MISSED_FIXES * self.quick[tag])


def find_timing(sample: Stretches, speed: Floats, told: Booleans, otherwise: Floats) -> Timing:
    """``told`` marks the speeds that were recorded. ``otherwise`` is an interval for each tag."""
    tags, shorter = len(otherwise), sample.durations.min(axis=1)
    travel_speed = _quantiles(sample.tag, speed, sample.copies * shorter * speed, tags, 0.5)
    activity = np.minimum(speed / np.maximum(travel_speed[sample.tag], 1e-9), 1)
    by_behaviour = _hurries(sample.take(told), activity[told], tags)
    travelling = sample.copies * (activity >= _TRAVELLING)
    quick = _quantiles(sample.tag, shorter, travelling, tags, _QUICK)
    by_behaviour |= _sleeps(sample, told & (travelling > 0), quick, travel_speed)

    seconds = _seconds_of(sample, by_behaviour)
    weights = sample.copies * np.where(by_behaviour[sample.tag], activity, seconds)
    logs, weight = (np.bincount(sample.tag, v, tags) for v in (weights * np.log(seconds), weights))
    interval = np.where(weight > 0, np.exp(logs / np.maximum(weight, 1e-9)), otherwise)
    quick = np.where(quick > 0, quick, interval)
    slow = _quantiles(sample.tag, sample.durations.max(axis=1), sample.seconds, tags, 0.5)
    least_pause = np.maximum(_MISSED_FIXES * quick, _DROPOUT * slow)
    arrives = (activity >= _TRAVELLING) & (sample.durations[:, 0] > least_pause[sample.tag])
    by_timer = _regular(sample.tag[arrives], sample.durations[arrives, 0], tags)
    return Timing(by_behaviour, by_timer, travel_speed, quick, interval, _failures(sample, tags))


def _regular(tag: Integers, pauses: Floats, tags: int) -> Booleans:
    """Which tags' pauses have set lengths. A tag with few of them follows the rest of the fleet."""
    column = np.clip(np.log2(pauses) * _BINS_PER_DOUBLING, 1, _BINS - 2).astype(np.int64)

    def pairs(counts: Floats) -> Floats:
        near, total = counts + np.roll(counts, 1, 1) + np.roll(counts, -1, 1), counts.sum(axis=1)
        return np.c_[(counts * near).sum(axis=1) - total, total * (total - 1)]

    own = pairs(by_tag(tag, column, None, (tags, _BINS)))
    alike, every = steadied(own, own[:, 1].sum()).T
    return alike > _REGULAR * every


def _failures(sample: Stretches, tags: int) -> Floats:
    """A failure shows as a step two or three times as long as a neighbour."""
    before, after = sample.durations.T
    multiple = after / np.where(
        sample.later_duration > 0, np.minimum(before, sample.later_duration), before
    )
    failed = np.abs(np.abs(multiple - 2.5) - 0.5) < 0.2
    return np.bincount(sample.tag, sample.copies * failed, tags) / np.maximum(
        np.bincount(sample.tag, sample.copies, tags), 1
    )


def _seconds_of(sample: Stretches, by_behaviour: Booleans) -> Floats:
    return np.where(by_behaviour[sample.tag], sample.durations.min(axis=1), sample.interval)


def _hurries(sample: Stretches, activity: Floats, tags: int) -> Booleans:
    """Which tags take fixes closer together on the move than at rest, in the same hour of the day.

    ``activity`` runs from 0 at rest to 1 at the speed of travel. Bursts on the clock, and a
    slower schedule by night, show no such link.
    """
    cell = sample.tag * 24 + sample.hour
    fixes = np.maximum(np.bincount(cell), 1)
    active, spacing = (
        values - (np.bincount(cell, values) / fixes)[cell]
        for values in (activity, np.log(sample.interval))
    )
    link, chance, spread = (
        np.bincount(sample.tag, values, tags)
        for values in (active * spacing, (active * spacing) ** 2, active**2)
    )
    certain = (link < -_CERTAIN * np.sqrt(chance)) | (link.sum() < -_CERTAIN * chance.sum() ** 0.5)
    return certain & (link < -_LEAST_HASTE * spread - _ROUNDING)


def _sleeps(sample: Stretches, travelling: Booleans, quick: Floats, speed: Floats) -> Booleans:
    """Which tags take no fix at rest, so that ``_hurries`` has nothing to compare with.

    Their quick steps are nearly straight, and yet their long ones go hardly further.
    """
    tag, tags, lengths = sample.tag, len(quick), np.abs(sample.moves[:, AFTER])
    long = sample.durations[:, 1] > _MISSED_FIXES * quick[tag]
    brief, paused = (
        _quantiles(tag, lengths, (travelling & c).astype(float), tags, 0.5) for c in (~long, long)
    )
    stride, enough = speed * quick, np.bincount(tag, travelling & long, tags) >= _FEWEST_PAUSES
    return enough & (brief > _STRAIGHT * stride) & (paused < _DETOUR * np.minimum(brief, stride))


def _quantiles(tag: Integers, values: Floats, weights: Floats, tags: int, level: float) -> Floats:
    """Each tag's weighted quantile; zero where it has no weight."""
    order = np.lexsort((values, tag))
    totals = np.bincount(tag, weights, tags)
    rank = np.searchsorted(weights[order].cumsum(), totals.cumsum() - totals * (1 - level))
    return np.where(totals > 0, np.append(values[order], 0)[rank], 0)
