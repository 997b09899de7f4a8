"""Short stretches of each tag's track, sampled evenly in time, to learn the tag's faults from."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from trackcross.geometry.plane import EARTH_RADIUS, stretch
from trackcross.numeric import Booleans, Floats, Integers
from trackcross.tracks.portion import Portion
from trackcross.units import DAY, HOUR

Vectors = NDArray[np.complex128]
"""East + 1j × north."""

EACH_SIDE = 4
"""Steps on either side of a stretch's middle fix."""
BEFORE, AFTER = EACH_SIDE - 1, EACH_SIDE

FOLLOWED = 0.12
"""A mean cosine between heading and track that noise does not reach."""

_BORROWED_FIXES = 50  # a tag's statistics are steadied by so many fixes' worth of the study's


class Stretches(NamedTuple):
    """A row for each sampled fix. It has a tracked step on either side."""

    tag: Integers
    hour: Integers
    seconds: Floats
    """The tracked time that it stands for in the sample."""
    place: Floats
    speed: Floats
    velocity: Vectors
    moves: Vectors
    """The steps round it; NaN past the ends of the track."""
    durations: Floats
    """Of the steps before and after it."""
    later_duration: Floats

    @property
    def interval(self) -> Floats:
        return self.durations.mean(axis=1)

    @property
    def copies(self) -> Floats:
        """How many fixes each stands for."""
        return self.seconds / self.interval

    def total(self, per_second: np.ndarray | float, tags: int) -> Floats:
        """Integrate over each tag's tracked time."""
        return np.bincount(self.tag, self.seconds * per_second, tags).astype(float)

    def take(self, chosen: Booleans) -> "Stretches":
        return Stretches._make(values[chosen] for values in self)


def sample_stretches(portion: Portion, spacing: Floats) -> Stretches:
    """About one fix in each tag's ``spacing`` seconds, by a hash that no split of a study moves."""
    steps, fixes = portion.steps, portion.fixes
    fix = steps.first[np.append(False, portion.linked)[steps.first]]
    tag, time = steps.path[fix], steps.time[fix]
    before = time - steps.time[fix - 1]
    interval = (before + steps.time[fix + 1] - time) / 2
    draw = pd.util.hash_array(time.view(np.int64) + tag) / 2.0**64
    kept = np.flatnonzero(draw * spacing[tag] < interval)
    fix, tag = fix[kept], tag[kept]

    window = fix[:, None] + np.arange(-EACH_SIDE, EACH_SIDE + 1)
    inside = np.clip(window, 0, len(steps.time) - 1)
    places = np.take(steps.position, inside, axis=0) @ [1, 1j]
    places[(inside != window) | (steps.path[inside] != tag[:, None])] = np.nan
    return Stretches(
        tag=tag,
        hour=(time[kept] % DAY // HOUR).astype(np.int64),
        seconds=np.maximum(interval[kept], spacing[tag]),
        place=steps.position[fix],
        speed=fixes.speed[fix],
        velocity=plane_velocities(portion, fix, fixes.speed[fix]),
        moves=np.diff(places, axis=1),
        durations=np.diff(steps.time[inside[:, BEFORE : AFTER + 2]], axis=1),
        later_duration=steps.time[inside[:, AFTER + 2]] - steps.time[fix + 1],
    )


def join_stretches(parts: Sequence[Stretches]) -> Stretches:
    return Stretches(*map(np.concatenate, zip(*parts, strict=True)))


def plane_velocities(portion: Portion, fix: Integers, speeds: Floats) -> Vectors:
    """Turn speeds and true headings into the plane, as if the globe were a sphere.

    That is several times quicker than ``Plane.velocities``. Meridians are then circles through the
    images of the two poles, so north follows from the place alone.
    """
    places = np.take(portion.steps.position, fix, axis=0)
    place = (places.view(complex)[:, 0] / (2j * EARTH_RADIUS)).astype(np.complex64)
    half = math.radians(90 - portion.rules.plane.latitude) / 2
    sine, cos = math.sin(half), math.cos(half)
    north = (sine - cos * place) * (cos + sine * place)
    angle = np.angle(north) - np.radians(portion.fixes.heading[fix], dtype=np.float32)
    return speeds * stretch(places) * (1j * np.cos(angle) - np.sin(angle))


def cosine(one: Vectors, other: Vectors) -> Floats:
    """Zero where either has no direction."""
    product = np.nan_to_num(one * other.conj())
    return product.real / np.maximum(np.abs(product), 1e-300)


def by_tag(
    tag: Integers, column: Integers, values: Floats | None, shape: tuple[int, int]
) -> Floats:
    """Sum values, or count, into a table with a row per tag."""
    sums = np.bincount(tag * shape[1] + column, values, shape[0] * shape[1])
    return sums.reshape(shape).astype(float)


def steadied(sums: Floats, fixes: float) -> Floats:
    """Add a little of the whole study's sums, which rest on ``fixes``, to each tag's own."""
    return sums + sums.sum(axis=0) * min(_BORROWED_FIXES / max(fixes, 1), 1)
