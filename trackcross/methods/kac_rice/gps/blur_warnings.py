"""Where the plug-in should not be trusted, as far as the data themselves show it."""

from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array
from scipy.special import ndtri

from trackcross.coded_warnings import CodedWarning
from trackcross.geometry.facets import Facets
from trackcross.geometry.intersections import find_crossings
from trackcross.geometry.pairs import distances_to_segments
from trackcross.methods.kac_rice.gps.carriers import Carriers, has_velocity
from trackcross.methods.kac_rice.gps.track_parts import TrackPart, Tuned
from trackcross.numeric import Booleans, Floats, Integers
from trackcross.units import HOUR, say_distance, say_duration

OVERSHOOT = CodedWarning(
    "kac_rice_overshoots",
    "The Kac-Rice estimate overshoots here: its kernel spreads a nest, or movement that stays "
    "beside this line, onto it. Use the corrected method for it.",
)
UNDERSHOOT = CodedWarning(
    "kac_rice_falls_short",
    "The Kac-Rice estimate falls short here: its kernel is wider than the busy place that this "
    "line passes, or too few moving fixes lie near it. Use the corrected method for it.",
)
NEAR_A_NEST = CodedWarning(
    "near_nest",
    "This line is within the Kac-Rice kernel's width of a nest or roost, where the estimate can "
    "be far too high or too low. Use the corrected method for it.",
)

_NEST_SHARE = 0.05  # of all tracked time, spent in one cell a quarter of a kernel wide
_TOLERATED = 0.2
_CHANCE = 3.0  # standard deviations, since a study has many lines
_ENOUGH_DAYS = 30


@dataclass(frozen=True)
class LineEvidence:
    """Crossings of each line, found in four ways that should agree. Those of portions add up."""

    fitted: Floats
    """With the fitted speeds, forward and backward."""
    own: Floats
    """With each fix's own velocity, forward and backward."""
    speed_variance: Floats
    """Of the difference between those two."""
    counted: Floats
    """By the straight steps of moving animals."""
    blurred: Floats
    """By the same steps, each displaced by a draw from its kernel."""
    blur_variance: Floats
    """Of the difference between those two."""

    def __add__(self, other: "LineEvidence") -> "LineEvidence":
        return LineEvidence(*map(np.add, astuple(self), astuple(other)))

    @classmethod
    def of(
        cls, part: TrackPart, tuned: Tuned, rates: list[csr_array], rows: Integers
    ) -> "LineEvidence":
        time = part.carriers.time
        fitted, own = np.array([rate @ time for rate in rates]).reshape(2, 2, -1)
        apart = rates[0].copy()  # all four have one pattern
        apart.data = (rates[0].data + rates[1].data - rates[2].data - rates[3].data) ** 2
        counted, blurred = _counts(
            part, tuned, rows if part.carriers is part.fixes else tuned.bandwidths.rows(part.fixes)
        )
        moved = (blurred - counted).power(2).sum(axis=1)
        return cls(fitted, own, apart @ time**2, counted.sum(axis=1), blurred.sum(axis=1), moved)


def _counts(part: TrackPart, tuned: Tuned, rows: Integers) -> list[csr_array]:
    """The crossings of each line by each step on the move, as it is and displaced."""
    steps, fixes, facets = part.steps, part.fixes, tuned.facets
    kept = np.bincount(fixes.spans.step, minlength=len(steps)) > 0
    first = steps.first[kept & (fixes.moving[steps.first] + fixes.moving[steps.first + 1] > 0)]
    # Drawn from the step's own animal and time, so that no split of the study changes it.
    hashes = pd.util.hash_array(steps.time[first].view(np.int64) + steps.path[first])
    draws = ndtri((hashes.view(np.uint32).reshape(-1, 2) + 0.5) / 2**32)
    roots = np.linalg.cholesky(tuned.bandwidths.matrices)[rows[first + (fixes.moving[first] == 0)]]
    counts = []
    for shift in (0.0, np.einsum("sij,sj->si", roots, draws)):
        hits = find_crossings(
            steps.position[first] + shift, steps.position[first + 1] + shift, facets
        )
        cells = facets.owner[hits.facet], hits.step
        counts.append(csr_array((np.ones(len(hits.step)), cells), (facets.surfaces, len(first))))
    return counts


