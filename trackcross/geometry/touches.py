"""Crossings of whole paths, in which reaching a line and turning back is no crossing.

One step cannot tell a touch from a crossing: that depends on the side by which the path leaves,
perhaps many fixes later. A *contact* is a stretch of path that stays on a surface. Its crossings
cancel in opposite pairs, so entries to a closed surface still balance its exits. A path that
starts or ends in a contact was seen on one side only, and has not crossed there.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from trackcross.geometry.facets import Facets
from trackcross.geometry.intersections import Hits, find_crossings
from trackcross.geometry.pairs import distances_to_segments, near_pairs
from trackcross.numeric import Booleans, Floats, Integers, dot, taken

_ROUNDING = 1e-12  # share of a coordinate's size that arithmetic may have lost
_ROUND_TRIP = 1e-4  # metres that a point may move on its way through another CRS
_CURVE_ERROR = 0.01  # share of its bulge to which the course of a curve is known
_BOW = 1e-3  # share of its length by which a step of 40 km parts from a parallel of latitude
_PROBE = 0.382  # where a step is tested: no simple fraction, which a grid could put on a line


@dataclass(frozen=True, eq=False)
class ProjectedFacets(Facets):
    """Facets that stand in for curves."""

    heights: Floats
    """How far the curve lies along each facet's normal, at a quarter and at half its length."""

    @cached_property
    def margins(self) -> Floats:
        """For each surface, how far its true course may lie from its facets."""
        margins = np.zeros(self.surfaces)
        np.maximum.at(margins, self.owner, np.abs(self._height(self.heights, 0.75)))
        np.maximum.at(margins, self.owner, np.maximum(*np.abs(self.heights).T))
        return 1.1 * margins + _ROUND_TRIP

    def on_the_curve(self, points: Floats, facet: Integers) -> Booleans:
        """Whether points beside these facets lie on the line as it was drawn."""
        start, end = self.vertices[facet].swapaxes(0, 1)
        along = np.clip(dot(points - start, end - start) / self.sizes[facet] ** 2, 0, 1)
        off = dot(points - start, self.normals[facet]) - self._height(self.heights[facet], along)
        return np.abs(off) <= _CURVE_ERROR * self.margins[self.owner[facet]] + _ROUND_TRIP

    @staticmethod
    def _height(heights: Floats, along: float | Floats) -> Floats:
        """The cubic through a facet's ends and its two heights."""
        quarter, half = heights[:, 0] * 16 / 3, heights[:, 1] * 4
        return along * (1 - along) * (half + (half - quarter) * (4 * along - 2))


class Paths(Protocol):
    """Fixes in order, and the steps that count: step ``k`` starts at fix ``first[k]``."""

    @property
    def path(self) -> Integers: ...
    @property
    def position(self) -> Floats: ...
    @property
    def first(self) -> Integers: ...
    @property
    def starts(self) -> Floats: ...
    @property
    def ends(self) -> Floats: ...


def path_crossings(steps: Paths, facets: Facets) -> Hits:
    """Find where the steps cross the facets, leaving out touches."""
    hits = find_crossings(steps.starts, steps.ends, facets)
    if not len(hits.step):
        return hits
    contacts = _Contacts(steps.path, steps.position, facets)
    starts, ends = taken(hits.step, steps.starts, steps.ends)
    doubtful = contacts.may_hold(starts, ends, hits.facet)
    if not doubtful.any():
        return hits
    fix = steps.first[hits.step]
    void = contacts.void_crossings(contacts.key(hits.facet[doubtful], fix[doubtful]))
    return Hits(*taken(np.flatnonzero(~np.isin(fix * len(facets) + hits.facet, void)), *hits))


