"""The steps at hand, the kernels and nodes tuned to them, and what each kernel adds."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from trackcross import limits
from trackcross.errors import TrackcrossError
from trackcross.geometry.facets import Facets
from trackcross.methods.kac_rice.density import Kernels, straightened
from trackcross.methods.kac_rice.gps.carriers import (
    Carriers,
    has_velocity,
    moving_fixes,
    on_fixes,
    on_grid,
    slice_seconds,
)
from trackcross.methods.kac_rice.gps.daily_grid import GridPoints
from trackcross.methods.kac_rice.gps.kept_days import KeptDays
from trackcross.methods.kac_rice.gps.track_kernels import Bandwidths, track_bandwidths
from trackcross.methods.kac_rice.integral import SpeedPlaces, kernel_integrals
from trackcross.methods.kac_rice.narrowing import NARROWED
from trackcross.methods.kac_rice.speed_projection import Recorded, SpeedSettings, neighbour_sums
from trackcross.methods.kac_rice.tuning import PlugInOptions
from trackcross.numeric import Floats, Integers
from trackcross.tracks.clock import Clock
from trackcross.tracks.steps import Steps

_TOO_MANY_PAIRS = (
    "or more pairs of a kernel and a line",
    "Narrow the kernel, use fewer lines at a time, or use the corrected method.",
)


@dataclass(frozen=True, eq=False)
class TrackPart:
    """Steps that are in memory together: a whole study, a sample of it, or a portion."""

    steps: Steps
    clock: Clock
    options: PlugInOptions
    kept: KeptDays | None
    """None for "stationary", which has no daily grid."""
    sample: Steps
    """Where a fix with no velocity looks for its like."""
    points: GridPoints | None = None
    """The daily grid, if it is at hand."""

    def with_steps(self, steps: Steps) -> "TrackPart":
        return replace(self, steps=steps, points=None)

    @cached_property
    def fixes(self) -> Carriers:
        return on_fixes(self.steps, self.clock, self.kept, moving_fixes(self.steps, self.sample))

    @cached_property
    def grid(self) -> Carriers | None:
        if self.kept is None:
            return None
        points = self.points
        if points is None:
            points = self.kept.rule.points(self.steps, self.clock)
            points = points.take(self.kept.holds(points.day))
        return on_grid(self.steps, self.clock, points, self.kept.rule, self.fixes.moving)

    @property
    def slot_seconds(self) -> Floats | None:
        """What each slice stands for if the grid carries the kernels; otherwise slots are hours."""
        return slice_seconds(self.kept.rule) if self.kept and self.options.on_the_grid else None

    @property
    def carriers(self) -> Carriers:
        return (self.slot_seconds is not None and self.grid) or self.fixes

    def speed_sums(self, places: SpeedPlaces) -> Floats:
        fixes = self.fixes
        used = has_velocity(self.steps) & (fixes.time > 0)
        if self.options.resting_fixes != "pooled":
            used &= fixes.moving > 0
        weight = np.ones(used.sum()) if self.options.speed_weights == "equal" else fixes.time[used]
        recorded = Recorded(fixes.position[used], fixes.velocity[used], weight)
        return neighbour_sums(recorded, places.nodes, places.radius)


@dataclass(frozen=True, eq=False)
class Tuned:
    """The kernels' widths, and the nodes along the lines that follow from them."""

    bandwidths: Bandwidths
    places: SpeedPlaces
    facets: Facets
    """As given; those of the ``places`` may be straightened."""

    @classmethod
    def on(cls, part: TrackPart, facets: Facets, animals: int, share: float = 1.0) -> "Tuned":
        """Tune on a part that is this ``share`` of the study."""
        options = part.options
        if not (has_velocity(part.steps) & (part.fixes.time > 0)).any():
            raise TrackcrossError(
                "The Kac-Rice methods need recorded speed and heading, but no fix of the days kept "
                "has both. Name their columns if the file has them, or use the count method."
            )
        groups = animals if part.kept is None else len(slice_seconds(part.kept.rule))
        bandwidths = track_bandwidths(part.steps, part.fixes, part.grid, options, groups, share)
        wanted = SpeedSettings(
            radius=_length(options.neighbourhood),
            span=options.lowess_span,
            passes=options.lowess_passes or 0,
            empty_as_zero=options.empty_neighbourhoods == "zero",
            halve=options.speed_term == "half",
        )
        spacing = _length(options.node_spacing)
        width = bandwidths.typical
        # Narrow kernels are integrated facet by facet, so fewer facets pay; wide ones are not.
        joined = straightened(facets, width) if options.is_narrowed else facets
        return cls(bandwidths, SpeedPlaces.on(joined, width, wanted, spacing), facets)

    def settings(self, part: TrackPart) -> dict[str, Any]:
        options, places = part.options, self.places
        return {
            "paper": options.paper,
            "kernel_bandwidth": options.kernel_bandwidth or NARROWED,
            "kernel_places": "fixes" if part.slot_seconds is None else "grid",
            "typical_bandwidth_m": self.bandwidths.typical,
            "min_bandwidth_m": self.bandwidths.floor,
            "neighbourhood_m": places.radius,
            "node_spacing_m": places.spacing,
            "lowess_span": places.settings.span,
            "lowess_passes": places.settings.passes,
            "empty_neighbourhoods": options.empty_neighbourhoods or "skip",
            "speed_term": options.speed_term or "sum",
            "speed_weights": options.speed_weights or "time",
            "resting_fixes": options.resting_fixes or "apart",
        }


def carrier_rates(part: TrackPart, tuned: Tuned, speeds: Floats, rows: Integers) -> list[csr_array]:
    """Crossings per second, as (lines × carriers): forward and backward at the fitted ``speeds``
    of the nodes, then both again at each carrier's own velocity, where it has one.
    """
    carriers, places = part.carriers, tuned.places
    # Rest is a mode with no velocity, so only the density of moving animals need enter.
    share = np.where(part.options.resting_fixes == "pooled", 1.0, carriers.moving)
    unknown = ~has_velocity(carriers)
    crowded = tuned.bandwidths.is_shrunk(rows) & (not part.options.paper)
    velocity = np.nan_to_num(carriers.velocity) * (0.5 if places.settings.halve else 1.0)
    matrices = tuned.bandwidths.matrices
    kernels = Kernels(carriers.position, carriers.time * share, rows, matrices, velocity)

    found, pairs = [(np.empty(0, np.int32), np.empty(0, np.int32), np.empty((4, 0)))], 0
    for line, point, sums in kernel_integrals(
        kernels, places.patches, speeds[places.nodes.of_patch]
    ):
        pairs += len(line)
        limits.require_within(pairs, limits.GRID_POINTS, *_TOO_MANY_PAIRS)
        # A crowd needs no borrowed speeds, and they would blur the slow place at its heart.
        fitted = np.where(crowded[point], sums.T[3:], sums.T[:2] * share[point])
        own = np.where(unknown[point], fitted, sums.T[3:])
        found.append((line.astype(np.int32), point.astype(np.int32), np.concatenate([fitted, own])))

    line, point, values = (np.concatenate(column, axis=-1) for column in zip(*found, strict=True))
    order, lines = np.argsort(line, kind="stable"), places.patches.whole.surfaces
    starts = np.append(0, np.cumsum(np.bincount(line, minlength=lines))).astype(np.int32)
    return [csr_array((row[order], point[order], starts), (lines, len(share))) for row in values]


def _length(value: str | float | None) -> float | None:
    return None if value is None else float(value)
