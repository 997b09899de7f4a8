"""Where the plug-in should not be trusted, as far as the data themselves show it."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from trackcross.coded_warnings import CodedWarning
from trackcross.geometry.touches import path_crossings
from trackcross.methods.kac_rice.density import Patches
from trackcross.methods.kac_rice.density_blocks import own_speed_crossings
from trackcross.methods.kac_rice.integral import affordable_spacing
from trackcross.methods.kac_rice.spans import KernelSpans, time_shares
from trackcross.methods.kac_rice.tuning import PlugInOptions
from trackcross.numeric import Floats, Integers
from trackcross.tracks.steps import Steps
from trackcross.units import HOUR, say_distance, say_duration

OVERSHOOT = CodedWarning(
    "kac_rice_overshoots",
    "The Kac-Rice estimate overshoots here: its kernel spreads a nest or another busy place onto "
    "this line. Use the corrected method for it.",
)
UNDERSHOOT = CodedWarning(
    "kac_rice_falls_short",
    "The Kac-Rice estimate falls short here: its kernel is wider than the nest or other busy "
    "place that this line passes. Use the corrected method for it.",
)
NEAR_A_NEST = CodedWarning(
    "near_nest",
    "This line is within the Kac-Rice kernel's width of a nest or roost, where the estimate can "
    "be far too high or too low. Use the corrected method for it.",
)

_NEST_SHARE = 0.05  # of all tracked time, spent in one cell a quarter of a kernel wide
_SHARPER = 6.0
_TOLERATED = 0.2
_ENOUGH_DAYS = 30


def line_warnings(
    steps: Steps, spans: KernelSpans, patches: Patches, width: float, estimate: Floats
) -> dict[int, CodedWarning]:
    """A sentence for each line whose ``estimate``, in crossings, the smoothing may have spoilt."""
    found = dict.fromkeys(_near_nests(spans, patches, width).tolist(), NEAR_A_NEST)
    sharp, variance = _sharp_estimate(steps, spans, patches, width)
    # If the estimate were right, a line that few fixes happened to come near would vary this much.
    per_fix = variance.sum() / max(sharp.sum(), 1.0)
    variance = np.maximum(variance, np.maximum(estimate, 1) * max(per_fix, 1))
    off = (estimate - sharp) ** 2 > (_TOLERATED * sharp) ** 2 + 4 * variance
    for line in np.flatnonzero(off).tolist():
        found[line] = OVERSHOOT if estimate[line] > sharp[line] else UNDERSHOOT
    counted = _counted(steps, spans, patches)
    short = estimate < (1 - _TOLERATED) * counted - 3 * np.sqrt(counted)
    return dict.fromkeys(np.flatnonzero(short).tolist(), UNDERSHOOT) | found


def _counted(steps: Steps, spans: KernelSpans, patches: Patches) -> Integers:
    """The crossings of the straight steps on the days kept, which are a lower bound."""
    kept, facets = steps.only(np.flatnonzero(spans.of_fix[steps.first] >= 0)), patches.whole
    hits = path_crossings(kept, facets)
    return np.bincount(facets.owner[hits.facet], minlength=facets.surfaces)


def _near_nests(spans: KernelSpans, patches: Patches, width: float) -> Integers:
    column, row = np.floor(spans.position / (width / 4)).astype(np.int64).T
    cell = pd.factorize((column << 32) + row)[0]
    time = np.bincount(cell, spans.duration)
    busy = time >= _NEST_SHARE * time.sum()
    sums = [np.bincount(cell, spans.duration * axis)[busy] for axis in spans.position.T]
    parts, _ = patches.cut.split(affordable_spacing(width / 4, patches.whole))
    nests = KDTree(np.column_stack(sums) / time[busy, None])
    distance, _ = nests.query(parts.vertices.mean(axis=1), distance_upper_bound=width)
    return np.unique(parts.owner[np.isfinite(distance)])


def _sharp_estimate(
    steps: Steps, spans: KernelSpans, patches: Patches, width: float
) -> tuple[Floats, Floats]:
    """Crossings and their variance from a narrow kernel, each fix bringing its own speed."""
    shares = time_shares(steps) * (spans.of_fix >= 0)
    known = np.asarray(np.isfinite(steps.velocity).all(axis=1))
    moves = np.where(known[:, None], steps.velocity, 0) * shares[:, None]
    moves *= spans.duration.sum() / shares[known].sum()
    moving = moves.any(axis=1)
    narrow = affordable_spacing(width / _SHARPER, patches.whole)
    return own_speed_crossings(steps.position[moving], moves[moving], narrow, patches)


def study_warnings(
    steps: Steps, spans: KernelSpans, options: PlugInOptions, width: float, *, stationary: bool
) -> list[CodedWarning]:
    warnings = []
    shares = time_shares(steps)
    kept = spans.of_fix >= 0
    unknown = shares[kept & ~np.isfinite(steps.velocity).all(axis=1)].sum() / shares[kept].sum()
    if unknown > 0.2:
        sentence = (
            f"Speed or heading is missing for {unknown:.0%} of the tracked time. The Kac-Rice "
            "estimate assumes that animals then moved as they did nearby at other times."
        )
        warnings.append(CodedWarning("missing_velocities", sentence))
    if options.speed_term == "half":
        sentence = (
            "The speed term is halved, as the paper prints it. That gives about half of the "
            'true rate; set speed_term to "sum" for an estimate of all crossings.'
        )
        warnings.append(CodedWarning("speed_term_halved", sentence))
    if not stationary:
        warnings += _grid_warnings(steps, spans, options, width, shares[~kept].sum() / shares.sum())
    return warnings


def _grid_warnings(
    steps: Steps, spans: KernelSpans, options: PlugInOptions, width: float, left_out: float
) -> list[CodedWarning]:
    warnings = []
    days = int(np.median(np.bincount(spans.slot)[spans.slot]))
    if days < _ENOUGH_DAYS and not isinstance(options.kernel_bandwidth, float):
        sentence = (
            f"Each Kac-Rice density rests on about {days} animal-day{'s' * (days != 1)}, so its "
            f"kernel is wide ({say_distance(width)}) and blurs nearby lines together. With so few "
            "days, prefer the corrected or the stationary method."
        )
        warnings.append(CodedWarning("few_days", sentence))
    if left_out > 0.25:
        sentence = (
            f"The day filter leaves {left_out:.0%} of the tracked time out of the Kac-Rice "
            "estimate. Lower min_coverage, or widen min_day_fixes and max_day_fixes, to keep more."
        )
        warnings.append(CodedWarning("days_left_out", sentence))
    interval = float(np.median(steps.durations[spans.step]))
    if interval > 1.5 * HOUR:
        sentence = (
            f"Fixes are typically {say_duration(interval)} apart, so the Kac-Rice daily grid is "
            "largely interpolated. Prefer the stationary method, which uses the fixes themselves."
        )
        warnings.append(CodedWarning("grid_interpolated", sentence))
    return warnings