class _Contacts:
    """A *key* numbers a pair of a course and a fix, or the step that starts at that fix.

    Fixes beyond gaps, and those borrowed from a neighbouring portion, tell the side as well.
    """

    def __init__(self, path: Integers, position: Floats, facets: Facets) -> None:
        self.path, self.position, self.facets = path, position, facets
        self.course = _courses(facets)
        self.margins = np.zeros(self.course[-1] + 1)
        if isinstance(facets, ProjectedFacets):
            margins = facets.margins[facets.owner]
        else:
            margins = _ROUNDING * np.abs(facets.vertices).max(axis=(1, 2))
        np.maximum.at(self.margins, self.course, margins)

    def key(self, facet: Integers, fix: Integers) -> Integers:
        return self.course[facet] * len(self.path) + fix

    def may_hold(self, starts: Floats, ends: Floats, facet: Integers) -> Booleans:
        """A quick test of crossings: the step ends level with its facet, or meets its rim."""
        normals, corners = taken(facet, self.facets.normals, self.facets.vertices)
        heights = [np.abs(dot(end - corners[:, 0], normals)) for end in (starts, ends)]
        near = np.minimum(*heights)
        if self.facets.dimension == 2:
            for corner in corners.swapaxes(0, 1):
                near = np.minimum(near, distances_to_segments(corner, starts, ends))
        elif self.facets.dimension == 3:
            place = starts + (ends - starts) * (heights[0] / np.add(*heights))[:, None]
            near = np.minimum(near, _inside_triangles(place, corners, normals))
        return near <= self.margins[self.course[facet]]

    def void_crossings(self, seeds: Integers) -> Integers:
        """The touches in the contacts that these steps meet, as fix × facets + facet."""
        fixes = len(self.path)
        on = self._fixes_on(np.union1d(seeds, seeds + 1))
        steps = np.unique(np.concatenate([seeds, on, on - 1]))
        steps = steps[self._goes_on(steps)]
        first = np.unique(steps % fixes)
        hits = find_crossings(self.position[first], self.position[first + 1], self.facets)
        keys = self.key(hits.facet, first[hits.step])
        keys, facet, fraction, forward = taken(
            np.flatnonzero(np.isin(keys, steps)), keys, hits.facet, hits.fraction, hits.forward
        )

        # Every place where the path meets the course, in order: fixes (sign 0), and crossings.
        nothing = np.zeros(len(on), dtype=np.int64)
        key, facet, fraction, sign = map(
            np.append, (on, nothing, nothing, nothing), (keys, facet, fraction, 2 * forward - 1)
        )
        key, facet, fraction, sign = taken(np.lexsort((fraction, key)), key, facet, fraction, sign)
        contact = np.cumsum(np.append(False, ~self._stays_on(key, fraction, sign == 0)))
        at_an_end = (sign == 0) & ~(self._goes_on(key) & self._goes_on(key - 1))
        net = np.where(np.bincount(contact, at_an_end), 0, np.bincount(contact, sign))[contact]
        # As many crossings as the net stand, in its direction: the last ones.
        agrees = sign * net > 0
        later = np.cumsum(np.bincount(contact, agrees))[contact] - np.cumsum(agrees)
        void = (sign != 0) & ~(agrees & (later < np.abs(net)))
        return key[void] % fixes * len(self.facets) + facet[void]

    def _goes_on(self, key: Integers) -> Booleans:
        """Whether the next fix is of the same path."""
        fix, last = key % len(self.path), len(self.path) - 1
        return (fix < last) & (self.path[fix] == self.path[np.minimum(fix + 1, last)])

    def _fixes_on(self, fresh: Integers) -> Integers:
        """Those of these fixes that lie on their course, with the whole of each such run."""
        seen = on = fresh[:0]
        reach = 1
        while len(fresh):
            course, fix = np.divmod(fresh, len(self.path))
            seen = np.union1d(seen, fresh)
            on = np.union1d(on, fresh[self._lie_on(self.position[fix], course)])
            unseen = np.setdiff1d(np.append(on - 1, on + 1), seen)
            fresh = np.setdiff1d(unseen[:, None] + np.arange(-reach, reach + 1), seen)
            fresh = fresh[(fresh >= 0) & (fresh < len(self.margins) * len(self.path))]
            reach *= 2
        return on

    def _stays_on(self, key: Integers, fraction: Floats, is_fix: Booleans) -> Booleans:
        """Whether the path keeps to the course between each meeting and the next."""
        to_next_fix = (np.diff(key) == 1) & is_fix[1:] & self._goes_on(key[:-1])
        stays = (np.diff(key) == 0) | to_next_fix
        pair = np.flatnonzero(stays)
        course, fix = np.divmod(key[pair], len(self.path))
        move = self.position[fix + 1] - self.position[fix]
        share = np.where(to_next_fix, 1, fraction[1:])[pair] - fraction[pair]
        probes = self.position[fix] + (fraction[pair] + _PROBE * share)[:, None] * move
        bow = _BOW * share * np.sqrt(dot(move, move)) * isinstance(self.facets, ProjectedFacets)
        stays[pair] = self._lie_on(probes, course, bow)
        return stays

    def _lie_on(self, points: Floats, course: Integers, slack: Floats | None = None) -> Booleans:
        """Whether points are on the true course; or, given ``slack``, about that near it."""
        facets, margins = self.facets, self.margins[course] + (0 if slack is None else slack)
        found = np.zeros(len(points), dtype=bool)
        for point, facet in near_pairs(points, points, margins, facets):
            point, facet = taken(np.flatnonzero(self.course[facet] == course[point]), point, facet)
            places, corners, normals = points[point], facets.vertices[facet], facets.normals[facet]
            away = np.abs(dot(places - corners[:, 0], normals))
            if facets.dimension == 2:
                away = distances_to_segments(places, corners[:, 0], corners[:, 1])
            elif facets.dimension == 3:
                away = np.maximum(away, -_inside_triangles(places, corners, normals))
            near = away <= margins[point]
            if slack is None and isinstance(facets, ProjectedFacets):
                near &= facets.on_the_curve(places, facet)
            found[point[near]] = True
        return found


def _courses(facets: Facets) -> Integers:
    """Number the facets by surface, but let open lines that follow on, as pieces do, be one.

    A path may meet one piece, keep to the line, and turn back from the next.
    """
    is_new = np.diff(facets.owner) != 0
    if facets.dimension == 2:
        last = np.flatnonzero(is_new)
        apart = (facets.vertices[last, 1] != facets.vertices[last + 1, 0]).any(axis=1)
        is_new[last] = (
            apart | facets.closed[facets.owner[last]] | facets.closed[facets.owner[last + 1]]
        )
    return np.cumsum(np.append(False, is_new))


def _inside_triangles(points: Floats, corners: Floats, normals: Floats) -> Floats:
    """How far each point lies inside its triangle's nearest side; negative outside."""
    sides = np.roll(corners, -1, axis=1) - corners
    inward = np.cross(normals[:, None], sides) / np.linalg.norm(sides, axis=2, keepdims=True)
    return ((points[:, None] - corners) * inward).sum(axis=2).min(axis=1)
