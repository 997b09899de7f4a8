"""Settle a zone's abbreviation that has two meanings, as PST has in Manila and in Seattle."""

import re
from datetime import datetime

import numpy as np

from trackcross.errors import TrackcrossError
from trackcross.io import values, vocabulary
from trackcross.io.fixes.survey import Survey
from trackcross.io.fixes.times.time_trials import Trial
from trackcross.io.options import how_to_set, zone_named
from trackcross.units import HOUR

_OFF_THE_SUN = 2.5  # hours by which a zone may differ from the sun's time within it


def other_meanings(survey: Survey, trial: Trial, sun_hours: float) -> dict[float, float]:
    """Map the usual offset of each abbreviation in the times to the one that it has here.

    The user's zone decides. Without one, the user is asked if the fixes lie in the rarer zone.
    """
    column = trial.columns.get("time") or trial.columns.get("date")
    if column is None:
        return {}
    cells = values.text(survey.rows[column][:: len(survey.rows) // 200 + 1]).drop_null()
    written = " ".join([*trial.columns.values(), *cells.to_pylist()]).lower()
    given, meanings = survey.options.time_zone, {}
    for word in sorted(set(re.findall("[a-z]+", written)) & set(vocabulary.SECOND_MEANINGS)):
        usual, (other, place) = (
            vocabulary.ZONE_ABBREVIATIONS[word],
            vocabulary.SECOND_MEANINGS[word],
        )
        if given:
            seasons = (zone_named(given).utcoffset(datetime(2020, month, 1)) for month in (1, 7))
            hours = {season.total_seconds() / HOUR for season in seasons if season is not None}
            if other in hours and usual not in hours:
                meanings[usual * HOUR] = other * HOUR
        elif _apart(other, sun_hours) <= _OFF_THE_SUN < _apart(usual, sun_hours):
            raise TrackcrossError(
                f"{word.upper()} in {column!r} usually means UTC{usual:+g}, but where these fixes "
                f"lie it means UTC{other:+g}. Name the zone: {how_to_set('time_zone', place)}."
            )
    return meanings


def with_meanings(offset: np.ndarray, meanings: dict[float, float]) -> np.ndarray:
    """Replace the offsets that ``other_meanings`` found."""
    for usual, meant in meanings.items():
        offset = np.where(offset == usual, meant, offset)
    return offset


def _apart(hours: float, other: float) -> float:
    return abs((hours - other + 12) % 24 - 12)
