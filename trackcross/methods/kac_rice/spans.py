"""The spans of tracked time that carry kernels: points of the daily grid, or the fixes."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from trackcross.errors import TrackcrossError
from trackcross.methods.kac_rice.daily_grid import GridPoints, day_keys, regrid, usual_day_steps
from trackcross.methods.kac_rice.on_arrays import time_weights
from trackcross.methods.kac_rice.tuning import PlugInOptions
from trackcross.numeric import Booleans, Floats, Integers
from trackcross.tracks.clock import Clock
from trackcross.tracks.steps import Steps
from trackcross.units import DAY, say_duration, seconds


@dataclass(frozen=True, eq=False)
class KernelSpans:
    step: Integers
    time: Floats
    duration: Floats
    position: Floats
    slot: Integers
    slot_seconds: Floats
    group: Integers
    """Spans that share a bandwidth: a slice of the day, or an animal."""
    of_fix: Integers
    """For each fix, the span that answers for its recorded speed; −1 if it is left out."""
    settings: dict[str, Any]
    notes: list[str]


def time_shares(steps: Steps) -> Floats:
    """Each fix's share of tracked time: half of the step on either side."""
    shares = np.zeros(len(steps.time))
    shares[steps.first] = steps.durations / 2
    shares[steps.first + 1] += steps.durations / 2
    return shares


def kept_grid(
    steps: Steps, clock: Clock, options: PlugInOptions
) -> tuple[GridPoints, dict[str, Any]]:
    """The daily grid on the days that pass the filter, and the settings as resolved."""
    _require_steps(steps)
    day_steps, rule = options.day_steps or usual_day_steps(steps), options.time_rule or "midpoint"
    grid = regrid(steps, clock, day_steps, midpoints=rule == "midpoint")
    if not len(grid):
        raise TrackcrossError(
            f"No day is usable: the tracks never span one of the {day_steps} times of the daily "
            "grid. Raise day_steps or max_gap, or use the stationary method."
        )
    fix_days = day_keys(steps.path, clock.local(steps.time))
    days = np.union1d(fix_days, grid.day[grid.slice < day_steps])
    fixes = np.bincount(np.searchsorted(days, fix_days), minlength=len(days))
    inside = np.searchsorted(days, grid.day[grid.slice < day_steps])
    coverage = np.bincount(inside, minlength=len(days)) / day_steps
    least = options.min_coverage
    if least is None:
        least = float(np.quantile(coverage, 0.5, weights=coverage, method="inverted_cdf")) / 2
    kept = (coverage > 0) & (coverage >= least) & _fix_filter(fixes, options)
    if not kept.any():
        raise TrackcrossError(_why_no_day(coverage, fixes, least, options))
    settings = {
        "day_steps": day_steps,
        "time_rule": rule,
        "min_coverage": least,
        "min_day_fixes": options.min_day_fixes,
        "max_day_fixes": options.max_day_fixes,
        "days_kept": int(kept.sum()),
        "days_seen": len(days),
    }
    return grid.take(np.isin(grid.day, days[kept])), settings


def slice_spans(steps: Steps, clock: Clock, options: PlugInOptions) -> KernelSpans:
    grid, settings = kept_grid(steps, clock, options)
    day_steps, rule = settings["day_steps"], settings["time_rule"]
    if rule == "midpoint":
        weights = np.full(day_steps, DAY / day_steps)
    else:
        weights = time_weights(np.linspace(0, DAY, day_steps + 1), rule)
    note = (
        f"The daily grid has {day_steps} steps of {say_duration(DAY / day_steps)}, and keeps "
        f"{settings['days_kept']:,} of {settings['days_seen']:,} animal-days: those with "
        f"{_demands(settings['min_coverage'], options)}."
    )
    return KernelSpans(
        step=grid.step,
        time=grid.time,
        duration=weights[grid.slice],
        position=grid.position,
        slot=grid.slice,
        slot_seconds=weights,
        group=grid.slice,
        of_fix=_grid_point_of_fixes(grid, steps, clock),
        settings=settings,
        notes=[note],
    )


