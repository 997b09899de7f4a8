"""From fixes to the steps that count as evidence, with an account of what was left out."""

from collections import Counter
from dataclasses import replace

import numpy as np

from trackcross.geometry.plane import stretch
from trackcross.numeric import Booleans, Floats, dot
from trackcross.tracks.fixes import Fixes
from trackcross.tracks.gps_error import POOR_FIX_ERROR
from trackcross.tracks.portion import Portion, Rules
from trackcross.tracks.sample import StepSample
from trackcross.tracks.steps import step_lengths

REPEATED = "an exact duplicate"
CONFLICTING = "a second position at the same time"
SPIKE = "an impossible spike in position"
BAD_VELOCITY = "an impossible speed or heading (position kept)"
GAP = "gap"
JUMP = "jump"

_SLOWEST_LIMIT = 15.0  # m/s; below it a rare dash is likelier than an error
_FASTEST_ANIMAL = 100.0


def speed_limits(sample: StepSample) -> tuple[float, float, float]:
    """The limits of ``Rules``, in order: well past what the animals keep up."""

    def top(speeds: Floats, share: float) -> float:
        believable = speeds[speeds < _FASTEST_ANIMAL]
        return float(np.quantile(believable, share, method="lower")) if len(believable) else 0.0

    # Spikes are rare, so a speed that a quarter of all steps reach is not one.
    sustained = max(top(sample.sustained, 0.999), top(sample.length / sample.duration, 0.75))
    step = np.clip(
        3 * max(sustained, top(sample.speed[:, 0], 0.99)), _SLOWEST_LIMIT, _FASTEST_ANIMAL
    )
    recorded = min(3 * max(sustained, top(sample.speed[:, 0], 0.998)), _FASTEST_ANIMAL)
    return float(step), max(float(step) / 2, _SLOWEST_LIMIT), recorded or _FASTEST_ANIMAL


def drop_duplicates(fixes: Fixes) -> tuple[Fixes, Counter[str]]:
    """Keep one fix per animal and time; which one does not depend on the order of the rows."""
    repeated = np.append(False, (np.diff(fixes.time) == 0) & (np.diff(fixes.animal) == 0))
    if not repeated.any():
        return fixes, Counter()
    tied = np.flatnonzero(repeated | np.append(repeated[1:], False))
    rivals = fixes.take(tied)
    lacking = np.isnan(rivals.speed + rivals.heading)
    preference = (rivals.heading, rivals.speed, rivals.latitude, rivals.longitude, lacking)
    order = np.arange(len(fixes))
    order[tied] = tied[np.lexsort((*preference, rivals.time, rivals.animal))]
    fixes = fixes.take(order)
    moved = np.append(False, (np.diff(fixes.longitude) != 0) | (np.diff(fixes.latitude) != 0))
    dropped = _tally(fixes.owned, {REPEATED: repeated & ~moved, CONFLICTING: repeated & moved})
    return fixes.take(~repeated), dropped


def clean(fixes: Fixes, rules: Rules) -> tuple[Portion, Counter[str]]:
    """Drop spikes, blank impossible velocities, and list the steps that are not gaps or jumps.

    A spike is a fix reached and left impossibly fast. A jump is one such step alone: nothing
    says which end is wrong, so both fixes stay and the step is no evidence.
    """
    position = rules.plane.project(fixes.longitude, fixes.latitude)
    impossible, suspect = _too_fast(fixes, position, rules.max_step_speed, rules.max_return_speed)
    spikes = np.append(False, impossible) & np.append(impossible, False)
    away = np.flatnonzero(suspect[:-1] & suspect[1:]) + 1
    out, net = (position[fix] - position[away - 1] for fix in (away, away + 1))
    spikes[away[25 * dot(net, net) < dot(out, out)]] = True
    unreal = (fixes.speed > rules.max_recorded_speed) | (fixes.speed < 0) | np.isinf(fixes.speed)
    unreal |= np.abs(fixes.heading) > 360
    account = _tally(fixes.owned, {SPIKE: spikes, BAD_VELOCITY: unreal & ~spikes})
    if unreal.any():
        speed, heading = (np.where(unreal, np.nan, v) for v in (fixes.speed, fixes.heading))
        fixes = replace(fixes, speed=speed, heading=heading)
    if spikes.any():
        kept = np.flatnonzero(~spikes)
        fixes, position = fixes.take(kept), np.take(position, kept, axis=0)
        impossible = _too_fast(fixes, position, rules.max_step_speed)[0] | (np.diff(kept) > 2)

    joined = np.diff(fixes.animal) == 0
    gaps = np.diff(fixes.time) > rules.max_gaps[fixes.animal[:-1]]
    account += _tally(joined & fixes.owned[:-1], {GAP: gaps, JUMP: impossible & ~gaps})
    return Portion.of(fixes, position, joined & ~gaps & ~impossible, rules), account


def _too_fast(fixes: Fixes, position: Floats, *limits: float) -> list[Booleans]:
    """For each limit, the steps that exceed it."""
    joined, durations = np.diff(fixes.animal) == 0, np.diff(fixes.time)
    scale = stretch(position)
    beyond_error = step_lengths(position) / np.sqrt(scale[1:] * scale[:-1]) - POOR_FIX_ERROR
    return [joined & ~(beyond_error / limit <= durations) for limit in limits]


def _tally(owned: Booleans, reasons: dict[str, Booleans]) -> Counter[str]:
    return +Counter({reason: int((found & owned).sum()) for reason, found in reasons.items()})
