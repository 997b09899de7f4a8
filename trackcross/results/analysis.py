"""Tracks and lines together: any number of results from one preparation."""

from collections.abc import Hashable, Sequence
from functools import cached_property, reduce
from operator import add
from typing import Any

import geopandas as gpd
import numpy as np
import pandas as pd

from trackcross import limits
from trackcross.errors import TrackcrossError
from trackcross.geometry.lines import as_lines, simplified, to_facets
from trackcross.io.options import ReadOptions
from trackcross.methods.kac_rice.by_group import Estimates, PlugIn
from trackcross.methods.kac_rice.on_tracks import speed_projection_table
from trackcross.methods.stepwise import COUNTED, Job, tally_portion
from trackcross.rates.group_rates import group_rates
from trackcross.rates.tally import Tally
from trackcross.rates.tracked_time import Design, Keys
from trackcross.results.map_layers import observed_crossings, track_paths
from trackcross.results.rate_table import group_keys, on_lines, result_table
from trackcross.study import track_warnings as diagnostics
from trackcross.study.prepared import Survey
from trackcross.study.provenance import (
    cleaning_notes,
    describe_data,
    describe_settings,
    say_intervals,
)
from trackcross.study.settings import PLUG_IN_METHODS, REPORT_METHODS, Options, check_method
from trackcross.tracks.velocity_check import Finding

_DETAIL = 1 / 20  # of the bandwidth: finer bends of a line change F and G alike


class Study(Survey):
    """A survey of tracks, with the lines that they may cross."""

    def __init__(
        self,
        tracks: Any,
        lines: Any,
        options: Options | None = None,
        *,
        reading: ReadOptions | None = None,
        columns: Sequence[str] = (),
        run_column: str | None = None,
    ) -> None:
        self.lines = as_lines(lines)
        super().__init__(tracks, options, reading=reading, columns=columns, run_column=run_column)
        with self._cleanup:
            self.facets = to_facets(self.lines, self.rules.plane)
            self._line_warnings = diagnostics.placement_warnings(self, self.lines, self.facets)
            self._cleanup = self._cleanup.pop_all()
        read = self.lines.attrs.get("trackcross", {})
        if "file" in read:
            self._line_warnings += [f"{read['file']}: {message}" for message in read["warnings"]]
        self._plug_ins = {method: PlugIn(self, self.facets, method) for method in PLUG_IN_METHODS}
        self._estimates: dict[tuple[str, Keys], Estimates] = {}

    @cached_property
    def default_methods(self) -> list[str]:
        """Those that a report shows side by side, as far as they can run."""
        methods = [method for method in REPORT_METHODS if method in self.methods]
        if "kac-rice" in methods:
            try:
                self.estimates("kac-rice")
            except TrackcrossError as error:
                methods.remove("kac-rice")
                self.notes.append(f"The kac-rice method was left out. {error}")
        elif self.has_velocities:
            self.notes.append(str(self.why_not("kac-rice")))
        return methods

    def resolve(self, method: str | None) -> str:
        if method is None:
            return "corrected" if self.has_velocities else "count"
        if reason := self.why_not(check_method(method)):
            raise TrackcrossError(reason)
        return method

    def estimates(self, method: str, by: Keys = ()) -> Estimates:
        self.prepare([method], [by])
        return self._estimates[method, by]

    def prepare(
        self, methods: Sequence[str], groupings: Sequence[Keys], *, for_charts: Sequence[Keys] = ()
    ) -> None:
        """Work out several results in as few passes as may be.

        Groupings that are wanted only ``for_charts`` are not resampled: ignore their intervals.
        """
        wanted = [*groupings, *for_charts]
        designs = {
            by: design if by in groupings else design.lumped()
            for by, design in zip(wanted, self.designs(wanted), strict=True)
        }
        rows = max(len(design.groups) for design in designs.values()) * len(self.lines)
        limits.require_within(rows, limits.RESULT_ROWS, "rows", "Use fewer lines or groups.")
        for method in sorted(methods, key=lambda method: method == "count"):
            new = {by: d for by, d in designs.items() if (method, by) not in self._estimates}
            if method in PLUG_IN_METHODS:
                self._estimates |= {(method, by): self._plug_ins[method].estimate(by) for by in new}
            elif new:
                for by, tally in zip(new, self._tallies(method, new), strict=True):
                    tallies = {"count": tally.only(COUNTED), method: tally}
                    for name in tallies.keys() & methods:
                        groups = group_rates(name, tallies[name], new[by], self.facets.closed)
                        self._estimates[name, by] = Estimates(list(groups))

    def result(
        self, method: str | None = None, by: str | Sequence[str] | None = None
    ) -> gpd.GeoDataFrame:
        method, keys = self.resolve(method), group_keys(by)
        estimates = self.estimates(method, keys)
        result = on_lines(self.lines, self.table(method, estimates, keys), len(estimates.groups))
        result.attrs = {"trackcross": self.provenance(method, estimates)}
        return result

    def table(self, method: str, estimates: Estimates, keys: Sequence[str]) -> pd.DataFrame:
        unusable = method != "count" and any(finding.unusable for finding in self._findings)
        drawn = np.bincount(self.facets.owner, minlength=len(self.lines)) > 0
        return result_table(method, estimates, keys, self.catalogue.names, drawn, unusable)

    def provenance(self, method: str, estimates: Estimates) -> dict[str, Any]:
        warnings = [*self._line_warnings, *self._track_warnings, *estimates.warnings]
        if not self.has_velocities:
            warnings.append(diagnostics.NO_VELOCITIES)
        if method != "count":
            warnings += [finding.message for finding in self._findings]
        return {
            "method": method,
            "interval": say_intervals({group.resampled for group in estimates.groups}, method),
            "settings": describe_settings(self, method) | estimates.settings,
            "data": describe_data(self),
            "notes": cleaning_notes(self) + estimates.notes,
            "warnings": list(dict.fromkeys(warnings)),
        }

    def points(self) -> gpd.GeoDataFrame:
        return observed_crossings(self, self.lines, self.facets)

    def paths(self, max_fixes: int) -> gpd.GeoDataFrame:
        return track_paths(self, max_fixes)

    def speed_projections(self, labels: Sequence[Hashable] | None = None) -> gpd.GeoDataFrame:
        self.resolve("kac-rice")
        self.design()
        lines = self.lines if labels is None else self.lines.loc[list(labels)]
        plane = self.rules.plane
        table = speed_projection_table(
            self.whole().moving, to_facets(lines, plane), self.clock, self.options.plug_in
        )
        table.insert(0, "line", pd.Series(lines.index.to_flat_index()[table.pop("surface")]))
        points = gpd.points_from_xy(table.pop("x"), table.pop("y"), crs=plane.crs)
        return gpd.GeoDataFrame(table, geometry=points).to_crs(lines.crs)

    @cached_property
    def _findings(self) -> list[Finding]:
        return diagnostics.velocity_findings(self)

    @cached_property
    def _track_warnings(self) -> list[str]:
        return diagnostics.track_warnings(self)

    def _tallies(self, method: str, designs: dict[Keys, Design]) -> list[Tally]:
        facets = self.facets
        if method == "corrected" and len(facets):
            facets = simplified(facets, _DETAIL * self.typical_bandwidth(method))
        job = Job(method, self.facets, facets, self.kernel, self.clock)
        by_portion = zip(*(design.placements for design in designs.values()), strict=True)
        placements = [dict(zip(designs, of_portion, strict=True)) for of_portion in by_portion]
        portions = self.map(tally_portion, "Crossings", job, each=placements)
        return reduce(lambda sums, more: list(map(add, sums, more)), portions)
