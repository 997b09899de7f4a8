"""How tracks were read and cleaned, and what they can support, as values that JSON can hold."""

from typing import Any

import numpy as np
import pandas as pd

from trackcross import __version__
from trackcross.coded_warnings import Severity, recorded
from trackcross.errors import TrackcrossError
from trackcross.io.account import merge_accounts
from trackcross.io.fixes.reader import all_fix_tables, require_fixes
from trackcross.io.options import ReadOptions
from trackcross.methods.registry import METHODS
from trackcross.results.keywords import Options
from trackcross.study.preparation import prepare_tracks
from trackcross.study.prepared import PreparedTracks
from trackcross.study.provenance import cleaning_notes, describe_data
from trackcross.study.track_warnings import reading_warnings, track_warnings
from trackcross.tracks.clock import to_times
from trackcross.tracks.portion import Portion
from trackcross.tracks.schedule import Intervals
from trackcross.units import DAY, HOUR

FORMAT_VERSION = 1
_QUANTILES = ("p10", "median", "p90", "median_by_time")


def inspect_tracks(source: Any, options: Options, reading: ReadOptions) -> dict[str, Any]:
    """Describe the tracks as an analysis with these options would see them."""
    heading = {"format": FORMAT_VERSION, "trackcross": __version__}
    try:
        with prepare_tracks(source, options.settings, reading) as tracks:
            return heading | _describe(tracks, options)
    except TrackcrossError as error:
        # Tracks that support nothing are those whose reading most needs to be seen.
        sources = merge_accounts(table.account for table in all_fix_tables(source, reading))
        require_fixes(sources)
        return (
            heading
            | {
                "sources": sources,
                "data": None,
                "animals": [],
                "tracked_days_by_hour": [0.0] * 24,
                "methods": {
                    method: {"supported": False, "reason": str(error)} for method in METHODS
                },
                "notes": [],
            }
            | recorded(reading_warnings(sources))
        )


def _describe(tracks: PreparedTracks, options: Options) -> dict[str, Any]:
    data, findings, clock = describe_data(tracks), tracks.velocity_findings, tracks.rules.clock
    unusable = next((f.sentence for f in findings if f.severity is Severity.UNUSABLE), None)
    reasons = {
        name: (unusable if method.needs_velocity else None)
        or method.why_not(tracks, options.of(method), thorough=True)
        for name, method in METHODS.items()
    }
    by_hour = np.roll(tracks.design().seconds[0] / HOUR, round(clock.day_start / HOUR))
    return {
        "sources": data.pop("sources"),
        "data": data | {"day_zone": clock.time_zone},
        "animals": _animals(tracks),
        "tracked_days_by_hour": by_hour.round(3).tolist(),
        "methods": {name: {"supported": not why, "reason": why} for name, why in reasons.items()},
        "notes": cleaning_notes(tracks),
    } | recorded([*track_warnings(tracks), *findings])


def _animals(tracks: PreparedTracks) -> list[dict[str, Any]]:
    parts = pd.concat(tracks.map(_tally, "Summing up")).groupby(level=0)
    table = parts[["fixes", "steps", "seconds"]].sum()
    first, last = (
        to_times(times.to_numpy()) for times in (parts["first"].min(), parts["last"].max())
    )
    intervals, gaps = tracks.intervals, tracks.rules.max_gaps
    by_steps = [intervals.quantile(share) for share in (0.1, 0.5, 0.9)]
    quantiles = np.column_stack([*by_steps, _median_by_time(intervals, gaps)]).tolist()
    return [
        {
            "animal": str(tracks.animals[animal]),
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
