"""A study's tags: what each can be trusted for, and which of them are alike."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from trackcross.methods.flux.crowding import Crowding
from trackcross.methods.flux.kernel import Kernel
from trackcross.methods.flux.tags.fix_timing import Timing, find_timing
from trackcross.methods.flux.tags.jitter import STILL, Jitter, find_jitter, real_shares
from trackcross.methods.flux.tags.speed_noise import SpeedNoise, find_speed_noise, given_rest
from trackcross.methods.flux.tags.stretches import (
    AFTER,
    BEFORE,
    Stretches,
    join_stretches,
    sample_stretches,
    steadied,
)
from trackcross.numeric import Booleans, Floats, Integers
from trackcross.study.prepared import PreparedTracks
from trackcross.tracks.velocity_check import UNRELATED

_SAMPLE, _LEAST_PER_TAG = 20_000, 100  # fixes
_ALIKE = 1.4  # tags whose intervals differ by less share a factor
WINDING = 1.3  # with less tortuosity, the velocities hardly change the count
_MOST_SCHEDULES = 5  # each costs a copy of the sums


@dataclass(frozen=True)
class Fleet:
    """Arrays have an entry per tag, and lists one per schedule."""

    seconds: Floats
    """Tracked time."""
    jitter: Jitter
    speeds: SpeedNoise
    timing: Timing
    recording: Booleans
    """Whether it records speed and heading."""
    usable: Booleans
    """Whether those are clear enough of noise to correct a count."""
    lacking: Floats
    """The share of its time in steps that have no velocity, and none like them that has."""
    tortuosity: Floats
    """The distance that its speeds add up to, over that of its steps."""
    schedule: Integers
    kernels: list[Kernel]
    crowding: list[Crowding]

    @property
    def borrowing(self) -> Booleans:
        """Which tags have no velocities to use, but share a schedule with some that have."""
        return ~self.usable & np.isin(self.schedule, self.schedule[self.usable])

    @property
    def lost(self) -> Floats:
        """The share of fixes that failed with no sign of whether the animal was moving."""
        return self.timing.failures * (~self.timing.by_behaviour & (self.tortuosity > WINDING))

    def share(self, of_each_tag: np.ndarray) -> float:
        """A mean over the tracked time."""
        return float(self.seconds @ of_each_tag / max(self.seconds.sum(), 1e-9))


# The choice of the default method, the estimate and its warnings all ask for it.
_fleets: WeakKeyDictionary[PreparedTracks, Fleet] = WeakKeyDictionary()


def fleet_of(tracks: PreparedTracks) -> Fleet:
    if tracks not in _fleets:
        _fleets[tracks] = _find_fleet(tracks)
    return _fleets[tracks]


def _find_fleet(tracks: PreparedTracks) -> Fleet:
    tags, rest_speed = len(tracks.animals), tracks.settings.rest_speed
    seconds = seconds_in_steps(tracks, tracks.rules.max_gaps)
    spacing = seconds / max(_SAMPLE / tags, _LEAST_PER_TAG)
    sample = join_stretches(list(tracks.map(sample_stretches, "Tags", spacing)))

    jitter = find_jitter(sample, tags)
    real = real_shares(sample.moves, jitter.size[sample.tag, None])[:, BEFORE : AFTER + 1]
    lengths, still = np.abs(sample.moves[:, BEFORE : AFTER + 1]), (real < STILL).sum(axis=1)
    if rest_speed is None:
        speeds = find_speed_noise(sample, still, tags)
    else:
        speeds = given_rest(float(rest_speed), tags)
    poor = tracks.rules.rest.contradicts(sample.speed[:, None], lengths, sample.durations)
    speed = speeds.expected(sample.tag, still, sample.speed, np.isnan(sample.velocity))
    speed[poor.all(axis=1)] = 0
    known, speed = np.isfinite(speed), np.nan_to_num(speed)

    pace = (real * lengths).sum(axis=1) / sample.durations.sum(axis=1)
    headed = UNRELATED not in tracks.velocity_findings
    recording = tracks.rules.has_headings & headed
    distances = np.c_[sample.total(speed, tags), sample.total(pace * known, tags)]
    recorded, straight = steadied(distances * recording[:, None], len(pace)).T
    tortuosity = (recorded + 1e-9) / (straight + 1e-9)
    usable = recording & ~speeds.too_noisy(tortuosity)

    told = usable[sample.tag] & known
    # Where velocities say nothing, the slower of a fix's steps tells whether it was on the move.
    moving = np.where(told, speed, (real * lengths / sample.durations).min(axis=1))
    timing = find_timing(sample, moving, told, tracks.intervals.quantile(0.5))
    unlike = ~known & ~timing.is_usual(sample.tag, sample.durations[:, 1])
    lacking = sample.total(unlike, tags) / np.maximum(sample.total(1.0, tags), 1e-9)
    schedule = _schedules(timing.interval, seconds)
    scales = [
        _scales(sample.take(own), speed[own], timing)
        for own in (told & (schedule[sample.tag] == n) for n in range(schedule.max() + 1))
    ]
    kernels, crowding = (list(part) for part in zip(*scales, strict=True))
    return Fleet(
        *(seconds, jitter, speeds, timing, recording, usable, lacking, tortuosity),
        *(schedule, kernels, crowding),
    )


def seconds_in_steps(tracks: PreparedTracks, longest: Floats) -> Floats:
    """Each tag's time in steps that last no more than its ``longest``."""
    seconds = tracks.intervals.milliseconds / 1000
    return (seconds * (seconds <= tracks.intervals.steps * longest[:, None])).sum(axis=1)


def _scales(sample: Stretches, speed: Floats, timing: Timing) -> tuple[Kernel, Crowding]:
    paces = np.abs(sample.moves[:, BEFORE : AFTER + 1]) / sample.durations
    # On a tag timed by behaviour, the slower step of a moving fix is mostly rest.
    pace = np.where(timing.by_behaviour[sample.tag], paces.max(axis=1), paces[:, 1])
    seconds = timing.seconds_of(sample)
    kernel = Kernel.fit(sample.place, pace, speed, seconds, sample.copies)
    return kernel, Crowding.fit(sample.place, speed * seconds * sample.copies, kernel.fixes)


def _schedules(interval: Floats, seconds: Floats) -> Integers:
    """Number the tags' schedules, parting them at the widest jumps between their intervals."""
    ordered = np.unique(interval[(seconds > 0) & (interval > 0)])
    jumps = ordered[1:] / ordered[:-1]
    widest = np.argsort(-jumps)[: _MOST_SCHEDULES - 1]
    cuts = (ordered[:-1] * np.sqrt(jumps))[widest[jumps[widest] >= _ALIKE]]
    return np.searchsorted(np.sort(cuts), interval)
