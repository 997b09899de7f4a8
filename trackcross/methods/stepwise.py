"""One pass over a portion for count, flux or corrected, in any number of groupings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import chain

from trackcross.geometry.facets import Facets
from trackcross.methods.flux.kernel import Kernel
from trackcross.methods.flux.kernel_terms import (
    Marks,
    Terms,
    count_terms,
    is_still,
    kernel_terms,
    lacks_velocity,
)
from trackcross.rates.tally import Ledger, Tally
from trackcross.rates.tracked_time import Keys, Placement, hourly_layout
from trackcross.tracks.cleaning import Portion
from trackcross.tracks.clock import Clock
from trackcross.tracks.rest import jitters

COUNTED = ("forward", "backward", "jitter")
"""The sums of the count method, which the others hold too."""


@dataclass(frozen=True)
class Job:
    """A method that is a sum over steps, and all that it needs beside a portion."""

    method: str
    facets: Facets
    kernel_facets: Facets
    kernel: Kernel
    clock: Clock


def tally_portion(portion: Portion, job: Job, placements: Mapping[Keys, Placement]) -> list[Tally]:
    ledgers = [
        Ledger(portion.steps, hourly_layout(portion, by, job.clock), placement, job.facets.surfaces)
        for by, placement in placements.items()
    ]
    for terms in _terms(portion, job):
        for ledger in ledgers:
            ledger.book(terms)
    return [ledger.close() for ledger in ledgers]


def _terms(portion: Portion, job: Job) -> Iterable[Terms]:
    if job.method == "count":
        return count_terms(portion.steps, job.facets, {"jitter": jitters})
    steps, radius = portion.moving, portion.rules.rest.radius
    still = partial(is_still, radius=radius)
    marks: Marks = {"jitter": jitters, "still": still, "lacking": lacks_velocity}
    return chain(
        count_terms(steps, job.facets, marks),
        kernel_terms(steps, job.kernel_facets, job.method, job.kernel, radius),
    )
