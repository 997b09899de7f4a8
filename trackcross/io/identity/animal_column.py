"""Let the tracks confirm, or overrule, the column whose name says that it is the animal."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from trackcross.coded_warnings import CodedWarning
from trackcross.io import values
from trackcross.io.identity.evidence import KEEPS_SCHEDULE, Labelling, Points
from trackcross.io.identity.labels import Labels
from trackcross.io.identity.pieces import by_track_and_time
from trackcross.io.identity.zigzags import stretches, zigzagging
from trackcross.io.names import hints_at_identity, role_of
from trackcross.io.options import how_to_name
from trackcross.numeric import Integers

_GLANCE, _LONG_LOOK = 4500, 100_000  # rows
_WINDOWS = 2
ROW_NUMBERS = 0.75  # distinct values per row, past which a column counts rows and not animals
_FEWEST_ROWS = 20  # to tell that from a few animals' only fixes
_FEW_STUDIES = 4
_MOST_RIVALS = 6
_FEWEST_HANDOVERS = 3
_MEASURE = r"^-?\d*[.,]\d{3}|\d:\d\d"  # a measurement or a time names nobody

JOIN_UP = CodedWarning(
    "animals_join_up",
    "The animals in {column} each start where another left off, like the trips of one "
    'animal. If so, name its column with columns={{"animal": "NAME"}} (--column animal=NAME), or '
    "none.",
)


@dataclass
class Verdict:
    """The ``column`` of animals, if any, and the one ``within`` which alone its names hold."""

    column: str | None
    within: str | None = None
    warnings: list[CodedWarning] = field(default_factory=list)


def confirm_animals(
    points: Points,
    groups: Integers,
    cells: Callable[[Integers], Mapping[str, values.Column]],
    named: Sequence[str],
    weak: Sequence[str],
) -> Verdict:
    """Choose among the columns that ``cells`` gives for some rows.

    ``named`` are those whose names suggest the animal, the likeliest first, which numbers the
    ``groups``. ``weak`` are those of them, such as "id", that could be about something else.
    """
    # A glance nearly always bears the name out. To overrule it takes a longer look.
    for size in (_GLANCE, _LONG_LOOK):
        rows = _telling_rows(points, groups, size)
        verdict = _judge(_Trial(points[rows], cells(rows), named), named, weak)
        if verdict == Verdict(named[0] if named else None) or len(points) <= size:
            break
    return verdict


def _telling_rows(points: Points, groups: Integers, size: int) -> Integers:
    """Pick about ``size`` rows: all those of some periods, and those at which a group zigzags."""
    if len(points) <= size:
        return np.flatnonzero(groups >= 0)
    each = size // (_WINDOWS + 1)
    middles = (np.arange(_WINDOWS) + 0.5) / _WINDOWS
    half = each / len(points) / 2
    some = points.time[:: len(points) // (10 * each) + 1]
    picked = [
        np.flatnonzero((points.time >= start) & (points.time <= end))[: 2 * each]
        for start, end in np.quantile(some, [middles - half, middles + half]).T
    ]
    order = by_track_and_time(groups + 1, points.time)
    rows = stretches(np.bincount(groups + 1))[1]
    rows = rows if isinstance(order, slice) else order[rows]
    suspect = rows[zigzagging(points[rows.ravel()], rows)]
    rows = np.unique(np.concatenate([*picked, suspect[:: suspect.size // each + 1].ravel()]))
    return rows[groups[rows] >= 0]


def _judge(trial: "_Trial", named: Sequence[str], weak: Sequence[str]) -> Verdict:
    verdict, left = Verdict(None), list(named)
    while left and verdict.column is None:
        column = left.pop(0)
        if trial.is_no_animal(column, left, column in weak):
            text = (
                f"{column!r} changes along continuous tracks, so it was not taken for the "
                f"animal. If it is the animal, set {how_to_name('animal', name=column)}."
            )
            # That a better name follows a vague one is no news.
            verdict.warnings += (
                [] if left and column in weak else [CodedWarning("animal_column", text)]
            )
        else:
            verdict.column = column
    if (first := verdict.column) and trial.of(None, first).follow_on(_FEWEST_HANDOVERS):
        verdict.warnings.append(JOIN_UP.format(column=repr(first)))
    _untangle(trial, verdict, weak)
    return verdict


def _untangle(trial: "_Trial", verdict: Verdict, weak: Sequence[str]) -> None:
    current = verdict.column
    found = trial.parting(current)
    if found is None:
        return
    zigzag = f"The tracks of {current!r} zigzag" if current else "The track zigzags"
    if trial.of(current, found).may_be_commuting() and not hints_at_identity(found):
        text = (
            f"{zigzag} between the places of {found!r}. If those are different animals, set "
            f"{how_to_name('animal', name=found)}."
        )
        verdict.warnings.append(CodedWarning("tracks_zigzag", text))
    elif current is None or (current in weak and trial.settles(found, current)):
        verdict.column, verdict.within = found, trial.parting(found)
        text = (
            f"{zigzag} unless {found!r} tells the animals apart, so that was taken for the animal. "
            f"If it is not, set {how_to_name('animal', name=current or 'none')}."
        )
        verdict.warnings.append(CodedWarning("animal_column", text))
    else:
        verdict.within = found


class _Trial:
    """The columns that could be labels, and how each does within the groups of another."""

    def __init__(
        self, points: Points, cells: Mapping[str, values.Column], named: Sequence[str]
    ) -> None:
        self._points, self._named = points, list(named)
        self._codes: dict[str | None, Integers] = {None: np.zeros(len(points), dtype=np.int32)}
        self._done: dict[tuple[str | None, str], Labelling] = {}
        self._spare = []
        self.parting = cache(self._parting)
        for name, column in cells.items():
            if name in named or could_label(name, column):
                labels = Labels.of(column)
                self._codes[name] = labels.codes
                if 2 <= len(labels.names) <= len(points) / 2:
                    self._spare.append(name)

    def of(self, groups: str | None, labels: str) -> Labelling:
        if (groups, labels) not in self._done:
            codes = self._codes
            self._done[groups, labels] = Labelling(self._points, codes[groups], codes[labels])
        return self._done[groups, labels]

    def settles(self, finer: str, coarser: str | None) -> bool:
        """Tell whether each value of ``finer`` goes with only one of ``coarser``."""
        fine, coarse = self._codes[finer] + 1, self._codes[coarser]
        last = np.zeros(fine.max(initial=0) + 1, dtype=coarse.dtype)
        last[fine] = coarse
        return bool((last[fine] == coarse).all())

    def is_no_animal(self, column: str, others: Sequence[str], weak: bool) -> bool:
        """Tell whether ``column`` only cuts up the tracks that another column, or none, gives."""
        labels = len(np.unique(self._codes[column]))
        if labels == 1:
            return False
        if len(self._points) >= _FEWEST_ROWS and labels > ROW_NUMBERS * len(self._points):
            is_one_track = self.of(None, column).merged.regularity > KEEPS_SCHEDULE
            return bool(others or is_one_track or self.parting(None))
        bases = [base for base in (*others, self.parting(None)) if base and base != column]
        # Only a column that tells animals apart is set above a clear name for mere handovers.
        coarser = [base for base in bases if weak or base == self.parting(None)]
        return any(self.of(base, column).follow_on(_FEWEST_HANDOVERS) for base in coarser) or any(
            self.of(base, column).chops_tracks(on_a_hint=weak) for base in (*bases, None)
        )

    def _parting(self, groups: str | None) -> str | None:
        """Return the column that best parts the animals that ``groups`` leave tangled."""
        found = [
            name
            for name in self._spare
            if not (groups and self.settles(groups, name)) and self.of(groups, name).parts_animals()
        ]
        found = sorted(found, key=lambda name: self.of(groups, name).cost())[:_MOST_RIVALS]

        def demerit(name: str) -> tuple[bool, bool, int, bool]:
            rivals = [other for other in found if other != name]
            tangled = any(self.of(name, other).parts_animals() for other in rivals)
            cuts = (self.of(other, name) for other in rivals)
            chops = any(
                cut.chops_tracks() or cut.follow_on(1, at_any_distance=True) for cut in cuts
            )
            rank = self._named.index(name) if name in self._named else len(self._named)
            return tangled, chops, rank, not hints_at_identity(name)

        return min(found, key=demerit, default=None)


def could_be_studies(distinct: int, rows: int) -> bool:
    """Tell a column of studies from one that numbers rows or batches."""
    return distinct <= max(_FEW_STUDIES, rows / _FEWEST_ROWS)


def could_label(name: str, column: values.Column) -> bool:
    """Tell whether a column may hold names, and not measurements, times or positions."""
    kinds = (pa.types.is_integer, pa.types.is_floating, pa.types.is_boolean)
    if not (values.is_text(column) or any(kind(column.type) for kind in kinds)):
        return False
    measures = values.mask(pc.match_substring_regex(values.text(column[:50]), _MEASURE))
    return role_of(name) in (None, "animal", "study") and 2 * measures.sum() <= len(measures)
