"""Find faults in recorded speeds and headings, by comparing them with the steps between fixes."""

import numpy as np

from trackcross.coded_warnings import CodedWarning, Severity
from trackcross.tracks.gps_error import DOUBTFUL_STEP
from trackcross.tracks.speed_evidence import (
    FEWEST_STEPS,
    MeasuredSteps,
    straight_travel,
    unit_evidence,
    wrapped,
)

_CERTAIN = 5.0  # standard errors
_ONE_WAY = 0.7  # the length of the mean of unit headings, when most lie within 45° of it

UNRELATED = CodedWarning(
    "unrelated_headings",
    "The headings do not point along the track, so they cannot correct the count. They may be a "
    "compass's, or another quantity. Name the right column when reading.",
    Severity.UNUSABLE,
)


def _fault(code: str, sentence: str, *, unusable: bool = True) -> CodedWarning:
    """If ``unusable``, estimates that rest on the velocities would be wrong."""
    return CodedWarning(code, sentence, Severity.UNUSABLE if unusable else Severity.DOUBT)


def check_velocities(
    duration: np.ndarray, displacement: np.ndarray, speed: np.ndarray, heading: np.ndarray
) -> list[CodedWarning]:
    """List what is wrong with speeds (taken as m/s) and headings (degrees from north).

    ``displacement`` is (n, 2) metres east and north; ``speed`` and ``heading`` are (n, 2), at the
    two ends of each step. The steps need not be consecutive.
    """
    steps = MeasuredSteps(duration, displacement, speed, heading)
    if len(steps.duration) < FEWEST_STEPS:
        return []
    if computed := _computed_between_fixes(steps):
        return [computed]
    found = (
        _constant_speed(steps) or _wrong_unit(steps) or _suspect_unit(steps),
        _constant_heading(steps) or _radians(steps) or _turned(steps) or _unrelated(steps),
    )
    return [finding for finding in found if finding]


def _wrong_unit(steps: MeasuredSteps) -> CodedWarning | None:
    evidence = unit_evidence(steps)
    if evidence.allows("m/s"):
        return None
    size = "large" if evidence.most < 1 else "small"
    remedy = (
        f'They fit {evidence.unit}: read the file with speed_unit="{evidence.unit}".'
        if evidence.unit
        else "Check their unit, and name it with speed_unit when reading."
    )
    return _fault("speed_unit", f"The speeds are too {size} to be m/s on this track. {remedy}")


def _suspect_unit(steps: MeasuredSteps) -> CodedWarning | None:
    """Bound the unit by the fastest steps, if their headings show that they were flown whole."""
    if straight_travel(steps):
        return None
    slower = steps.speed.min(axis=1)
    usable = steps.moved & steps.headed & (steps.duration <= 1800)
    usable &= slower > 0.3 * np.quantile(steps.speed, 0.99)
    fastest = np.flatnonzero(usable)[np.argsort(-steps.pace[usable])[:30]]
    along = np.cos(steps.error[fastest])
    if len(fastest) < FEWEST_STEPS or along.sum() < _CERTAIN * np.sqrt(along.size / 2):
        return None
    ratio = np.quantile(steps.ratio(fastest), 0.75)
    if ratio > 0.25 or not _ends_agree(np.exp(1j * steps.error[fastest]).sum(axis=0)):
        return None
    return _fault(
        "speed_unit",
        f"Even on the fastest, straightest steps, the speeds are {1 / ratio:.1f} times what the "
        "distances show. If they are not in m/s, name their unit with speed_unit when reading.",
        unusable=ratio < 0.05,
    )


def _computed_between_fixes(steps: MeasuredSteps) -> CodedWarning | None:
    """Spot values that copy the step at one end, where the other end shows that they vary."""
    long = steps.length > 5
    speed_miss = np.abs(steps.speed[long] / steps.pace[long, None] - 1)
    heading_miss = np.degrees(wrapped(steps.error[long & steps.headed]))
    copied = [
        name
        for name, miss, close in (("speeds", speed_miss, 0.015), ("headings", heading_miss, 1.0))
        if any(_copies(miss[:, end], miss[:, 1 - end], close) for end in (0, 1))
    ]
    if not copied:
        return None
    return _fault(
        "computed_velocities",
        f"The {' and '.join(copied)} were computed between fixes, not measured by the tag, so "
        "they say nothing of the path in between. Export the tag's own values, or use the count.",
    )


def _copies(miss: np.ndarray, other_miss: np.ndarray, close: float) -> bool:
    telling = other_miss > 5 * close
    enough = telling.sum() >= max(FEWEST_STEPS, 0.15 * len(miss))
    return bool(enough and (miss[telling] < close).mean() > 0.8)


