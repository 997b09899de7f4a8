"""Estimators that are sums over steps, and so add up over animals, hours and portions."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from trackcross.coded_warnings import CodedWarning, Severity
from trackcross.geometry.facets import Facets
from trackcross.geometry.intersections import Hits
from trackcross.geometry.touches import path_crossings
from trackcross.methods.contract import About, Estimates
from trackcross.numeric import Booleans, Floats, Integers
from trackcross.rates.group_rates import group_rates
from trackcross.rates.sums import Formula, Sums
from trackcross.rates.tally import Cells, Ledger, Tally, Terms
from trackcross.rates.tracked_time import Design, Keys, Placement, lay_out
from trackcross.study.prepared import PreparedTracks
from trackcross.tracks.portion import Portion
from trackcross.tracks.rest import jitters
from trackcross.tracks.steps import Steps

FEW_CROSSINGS = 10  # with fewer, the interval spans a factor of four or more
_FEWEST_AT_REST, _SHARE_AT_REST = 3, 0.1  # less moves no rate by much

NONE_OBSERVED = CodedWarning(
    "none_observed", "No crossing was observed: go by the upper limit.", Severity.EVIDENT
)
FEW_OBSERVED = CodedWarning(
    "few_observed",
    f"Fewer than {FEW_CROSSINGS} crossings were observed: go by the interval.",
    Severity.EVIDENT,
)
RESTING = CodedWarning(
    "rests_on_line",
    "An animal rests on this line, where position noise makes false crossings. "
    "Move the line clear of the resting place.",
)


@dataclass(frozen=True)
class Observed(Sums):
    """The crossings of the straight steps. Every summation's sums start with these."""

    jitter: Floats
    """Those by steps that only shuffle on one spot."""

    @property
    def count(self) -> Floats:
        return self.forward + self.backward


class Summation(Formula):
    """What each step adds to the ``sums``. It is sent to workers, so it holds no tracks."""

    sums: type[Observed] = Observed
    about = About()

    def __init__(self, facets: Facets) -> None:
        self.facets = facets
        self.rows = facets.surfaces
        """Of its own sums: more than the lines, if it keeps kinds of steps apart."""

    def terms(self, portion: Portion, hits: Hits) -> Iterable[Terms]:
        """The terms of its own sums, given the crossings of the portion's straight steps."""
        return ()


class Counting(Summation):
    """The observed crossings. Its warnings go with every method's estimates."""

    def terms(self, portion: Portion, hits: Hits) -> Iterator[Terms]:
        yield count_terms(hits, self.facets)
        yield marked_terms(portion.steps, hits, self.facets, "jitter", jitters)

    def line_warnings(self, sums: Any) -> dict[CodedWarning, Booleans]:
        return {
            NONE_OBSERVED: sums.count == 0,
            FEW_OBSERVED: (sums.count > 0) & (sums.count < FEW_CROSSINGS),
            RESTING: sums.jitter >= np.maximum(_FEWEST_AT_REST, sums.count * _SHARE_AT_REST),
        }


def count_terms(hits: Hits, facets: Facets) -> Terms:
    values = {"forward": hits.forward, "backward": ~hits.forward}
    return Terms(facets.owner[hits.facet], hits.step, values, hits.fraction)


def marked_terms(
    steps: Steps, hits: Hits, facets: Facets, name: str, mark: Callable[[Steps, Integers], Booleans]
) -> Terms:
    """Add one to the sum ``name`` for each crossing by a step that ``mark`` picks."""
    crossing, marked = np.flatnonzero(np.bincount(hits.step)), np.zeros(len(steps), dtype=bool)
    marked[crossing] = mark(steps, crossing)
    own = np.flatnonzero(marked[hits.step])
    line = facets.owner[hits.facet[own]]
    return Terms(line, hits.step[own], {name: np.ones(len(own))}, hits.fraction[own])


def sum_steps(
    tracks: PreparedTracks, summations: Sequence[Summation], designs: Mapping[Keys, Design]
) -> dict[Keys, list[Estimates]]:
    """Estimate by every summation and grouping in one pass. The first must be the counting."""
    by_portion = zip(*(design.placements for design in designs.values()), strict=True)
    placements = [dict(zip(designs, of_portion, strict=True)) for of_portion in by_portion]
    parts = tracks.map(tally_portion, "Crossings", summations, each=placements)
    tallies = reduce(lambda sums, more: {key: sums[key] + more[key] for key in sums}, parts)
    return {
        by: [
            Estimates(list(group_rates(one, tallies[by, 0] | tallies[by, n], design)), one.about)
            for n, one in enumerate(summations)
        ]
        for by, design in designs.items()
    }


def tally_portion(
    portion: Portion, summations: Sequence[Summation], placements: Mapping[Keys, Placement]
) -> dict[tuple[Keys, int], Tally]:
    steps, tallies = portion.steps, dict[tuple[Keys, int], Tally]()
    cells = {by: Cells(steps, lay_out(portion, by), place) for by, place in placements.items()}
    hits = path_crossings(steps, summations[0].facets)
    for number, summation in enumerate(summations):
        own = summation.sums.names()[len(Observed.names()) if number else 0 :]
        ledgers = {
            by: Ledger(of_grouping, own, summation.rows) for by, of_grouping in cells.items()
        }
        for terms in summation.terms(portion, hits):
            for ledger in ledgers.values():
                ledger.book(terms)
        tallies |= {(by, number): ledger.close() for by, ledger in ledgers.items()}
    return tallies
