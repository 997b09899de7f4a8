"""A plug-in's fit, to rates by group."""

from dataclasses import dataclass, replace
from functools import cached_property, reduce
from operator import add

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from trackcross.coded_warnings import CodedWarning
from trackcross.errors import TrackcrossError
from trackcross.geometry.facets import Facets
from trackcross.methods.contract import About, Estimates
from trackcross.methods.kac_rice.gps.blur_warnings import (
    LineEvidence,
    line_warnings,
    study_warnings,
)
from trackcross.methods.kac_rice.gps.carriers import halves
from trackcross.methods.kac_rice.gps.fitting import TrackPart, Tuned, carrier_rates
from trackcross.methods.kac_rice.gps.passes import Passes, is_large
from trackcross.methods.kac_rice.speed_projection import SpeedProjection
from trackcross.methods.kac_rice.tuning import PlugInOptions
from trackcross.numeric import Booleans, Floats, Integers
from trackcross.progress import progress, quiet
from trackcross.rates.group_rates import GroupRates, group_rates
from trackcross.rates.grouping import DAYLIGHT, TIME_KEYS, Keys, Layout, lay_out, number_groups
from trackcross.rates.sums import Formula, Sums
from trackcross.rates.tally import Cells, Ledger, Tally
from trackcross.rates.tracked_time import Design, Placement, TrackedTime, join_times, measure
from trackcross.study.prepared import PreparedTracks
from trackcross.tracks.daylight import cut_at_light
from trackcross.tracks.portion import Portion
from trackcross.units import DAY, HOUR, say_duration

_NO_ESTIMATE = CodedWarning("groups_left_out", "Some groups have no estimate, and no rows. {why}")


@dataclass(frozen=True)
class _PlugInSums(Sums):
    """Crossings at the fitted speeds, and at each fix's own velocity."""

    own_forward: Floats
    own_backward: Floats


@dataclass(frozen=True, eq=False)
class _PlugInFormula(Formula):
    """The speed projections are pooled. To follow the hour, each way's crossings are

    own × (fitted over the whole fit) / (own over the whole fit)
    """

    evidence: LineEvidence
    warnings: dict[CodedWarning, Booleans]
    pooled: bool
    sums = _PlugInSums

    def crossings(self, sums: _PlugInSums) -> tuple[Floats, Floats]:
        return (sums.forward, sums.backward) if self.pooled else self._at_own_speeds(sums)

    def influence(self, sums: _PlugInSums) -> Floats | float:
        return np.add(*self._at_own_speeds(sums)) - np.add(*self.crossings(sums))

    def line_warnings(self, sums: _PlugInSums) -> dict[CodedWarning, Booleans]:
        return self.warnings

    def _at_own_speeds(self, sums: _PlugInSums) -> tuple[Floats, Floats]:
        fitted, own = self.evidence.fitted[:, :, None], self.evidence.own[:, :, None]
        scaled = np.array([sums.own_forward, sums.own_backward]) * fitted / np.where(own, own, 1)
        forward, backward = np.where(own, scaled, [sums.forward, sums.backward])
        return forward, backward


class _Fit:
    """The kernels and speeds of one set of steps."""

    def __init__(self, passes: Passes, facets: Facets, animals: int) -> None:
        self.passes, self.sample = passes, passes.sample
        self.tuned = Tuned.on(self.sample, facets, animals, passes.share)
        sums = reduce(add, passes.map(_speed_sums, "Speeds", self.tuned))
        self.projection: SpeedProjection = self.tuned.places.project(sums)
        # What is all in memory is integrated once, for every grouping.
        self._found = (
            _integrate(self.sample, self.tuned, self.projection.fit) if passes.share == 1 else None
        )

    def rates(self, by: Keys) -> list[GroupRates]:
        design = self.design(by)
        shared = self.tuned, self.projection.fit, self._found, by
        parts = self.passes.map(_tally, "Crossings", *shared, each=design.placements)
        tally, evidence = reduce(lambda one, other: (one[0] + other[0], one[1] + other[1]), parts)
        warnings = line_warnings(evidence, self.sample, self.tuned)
        formula = _PlugInFormula(evidence, warnings, self.sample.options.hourly_speeds == "pooled")
        return list(group_rates(formula, tally, design))

    def design(self, by: Keys) -> Design:
        times = list(zip(*self.passes.map(_measure, "Tracked time", by), strict=True))
        hourly, slices = join_times(times[0]), self.sample.slot_seconds
        if self.sample.kept is not None and slices is None:
            return hourly
        # Day, twilight and night are weighed together, as the parts of one day.
        day = _without(hourly.groups, DAYLIGHT if hourly.by_sun else None)
        first = np.unique(day, return_index=True)[1]
        if slices is not None:
            hour = np.arange(len(slices)) * 24 // len(slices)
            return join_times(times[1], slices * hourly.in_season[first][:, hour])
        # The stationary rate has one slot: the part of the day that the group was tracked.
        covered = np.bincount(day, hourly.covered.sum(axis=1))
        if horizon := self.sample.options.horizon:
            whole = _without(hourly.groups.iloc[first], "hour", DAYLIGHT if hourly.by_sun else None)
            covered *= float(horizon) / np.bincount(whole, covered)[whole]
        return join_times(times[1], covered[:, None])

    def about(self, tracks: PreparedTracks) -> About:
        kept, horizon, notes = self.sample.kept, self.sample.options.horizon, []
        if kept is not None:
            settings, day_steps = kept.settings, kept.rule.day_steps
            notes.append(
                f"The daily grid has {day_steps} steps of {say_duration(DAY / day_steps)}, and "
                f"keeps {settings['days_kept']:,} of {settings['days_seen']:,} animal-days: those "
                f"with {kept.demands}."
            )
        else:
            day = float(horizon or tracks.design().covered.sum())
            days = sum(len(place.unit) for place in tracks.design().placements)
            settings = {"horizon_s": day, "days_kept": days, "days_seen": days}
            if horizon:
                notes.append(f"The stationary rate is for a horizon of {say_duration(day)}.")
            elif day < 0.99 * DAY:
                notes.append(
                    f"The stationary rate is for the {say_duration(day)} of the day that were "
                    'tracked. Set horizon to "24 h" to assume that the other hours are like them.'
                )
        if self.passes.share < 1:
            notes.append(
                f"The Kac-Rice kernels were chosen on {self.passes.share:.1%} of the animal-days, "
                "and serve every group. All the days kept enter the estimate."
            )
        settings = settings | self.tuned.settings(self.sample)
        return About(settings, notes, study_warnings(self.sample, self.tuned))


