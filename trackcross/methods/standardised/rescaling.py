"""What each step adds to the sums of ``standardised``."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from trackcross.geometry.facets import Facets
from trackcross.geometry.intersections import Hits
from trackcross.geometry.touches import path_crossings
from trackcross.methods.standardised.coarser import chord_crossings, chords, moments, thinned_steps
from trackcross.methods.standardised.line_factor import Rescaled, added, added_error
from trackcross.methods.standardised.schedules import SAME_INTERVAL
from trackcross.methods.standardised.shortening import FADING, Shortening, doublings, halvings
from trackcross.methods.stepwise import Summation
from trackcross.numeric import Booleans, Floats, Integers, taken
from trackcross.rates.tally import Terms
from trackcross.tracks.portion import Portion
from trackcross.tracks.steps import Steps

_CHORDS_AT_A_TIME = 1 << 17  # a long chord may cross many lines


class Rescaling(Summation):
    """Brings every step to ``fix_interval``: short ones by thinning, long ones by extrapolating."""

    sums = Rescaled
    study: Rescaled

    def __init__(self, facets: Facets, fix_interval: float, shortening: Shortening) -> None:
        super().__init__(facets)
        self.fix_interval, self.shortening, self.fading = fix_interval, shortening, FADING

    def terms(self, portion: Portion, hits: Hits) -> Iterator[Terms]:
        steps, linked = portion.steps, portion.linked
        thinned = thinned_steps(steps.time, linked, self.fix_interval)
        kept = np.flatnonzero(~thinned[steps.first[hits.step]])
        step, facet, fraction, forward = taken(kept, *hits)
        values = {"thinned_forward": forward, "thinned_backward": ~forward}
        yield Terms(self.facets.owner[facet], step, values, fraction)
        if thinned.any():
            yield from self._thinning_terms(steps, linked)
        long = steps.durations > self.fix_interval * SAME_INTERVAL
        if long.any():
            yield from self._extrapolating_terms(steps, linked, long, hits)

    def given(self, whole: Rescaled) -> "Rescaling":
        informed = copy(self)
        informed.study = whole
        return informed

    def crossings(self, sums: Rescaled) -> tuple[Floats, Floats]:
        forward, backward, more = (
            sums.thinned_forward,
            sums.thinned_backward,
            added(sums, self.study),
        )
        # What was missed went there and back. What a corner added is taken from both ways alike.
        kept = 1 + np.minimum(more, 0) / np.maximum(forward + backward, 1e-9)
        each_way = np.maximum(more, 0) / 2
        return forward * kept + each_way, backward * kept + each_way

    def model_error(self, sums: Rescaled) -> Floats:
        return added_error(sums, self.study)

    def _thinning_terms(self, steps: Steps, linked: Booleans) -> Iterator[Terms]:
        every, step_at = chords(steps.time, linked, self.fix_interval), _step_at(steps)
        for first in range(0, len(every.start), _CHORDS_AT_A_TIME):
            start, end, weight = (part[first : first + _CHORDS_AT_A_TIME] for part in every)
            hits = chord_crossings(steps, linked, start, end, self.facets)
            fix, fraction = moments(steps.time, start[hits.step], end[hits.step], hits.fraction)
            own = np.flatnonzero(step_at[fix] >= 0)
            share, forward = weight[hits.step[own]], hits.forward[own]
            values = {"thinned_forward": share * forward, "thinned_backward": share * ~forward}
            yield Terms(
                self.facets.owner[hits.facet[own]], step_at[fix[own]], values, fraction[own]
            )

    def _extrapolating_terms(
        self, steps: Steps, linked: Booleans, long: Booleans, hits: Hits
    ) -> Iterator[Terms]:
        owner, dropped = self.facets.owner, doublings(steps.time, linked)
        starts_long = np.zeros(len(steps.time), dtype=bool)
        starts_long[steps.first[long]] = True
        middle = np.flatnonzero((dropped > 0) & (starts_long | np.roll(starts_long, 1)))
        skipping = chord_crossings(steps, linked, middle - 1, middle + 1, self.facets)
        skipped, skipping_line = middle[skipping.step], owner[skipping.facet]
        by_chords = self._counts(steps, skipped, skipping_line)
        by_steps = self._pair_counts(steps, middle, hits)

        # A pair's loss is shared among its crossings, so it falls in their hours and groups.
        step, facet, fraction, _ = taken(np.flatnonzero(long[hits.step]), *hits)
        fix, line = steps.first[step], owner[facet]
        lost = np.zeros(len(step))
        for end in (fix, fix + 1):
            kept = _entries(by_chords, end, line) / np.maximum(_entries(by_steps, end, line), 1)
            lost += (dropped[end] > 0) * (1 - kept) / 2
        share, gain = self.shortening.expected(
            halvings(steps.durations[step], self.fix_interval), self.fading
        )
        values = {
            "long": np.ones(len(step)),
            "lost": lost,
            "track_lost": share * (dropped[fix] + dropped[fix + 1]) / 2,
            "track_gain": gain,
        }
        yield Terms(line, step, values, fraction)

        # A chord that strays, or cuts a corner, crosses where neither of its steps did.
        cuts = np.flatnonzero(_entries(by_steps, skipped, skipping_line) == 0)
        fix, fraction = moments(
            steps.time, skipped[cuts] - 1, skipped[cuts] + 1, skipping.fraction[cuts]
        )
        own = starts_long[fix]
        values = {"lost": np.full(own.sum(), -1 / 2), "strayed": np.full(own.sum(), 1 / 2)}
        yield Terms(skipping_line[cuts[own]], _step_at(steps)[fix[own]], values, fraction[own])

    def _pair_counts(self, steps: Steps, middle: Integers, hits: Hits) -> csr_array:
        """The crossings of the two steps that meet at each ``middle``, even if one is borrowed."""
        needed = np.zeros(len(steps.time), dtype=bool)
        needed[middle - 1] = needed[middle] = True
        needed[steps.first] = False
        borrowed = np.flatnonzero(needed)
        more = path_crossings(replace(steps, first=borrowed), self.facets)
        fix = np.concatenate([steps.first[hits.step], borrowed[more.step]])
        line = self.facets.owner[np.concatenate([hits.facet, more.facet])]
        return self._counts(steps, np.concatenate([fix, fix + 1]), np.tile(line, 2))

    def _counts(self, steps: Steps, fix: Integers, line: Integers) -> csr_array:
        shape = len(steps.time), self.facets.surfaces
        return csr_array((np.ones(len(fix)), (fix, line)), shape=shape)


def _entries(counts: csr_array, fix: Integers, line: Integers) -> Floats:
    return np.ravel(counts[fix, line]) if len(fix) else np.empty(0)


def _step_at(steps: Steps) -> Integers:
    """For each fix, the number of the step that it starts, or −1."""
    numbers = np.full(len(steps.time), -1)
    numbers[steps.first] = np.arange(len(steps))
    return numbers
