"""The plug-in's contributions, to rates by group."""

from collections import defaultdict
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from trackcross.errors import TrackcrossError
from trackcross.geometry.facets import Facets
from trackcross.methods.kac_rice.on_tracks import Contributions, plug_in_contributions
from trackcross.methods.stepwise import Job, tally_portion
from trackcross.numeric import Integers
from trackcross.progress import progress, quiet
from trackcross.rates.group_rates import GroupRates, group_rates
from trackcross.rates.tally import Ledger
from trackcross.rates.tracked_time import Spans, design, hourly_layout, lay_out, measure
from trackcross.study.prepared import Survey
from trackcross.tracks.cleaning import Portion
from trackcross.units import HOUR

# One fit serves every date and hour. Animals and other groups move differently: each gets its own.
_SHARING_A_FIT = ("date", "month", "hour")


@dataclass
class Estimates:
    """The rates of all groups, and what the method has to say of them."""

    groups: list[GroupRates] = field(default_factory=list)
    line_warnings: list[dict[int, str]] = field(default_factory=list)
    """For each group; empty if the method has none."""
    settings: dict[str, Any] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def subset(self, chosen: list[int]) -> "Estimates":
        warnings = self.line_warnings and [self.line_warnings[number] for number in chosen]
        return replace(self, groups=[self.groups[n] for n in chosen], line_warnings=warnings)


class PlugIn:
    def __init__(self, survey: Survey, facets: Facets, method: str) -> None:
        self._survey, self._facets, self._method = survey, facets, method
        self._pooled: Contributions | None = None

    def estimate(self, by: tuple[str, ...]) -> Estimates:
        portion = self._survey.whole()
        shared = tuple(key for key in by if key in _SHARING_A_FIT)
        apart = tuple(key for key in by if key not in shared)
        if not apart:
            fit = self._pooled = self._pooled or self._fit(portion, slice(None))
            groups = self._rates(portion, slice(None), fit, shared)
            warnings = [fit.line_warnings] * len(groups)
            return Estimates(groups, warnings, fit.settings, fit.notes, fit.warnings)

        found = Estimates(notes=["Each group has a Kac-Rice fit, and tuning values, of its own."])
        layout = hourly_layout(portion, apart, self._survey.clock)
        group = np.empty(len(portion.steps), dtype=np.int64)
        group[layout.spans.step] = layout.blocks[layout.block, 0]
        for number, key in enumerate(progress(layout.groups.to_dict("records"), "Groups")):
            chosen = np.flatnonzero(group == number)
            try:
                with quiet():
                    fit = self._fit(portion, chosen)
            except TrackcrossError as error:
                failure = error
                found.warnings.append(f"Some groups have no estimate, and no rows. {error}")
                continue
            for rates in self._rates(portion, chosen, fit, shared):
                found.groups.append(replace(rates, key=key | rates.key))
                found.line_warnings.append(fit.line_warnings)
            found.warnings += fit.warnings
        if not found.groups:
            raise failure
        return found

    def _fit(self, portion: Portion, chosen: Integers | slice) -> Contributions:
        return plug_in_contributions(
            portion.moving.only(chosen),
            self._facets,
            self._survey.clock,
            self._survey.options.plug_in,
            stationary=self._method == "stationary",
        )

    def _rates(
        self, portion: Portion, chosen: Integers | slice, fit: Contributions, by: tuple[str, ...]
    ) -> list[GroupRates]:
        clock, facets = self._survey.clock, self._facets
        portion = replace(portion, steps=portion.steps.only(chosen))
        spans = Spans(fit.step, clock.local(fit.time), fit.duration, fit.slot)
        layout = lay_out(portion, spans, by, clock)
        whole_day = self._method == "stationary" and "hour" in by
        slot_seconds = np.array([HOUR]) if whole_day else fit.slot_seconds
        plan = design([measure(layout, len(slot_seconds))], slot_seconds)
        names = ("forward", "backward", "speed_influence")
        values = {name: csr_array(getattr(fit, name)) for name in names}
        ledger = Ledger(portion.steps, layout, plan.placements[0], facets.surfaces)
        ledger.book_spans(values)
        observed = self._observed(portion, by)
        nothing: dict[str, Any] = defaultdict(lambda: np.zeros(facets.surfaces))
        return [
            replace(rates, sums=observed.get(tuple(rates.key.values()), nothing))
            for rates in group_rates(self._method, ledger.close(), plan, facets.closed)
        ]

    def _observed(self, portion: Portion, by: tuple[str, ...]) -> dict[tuple[object, ...], Any]:
        """Each group's sums of straight-step crossings, which the warnings go by."""
        survey = self._survey
        plan = design([measure(hourly_layout(portion, by, survey.clock), 24)])
        job = Job("count", self._facets, self._facets, survey.kernel, survey.clock)
        (tally,) = tally_portion(portion, job, {by: plan.placements[0]})
        counted = group_rates("count", tally, plan, self._facets.closed)
        return {tuple(rates.key.values()): rates.sums for rates in counted}