def line_warnings(
    found: LineEvidence, sample: TrackPart, tuned: Tuned
) -> dict[CodedWarning, Booleans]:
    """The lines whose estimate the smoothing may have spoilt; each gets one warning at most."""
    scale = 2 if tuned.places.settings.halve else 1
    estimate, own = scale * found.fitted.sum(axis=0), scale * found.own.sum(axis=0)
    by_speeds = _departure(estimate, own, scale**2 * found.speed_variance)
    by_blur = _departure(found.blurred, found.counted, found.blur_variance)
    # Steps miss crossings, so a count above the estimate tells against it, and one below does not.
    # Both are of the same crossings, so chance parts them by about half of a count's deviation.
    below_count = _departure(estimate, found.counted, found.counted / 4) < 0
    over = ~below_count & (by_speeds + by_blur > 0)
    under = below_count | (by_speeds + by_blur < 0)
    near = _near_nests(sample.fixes, tuned.facets, tuned.bandwidths.typical)
    return {OVERSHOOT: over, UNDERSHOOT: under, NEAR_A_NEST: near & ~over & ~under}


def _departure(value: Floats, reference: Floats, variance: Floats) -> Floats:
    """1 or −1 where the crossings are above or below the reference, past tolerance and chance."""
    allowed = (_TOLERATED * reference) ** 2 + _CHANCE**2 * np.maximum(variance, 1)
    return np.sign(value - reference) * ((value - reference) ** 2 > allowed)


def _near_nests(fixes: Carriers, facets: Facets, width: float) -> Booleans:
    column, row = np.floor(fixes.position / (width / 4)).astype(np.int64).T
    cell = pd.factorize((column << 32) + row)[0]
    time = np.bincount(cell, fixes.time)
    busy = time >= _NEST_SHARE * time.sum()
    sums = [np.bincount(cell, fixes.time * axis)[busy] for axis in fixes.position.T]
    near = np.zeros(facets.surfaces, dtype=bool)
    for nest in np.column_stack(sums) / time[busy, None]:
        distance = distances_to_segments(nest[None], facets.vertices[:, 0], facets.vertices[:, 1])
        near[facets.owner[distance < width]] = True
    return near


def study_warnings(sample: TrackPart, tuned: Tuned) -> list[CodedWarning]:
    warnings, time = [], sample.fixes.time
    unknown = time[~has_velocity(sample.steps)].sum() / time.sum()
    if unknown > 0.2:
        sentence = (
            f"Speed or heading is missing for {unknown:.0%} of the tracked time. The Kac-Rice "
            "estimate assumes that animals then moved as they did nearby at other times."
        )
        warnings.append(CodedWarning("missing_velocities", sentence))
    if tuned.places.settings.halve:
        sentence = (
            "The speed term is halved, as the paper prints it. That gives about half of the "
            'true rate; set speed_term to "sum" for an estimate of all crossings.'
        )
        warnings.append(CodedWarning("speed_term_halved", sentence))
    return warnings + (_grid_warnings(sample, sample.grid, tuned) if sample.grid else [])


def _grid_warnings(sample: TrackPart, grid: Carriers, tuned: Tuned) -> list[CodedWarning]:
    warnings, options, durations = [], sample.options, sample.steps.durations
    days = int(np.median(np.bincount(grid.group)[grid.group]))
    if days < _ENOUGH_DAYS and options.kernel_bandwidth in ("plug-in", "normal"):
        sentence = (
            f"Each Kac-Rice density rests on about {days} animal-day{'s' * (days != 1)}, so its "
            f"kernel is wide ({say_distance(tuned.bandwidths.typical)}) and blurs nearby lines "
            'together. Set kernel_bandwidth to "narrowed".'
        )
        warnings.append(CodedWarning("few_days", sentence))
    left_out = 1 - sample.fixes.time.sum() / durations.sum()
    if left_out > 0.25:
        sentence = (
            f"The day filter leaves {left_out:.0%} of the tracked time out of the Kac-Rice "
            "estimate. Lower min_coverage, or widen min_day_fixes and max_day_fixes, to keep more."
        )
        warnings.append(CodedWarning("days_left_out", sentence))
    interval = float(np.median(durations[grid.spans.step]))
    if interval > 1.5 * HOUR and options.on_the_grid:
        sentence = (
            f"Fixes are typically {say_duration(interval)} apart, so the Kac-Rice daily grid is "
            "largely interpolated. Leave kernel_bandwidth and time_rule at their defaults."
        )
        warnings.append(CodedWarning("grid_interpolated", sentence))
    return warnings
