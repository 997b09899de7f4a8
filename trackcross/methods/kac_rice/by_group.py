"""The plug-in's contributions, to rates by group."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from trackcross.coded_warnings import CodedWarning
from trackcross.errors import TrackcrossError
from trackcross.geometry.facets import Facets
from trackcross.methods.contract import About, Estimates
from trackcross.methods.kac_rice.on_tracks import Contributions, plug_in_contributions
from trackcross.methods.kac_rice.tuning import PlugInOptions
from trackcross.numeric import Booleans, Floats, Integers
from trackcross.progress import progress, quiet
from trackcross.rates.group_rates import GroupRates, group_rates
from trackcross.rates.sums import Formula, Sums
from trackcross.rates.tally import Cells, Ledger
from trackcross.rates.tracked_time import Keys, join_times, lay_out, measure
from trackcross.study.prepared import PreparedTracks
from trackcross.tracks.clock import Spans
from trackcross.units import HOUR

# One fit serves every date and hour. Animals and other groups move differently: each gets its own.
_SHARING_A_FIT = ("date", "month", "hour")

_NO_ESTIMATE = CodedWarning("groups_left_out", "Some groups have no estimate, and no rows. {why}")


@dataclass(frozen=True)
class _PlugInSums(Sums):
    speed_influence: Floats


class _PlugInFormula(Formula):
    sums = _PlugInSums

    def __init__(self, fit: Contributions) -> None:
        self._warnings = fit.line_warnings

    def influence(self, sums: _PlugInSums) -> Floats:
        return sums.speed_influence

    def line_warnings(self, sums: _PlugInSums) -> dict[CodedWarning, Booleans]:
        found = {warning: np.zeros(len(sums.forward), bool) for warning in self._warnings.values()}
        for line, warning in self._warnings.items():
            found[warning][line] = True
        return found


@dataclass(frozen=True, eq=False)
class PlugInFit:
    tracks: PreparedTracks
    facets: Facets
    options: PlugInOptions
    stationary: bool

    def estimate(self, by: Keys) -> Estimates:
        shared = tuple(key for key in by if key in _SHARING_A_FIT)
        apart = tuple(key for key in by if key not in shared)
        if not apart:
            fit = self._pooled
            about = About(fit.settings, fit.notes, fit.warnings)
            return Estimates(self._rates(slice(None), fit, shared), about)

        groups, warnings = [], []
        layout = lay_out(self.tracks.whole(), apart)
        group = np.empty(len(self.tracks.whole().steps), dtype=np.int64)
        group[layout.spans.step] = layout.blocks[layout.block, 0]
        for number, key in enumerate(progress(layout.groups.to_dict("records"), "Groups")):
            chosen = np.flatnonzero(group == number)
            try:
                with quiet():
                    fit = self._fit(chosen)
            except TrackcrossError as error:
                failure = error
                warnings.append(_NO_ESTIMATE.format(why=error))
                continue
            groups += [replace(one, key=key | one.key) for one in self._rates(chosen, fit, shared)]
            warnings += fit.warnings
        if not groups:
            raise failure
        notes = ["Each group has a Kac-Rice fit, and tuning values, of its own."]
        return Estimates(groups, About({}, notes, warnings))

    @cached_property
    def _pooled(self) -> Contributions:
        return self._fit(slice(None))

    def _fit(self, chosen: Integers | slice) -> Contributions:
        steps, clock = self.tracks.whole().moving.only(chosen), self.tracks.rules.clock
        return plug_in_contributions(
            steps, self.facets, clock, self.options, stationary=self.stationary
        )

    def _rates(self, chosen: Integers | slice, fit: Contributions, by: Keys) -> list[GroupRates]:
        portion = self.tracks.whole()
        portion = replace(portion, steps=portion.steps.only(chosen))
        spans = Spans(fit.step, portion.rules.clock.local(fit.time), fit.duration, fit.slot)
        layout = lay_out(portion, by, spans)
        slot_seconds = np.array([HOUR]) if self.stationary and "hour" in by else fit.slot_seconds
        design = join_times([measure(layout, len(slot_seconds))], slot_seconds)
        cells, names = Cells(portion.steps, layout, design.placements[0]), _PlugInSums.names()
        ledger = Ledger(cells, names, self.facets.surfaces)
        ledger.book_spans({name: csr_array(getattr(fit, name)) for name in names})
        return list(group_rates(_PlugInFormula(fit), ledger.close(), design))
