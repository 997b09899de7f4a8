"""One pass over a piece for count, flux or corrected, in any number of groupings."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from itertools import chain

from trackcross.analysis.exposure import Keys, Placement, hourly_layout
from trackcross.analysis.ledger import Ledger, Tally
from trackcross.estimators.facets import Facets
from trackcross.estimators.flux_bandwidth import Kernel
from trackcross.estimators.terms import (
    Marks,
    Terms,
    count_terms,
    is_still,
    kernel_terms,
    lacks_velocity,
)
from trackcross.tracks.cleaning import Piece
from trackcross.tracks.clock import Clock
from trackcross.tracks.rest import jitters

COUNTED = ("forward", "backward", "jitter")
"""The sums of the count method, which the others hold too."""


@dataclass(frozen=True)
class Job:
    """A method that is a sum over steps, and all that it needs beside a piece."""

    method: str
    facets: Facets
    kernel_facets: Facets
    kernel: Kernel
    clock: Clock


def tally_piece(piece: Piece, job: Job, placements: Mapping[Keys, Placement]) -> list[Tally]:
    ledgers = [
        Ledger(piece.steps, hourly_layout(piece, by, job.clock), placement, job.facets.surfaces)
        for by, placement in placements.items()
    ]
    for terms in _terms(piece, job):
        for ledger in ledgers:
            ledger.book(terms)
    return [ledger.close() for ledger in ledgers]


def _terms(piece: Piece, job: Job) -> Iterable[Terms]:
    if job.method == "count":
        return count_terms(piece.steps, job.facets, {"jitter": jitters})
    steps, radius = piece.moving, piece.rules.rest.radius
    still = partial(is_still, radius=radius)
    marks: Marks = {"jitter": jitters, "still": still, "lacking": lacks_velocity}
    return chain(
        count_terms(steps, job.facets, marks),
        kernel_terms(steps, job.kernel_facets, job.method, job.kernel, radius),
    )
