"""Which animal-days are full enough for "kac-rice"."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from trackcross.errors import TrackcrossError
from trackcross.methods.kac_rice.gps.daily_grid import GridPoints, day_keys, regrid, usual_day_steps
from trackcross.methods.kac_rice.tuning import PlugInOptions
from trackcross.numeric import Booleans, Floats, Integers
from trackcross.tracks.clock import Clock
from trackcross.tracks.steps import Steps


class GridRule(NamedTuple):
    day_steps: int
    time_rule: str

    @classmethod
    def of(cls, steps: Steps, options: PlugInOptions) -> "GridRule":
        return cls(options.day_steps or usual_day_steps(steps), options.time_rule or "midpoint")

    def points(self, steps: Steps, clock: Clock) -> GridPoints:
        return regrid(steps, clock, self.day_steps, midpoints=self.time_rule == "midpoint")


class Census(NamedTuple):
    """How full each animal-day is."""

    day: Integers
    fixes: Floats
    slices: Floats

    @classmethod
    def of(cls, fix_days: Integers, grid: GridPoints, rule: GridRule) -> "Census":
        grid_days = grid.day[grid.slice < rule.day_steps]
        is_fix = np.repeat([1.0, 0.0], [len(fix_days), len(grid_days)])
        return cls.join([cls(np.concatenate([fix_days, grid_days]), is_fix, 1 - is_fix)])

    @classmethod
    def join(cls, parts: Sequence["Census"]) -> "Census":
        day, fixes, slices = map(np.concatenate, zip(*parts, strict=True))
        days = np.unique(day[np.diff(day, prepend=day[:1] - 1) != 0])
        row = np.searchsorted(days, day)
        return cls(
            days, np.bincount(row, fixes).astype(float), np.bincount(row, slices).astype(float)
        )


@dataclass(frozen=True, eq=False)
class KeptDays:
    rule: GridRule
    days: Integers
    settings: dict[str, Any]
    demands: str

    @classmethod
    def of(cls, census: Census, rule: GridRule, options: PlugInOptions) -> "KeptDays":
        coverage, fixes = census.slices / rule.day_steps, census.fixes
        if not coverage.any():
            raise TrackcrossError(
                f"No day is usable: the tracks never span one of the {rule.day_steps} times of the "
                "daily grid. Raise day_steps or max_gap, or use the stationary method."
            )
        least = options.min_coverage
        if least is None and not options.on_the_grid:
            least = 0.0  # fixes weigh by their hour; a filter would only lose the days of winter
        elif least is None:
            least = float(np.quantile(coverage, 0.5, weights=coverage, method="inverted_cdf")) / 2
        kept = (coverage > 0) & (coverage >= least)
        kept &= (fixes >= (options.min_day_fixes or 0)) & (
            fixes <= (options.max_day_fixes or np.inf)
        )
        demands = _demands(least, options)
        if not kept.any():
            paper = " (paper sets the last two)" if options.paper else ""
            raise TrackcrossError(
                f"No day is usable: none of the {len(fixes):,} animal-days has {demands}. They "
                f"have {fixes.min():,.0f} to {fixes.max():,.0f} fixes, and the fullest is "
                f"{coverage.max():.0%} tracked. Change min_coverage, min_day_fixes or "
                f"max_day_fixes{paper}."
            )
        settings = rule._asdict() | {
            "min_coverage": least,
            "min_day_fixes": options.min_day_fixes,
            "max_day_fixes": options.max_day_fixes,
            "days_kept": int(kept.sum()),
            "days_seen": len(kept),
        }
        return cls(rule, census.day[kept], settings, demands)

    def holds(self, day: Integers) -> Booleans:
        return self.days.take(np.searchsorted(self.days, day), mode="clip") == day


def kept_grid(steps: Steps, clock: Clock, options: PlugInOptions) -> tuple[GridPoints, KeptDays]:
    """The daily grid on the days that pass the filter, for tracks that are all in memory."""
    rule = GridRule.of(steps, options)
    grid = rule.points(steps, clock)
    census = Census.of(day_keys(steps.path, clock.local(steps.time)), grid, rule)
    kept = KeptDays.of(census, rule, options)
    return grid.take(kept.holds(grid.day)), kept


def _demands(least: float, options: PlugInOptions) -> str:
    demands = [f"at least {least:.0%} of the day tracked" if least else "a point of the grid"]
    if options.min_day_fixes:
        demands.append(f"at least {options.min_day_fixes:,} fixes")
    if options.max_day_fixes:
        demands.append(f"at most {options.max_day_fixes:,} fixes")
    return " and ".join(demands)
