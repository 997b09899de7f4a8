"""The rules of cleaning and rest, from the clean fixes themselves.

One wild fix must not set the limits that it is judged by. So the rules are derived again from
what they leave, until they leave the same: tracks that are already clean then get the same rules.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import Protocol

import numpy as np

from trackcross.coded_warnings import CodedWarning, Severity
from trackcross.geometry.plane import Plane
from trackcross.numeric import Floats
from trackcross.study.executor import Executor
from trackcross.study.portions import Catalogue
from trackcross.study.prepared import Source
from trackcross.study.settings import Settings
from trackcross.tracks.cleaning import BAD_VELOCITY, SPIKE, sound_steps, speed_limits
from trackcross.tracks.clock import Clock
from trackcross.tracks.fixes import Fixes
from trackcross.tracks.portion import Rules, SpeedLimits
from trackcross.tracks.rest import Rest, find_rest
from trackcross.tracks.sample import SAMPLE_SIZE, StepSample, join_samples, sample_steps
from trackcross.tracks.schedule import Intervals
from trackcross.tracks.velocity_check import check_velocities
from trackcross.units import HOUR

_MOST_ROUNDS = 5  # one or two are the rule


class RawSource(Source, Protocol):
    def fixes(self) -> tuple[Fixes, Counter[str]]:
        """The fixes as read, less duplicates."""


@dataclass(frozen=True)
class Look:
    """What rules are derived from. It is the same however the study is split."""

    size: int
    columns: frozenset[str]
    intervals: Intervals
    sample: StepSample

    @classmethod
    def at(cls, fixes: Fixes, animals: int, share: float) -> "Look":
        intervals, columns = Intervals.of(fixes, animals), frozenset(map(str, fixes.columns))
        return cls(int(fixes.owned.sum()), columns, intervals, sample_steps(fixes, share))

    def __add__(self, other: "Look") -> "Look":
        return Look(
            self.size + other.size,
            self.columns | other.columns,
            self.intervals + other.intervals,
            join_samples([self.sample, other.sample]),
        )

    def sound_sample(self, limits: SpeedLimits) -> StepSample:
        return self.sample.take(sound_steps(self.sample, limits))


def sample_share(fixes: int) -> float:
    """Rounded, so that dropping a few fixes leaves the sample as it is."""
    return float(min(2 ** (np.round(2 * np.log2(SAMPLE_SIZE / fixes)) / 2), 1))


def derive_rules(
    catalogue: Catalogue, portions: Sequence[RawSource], executor: Executor, settings: Settings
) -> tuple[Look, Rules, list[CodedWarning]]:
    """Return the look at the clean fixes, their rules, and the faults of the velocities as read."""
    animals, share = len(catalogue.names), sample_share(catalogue.size)
    tasks = [(source, animals, share) for source in portions]
    raw = list(executor.map(_look_at_raw, tasks, "Surveying"))
    look, drawn = reduce(add, raw), share
    steps = look.sample.take(look.sample.duration <= _max_gaps(look, settings)[look.sample.animal])
    findings = check_velocities(steps.duration, steps.displacement, steps.speed, steps.heading)
    believed = not any(found.severity is Severity.UNUSABLE for found in findings)
    rules = _rules(look, catalogue, settings, believed)
    for number in range(_MOST_ROUNDS):
        rounds = [(source, rules, share, share != drawn) for source in portions]
        changed = list(executor.map(_look_at_clean, rounds, "Surveying"))
        again = reduce(add, (new or old for new, old in zip(changed, raw, strict=True)))
        if not any(changed) and number == 0:
            break
        look, before = again, (rules.limits, share)
        rules, share = _rules(look, catalogue, settings, believed), sample_share(look.size)
        if (rules.limits, share) == before:
            break
    return look, rules, findings


def rest_rule(sample: StepSample, max_gaps: Floats, settings: Settings) -> Rest:
    rest = find_rest(sample.take(sample.duration <= max_gaps[sample.animal]))
    return rest if settings.rest_speed is None else replace(rest, speed=float(settings.rest_speed))


def _rules(look: Look, catalogue: Catalogue, settings: Settings, believed: bool) -> Rules:
    gaps, limits = _max_gaps(look, settings), speed_limits(look.sample)
    limits = replace(limits, may_be_borne_out=believed)
    if settings.max_speed is not None:
        given = float(settings.max_speed)
        limits = SpeedLimits(given, given, given)
    if len(look.sample.degrees):
        plane = Plane.around(*look.sample.degrees.T)
    else:
        plane = Plane.facing(reduce(add, (store.direction for store in catalogue.stores)))
    clock = Clock(settings.day_zone or "UTC", (settings.day_start or 0) * HOUR)
    rest = rest_rule(look.sound_sample(limits), gaps, settings)
    return Rules(plane, clock, gaps, catalogue.with_velocity > 0, limits, rest)


def _max_gaps(look: Look, settings: Settings) -> Floats:
    gaps = look.intervals.max_gaps()
    return gaps if settings.max_gap is None else np.full(len(gaps), settings.max_gap)


def _look_at_raw(source: RawSource, animals: int, share: float) -> Look:
    return Look.at(source.fixes()[0], animals, share)


def _look_at_clean(source: Source, rules: Rules, share: float, anyway: bool) -> Look | None:
    """None if cleaning changed no fix."""
    portion, account = source.cleaned(rules)
    if not (anyway or account[SPIKE] or account[BAD_VELOCITY]):
        return None
    return Look.at(portion.fixes, len(rules.max_gaps), share)
