"""Thinning tracks to a longer fix interval, over all phases at once."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from trackcross.geometry.facets import Facets
from trackcross.geometry.intersections import Hits, find_crossings
from trackcross.geometry.touches import ProjectedFacets, path_crossings
from trackcross.methods.standardised.schedules import SAME_INTERVAL, as_scheduled
from trackcross.numeric import Booleans, Floats, Integers, dot, taken
from trackcross.tracks.steps import Steps


class Chords(NamedTuple):
    """Straight lines from one fix to a later one."""

    start: Integers
    end: Integers
    weight: Floats
    """The share of all phases in which the slower collar makes this step."""


def thinned_steps(time: Floats, linked: Booleans, fix_interval: float) -> Booleans:
    """For each fix but the last, whether its step gives way to chords."""
    joins = _joins(time, linked, fix_interval)
    return (np.append(joins, False) | np.append(False, joins))[: len(linked)]


def chords(time: Floats, linked: Booleans, fix_interval: float) -> Chords:
    """The steps of a collar that keeps the fix nearest to each tick of a slower clock.

    The ends of each stretch are kept too. So in every phase the chords make a whole path over the
    same tracked time, and a crossing that is never undone counts exactly once. Where the
    interval is k steps, these are the chords from each fix to the k-th next, each of weight 1/k.
    """
    joins = _joins(time, linked, fix_interval)
    step = np.flatnonzero(thinned_steps(time, linked, fix_interval))
    # A chord replaces the steps whose middles lie between two ticks. Stretches are laid end to
    # end, so far apart that no chord joins two. Whole microseconds keep the sums exact.
    # Times are as scheduled, since a few seconds' delay would double the number of chords.
    durations = as_scheduled(time[step + 1] - time[step])
    apart = np.where(joins[step[:-1]], (durations[:-1] + durations[1:]) / 2, 2 * fix_interval)
    leaves = np.cumsum(np.rint(np.append(0, apart) * 1e6).astype(np.int64))[: len(step)]
    window = round(fix_interval * 1e6)
    moments = np.concatenate([leaves - window, leaves])
    order = np.argsort(moments, kind="stable")
    entered = np.cumsum(order < len(step))[:-1]
    left = np.arange(1, len(order)) - entered
    weight = np.diff(moments[order]) / window
    kept = (entered > left) & (weight > 0)
    return Chords(step[left[kept]], step[entered[kept] - 1] + 1, weight[kept])


def chord_crossings(
    steps: Steps, linked: Booleans, start: Integers, end: Integers, facets: Facets
) -> Hits:
    """A chord that ends on a line has crossed it only if the steps did: the rest are touches."""
    starts, ends = (np.take(steps.position, fix, axis=0) for fix in (start, end))
    hits = find_crossings(starts, ends, facets)
    line = facets.owner[hits.facet]
    across = np.abs(dot(*taken(hits.step, ends - starts), *taken(hits.facet, facets.normals)))
    margin = facets.margins[line] if isinstance(facets, ProjectedFacets) else 0
    doubtful = np.flatnonzero(np.minimum(hits.fraction, 1 - hits.fraction) * across <= margin)
    if not len(doubtful):
        return hits
    first, last = start[hits.step[doubtful]] - 1, end[hits.step[doubtful]]
    opened = np.bincount(np.maximum(first, 0), minlength=len(linked) + 2)
    near = np.cumsum(opened - np.bincount(last + 1, minlength=len(opened)))[: len(linked)] > 0
    nearby = replace(steps, first=np.flatnonzero(near & linked))
    real, stride = path_crossings(nearby, facets), len(steps.time) + 1
    keys = np.sort(facets.owner[real.facet] * stride + nearby.first[real.step])
    low, high = (np.searchsorted(keys, line[doubtful] * stride + fix) for fix in (first, last + 1))
    return Hits(*taken(np.delete(np.arange(len(line)), doubtful[low == high]), *hits))


def moments(
    time: Floats, start: Integers, end: Integers, fraction: Floats
) -> tuple[Integers, Floats]:
    """When chords cross: the fix before, and how far on toward the next."""
    moment = time[start] + fraction * (time[end] - time[start])
    low, high = start, end
    while (high - low > 1).any():
        middle = (low + high) // 2
        later = time[middle] <= moment
        low, high = np.where(later, middle, low), np.where(later, high, middle)
    return low, (moment - time[low]) / (time[low + 1] - time[low])


def _joins(time: Floats, linked: Booleans, fix_interval: float) -> Booleans:
    """For each step but the last, whether a chord may replace both it and the next."""
    durations = np.diff(time)
    short = linked & (durations <= fix_interval * SAME_INTERVAL)
    close = (durations[:-1] + durations[1:]) / 2 < fix_interval / SAME_INTERVAL
    return short[:-1] & short[1:] & close
