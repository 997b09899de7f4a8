"""The intervals that the tags were set to, and which fix interval they can be brought to."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import convolve1d

from trackcross.coded_warnings import CodedWarning
from trackcross.numeric import Floats
from trackcross.phrases import say_list
from trackcross.rates.group_rates import GroupRates
from trackcross.study.prepared import PreparedTracks
from trackcross.units import HOUR, MINUTE, say_duration

SAME_INTERVAL = 1.05  # tags keep time no better, and so little moves a count by about 1%
DIFFERENT_INTERVAL = 1.4  # moves a count by about a tenth
CONFIDENT_REACH = 4  # times finer than a tag; the error on real collars is then under a tenth
FURTHEST_REACH = 8  # past this, an extrapolation says more of the formula than of the animal
FEWEST_STEPS = 20  # fewer show no schedule
SOME_OF_THE_TIME = 0.1  # a slow night has more, and missed fixes in a row have less
MUCH_OF_THE_TIME = 0.25  # less is swamped by the rest of the track
_ROUND_UNITS = np.array([0.1, 1, 10, MINUTE, 5 * MINUTE, HOUR / 2])

FAR_EXTRAPOLATION = CodedWarning(
    "far_extrapolation",
    "A fix interval of {wanted} is more than {reach} times finer than {what}, so the rate may be "
    "off by a fifth or more. {remedy}",
)
GROUP_SCHEDULES = CodedWarning(
    "schedules_differ",
    "The groups' fixes are typically from {fastest} to {slowest} apart, and a slower schedule "
    'counts fewer crossings. Compare them with method="standardised".',
)


@dataclass(frozen=True)
class Schedules:
    """Each tag's fastest and slowest interval, without missed fixes and rare spells."""

    animals: list[str]
    fastest: Floats
    slowest: Floats
    slowest_main: Floats
    """Of those that hold for much of its time. A lesser one is warned of, but never refused."""

    @classmethod
    def of(cls, tracks: PreparedTracks) -> "Schedules":
        tracks.design()  # refuses tracks with no step
        intervals, max_gaps = tracks.intervals, tracks.rules.max_gaps
        means = intervals.milliseconds / 1000 / np.maximum(intervals.steps, 1)
        steps = np.where(means <= max_gaps[:, None] * SAME_INTERVAL, intervals.steps, 0)
        seconds = steps * means
        # A schedule may straddle two bins of the histogram.
        near_steps, near_seconds, near_repeats = (
            convolve1d(counts, np.ones(3), mode="constant")
            for counts in (steps, seconds, intervals.repeats * means * (steps > 0))
        )
        reached = np.cumsum(seconds, axis=1)
        scheduled = near_repeats >= SOME_OF_THE_TIME * reached[:, -1:]
        scheduled &= (steps > 0) & (steps >= near_steps / 3)
        main = scheduled & (near_seconds >= MUCH_OF_THE_TIME * reached[:, -1:])
        median = np.arange(len(steps)), (reached >= reached[:, -1:] / 2).argmax(axis=1)
        scheduled[median] = main[median] = True
        interval = near_seconds / np.maximum(near_steps, 1)
        counts = steps.sum(axis=1)
        shown = counts >= (FEWEST_STEPS if counts.max() >= FEWEST_STEPS else 1)
        return cls(
            [name for name, kept in zip(tracks.animals, shown, strict=True) if kept],
            as_scheduled(np.where(scheduled, interval, np.inf).min(axis=1)[shown]),
            as_scheduled(np.where(scheduled, interval, 0).max(axis=1)[shown]),
            as_scheduled(np.where(main, interval, 0).max(axis=1)[shown]),
        )

    @property
    def differ(self) -> bool:
        """Between the tags, or within one."""
        return bool(self.slowest.max() > DIFFERENT_INTERVAL * self.fastest.min())

    @property
    def span(self) -> str:
        ends = map(say_duration, (self.fastest.min(), self.slowest.max()))
        return " to ".join(dict.fromkeys(ends))

    @property
    def finest_confident(self) -> float:
        return float(self.slowest.max()) / CONFIDENT_REACH

    def why_too_fine(self, fix_interval: float) -> str | None:
        if not (tags := self._beyond(self.slowest_main, FURTHEST_REACH * fix_interval)):
            return None
        return (
            f"A fix_interval of {say_duration(fix_interval)} is more than {FURTHEST_REACH} times "
            f"finer than {tags}, which is too far to extrapolate. Use "
            f"{say_duration(self.finest_confident)} or longer (at the very least "
            f"{say_duration(self.slowest_main.max() / FURTHEST_REACH)}), or leave the slowest "
            "tags out."
        )

    def reach_warnings(self, fix_interval: float) -> list[CodedWarning]:
        if not (tags := self._beyond(self.slowest, CONFIDENT_REACH * fix_interval)):
            return []
        warning = FAR_EXTRAPOLATION.format(
            wanted=say_duration(fix_interval),
            reach=CONFIDENT_REACH,
            what=tags,
            remedy=f"Set fix_interval to {say_duration(self.finest_confident)} or longer.",
        )
        return [warning]

    def _beyond(self, intervals: Floats, limit: float) -> str | None:
        """Name the tags whose interval is over the limit, if any is."""
        order = np.argsort(-intervals, kind="stable")[: (intervals > limit * SAME_INTERVAL).sum()]
        named = [f"{self.animals[tag]} ({say_duration(intervals[tag])})" for tag in order[:3]]
        more = [f"{len(order) - 3:,} more"] if len(order) > 3 else []
        return f"the schedule of {say_list(named + more)}" if named else None


def unlike_schedules(groups: Sequence[GroupRates]) -> list[CodedWarning]:
    """Whether counts of these groups differ by their schedules alone."""
    intervals = np.array([group.fix_interval for group in groups])
    seconds = np.array([group.resampling.tracked for group in groups])
    # In a group of few steps, such as one day, some missed fixes can pass for a schedule.
    slack = np.exp(np.sqrt(intervals / seconds))
    if (intervals / slack).max() <= DIFFERENT_INTERVAL * (intervals * slack).min():
        return []
    fastest, slowest = map(say_duration, as_scheduled(np.array([intervals.min(), intervals.max()])))
    return [GROUP_SCHEDULES.format(fastest=fastest, slowest=slowest)]


def as_scheduled(intervals: Floats) -> Floats:
    """To the round number that the tag was probably set to, where one is near."""
    place = np.searchsorted(_ROUND_UNITS, intervals * SAME_INTERVAL, side="right")
    unit = _ROUND_UNITS[np.maximum(place - 1, 0)]
    nearest = np.rint(intervals / unit) * unit
    return np.where(np.abs(nearest - intervals) < (SAME_INTERVAL - 1) * nearest, nearest, intervals)
