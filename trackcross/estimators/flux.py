"""Kernel estimates of the flow through a surface, from recorded velocities and from steps.

By Rice's formula, crossings are the integral over the surface of density times mean speed
across it. With a Gaussian kernel K, ``measured`` flux estimates that product in one sum,

    F = Σ over fixes of (share of time) · |v·ν| · ∫ K(x − z) dx,

and ``straight`` flux G is the same functional integrated along the straight steps.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, owens_t

from trackcross.estimators.facets import Facets, Floats, Integers, dot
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


class Flows(NamedTuple):
    """What one step adds to one facet."""

    step: Integers
    facet: Integers
    at_start: Floats
    """The first fix's term of F, positive when forward."""
    at_end: Floats
    straight: Floats
    """The step's term of G, positive when forward."""


def kernel_flows(legs: Legs, facets: Facets) -> Iterator[Flows]:
    """Yield, in chunks, the terms of F and G for every step within the kernel's reach."""
    for step, facet in near_pairs(legs.starts, legs.ends, REACH * legs.bandwidths, facets):
        width = legs.bandwidths[step]
        normals = np.take(facets.normals, facet, axis=0)
        origins = np.take(facets.origins, facet, axis=0)
        start = np.take(legs.starts, step, axis=0) - origins
        end = np.take(legs.ends, step, axis=0) - origins
        before, after = dot(start, normals) / width, dot(end, normals) / width
        near = np.flatnonzero(
            (np.minimum(before, after) < REACH) & (np.maximum(before, after) > -REACH)
        )
        step, facet, width, before, after, normals, start, end = (
            np.take(values, near, axis=0)
            for values in (step, facet, width, before, after, normals, start, end)
        )
        heights = _bell(before), _bell(after)
        at_start = dot(np.take(legs.start_moves, step, axis=0), normals) * heights[0] / width
        at_end = dot(np.take(legs.end_moves, step, axis=0), normals) * heights[1] / width
        straight = ndtr(after) - ndtr(before)
        if facets.dimension > 1:
            middle, spread = _passage(before, after, heights, straight)
            share = _share_on_segment if facets.dimension == 2 else _share_on_triangle
            at_start *= share(facets, facet, start, width)
            at_end *= share(facets, facet, end, width)
            move = end - start
            straight *= share(
                facets, facet, start + middle[:, None] * move, width, spread[:, None] * move
            )
        yield Flows(step, facet, at_start, at_end, straight)


def _bell(distance: Floats) -> Floats:
    return np.exp(-0.5 * np.minimum(distance * distance, 100)) / _ROOT_TWO_PI


def _passage(
    before: Floats, after: Floats, heights: tuple[Floats, Floats], mass: Floats
) -> tuple[Floats, Floats]:
    """Mean and deviation, as fractions of the step, of where the kernel's weight lies on it."""
    rise = after - before
    level = np.abs(rise) < 0.05  # the weight is even, and the formulas below lose their digits
    rise, mass = np.where(level, 1, rise), np.where(level, 1, mass)
    mean = (heights[0] - heights[1]) / mass
    variance = 1 + (before * heights[0] - after * heights[1]) / mass - mean * mean
    return (
        np.where(level, 0.5, (mean - before) / rise),
        np.sqrt(np.where(level, 1 / 12, np.maximum(variance, 0) / (rise * rise))),
    )


def _share_on_segment(
    facets: Facets, facet: Integers, offsets: Floats, width: Floats, blur: Floats | None = None
) -> Floats:
    """The part of a kernel, centred at ``offsets`` and stretched by ``blur``, beside the facet."""
    normals = np.take(facets.normals, facet, axis=0)

    def along(vectors: Floats) -> Floats:
        return vectors[:, 1] * normals[:, 0] - vectors[:, 0] * normals[:, 1]

    if blur is not None:
        width = np.sqrt(width * width + along(blur) ** 2)
    place = along(offsets)
    return ndtr((facets.sizes[facet] - place) / width) - ndtr(-place / width)


def _share_on_triangle(
    facets: Facets, facet: Integers, offsets: Floats, width: Floats, blur: Floats | None = None
) -> Floats:
    """As on a segment. The normal law's mass in a triangle is a sum of Owen's T functions."""
    corners = facets.vertices[facet] - (facets.origins[facet] + offsets)[:, None]
    normals = facets.normals[facet]
    corners = corners - np.einsum("pcd,pd->pc", corners, normals)[:, :, None] * normals[:, None]
    if blur is not None:
        # Squeeze the plane along the blur, which makes the kernel round again.
        blur = blur - dot(blur, normals)[:, None] * normals
        stretched = np.sqrt(width * width + dot(blur, blur))
        squeeze = blur / (stretched * (stretched + width))[:, None]
        corners = corners - np.einsum("pcd,pd->pc", corners, blur)[:, :, None] * squeeze[:, None]
    corners = corners / width[:, None, None]
    mass = np.zeros(len(facet))
    for corner in range(3):
        first, last = corners[:, corner - 1], corners[:, corner]
        direction = (last - first) / np.linalg.norm(last - first, axis=1)[:, None]
        height = dot(np.cross(first, direction), normals)
        height = np.where(np.abs(height) < 1e-12, 1e-12, height)
        for sign, end in ((-1, first), (1, last)):
            slope = dot(end, direction) / height
            mass += sign * (np.arctan(slope) / (2 * np.pi) - owens_t(height, slope))
    return np.maximum(mass, 0)
