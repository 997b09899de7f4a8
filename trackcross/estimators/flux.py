"""Kernel estimates of the flow through a surface, from recorded velocities and from steps.

By Rice's formula, crossings are the integral over the surface of density times mean speed
across it. With a Gaussian kernel K, the measured flux estimates that product in one sum,

    F = Σ over fixes of (share of time) · |v·ν| · ∫ K(x − z) dx,

and the straight flux G is the same functional integrated along the straight steps.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from trackcross.estimators.density import mass_in_triangles
from trackcross.estimators.facets import Booleans, Facets, Floats, Integers, dot
from trackcross.estimators.pairs import near_pairs

REACH = 3.5  # in bandwidths; the kernel's mass beyond it is under 0.05%
_ROOT_TWO_PI = np.sqrt(2 * np.pi)


class Legs(NamedTuple):
    """Steps, with the displacement that each end's velocity implies over its share of time."""

    starts: Floats
    ends: Floats
    start_moves: Floats
    end_moves: Floats
    bandwidths: Floats


class Passes(NamedTuple):
    """Steps near facets, a pair each, in the facet's frame and in units of the bandwidth."""

    step: Integers
    facet: Integers
    width: Floats
    before: Floats
    """The step's start, along the normal."""
    after: Floats
    start_move: Floats
    end_move: Floats
    start: Floats
    """The step's start within the facet's plane: along a segment, or from a triangle's corner."""
    end: Floats

    def take(self, chosen: Integers) -> "Passes":
        return Passes(*(np.take(values, chosen, axis=0) for values in self))

    def narrowed(self, factor: float) -> tuple["Passes", Integers]:
        """The passes still in reach of a kernel ``factor`` times narrower, and which they are."""
        near = np.flatnonzero(_in_reach(self.before * factor, self.after * factor))
        step, facet, width, *scaled = self.take(near)
        return Passes(step, facet, width / factor, *(values * factor for values in scaled)), near


class Flows(NamedTuple):
    """What each pass adds to its facet."""

    measured: Floats
    """To F."""
    measured_net: Floats
    """To F forward less F backward."""
    straight_net: Floats
    """To G, negative when backward."""
    spread: Floats
    """To F, were the recorded movement spread along the step instead of put at its ends."""


def find_passes(legs: Legs, facets: Facets) -> Iterator[Passes]:
    """Yield, in chunks, every step within the kernel's reach of a facet."""
    for step, facet in near_pairs(legs.starts, legs.ends, REACH * legs.bandwidths, facets):
        width = legs.bandwidths[step]
        normals = np.take(facets.normals, facet, axis=0)
        origins = np.take(facets.origins, facet, axis=0)
        start, end = (np.take(ends, step, axis=0) - origins for ends in (legs.starts, legs.ends))
        before, after = dot(start, normals) / width, dot(end, normals) / width
        start, end = (_in_plane(offsets, normals, width) for offsets in (start, end))
        near = _in_reach(before, after)
        if facets.dimension == 2:
            near &= _in_reach(start, end, facets.sizes[facet] / width)
        kept = np.flatnonzero(near)
        step, facet, width, before, after, normals, start, end = (
            np.take(values, kept, axis=0)
            for values in (step, facet, width, before, after, normals, start, end)
        )
        start_move, end_move = (
            dot(np.take(moves, step, axis=0), normals) / width
            for moves in (legs.start_moves, legs.end_moves)
        )
        yield Passes(step, facet, width, before, after, start_move, end_move, start, end)


def _in_reach(start: Floats, end: Floats, size: Floats | float = 0) -> Booleans:
    """Whether a step comes within reach of the stretch from 0 to ``size`` on one axis."""
    return (np.minimum(start, end) < size + REACH) & (np.maximum(start, end) > -REACH)


def _in_plane(offsets: Floats, normals: Floats, width: Floats) -> Floats:
    if offsets.shape[1] == 2:
        return (offsets[:, 1] * normals[:, 0] - offsets[:, 0] * normals[:, 1]) / width
    return (offsets - dot(offsets, normals)[:, None] * normals) / width[:, None]


def flows(passes: Passes, facets: Facets) -> Flows:
    """Integrate the kernel over the facets. At the fixes this is exact.

    Along a step it is exact across the facet. Within the facet's plane, the stretch of the step
    that the kernel weighs is replaced by a normal law with its mean and variance.
    """
    before, after = passes.before, passes.after
    at_start, at_end = _bell(before), _bell(after)
    rise = after - before
    level = np.abs(rise) < 0.05  # the weight is even, and the formulas below lose their digits
    safe_rise = np.where(level, 1, rise)
    mass = np.where(level, (at_start + at_end) / 2, ndtr(after) - ndtr(before))
    along_step = mass / safe_rise
    if facets.dimension > 1:
        mean = (at_start - at_end) / mass
        variance = np.abs(1 + (before * at_start - after * at_end) / mass - mean * mean)
        middle = np.where(level, 0.5, (mean - before) / safe_rise)
        deviation = np.sqrt(np.where(level, 1 / 12, variance / (safe_rise * safe_rise)))
        share = _share_on_segment if facets.dimension == 2 else _share_on_triangle
        move = (passes.end - passes.start).T
        along_step *= share(passes, facets, passes.start + (middle * move).T, (deviation * move).T)
        at_start *= share(passes, facets, passes.start)
        at_end *= share(passes, facets, passes.end)
    at_start *= passes.start_move
    at_end *= passes.end_move
    return Flows(
        measured=np.abs(at_start) + np.abs(at_end),
        measured_net=at_start + at_end,
        straight_net=along_step * rise,
        spread=along_step * (np.abs(passes.start_move) + np.abs(passes.end_move)),
    )


def _bell(distance: Floats) -> Floats:
    return np.exp(-0.5 * np.minimum(distance * distance, 100)) / _ROOT_TWO_PI


def _share_on_segment(
    passes: Passes, facets: Facets, place: Floats, blur: Floats | None = None
) -> Floats:
    """The part of a kernel, centred at ``place`` and stretched by ``blur``, beside the facet."""
    ahead = facets.sizes[passes.facet] / passes.width - place
    if blur is None:
        return ndtr(ahead) - ndtr(-place)
    stretched = np.sqrt(1 + blur * blur)
    return ndtr(ahead / stretched) - ndtr(-place / stretched)


def _share_on_triangle(
    passes: Passes, facets: Facets, place: Floats, blur: Floats | None = None
) -> Floats:
    corners = facets.vertices[passes.facet]
    corners = (corners - corners[:, :1]) / passes.width[:, None, None] - place[:, None]
    if blur is not None:
        # Squeezing the plane along the blur makes the kernel round again.
        stretched = np.sqrt(1 + dot(blur, blur))
        squeeze = blur / (stretched * (stretched + 1))[:, None]
        corners -= np.einsum("pcd,pd->pc", corners, blur)[:, :, None] * squeeze[:, None]
    return mass_in_triangles(corners, facets.normals[passes.facet])