def _constant_speed(steps: MeasuredSteps) -> CodedWarning | None:
    """A simulated animal may well keep one speed, but then its steps must fit that speed."""
    value = np.median(steps.speed)
    if (steps.speed == value).mean() < 0.999:
        return None
    beyond_noise = (steps.length - 3 * DOUBTFUL_STEP) / steps.duration
    fits = np.quantile(beyond_noise, 0.95) <= 1.2 * value and np.median(steps.pace) >= 0.02 * value
    if fits and (value > 0 or steps.moved.mean() < 0.3):
        return None
    if value > 0 and straight_travel(steps) and np.ptp(steps.pace) < 2 * np.median(steps.pace):
        return None  # one speed in another unit
    return _placeholder("speed", value)


def _constant_heading(steps: MeasuredSteps) -> CodedWarning | None:
    chosen = steps.headed & steps.moved
    if chosen.sum() < FEWEST_STEPS:
        return None
    value = np.median(steps.heading[chosen])
    constant = (steps.heading[chosen] == value).mean() >= 0.99
    astray = np.average(np.cos(steps.error[chosen, 0]), weights=steps.length[chosen]) < 0.7
    return _placeholder("heading", value) if constant and astray else None


def _placeholder(what: str, value: float) -> CodedWarning:
    return _fault(
        "placeholder_velocities",
        f"Every {what} is {value:g}, which does not fit the track: it seems a placeholder. "
        f"Name the right column for {what} when reading, or use the count.",
    )


def _radians(steps: MeasuredSteps) -> CodedWarning | None:
    heading = steps.heading[steps.headed]
    if len(np.unique(heading)) < FEWEST_STEPS or np.abs(heading).max() > 2 * np.pi + 0.01:
        return None
    if np.ptp(heading) < 3 and np.cos(steps.error[steps.headed]).mean() > 0.5:
        return None  # degrees, on a track that runs north
    if np.average(np.cos(steps.bearing[:, 0]), weights=steps.length + 1e-9) > 0.9:
        return None
    return _fault(
        "heading_unit",
        'The headings never pass 2π, so they seem to be radians. Read with heading_unit="radians".',
    )


def _turned(steps: MeasuredSteps) -> CodedWarning | None:
    """Spot headings that follow the steps once they are mirrored or turned."""
    chosen = steps.headed & steps.moved
    weight = steps.speed[chosen] * steps.pace[chosen, None]
    if chosen.sum() < FEWEST_STEPS or not weight.any():
        return None
    weight = np.minimum(weight, np.quantile(weight[weight > 0], 0.99))
    heading, bearing = np.radians(steps.heading[chosen]), steps.bearing[chosen]

    def agreement(angle: np.ndarray) -> np.ndarray:
        """Sum unit vectors for each end, in standard errors."""
        return (weight * np.exp(1j * (angle - bearing))).sum(axis=0) / np.sqrt(
            (weight**2).sum() / 2
        )

    as_given = agreement(heading).real.sum()
    fits = [(agreement(angle), words) for angle, words in _mistakes(heading)]
    fit, remedy = max(fits, key=lambda pair: pair[0].real.sum())
    if fit.real.sum() < _CERTAIN or as_given > 0.4 * fit.real.sum() or not _ends_agree(fit):
        return None
    return _fault("heading_turned", f"The headings do not point along the track. {remedy}")


def _ends_agree(sums: np.ndarray) -> bool:
    """Tell whether both ends point along the steps. On a circle they err to opposite sides."""
    return bool(np.abs(np.angle(sums)).max() < np.radians(25))


def _mistakes(heading: np.ndarray) -> list[tuple[np.ndarray, str]]:
    fix = "Convert them to degrees clockwise from north."
    from_east = 'They run anticlockwise from east: read with heading_unit="degrees-from-east".'
    return [
        (heading + np.pi, "They point backwards: add 180° to them."),
        (np.pi / 2 - heading, from_east),
        (-heading, f"They run anticlockwise from north. {fix}"),
        (heading + np.pi / 2, f"They run clockwise from east. {fix}"),
    ]


def _unrelated(steps: MeasuredSteps) -> CodedWarning | None:
    return UNRELATED if _astray_when_straight(steps) or _one_way(steps) else None


def _astray_when_straight(steps: MeasuredSteps) -> bool:
    """Where the speeds show that steps were straight, headings have to point along them."""
    steady = steps.steady() & steps.headed
    if steady.sum() < 3 * FEWEST_STEPS:
        return False
    straight = np.abs(steps.ratio(steady) - 1) < 0.12
    return bool(straight.mean() >= 0.35 and np.cos(steps.error[steady][straight]).mean() <= 0.4)


def _one_way(steps: MeasuredSteps) -> bool:
    """However sparse the fixes, an animal that always heads one way cannot step every way."""
    chosen = steps.headed & steps.moved & (steps.speed[:, 0] > np.median(steps.speed))
    if chosen.sum() < 3 * FEWEST_STEPS:
        return False
    heading = np.exp(1j * np.radians(steps.heading[chosen, 0])).mean()
    onward = np.cos(steps.bearing[chosen, 0] - np.angle(heading)).mean()
    return bool(abs(heading) > _ONE_WAY and onward < abs(heading) / 2)
