"""Permeability as a table on the user's lines."""

from collections.abc import Sequence
from functools import reduce
from operator import add

import geopandas as gpd
import numpy as np
import pandas as pd

from trackcross import limits
from trackcross.barriers.copies import COPIES, Copies, shifted_copies
from trackcross.barriers.grouped_steps import GroupedSteps
from trackcross.barriers.ratio import Ratios, ratios, typical_steps
from trackcross.barriers.turned_sums import CopySums, LineSums, sum_copies, sum_lines
from trackcross.coded_warnings import CodedWarning
from trackcross.errors import TrackcrossError
from trackcross.geometry.facets import Facets
from trackcross.geometry.pooling import counted_in_pool
from trackcross.methods.contract import About
from trackcross.numeric import Floats, Integers
from trackcross.rates.grouping import Keys
from trackcross.rates.tracked_time import ENOUGH_ANIMALS, Placement
from trackcross.results.analysis import Analysis
from trackcross.results.rate_table import Result, label, on_lines, warning_columns
from trackcross.study.prepared import PreparedTracks
from trackcross.tracks.portion import Portion
from trackcross.units import say_duration

UNLIKE_INTERVALS = 1.5  # a smaller factor moves a permeability by less than its error
_LONG_STRIDE = 0.6  # real tracks below it kept their intervals' promise, and those above did not

COLUMNS = (*Ratios._fields[:-1], "warning", "warning_codes")
INTERVAL = (
    f"95% intervals. Where at least {ENOUGH_ANIMALS} animals came near a line, they include the "
    "differences between animals and speak for the population; elsewhere, for the tracked animals."
)
UNLIKE_GROUPS = CodedWarning(
    "permeability_unlike_intervals",
    "At the same line, some groups have fixes {factor:.1f} times as far apart as others, and a "
    "barrier looks more open with sparser fixes. Compare groups of like `fix_interval_s`.",
)
STEPS_SPAN_RANGE = CodedWarning(
    "steps_span_range",
    "A typical step reaches much of the way across the animal's range, so where it ends says more "
    "about the range than about the lines. Permeability can then be off twofold or more, "
    "and beyond its interval. It needs fixes closer in time.",
)


class Openness:
    """Two passes over the tracks, from which the lines can be pooled in any way."""

    def __init__(self, analysis: Analysis, by: Keys = ()) -> None:
        tracks, facets = analysis.tracks, analysis.facets
        design = tracks.design(by)
        rows = len(design.groups) * facets.surfaces
        limits.require_within(rows, limits.RESULT_ROWS, "rows", "Use fewer lines or groups.")
        self._analysis, self._by, self._groups = analysis, by, design.groups
        shared, each = (by, len(tracks.animals)), design.placements
        self._lines = reduce(
            add, tracks.map(_at_lines, "Turning steps", facets, *shared, each=each)
        )
        copies = shifted_copies(facets, typical_steps(self._lines))
        sizes = facets.surfaces, tracks.size
        parts = tracks.map(_at_copies, "Shifting the lines", copies, *sizes, *shared, each=each)
        self._copies = reduce(add, parts)

    def of_lines(self) -> Result:
        return self.of_pools(self._analysis.lines, np.arange(len(self._analysis.lines)))

    def of_pools(
        self, pools: gpd.GeoDataFrame, pool: Integers, column: str | None = None
    ) -> Result:
        """A row for each of the ``pools`` and group. ``pool`` gives each line's, by ``column``."""
        analysis, by, groups = self._analysis, self._by, len(self._groups)
        counted, interval = counted_in_pool(analysis.lines, pool), analysis.tracks.typical_interval
        found = ratios(self._lines, self._copies, analysis.facets.owner, pool, counted, interval)
        row_warnings = {w: rows.T.ravel() for w, rows in found.warnings.items() if rows.any()}
        columns = {name: getattr(found, name).T.ravel() for name in found._fields[:-1]}
        table = pd.DataFrame(columns | warning_columns(row_warnings, groups * len(pools)))
        for position, key in enumerate(by):
            if key in table.columns:
                raise TrackcrossError(
                    f"Cannot group by {key!r}, a column of the result. Rename it."
                )
            labels = pd.Series(
                [label(key, one, analysis.tracks.animals) for one in self._groups[key]]
            )
            table.insert(position, key, labels.array.take(np.tile(np.arange(groups), len(pools))))

        result, about = on_lines(pools, table, groups), self._about(found)
        if column in table.columns:  # which on_lines has renamed
            column = result.columns[0]
        own = {"interval": INTERVAL, "by": list(by), "pool": column}
        result.attrs = {"trackcross": own | analysis.about(about)}
        return Result(result, [*analysis.warnings, *about.warnings], row_warnings)

    def _about(self, found: Ratios) -> About:
        interval = self._analysis.tracks.typical_interval
        note = (
            f"Permeability holds for these fixes, typically {say_duration(interval)} apart. A "
            "barrier looks more open with sparser fixes."
        )
        intervals = found.fix_interval_s
        factor = np.fmax.reduce(np.fmax.reduce(intervals) / np.fmin.reduce(intervals))
        warnings = [UNLIKE_GROUPS.format(factor=factor)] if factor > UNLIKE_INTERVALS else []
        if _stride(self._analysis.tracks) > _LONG_STRIDE:
            warnings.append(STEPS_SPAN_RANGE)
        return About({"fix_interval_s": interval, "shifted_copies": COPIES}, [note], warnings)


def _stride(tracks: PreparedTracks) -> float:
    """A step's length over its distance from the middle of the animal's range.

    Each is a median over the distance walked, so that rest has no say.
    """
    sample = tracks.tracked_sample
    lengths, places = sample.length, tracks.rules.plane.project(*sample.degrees.T)
    moving = np.flatnonzero(lengths > tracks.rules.rest.radius)
    if not len(moving):
        return 0.0

    def median(values: Floats, step: Integers) -> float:
        return float(np.quantile(values[step], 0.5, weights=lengths[step], method="inverted_cdf"))

    for own in np.split(moving, np.flatnonzero(np.diff(sample.animal[moving])) + 1):
        places[own] -= [median(axis, own) for axis in places.T]
    return median(lengths, moving) / max(median(np.hypot(*places.T), moving), 1e-9)


def _at_lines(
    portion: Portion, facets: Facets, by: Keys, animals: int, placement: Placement
) -> LineSums:
    return sum_lines(GroupedSteps(portion, by, placement, animals), facets)


def _at_copies(
    portion: Portion,
    copies: Sequence[Copies],
    lines: int,
    fixes: int,
    by: Keys,
    animals: int,
    placement: Placement,
) -> CopySums:
    return sum_copies(GroupedSteps(portion, by, placement, animals), copies, lines, fixes)
