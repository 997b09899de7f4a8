"""Steps as the kernel sums take them: with the tags' errors and timing allowed for."""

from dataclasses import dataclass, replace

import numpy as np

from trackcross.methods.flux.tags.fleet import Fleet
from trackcross.methods.flux.tags.jitter import REACH, STILL, real_shares
from trackcross.methods.flux.tags.stretches import plane_velocities
from trackcross.numeric import Booleans, Floats, Integers
from trackcross.tracks.portion import Portion
from trackcross.tracks.steps import Steps


@dataclass(frozen=True)
class Motion:
    """Arrays have an entry for each step."""

    steps: Steps
    """With the velocities to expect: zero at rest, NaN where there is none to use."""
    real: Floats
    """The share of its length that is not position error."""
    shares: Floats
    """The seconds that its two ends stand for."""
    schedule: Integers
    lacking: Booleans
    """Whether neither end has a velocity."""
    resting: Booleans
    """Whether it went nowhere and neither end moves, so that it adds to no flux."""
    unwatched: Booleans
    """Whether the animal moved while a tag that is timed by behaviour took it to be at rest."""

    @classmethod
    def exact(cls, steps: Steps) -> "Motion":
        """For paths that were sampled on the clock, without error."""
        known, first = ~np.isnan(steps.velocity[:, 0]), steps.first
        moves = np.abs(steps.velocity).sum(axis=1) > 0
        return cls(
            steps,
            real=np.ones(len(steps)),
            shares=_halves(steps.durations, known[first], known[first + 1]),
            schedule=np.zeros(len(steps), dtype=np.int64),
            lacking=~known[first] & ~known[first + 1],
            resting=~moves[first] & ~moves[first + 1] & (steps.starts == steps.ends).all(axis=1),
            unwatched=np.zeros(len(steps), dtype=bool),
        )

    @classmethod
    def of(cls, portion: Portion, fleet: Fleet) -> "Motion":
        steps = portion.steps
        first, tag = steps.first, steps.path[steps.first]
        moves = np.diff(np.ascontiguousarray(steps.position).view(complex)[:, 0])
        moves = moves.astype(np.complex64)
        moves[steps.path[1:] != steps.path[:-1]] = np.nan
        lengths = np.abs(moves)
        real = real_shares(moves, fleet.jitter.size[steps.path[:-1]])
        still = real < STILL

        speed = _expected_speeds(portion, fleet, lengths, still)
        known, moving = ~np.isnan(speed), speed > 0
        velocity, fix = np.column_stack([speed, speed]), np.flatnonzero(moving)
        velocity.view(complex)[fix, 0] = plane_velocities(portion, fix, speed[fix])

        start, end = known[first], known[first + 1]
        shares, unwatched = _halves(steps.durations, start, end), np.zeros(len(first), dtype=bool)
        timed = np.flatnonzero(fleet.timing.by_behaviour[tag] & start & end)
        if len(timed):
            durations = np.r_[
                np.inf, np.where(np.isnan(lengths), np.inf, np.diff(steps.time)), np.inf
            ]
            ends = first[timed, None] + np.arange(2)
            shares[timed], unwatched[timed] = fleet.timing.time_shares(
                tag[timed],
                steps.durations[timed],
                lengths[first[timed]] - REACH * fleet.jitter.size[tag[timed]],
                speed[ends],
                np.minimum(durations[ends], durations[ends + 1]),
            )
        return cls(
            replace(steps, velocity=velocity),
            real=np.where(fleet.jitter.measured[tag], real[first], np.float32(1)),
            shares=shares,
            schedule=fleet.schedule[tag],
            lacking=~(start | end),
            resting=(still & ~(moving[1:] | moving[:-1]))[first],
            unwatched=unwatched,
        )


def _expected_speeds(portion: Portion, fleet: Fleet, lengths: Floats, still: Booleans) -> Floats:
    fixes, contradicts = portion.fixes, portion.rules.rest.contradicts
    alone = np.isnan(lengths)
    # The one step of a track's first or last fix speaks for both.
    before, after = np.append(False, still), np.append(still, False)
    count = before.astype(np.int64) + after
    count *= 1 + (np.append(True, alone) | np.append(alone, True))
    speed = fleet.speeds.expected(fixes.animal, count, fixes.speed, np.isnan(fixes.heading))
    fix = np.flatnonzero(speed[1:-1] != 0) + 1
    for step in (-1, 0):
        durations = fixes.time[fix + step + 1] - fixes.time[fix + step]
        fix = fix[contradicts(fixes.speed[fix], lengths[fix + step], durations)]
    speed[fix] = 0
    speed[~fleet.usable[fixes.animal]] = np.nan
    return speed


def _halves(durations: Floats, start: Booleans, end: Booleans) -> Floats:
    """Each end stands for half of the step, or for all of it if the other has no velocity."""
    each = durations * np.where(start & end, 0.5, 1)
    return np.column_stack([each, each])
