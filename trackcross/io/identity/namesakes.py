"""Tell which tracks of one name, from several files, studies or tags, are one animal."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from trackcross.io.identity.evidence import (
    IMPOSSIBLE_SPEED,
    LEAP,
    SAME_PLACE,
    Labelling,
    Points,
    together,
)
from trackcross.io.identity.pieces import Key, Naming, Pieces
from trackcross.units import DAY

# People count their animals from 1, or from 101. Other numbers are rings and serial numbers.
_SMALL_NUMBER, _NUMBER = re.compile(r"\d\d?(\.0)?"), re.compile(r"\d{1,4}(\.0)?")
LONGEST_PAUSE = 3 * DAY  # or this many usual intervals, in a track that joins up:
_MISSED_FIXES = 5
_SHORT_WALK = 1000.0  # metres that any animal may cover between two files
_FASTEST_JOURNEY = 30.0  # m/s, kept up from one file's last fix to the next one's first
_FEWEST_LEAPS = 3
_END_FIXES = 5  # of which most must agree on where a track ends, as one may be an outlier
_MOST_COMPARED = 5000  # fixes of each track

OVERLAP, STUDIES, NUMBERS = "overlap", "studies", "numbers"


@dataclass(eq=False)
class Origin:
    """All the fixes of one Key in one file."""

    file: str
    key: Key
    naming: Naming
    within: str | None
    parts: list[tuple[Pieces, int]] = field(default_factory=list)

    @cached_property
    def is_bare_number(self) -> bool:
        """Whether the name is a place in a count, which another file may start afresh."""
        name = self.key.name
        if self.naming != "column" or not _NUMBER.fullmatch(name) or _SMALL_NUMBER.fullmatch(name):
            return self.naming in ("column", "tag") and bool(_SMALL_NUMBER.fullmatch(name))
        names = {key.name for chunk, _ in self.parts for key in chunk.keys}
        numbers = {float(one) for one in names if _NUMBER.fullmatch(one)}
        return float(name) % 100 <= 1 or bool({float(name) - 1, float(name) + 1} & numbers)

    @cached_property
    def ends(self) -> Points:
        """The first fix and the last."""
        ends = together([chunk.ends[2 * piece : 2 * piece + 2] for chunk, piece in self.parts])
        return ends[np.array([ends.time.argmin(), ends.time.argmax()])]

    def near(self, start: float, end: float) -> Points:
        """Return the fixes from a little before ``start``, up to a little after ``end``."""
        fixes = together([chunk.fixes(piece) for chunk, piece in self.parts])
        fixes = fixes[np.argsort(fixes.time, kind="stable")]
        first, last = np.searchsorted(fixes.time, [start, end])
        first = max(first - _MOST_COMPARED // 10, 0)
        return fixes[first : min(last + _MOST_COMPARED // 10, first + _MOST_COMPARED)]


class Namesakes:
    """Sorts the origins of each name into animals, and keeps the reasons for parting them."""

    def __init__(self, names: list[list[Origin]]) -> None:
        self._numberings = {one.file: {one.file} for origins in names for one in origins}
        self._names = [sorted(origins, key=lambda one: one.ends.time[0]) for origins in names]
        # Where one number joins up across two files, the others are trusted through a pause.
        for origins in self._names:
            for earlier, later in pairwise(origins):
                untried = later.file not in self._numberings[earlier.file]
                if untried and _doubt(earlier, later) == NUMBERS and joins_up(earlier, later):
                    files = self._numberings[earlier.file] | self._numberings[later.file]
                    self._numberings |= dict.fromkeys(files, files)

    def animals(self) -> list[tuple[list[list[Origin]], set[str]]]:
        """For each name, its animals, and why there are several."""
        return [self._sorted_out(origins) for origins in self._names]

    def _sorted_out(self, origins: list[Origin]) -> tuple[list[list[Origin]], set[str]]:
        animals: list[list[Origin]] = []
        reasons = set()
        for origin in origins:
            for animal in sorted(animals, key=lambda animal: _metres(animal[-1], origin)):
                latest = max(animal, key=lambda one: one.ends.time[1])
                if not (reason := self._why_apart(latest, origin)):
                    animal.append(origin)
                    break
                reasons.add(reason)
            else:
                animals.append([origin])
        return animals, reasons

    def _why_apart(self, earlier: Origin, later: Origin) -> str | None:
        doubt, pause = _doubt(earlier, later), later.ends.time[0] - earlier.ends.time[1]
        if pause <= 0 and _compared(earlier, later).parts_animals(_FEWEST_LEAPS):
            return doubt or OVERLAP
        if pause > 0 and _is_out_of_reach(earlier, later):
            return doubt or OVERLAP
        if doubt == NUMBERS and later.file in self._numberings[earlier.file] and pause > 0:
            reach = _SHORT_WALK + _FASTEST_JOURNEY * pause
            return doubt if _metres(earlier, later) > reach else None
        return doubt if doubt and not joins_up(earlier, later) else None


def _doubt(first: Origin, second: Origin) -> str | None:
    """Say why the same name need not mean the same animal, if so."""
    if first.key.study and second.key.study:
        return STUDIES if first.key.study != second.key.study else None
    if first.file == second.file:
        return None
    return NUMBERS if first.is_bare_number and second.is_bare_number else None


def _metres(earlier: Origin, later: Origin) -> float:
    return float(together([earlier.ends, later.ends]).metres(slice(1, 2), slice(2, 3))[0])


def _is_out_of_reach(earlier: Origin, later: Origin) -> bool:
    """Tell whether no animal could have gone from the end of one track to the start of the next."""
    end, start = earlier.ends.time[1], later.ends.time[0]
    reach = _SHORT_WALK + IMPOSSIBLE_SPEED * (start - end)
    if _metres(earlier, later) <= reach:
        return False
    last, first = earlier.near(end, end)[-_END_FIXES:], later.near(start, start)[:_END_FIXES]
    before, after = np.meshgrid(np.arange(len(last)), len(last) + np.arange(len(first)))
    return bool(np.median(together([last, first]).metres(before, after)) > reach)


def carries_on(earlier: Origin, later: Origin) -> bool:
    """Tell whether a track takes over from another at its next fix, with an ordinary step."""
    return _compared(earlier, later).follow_on(1)


def _compared(earlier: Origin, later: Origin) -> Labelling:
    period = sorted([later.ends.time[0], min(earlier.ends.time[1], later.ends.time[1])])
    parts = [origin.near(*period) for origin in (earlier, later)]
    labels = np.repeat([0, 1], [len(part) for part in parts])
    return Labelling(together(parts), np.zeros_like(labels), labels)


def joins_up(earlier: Origin, later: Origin) -> bool:
    """Tell whether the steps from one track to the other are such as the tracks make themselves."""
    tracks = _compared(earlier, later)
    if tracks.parts_animals(_FEWEST_LEAPS):
        return False
    seconds, metres = tracks.merged.seconds[tracks.switches], tracks.merged.metres[tracks.switches]
    own = tracks.own.seconds > 0
    if not own.any():
        return bool((metres <= _SHORT_WALK + _FASTEST_JOURNEY * seconds).all())
    usual = np.median(tracks.own.seconds[own])
    # Distance grows as the root of time for an animal that wanders.
    reach = LEAP * tracks.own.metres[own].max() * np.sqrt(np.maximum(seconds / usual, 1))
    near = metres <= reach + np.where(seconds > 0, _SHORT_WALK, SAME_PLACE)
    return bool((near & (seconds <= max(LONGEST_PAUSE, _MISSED_FIXES * usual))).mean() > 0.5)
