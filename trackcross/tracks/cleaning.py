"""From fixes to the steps that count as evidence, with an account of what was left out."""

from collections import Counter
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from trackcross.geometry.plane import Plane, stretch
from trackcross.numeric import Booleans, Floats, Integers, dot, expand
from trackcross.tracks.fixes import Fixes
from trackcross.tracks.rest import Rest
from trackcross.tracks.sample import StepSample
from trackcross.tracks.steps import Steps

REPEATED = "an exact duplicate"
CONFLICTING = "a second position at the same time"
SPIKE = "an impossible spike in position"
BAD_VELOCITY = "an impossible speed or heading (position kept)"
GAP = "gap"
JUMP = "jump"

_POSITION_ERROR = 100.0  # metres that no step is blamed for, however brief
_SLOWEST_LIMIT = 15.0  # m/s; below it a rare dash is likelier than an error
_FASTEST_ANIMAL = 100.0


@dataclass(frozen=True)
class Rules:
    """What cleaning needs to know of the whole study."""

    plane: Plane
    max_gaps: Floats
    """For each animal."""
    has_headings: Booleans
    """For each animal."""
    max_step_speed: float
    max_return_speed: float
    """For a single fix away and straight back, which is far less believable than one step."""
    max_recorded_speed: float
    rest: Rest
    run_column: str | None = None
    """A column that numbers gap-free runs, where the times no longer show the gaps."""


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


@dataclass(frozen=True, eq=False)
class Portion:
    """Clean fixes of a study, or of a part of it, and the steps that this part owns."""

    fixes: Fixes
    steps: Steps
    """Without velocities, which counting does not need."""
    rules: Rules

    @cached_property
    def moving(self) -> Steps:
        """The steps with velocities: zero at rest, NaN where speed or heading is missing."""
        fixes, position = self.fixes, self.steps.position
        lengths = np.where(np.diff(fixes.animal) == 0, _lengths(position), np.inf)
        resting = self.rules.rest.resting(fixes.speed, lengths, np.diff(fixes.time))
        resting |= fixes.speed == 0
        velocity = np.full_like(position, np.nan)
        # Many tags leave the heading blank at rest. Others never record one, and rest says nothing.
        velocity[resting & self.rules.has_headings[fixes.animal]] = 0
        known = np.flatnonzero(~resting & np.isfinite(fixes.speed + fixes.heading))
        velocity[known] = self.rules.plane.velocities(
            fixes.longitude[known],
            fixes.latitude[known],
            np.take(position, known, axis=0),
            fixes.speed[known],
            fixes.heading[known],
        )
        return replace(self.steps, velocity=velocity)

    def thinned(self, every: int, interval: float | None = None) -> tuple[Integers, Integers]:
        """Thin each gap-free run but keep its ends; return the fixes and their runs.

        With ``interval``, one fix is kept in ``every`` intervals instead of in ``every`` fixes.
        """
        first, time = self.steps.first, self.steps.time
        starts = np.flatnonzero(np.diff(first, prepend=-2) > 1)
        run, rank = expand(np.diff(starts, append=len(first)) + 1)
        fix = first[starts][run] + rank
        tick = rank if interval is None else np.rint((time[fix] - time[fix - rank]) / interval)
        ends = (rank == 0) | np.append(rank[1:] == 0, True)[: len(rank)]
        kept = ends | (np.diff(tick // every, prepend=0) > 0) | (every == 1)
        return fix[kept], run[kept]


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

    joined = fixes.owned[:-1] & (np.diff(fixes.animal) == 0)
    gaps = np.diff(fixes.time) > rules.max_gaps[fixes.animal[:-1]]
    if rules.run_column:
        gaps |= np.diff(fixes.columns[rules.run_column].to_numpy()[fixes.row]) != 0
    account += _tally(joined, {GAP: gaps, JUMP: impossible & ~gaps})
    first = np.flatnonzero(joined & ~gaps & ~impossible)
    unknown = np.broadcast_to(np.nan, position.shape)
    return Portion(fixes, Steps(fixes.animal, fixes.time, position, unknown, first), rules), account


def _lengths(position: Floats) -> Floats:
    moves = np.diff(position, axis=0)
    return np.sqrt(dot(moves, moves))


def _too_fast(fixes: Fixes, position: Floats, *limits: float) -> list[Booleans]:
    """For each limit, the steps that exceed it."""
    joined, durations = np.diff(fixes.animal) == 0, np.diff(fixes.time)
    scale = stretch(position)
    beyond_error = _lengths(position) / np.sqrt(scale[1:] * scale[:-1]) - _POSITION_ERROR
    return [joined & ~(beyond_error / limit <= durations) for limit in limits]


def _tally(owned: Booleans, reasons: dict[str, Booleans]) -> Counter[str]:
    return +Counter({reason: int((found & owned).sum()) for reason, found in reasons.items()})