_Integrated = tuple[list[csr_array], LineEvidence]


def _speed_sums(portion: Portion, part: TrackPart, tuned: Tuned) -> Floats:
    return part.speed_sums(tuned.places)


def _integrate(part: TrackPart, tuned: Tuned, speeds: Floats) -> _Integrated:
    rows = tuned.bandwidths.rows(part.carriers)
    rates = carrier_rates(part, tuned, speeds, rows)
    return rates, LineEvidence.of(part, tuned, rates, rows)


def _without(groups: pd.DataFrame, *keys: str | None) -> Integers:
    """Number the groups as if they were not split by these keys."""
    return number_groups(groups[[key for key in groups if key not in keys]])[0]


def _layout(portion: Portion, part: TrackPart, by: Keys) -> Layout:
    """Slots are hours, or the slices of the grid; the stationary estimate has only one."""
    spans = part.carriers.spans
    if part.slot_seconds is not None:
        return lay_out(portion, by, spans)
    if DAYLIGHT in by:
        spans = cut_at_light(portion, spans)[0]
    layout = lay_out(portion, by, spans._replace(start=spans.start + spans.duration / 2))
    return layout._replace(spans=spans if part.kept else spans._replace(slot=0 * spans.slot))


def _measure(portion: Portion, part: TrackPart, by: Keys) -> list[TrackedTime]:
    """The tracked time by hour and then, if they are not hours, by the estimate's own slots."""
    layout, slices = _layout(portion, part, by), part.slot_seconds
    hour = (layout.spans.start // HOUR % 24).astype(np.int64)
    times = [measure(layout._replace(spans=layout.spans._replace(slot=hour)), 24)]
    if part.kept is None or slices is not None:
        times.append(measure(layout, 1 if slices is None else len(slices)))
    return times


def _tally(
    portion: Portion,
    part: TrackPart,
    tuned: Tuned,
    speeds: Floats,
    found: _Integrated | None,
    by: Keys,
    placement: Placement,
) -> tuple[Tally, LineEvidence]:
    (rates, evidence), carriers = found or _integrate(part, tuned, speeds), part.carriers
    layout = _layout(portion, part, by)
    cells, spans = Cells(portion.steps, layout, placement), len(layout.block)
    carrier, time = carriers.of_span, carriers.seconds
    if spans > len(carriers.spans.step):
        carrier, time = halves(part.steps, part.clock, layout.spans)
    # One span speaks for its whole cell, which keeps the matrices small.
    speaker = np.zeros(spans, dtype=np.int64)
    speaker[cells.of_span] = np.arange(spans)
    pairs = carrier.ravel(), np.tile(speaker[cells.of_span], 2)
    seconds = csr_array((time.ravel(), pairs), (len(carriers.group), spans))
    names = _PlugInSums.names()
    ledger = Ledger(cells, names, len(evidence.counted))
    ledger.book_spans({name: rate @ seconds for name, rate in zip(names, rates, strict=True)})
    return ledger.close(), evidence


@dataclass(frozen=True, eq=False)
class PlugInFit:
    tracks: PreparedTracks
    facets: Facets
    options: PlugInOptions
    stationary: bool

    def estimate(self, by: Keys) -> Estimates:
        # One fit serves all times. Animals and other groups range differently: each gets its own.
        shared = tuple(key for key in by if key in TIME_KEYS or is_large(self.tracks))
        apart = tuple(key for key in by if key not in shared)
        if not apart:
            return Estimates(self.pooled.rates(shared), self.pooled.about(self.tracks))

        groups, warnings, portion = [], [], self.tracks.whole()
        layout = lay_out(portion, apart)
        group = np.empty(len(portion.steps), dtype=np.int64)
        group[layout.spans.step] = layout.blocks[layout.block, 0]
        for number, key in enumerate(progress(layout.groups.to_dict("records"), "Groups")):
            steps = portion.moving.only(np.flatnonzero(group == number))
            try:
                with quiet():
                    fit = self._fit(Passes.at_once(portion, steps, self.options, self.stationary))
            except TrackcrossError as error:
                failure = error
                warnings.append(_NO_ESTIMATE.format(why=error))
                continue
            groups += [replace(one, key=key | one.key) for one in fit.rates(shared)]
            warnings += study_warnings(fit.sample, fit.tuned)
        if not groups:
            raise failure
        notes = ["Each group has a Kac-Rice fit, and tuning values, of its own."]
        return Estimates(groups, About({}, notes, warnings))

    @cached_property
    def pooled(self) -> _Fit:
        return self._fit(Passes.over(self.tracks, self.options, self.stationary))

    def _fit(self, passes: Passes) -> _Fit:
        return _Fit(passes, self.facets, len(self.tracks.animals))