def fix_spans(steps: Steps, clock: Clock, options: PlugInOptions) -> KernelSpans:
    _require_steps(steps)
    shares = time_shares(steps)
    fix = np.flatnonzero(shares)
    of_fix = np.full(len(shares), -1)
    of_fix[fix] = np.arange(len(fix))
    horizon = seconds(options.horizon or _time_of_day_tracked(steps, clock), "horizon")
    days = len(np.unique(day_keys(steps.path[fix], clock.local(steps.time[fix]))))
    notes = []
    if options.horizon:
        notes.append(f"The stationary rate is for a horizon of {say_duration(horizon)}.")
    elif horizon < 0.99 * DAY:
        notes.append(
            f"The stationary rate is for the {say_duration(horizon)} of the day that were ever "
            'tracked. Set horizon to "24 h" to assume that the other hours are like them.'
        )
    return KernelSpans(
        step=np.searchsorted(steps.first, fix, side="right") - 1,
        time=steps.time[fix],
        duration=shares[fix],
        position=steps.position[fix],
        slot=np.zeros(len(fix), dtype=np.int64),
        slot_seconds=np.array([horizon], dtype=float),
        group=np.unique(steps.path[fix], return_inverse=True)[1],
        of_fix=of_fix,
        settings={"horizon_s": horizon, "days_kept": days, "days_seen": days},
        notes=notes,
    )


def _require_steps(steps: Steps) -> None:
    if not len(steps):
        raise TrackcrossError(
            "No day is usable: no two fixes of an animal are within max_gap of each other. "
            "Raise max_gap, or check the times."
        )


def _fix_filter(fixes: Integers, options: PlugInOptions) -> Booleans:
    return (fixes >= (options.min_day_fixes or 0)) & (fixes <= (options.max_day_fixes or np.inf))


def _demands(least: float, options: PlugInOptions) -> str:
    demands = [f"at least {least:.0%} of the day tracked"]
    if options.min_day_fixes:
        demands.append(f"at least {options.min_day_fixes:,} fixes")
    if options.max_day_fixes:
        demands.append(f"at most {options.max_day_fixes:,} fixes")
    return " and ".join(demands)


def _why_no_day(coverage: Floats, fixes: Integers, least: float, options: PlugInOptions) -> str:
    paper = " (paper sets the last two)" if options.paper else ""
    return (
        f"No day is usable: none of the {len(fixes):,} animal-days has {_demands(least, options)}. "
        f"They have {fixes.min():,} to {fixes.max():,} fixes, and the fullest is "
        f"{coverage.max():.0%} tracked. Change min_coverage, min_day_fixes or max_day_fixes{paper}."
    )


def _grid_point_of_fixes(grid: GridPoints, steps: Steps, clock: Clock) -> Integers:
    """The next grid point of the fix's day, or else its last; −1 on a day that was left out."""
    day = day_keys(steps.path, clock.local(steps.time))
    order = np.argsort(grid.day, kind="stable")
    low, high = (np.searchsorted(grid.day[order], day, side=side) for side in ("left", "right"))
    following = np.searchsorted(steps.first[grid.step], np.arange(len(day)))
    return np.where(high > low, order[np.clip(following, low, high - 1)], -1)


def _time_of_day_tracked(steps: Steps, clock: Clock) -> float:
    start = clock.local(steps.time[steps.first]) % DAY
    edges = np.rint([start, start + np.minimum(steps.durations, DAY)]).astype(np.int64)
    begun, ended = (np.bincount(edge, minlength=2 * int(DAY) + 1) for edge in edges)
    tracked = np.cumsum(begun - ended)[:-1].reshape(2, -1).any(axis=0)
    return float(max(tracked.sum(), 1))
