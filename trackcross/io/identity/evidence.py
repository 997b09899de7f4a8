"""What times and positions say of a way to label fixes: does it part animals, or chop up one?

The right labels give tracks that are each continuous, and each keep a schedule of their own.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trackcross.geometry.plane import EARTH_RADIUS
from trackcross.numeric import Booleans, Floats, Integers
from trackcross.units import DAY, HOUR

SAME_PLACE = 50.0  # metres by which two tags on one animal may differ
IMPOSSIBLE_SPEED = 100.0  # m/s
LEAP = 3.0  # a step this many times another is not of the same track
PLAIN_MAJORITY = 0.6
# Between fixes further apart than this, one animal may well commute from place to place.
COMMUTING_TIME = 3 * HOUR
_SAME_INTERVAL = 1.25  # the time that a fix takes to get makes equal intervals differ this much
KEEPS_SCHEDULE = 0.5  # the share of steps that last as long as the step before
_MORE_REGULAR = 0.3  # a difference between two such shares that chance does not make
_ENOUGH_SWITCHES = 10


@dataclass(frozen=True)
class Points:
    """Fixes as seconds and degrees."""

    time: Floats
    longitude: Floats
    latitude: Floats

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, chosen: Integers | Booleans | slice) -> "Points":
        return Points(self.time[chosen], self.longitude[chosen], self.latitude[chosen])

    def metres(self, start: Integers | slice, end: Integers | slice) -> Floats:
        """Rough distances between fixes, which are only compared with each other."""
        east = self.longitude[end] - self.longitude[start]
        east = (east - 360 * np.rint(east / 360)) * self._narrowing[start]
        north = self.latitude[end] - self.latitude[start]
        return np.sqrt(east * east + north * north) * np.radians(EARTH_RADIUS)

    @cached_property
    def _narrowing(self) -> Floats:
        return np.cos(np.radians(self.latitude))


def together(parts: list[Points]) -> Points:
    """Put several runs of fixes end to end."""
    columns = zip(*((part.time, part.longitude, part.latitude) for part in parts), strict=True)
    return Points(*map(np.concatenate, columns))


class _Steps:
    """For each fix, the step to the next with the same ``track``; NaN at a track's end."""

    def __init__(self, points: Points, track: Integers) -> None:
        order = np.lexsort((points.time, track))
        within = np.diff(track[order]) == 0
        start, end = order[:-1][within], order[1:][within]
        self.next = np.arange(len(points))
        self.next[start] = end
        self.seconds, self.metres, self.seconds_before = np.full((3, len(points)), np.nan)
        self.seconds[start] = self.seconds_before[end] = points.time[end] - points.time[start]
        self.metres[start] = points.metres(start, end)
        pairs = np.isfinite(self.seconds + self.seconds_before)
        steady = _alike(self.seconds[pairs], self.seconds_before[pairs])
        self.regularity = steady.mean() if len(steady) >= 4 else np.nan


class Labelling:
    """The tracks that ``groups`` give, beside those that ``labels`` cut them into."""

    def __init__(self, points: Points, groups: Integers, labels: Integers) -> None:
        self._groups, self._labels = groups + 1, labels + 1
        self._tracks = self._groups.astype(np.int64) * (labels.max(initial=0) + 2) + self._labels
        self.merged, self.own = _Steps(points, groups), _Steps(points, self._tracks)
        self.switches = labels[self.merged.next] != labels
        self._interrupted = self.switches & np.isfinite(self.own.seconds)

    def parts_animals(self, least: int = 6) -> bool:
        """Tell whether some group leaps, ``least`` times, between labels that go their own way."""
        tested, leaps = self._leaps
        size = self._groups.max(initial=0) + 1
        leapers = np.unique(self._tracks[leaps], return_index=True)[1]
        labels, leaping, all_tested = (
            np.bincount(groups, minlength=size)
            for groups in (self._groups[leaps][leapers], self._groups[leaps], self._groups[tested])
        )
        enough = np.maximum(least, PLAIN_MAJORITY * all_tested)
        return bool(((labels > 1) & (leaping >= enough)).any())

    def may_be_commuting(self) -> bool:
        """Tell whether the leaps take so long that one animal could make them."""
        return bool(np.quantile(self.merged.seconds[self._leaps[1]], 0.25) > COMMUTING_TIME)

    def chops_tracks(self, *, on_a_hint: bool = False) -> bool:
        """Tell whether the labels come and go along single tracks, as a satellite's number does.

        ``on_a_hint`` also accepts the weaker evidence that tags with no schedule can give.
        """
        merged, own, back = self.merged, self.own, self._interrupted
        if back.sum() < _ENOUGH_SWITCHES or self.parts_animals():
            return False
        if not own.regularity < KEEPS_SCHEDULE:
            return self.follow_on(_ENOUGH_SWITCHES)
        shortens = (merged.metres[back] < own.metres[back]) & (merged.seconds[back] > 0)
        regular = merged.regularity > own.regularity + _MORE_REGULAR
        return bool(regular or (on_a_hint and shortens.mean() > PLAIN_MAJORITY))

    def follow_on(self, least: int, *, at_any_distance: bool = False) -> bool:
        """Tell whether each label takes over from another on schedule, with an ordinary step."""
        merged, own = self.merged, self.own
        handovers = self.switches & np.isfinite(own.seconds_before)
        steps = merged.metres[~self.switches & np.isfinite(merged.metres)]
        if handovers.sum() < least or not len(steps):
            return False
        ordinary = at_any_distance | (merged.metres <= SAME_PLACE + LEAP * np.quantile(steps, 0.9))
        punctual = _alike(merged.seconds, own.seconds_before)
        return bool((ordinary & punctual)[handovers].mean() > PLAIN_MAJORITY)

    def cost(self) -> float:
        """The length of the labels' tracks, with a long step's worth for each further label."""
        steps = self.own.metres[np.isfinite(self.own.metres)]
        labels = len(self.own.metres) - len(steps)
        return float(steps.sum() + labels * LEAP * np.quantile(steps, 0.95))

    @cached_property
    def _leaps(self) -> tuple[Booleans, Booleans]:
        """Find the switches that put the labels to the test, and those that no animal made."""
        merged, own = self.merged, self.own
        apart = self._interrupted & (merged.metres > SAME_PLACE)
        impossible = merged.metres > SAME_PLACE + IMPOSSIBLE_SPEED * merged.seconds
        impossible &= not own.regularity < KEEPS_SCHEDULE
        # A state such as "at the nest" pauses while another lasts. A second animal carries on.
        around = np.fmax(own.seconds_before, own.seconds[own.next])
        paused = own.seconds > _SAME_INTERVAL * around
        paused &= _alike(merged.seconds, own.seconds_before) | (own.seconds > COMMUTING_TIME)
        tested = apart & (impossible | ~paused)
        gain = own.regularity - merged.regularity
        # Labels that recur daily may be times of day, whatever they do for the schedule.
        scheduled = own.regularity > KEEPS_SCHEDULE and gain > _MORE_REGULAR
        leaps = (merged.metres > LEAP * own.metres) | (scheduled & (own.seconds < 0.9 * DAY))
        return tested, tested & (impossible | (leaps & (not gain < -_MORE_REGULAR)))


def _alike(first: Floats, second: Floats) -> Booleans:
    return (first < _SAME_INTERVAL * second) & (second < _SAME_INTERVAL * first)
