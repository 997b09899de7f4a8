"""How tracks were read and cleaned, and what they can support, as values that JSON can hold."""

from typing import Any

import numpy as np
import pandas as pd

from trackcross import __version__
from trackcross.errors import TrackcrossError
from trackcross.io.account import merge_accounts
from trackcross.io.fixes.reader import all_fix_tables, require_fixes
from trackcross.io.options import ReadOptions
from trackcross.methods.kac_rice.spans import slice_spans
from trackcross.study import track_warnings as diagnostics
from trackcross.study.prepared import Survey
from trackcross.study.provenance import cleaning_notes, describe_data
from trackcross.study.settings import METHODS, Options
from trackcross.tracks.cleaning import Portion
from trackcross.tracks.clock import to_times
from trackcross.tracks.schedule import Intervals
from trackcross.units import DAY, HOUR

FORMAT_VERSION = 1
_QUANTILES = ("p10", "median", "p90", "median_by_time")


def inspect_tracks(source: Any, options: Options, reading: ReadOptions) -> dict[str, Any]:
    """Describe the tracks as an analysis with these options would see them."""
    heading = {"format": FORMAT_VERSION, "trackcross": __version__}
    try:
        with Survey(source, options, reading=reading) as survey:
            return heading | _describe(survey)
    except TrackcrossError as error:
        # Tracks that support nothing are those whose reading most needs to be seen.
        sources = merge_accounts(table.account for table in all_fix_tables(source, reading))
        require_fixes(sources)
        return heading | {
            "sources": sources,
            "data": None,
            "animals": [],
            "tracked_days_by_hour": [0.0] * 24,
            "methods": {method: {"supported": False, "reason": str(error)} for method in METHODS},
            "notes": [],
            "warnings": [f"{one['file']}: {text}" for one in sources for text in one["warnings"]],
        }


def _describe(survey: Survey) -> dict[str, Any]:
    data, findings = describe_data(survey), diagnostics.velocity_findings(survey)
    unusable = next((finding.message for finding in findings if finding.unusable), None)
    reasons = {method: _why_not(survey, method, unusable) for method in METHODS}
    by_hour = np.roll(survey.design().seconds[0] / HOUR, round(survey.clock.day_start / HOUR))
    return {
        "sources": data.pop("sources"),
        "data": data | {"day_zone": survey.clock.time_zone},
        "animals": _animals(survey),
        "tracked_days_by_hour": by_hour.round(3).tolist(),
        "methods": {name: {"supported": not why, "reason": why} for name, why in reasons.items()},
        "notes": cleaning_notes(survey),
        "warnings": diagnostics.track_warnings(survey) + [finding.message for finding in findings],
    }


def _why_not(survey: Survey, method: str, unusable: str | None) -> str | None:
    reason = survey.why_not(method) or (unusable if method != "count" else None)
    if method == "kac-rice" and not reason:
        try:
            choices = survey.options.plug_in.with_paper_choices()
            slice_spans(survey.whole().moving, survey.clock, choices)
        except TrackcrossError as error:
            return str(error)
    return reason


def _animals(survey: Survey) -> list[dict[str, Any]]:
    parts = pd.concat(survey.map(_tally, "Summing up")).groupby(level=0)
    table = parts[["fixes", "steps", "seconds"]].sum()
    first, last = (
        to_times(times.to_numpy()) for times in (parts["first"].min(), parts["last"].max())
    )
    intervals, gaps = survey.intervals, survey.rules.max_gaps
    by_steps = [intervals.quantile(share) for share in (0.1, 0.5, 0.9)]
    quantiles = np.column_stack([*by_steps, _median_by_time(intervals, gaps)]).tolist()
    return [
        {
            "animal": str(survey.catalogue.names[animal]),
            "fixes": int(fixes),
            "first_time": start.isoformat(),
            "last_time": end.isoformat(),
            "interval_s": dict(zip(_QUANTILES, quantiles[animal], strict=True)),
            "max_gap_s": float(gaps[animal]) if np.isfinite(gaps[animal]) else None,
            "gaps": int(fixes - 1 - steps),
            "tracked_days": float(seconds / DAY),
        }
        for (animal, fixes, steps, seconds), start, end in zip(
            table.itertuples(), first, last, strict=True
        )
    ]


def _median_by_time(intervals: Intervals, gaps: np.ndarray) -> np.ndarray:
    """The step length at the middle of the tracked time, which bursts of fixes do not sway."""
    means = intervals.milliseconds / 1000 / np.maximum(intervals.steps, 1)
    reached = np.cumsum(np.where(means <= gaps[:, None], intervals.milliseconds, 0), axis=1)
    return means[np.arange(len(means)), (reached >= reached[:, -1:] / 2).argmax(axis=1)]


def _tally(portion: Portion) -> pd.DataFrame:
    fixes, steps = portion.fixes.take(portion.fixes.owned), portion.steps
    times = pd.Series(fixes.time).groupby(fixes.animal).agg(fixes="size", first="min", last="max")
    durations = pd.Series(steps.durations).groupby(steps.path[steps.first])
    return times.join(durations.agg(steps="size", seconds="sum")).fillna(0)
