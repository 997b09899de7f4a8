"""The pass over the tracks that comes before any line, and what it finds amiss."""

from collections.abc import Iterator, Sequence
from functools import reduce
from operator import add

import numpy as np

from trackcross.coded_warnings import CodedWarning
from trackcross.geometry.facets import Facets
from trackcross.methods.contract import About
from trackcross.methods.standardised.rescaling import Rescaling
from trackcross.methods.standardised.schedules import (
    FAR_EXTRAPOLATION,
    FEWEST_STEPS,
    FURTHEST_REACH,
    MUCH_OF_THE_TIME,
    SAME_INTERVAL,
    SOME_OF_THE_TIME,
    Schedules,
)
from trackcross.methods.standardised.shortening import Shortening
from trackcross.numeric import Floats
from trackcross.study.prepared import PreparedTracks
from trackcross.tracks.portion import Portion
from trackcross.units import say_duration

_NEARLY_UNRELATED = 0.4  # of the length, lost to a doubling: a random walk loses 0.29

SHORT_RUNS = CodedWarning(
    "runs_too_short",
    "{share:.0%} of the tracked time is in runs of fixes shorter than the fix interval of "
    "{wanted}. Each counts as one step, so the rate is that of a faster collar. Use a shorter "
    "fix_interval.",
)
LITTLE_TO_GO_BY = CodedWarning(
    "few_consecutive_steps",
    "Too few steps follow one another to show how the count falls as fixes are dropped, so it was "
    "scaled up as is usual in other species. Set fix_interval to {slowest} to do without.",
)
UNRELATED_FIXES = CodedWarning(
    "unrelated_fixes",
    "One fix says little of the next: steps are as long as the range is wide, or are mostly "
    "position noise. Extrapolating from them may be off by a third or more. Set fix_interval to "
    "{slowest} to do without.",
)


def rescalings(
    tracks: PreparedTracks, facets: Facets, fix_intervals: Sequence[float]
) -> list[Rescaling]:
    """Make ready to count at each of these intervals, but for any that no run of fixes spans."""
    tracked = float(tracks.design().seconds.sum())
    schedules = Schedules.of(tracks)
    parts = list(tracks.map(_measure, "Fix intervals", fix_intervals))
    found = []
    for number, fix_interval in enumerate(fix_intervals):
        shortening = reduce(add, (part[0][number] for part in parts))
        in_short_runs = sum(part[1][number] for part in parts) / tracked
        if in_short_runs > 1 - 1e-9:
            continue
        warnings = schedules.reach_warnings(fix_interval)
        warnings = warnings or list(_long_steps(shortening, fix_interval, tracked))
        warnings += _doubts(shortening, schedules, tracked)
        if in_short_runs > MUCH_OF_THE_TIME:
            warnings.append(
                SHORT_RUNS.format(share=in_short_runs, wanted=say_duration(fix_interval))
            )
        settings = {
            "fix_interval_s": fix_interval,
            "extrapolated_share": float(shortening.seconds.sum()) / tracked,
        }
        found.append(Rescaling(facets, fix_interval, shortening))
        found[-1].about = About(settings, [_note(schedules, **settings)], warnings)
    return found


def _measure(portion: Portion, fix_intervals: Sequence[float]) -> tuple[list[Shortening], Floats]:
    """For each interval, the shortening, and the seconds in runs that are too short for it."""
    steps, linked = portion.steps, portion.linked
    run = np.cumsum(~linked)
    in_run = np.bincount(run, np.diff(steps.time) * linked)[run[steps.first]]
    return (
        [Shortening.of(steps.time, steps.position, linked, steps.first, t) for t in fix_intervals],
        np.array([steps.durations @ (in_run * SAME_INTERVAL < t) for t in fix_intervals]),
    )


def _long_steps(shortening: Shortening, wanted: float, tracked: float) -> Iterator[CodedWarning]:
    """Tags with no regular schedule can be out of reach too. One missed fix is allowed for."""
    beyond = shortening.seconds > shortening.steps * FURTHEST_REACH * SAME_INTERVAL * wanted
    if (share := shortening.seconds[beyond].sum() / tracked) > SOME_OF_THE_TIME:
        yield FAR_EXTRAPOLATION.format(
            wanted=say_duration(wanted),
            reach=FURTHEST_REACH,
            what=f"the steps that make up {share:.0%} of the tracked time",
            remedy="Use a longer fix_interval, or a shorter max_gap.",
        )


def _doubts(shortening: Shortening, schedules: Schedules, tracked: float) -> Iterator[CodedWarning]:
    slowest = say_duration(schedules.slowest.max())
    extrapolated = shortening.seconds.sum() > MUCH_OF_THE_TIME * tracked
    if extrapolated and shortening.paired_steps.sum() < FEWEST_STEPS:
        yield LITTLE_TO_GO_BY.format(slowest=slowest)
    unrelated = shortening.lost > _NEARLY_UNRELATED
    if shortening.seconds[unrelated].sum() > MUCH_OF_THE_TIME * tracked:
        yield UNRELATED_FIXES.format(slowest=slowest)


def _note(schedules: Schedules, fix_interval_s: float, extrapolated_share: float) -> str:
    return (
        f"The standardised rates are those of a collar with fixes {say_duration(fix_interval_s)} "
        f"apart. The tags' own are {schedules.span} apart, and "
        f"{extrapolated_share:.0%} of the tracked time was extrapolated."
    )
