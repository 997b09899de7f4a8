"""Find animals that were tracked one after another, as when a collar is moved.

Their tracks never zigzag. What shows is a column that changes only where the track breaks.
"""

from collections.abc import Mapping

import numpy as np

from trackcross.coded_warnings import CodedWarning
from trackcross.io import values, vocabulary
from trackcross.io.identity.animal_column import JOIN_UP, Verdict, could_label
from trackcross.io.identity.evidence import LEAP, PLAIN_MAJORITY, SAME_PLACE, Points
from trackcross.io.identity.labels import Labels
from trackcross.io.identity.pieces import by_track_and_time
from trackcross.io.names import hints_at_identity, matches, words, words_in
from trackcross.io.options import how_to_name
from trackcross.numeric import Integers

_FEWEST_FIXES = 5  # to an animal, on average
_FEWEST_PARTS = 3  # of two, one may end where the other starts by chance
_LONGEST_STEP = 0.999  # as a quantile, which a few outliers do not set
_ABOUT_PARTS = set(words(f"{vocabulary.OTHER_MATTERS} {vocabulary.PERIOD_WORDS}"))


def in_turn(points: Points, cells: Mapping[str, values.Column], current: str | None) -> Verdict:
    """Check ``current``, the column of animals so far, against the others among ``cells``."""
    groups = Labels.of(cells[current]) if current else Labels.alike("", len(points))
    if current and _run_on(points, groups.codes, pausing=not matches("animal", [current])):
        return Verdict(current, warnings=[JOIN_UP.format(column=repr(current))])
    rivals = [
        name
        for name, column in cells.items()
        if name != current and _may_outrank(name, current, groups) and could_label(name, column)
    ]
    if not rivals or len(points) < 2 * _FEWEST_FIXES:
        return Verdict(current)
    order = np.arange(len(points))[by_track_and_time(groups.codes + 1, points.time)]
    order = order[groups.codes[order] >= 0]
    points, codes = points[order], groups.codes[order]
    for name in sorted(rivals, key=lambda name: not hints_at_identity(name)):
        labels = Labels.of(cells[name]).codes[order]
        paused, leapt = _breaks(points, codes, labels) or (False, False)
        # A place's name, unlike an animal's, may go with two tags at once.
        by_label = np.lexsort((points.time, labels)) if leapt else slice(None)
        if hints_at_identity(name) and leapt and _take_turns(labels[by_label], codes[by_label]):
            text = (
                f"The track breaks wherever {name!r} changes, so that was taken for the animal. "
                f"If it is not, set {how_to_name('animal', name=current or 'none')}."
            )
            return Verdict(name, warnings=[CodedWarning("animal_column", text)])
        if leapt or (paused and hints_at_identity(name)):
            text = (
                f"The track breaks wherever {name!r} changes. If those are different animals, set "
                f"{how_to_name('animal', name=name)}."
            )
            return Verdict(current, warnings=[CodedWarning("animal_column", text)])
    return Verdict(current)


def _run_on(points: Points, labels: Integers, *, pausing: bool) -> bool:
    """Tell whether the labels cut one track into parts, with no leaps between.

    ``pausing`` lets the track pause there, for a name such as "leg_id" that is only a hint.
    """
    if labels.max(initial=0) < _FEWEST_PARTS - 1:
        return False
    order = np.argsort(points.time, kind="stable")
    breaks = _breaks(points[order], np.zeros_like(labels), labels[order])
    return breaks in ((False, False), (pausing, False))


def _may_outrank(name: str, current: str | None, groups: Labels) -> bool:
    """A column that is plainly the animal's yields only if it never varies, as "elk" does not."""
    if words_in(name) & _ABOUT_PARTS or matches("study", [name]) or _is_tag(name):
        return False
    if current is None or _is_tag(current) or not _is_plain(current):
        return True
    return len(groups.names) == 1 and _is_plain(name)


def _is_tag(name: str) -> bool:
    return any(match.word in words(vocabulary.TAG_NAMES) for match in matches("animal", [name]))


def _is_plain(name: str) -> bool:
    return any(not match.is_vague for match in matches("animal", [name]))


def _breaks(points: Points, groups: Integers, labels: Integers) -> tuple[bool, bool] | None:
    """If the labels take turns within the groups, tell whether with pauses, and with leaps."""
    within = groups[1:] == groups[:-1]
    changes = within & (labels[1:] != labels[:-1])
    few = 0 < changes.sum() < len(labels) / _FEWEST_FIXES
    if not few or (labels < 0).any() or not _take_turns(groups, labels):
        return None
    seconds, metres = np.diff(points.time), points.metres(slice(-1), slice(1, None))
    own = within & ~changes
    if not own.any():
        return None
    paused = seconds[changes] > LEAP * np.quantile(seconds[own], 0.9)
    leapt = metres[changes] > SAME_PLACE + LEAP * np.quantile(metres[own], _LONGEST_STEP)
    return bool(paused.mean() > PLAIN_MAJORITY), bool(leapt.mean() > PLAIN_MAJORITY)


def _take_turns(groups: Integers, labels: Integers) -> bool:
    """Tell whether no label comes back within its group, in rows sorted by group and time."""
    starts = np.flatnonzero(np.r_[True, (groups[1:] != groups[:-1]) | (labels[1:] != labels[:-1])])
    return len(set(zip(groups[starts], labels[starts], strict=True))) == len(starts)
