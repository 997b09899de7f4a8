"""When the rates of groups cannot be compared, or the groups are not those that were meant."""

from collections.abc import Mapping, Sequence

import numpy as np

from trackcross.coded_warnings import CodedWarning, Severity
from trackcross.numeric import Floats
from trackcross.rates.grouping import DAYLIGHT, TIME_KEYS, Keys
from trackcross.study.prepared import PreparedTracks
from trackcross.units import HOUR

_ALIKE = HOUR  # of a day: less moves a rate by about 4%

OTHER_HOURS = CodedWarning(
    "covers_other_hours",
    "This group was tracked for only part of the study's hours of the day, and its rate covers "
    "that part alone.",
    Severity.EVIDENT,
)
_UNLIKE_HOURS = CodedWarning(
    "groups_differ_in_hours",
    "The groups were tracked for different hours of the day ({fewest:.1f} to {most:.1f} of them), "
    'and each rate covers its own hours alone. Compare them hour by hour, with "hour" in by.',
)
_SHADOWED = CodedWarning(
    "column_shadowed",
    "The groups by {key!r} come from the times of the fixes, not from the tracks' own column of "
    "that name. To group by that column, rename it.",
)

Identity = tuple[str, ...]


def group_identity(key: Mapping[str, object], by: Keys) -> Identity:
    """As text, since a missing value does not equal itself."""
    return tuple(repr(key[name]) for name in by)


def groups_with_other_hours(tracks: PreparedTracks, by: Keys) -> set[Identity]:
    whole = tracks.design().covered[0]
    return {
        group
        for group, covered in _covered(tracks, by).items()
        if np.maximum(whole - covered, 0).sum() > _ALIKE
    }


def group_warnings(
    tracks: PreparedTracks, by: Keys, keys: Sequence[Mapping[str, object]]
) -> list[CodedWarning]:
    """The warnings on comparing the groups with these ``keys``."""
    read = {str(name) for source in tracks.sources for name in source["columns"].values()}
    shadowed = set(TIME_KEYS) & tracks.columns - read - {DAYLIGHT}
    found = [_SHADOWED.format(key=key) for key in by if key in shadowed]
    hours = _covered(tracks, by)
    covered = np.array([hours[one] for key in keys if (one := group_identity(key, by)) in hours])
    # A first and a last date are always partial, and their rows say so.
    if len(covered) == 2 or (len(covered) > 2 and "date" not in by):
        totals = covered.sum(axis=1)
        if covered.max(axis=0).sum() - totals.min() > _ALIKE:
            found.append(_UNLIKE_HOURS.format(fewest=totals.min() / HOUR, most=totals.max() / HOUR))
    return found


def _covered(tracks: PreparedTracks, by: Keys) -> dict[Identity, Floats]:
    """The seconds of each hour that groups cover, unless they are meant to be parts of the day."""
    design = tracks.design(by)
    if not by or "hour" in by or design.by_sun:
        return {}
    keys = design.groups.to_dict("records")
    return {group_identity(key, by): own for key, own in zip(keys, design.covered, strict=True)}
