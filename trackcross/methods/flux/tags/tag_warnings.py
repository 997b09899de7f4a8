"""What to tell of the tags, whichever the lines."""

import numpy as np

from trackcross.coded_warnings import CodedWarning
from trackcross.methods.contract import About
from trackcross.methods.flux.tags.fleet import WINDING, Fleet, seconds_in_steps
from trackcross.numeric import Booleans
from trackcross.phrases import say_count
from trackcross.study.prepared import PreparedTracks
from trackcross.units import DAY, HOUR, say_distance

_MATTERS = 0.1  # a smaller share of the time or of the movement moves no rate by much
_MOST_DOUBT = 0.15
_MOST_UNSEEN = 0.3  # of the mean square speed; so much noise would add a fifth
_MANY_FAILURES = 0.16  # of the steps; if all were at rest, the rate would be a fifth too high
_LONGEST_REST = 12 * HOUR
_NOWHERE = 1.5  # usual steps on the move; the last bit of a bout and the first of the next
_NEARLY_ALL = 0.85
_OUTAGE = 4  # times the longest step; a longer gap is no run of failed fixes

NOISY = CodedWarning(
    "noisy_velocities",
    "The recorded velocities of {tags} are too noisy to correct the count: at rest they show "
    "{noise:.2g} m/s, which hides the animals' own movement. {outcome} "
    'For a rate at a stated fix interval, use method="standardised".',
)
UNCORRECTED = CodedWarning(
    "uncorrected_time",
    "{share:.0%} of the tracked time has no velocity to use, and no steps on the same schedule "
    "have one. Its crossings are counted but not corrected, so the rate is likely too low unless "
    'those fixes are dense. Estimate each kind of tag apart, or use method="standardised".',
)
NOISE_ALLOWED_FOR = CodedWarning(
    "noise_allowed_for",
    "The tags' speed noise ({noise:.2g} m/s at rest) is close to the animals' own speeds, and puts "
    "{doubt:.0%} of the movement in doubt. It was allowed for, and the interval widened: go by the "
    "interval.",
)
UNCHECKED = CodedWarning(
    "noise_unknown",
    "The tags' speed noise cannot be measured, as the animals are never seen at rest and turn "
    "often between fixes. Speeds of {speed:.2g} m/s were taken as recorded: if much of that is "
    "noise, the rate is too high. Set rest_speed from a tag that lay still, or use "
    'method="standardised".',
)
FAILED_FIXES = CodedWarning(
    "failed_fixes",
    "At least {share:.0%} of the fixes failed, and the track cannot tell what the animals were "
    "doing then. If fixes fail more often at rest, as under cover, the rate is too high.",
)
REST_LEFT_OUT = CodedWarning(
    "rest_in_gaps",
    "Fixes are fewer or fail more often at rest, and {share:.0%} of the time lies in gaps "
    "that were left out. If that was rest, the rate is too high by as much. Raise max_gap.",
)


def why_too_noisy(fleet: Fleet) -> CodedWarning | None:
    """Why the default is the count: hardly a velocity is of use."""
    noisy = fleet.recording & ~fleet.usable
    if not noisy.any() or fleet.share(fleet.usable) > _MATTERS * fleet.share(fleet.recording):
        return None
    return _noisy(fleet, noisy, "Straight steps between fixes were counted instead.")


def about_tags(tracks: PreparedTracks, fleet: Fleet) -> About:
    uncorrected = fleet.share(np.where(fleet.usable, fleet.lacking, ~fleet.borrowing))
    measured = np.isfinite(fleet.speeds.noise) & fleet.recording
    settings = {
        "speed_noise_m_s": _noise(fleet, measured) if measured.any() else None,
        "uncorrected_share": uncorrected,
    }
    return About(settings, _notes(fleet, uncorrected), _warnings(tracks, fleet, uncorrected))


def _warnings(tracks: PreparedTracks, fleet: Fleet, uncorrected: float) -> list[CodedWarning]:
    found, usable = [], fleet.usable
    noisy = fleet.recording & ~usable & ~fleet.borrowing
    if fleet.share(noisy) > _MATTERS:
        outcome = f"They hold {fleet.share(noisy):.0%} of the tracked time, which is uncorrected."
        found.append(_noisy(fleet, noisy, outcome))
    if uncorrected - fleet.share(noisy) > _MATTERS and fleet.recording.any():
        found.append(UNCORRECTED.format(share=uncorrected))
    doubt = fleet.share(fleet.speeds.doubt * usable) / max(fleet.share(usable), 1e-9)
    if doubt > _MOST_DOUBT:
        found.append(NOISE_ALLOWED_FOR.format(noise=_noise(fleet, usable), doubt=doubt))
    speeds = fleet.timing.travel_speed
    unchecked = (fleet.speeds.unseen > _MOST_UNSEEN) & (fleet.tortuosity > WINDING)
    if fleet.share(unchecked := unchecked & usable) > _MATTERS:
        found.append(UNCHECKED.format(speed=np.median(speeds[unchecked])))
    unexplained = usable & ~fleet.timing.by_behaviour & (fleet.tortuosity > WINDING)
    if fleet.share(unexplained) > _MATTERS:
        failures = fleet.share(fleet.timing.failures * unexplained) / fleet.share(unexplained)
        if failures > _MANY_FAILURES:
            found.append(FAILED_FIXES.format(share=failures))
    gaps = seconds_in_steps(tracks, _OUTAGE * tracks.rules.max_gaps) - fleet.seconds
    left_out = gaps[fleet.timing.by_behaviour].sum() / max((gaps + fleet.seconds).sum(), 1e-9)
    left_out = max(left_out, _rest_in_gaps(tracks))
    if left_out > _MATTERS:
        found.append(REST_LEFT_OUT.format(share=left_out))
    return found


def _rest_in_gaps(tracks: PreparedTracks) -> float:
    """The share of time in gaps that went nowhere, where nearly all do: the tag sleeps at rest.

    Hours that are never tracked add nothing to the rate, so a nightly sleep is taken off.
    """
    steps, tracked = (
        tracks.sample.take(tracks.sample.duration < _LONGEST_REST),
        tracks.tracked_sample,
    )
    gap = steps.duration > tracks.rules.max_gaps[steps.animal]
    if not gap.any():
        return 0.0
    squares, distance = (
        np.bincount(tracked.animal, tracked.length**power, len(tracks.animals)) for power in (2, 1)
    )
    usual = (squares / np.maximum(distance, 1e-9))[steps.animal]
    resting = steps.duration[gap & (steps.length < _NOWHERE * usual)].sum()
    if resting < _NEARLY_ALL * steps.duration[gap].sum():
        return 0.0
    return float(resting / steps.duration.sum() - 1 + tracks.design().covered[0].sum() / DAY)


def _notes(fleet: Fleet, uncorrected: float) -> list[str]:
    notes = []
    if (timed := fleet.timing.by_behaviour).any():
        notes.append(
            f"On {say_count(int(timed.sum()), 'tag')}, fixes come faster on the move than at rest. "
            "A moving fix there stands for the tag's interval on the move, not for half of a rest."
        )
    if (jitters := fleet.jitter.measured).any():
        size = say_distance(float(np.median(fleet.jitter.size[jitters])))
        notes.append(f"Position error makes steps of about {size} at rest, which were allowed for.")
    if (borrowing := fleet.borrowing & (fleet.seconds > 0)).any():
        notes.append(
            f"For {say_count(int(borrowing.sum()), 'tag')} with no velocities to use, the "
            "correction is that of the other tags on the same schedule."
        )
    if 0.005 < uncorrected <= _MATTERS:
        notes.append(f"{uncorrected:.0%} of the tracked time has no velocity, and is uncorrected.")
    return notes


def _noisy(fleet: Fleet, noisy: Booleans, outcome: str) -> CodedWarning:
    tags = say_count(int(noisy.sum()), "tag")
    return NOISY.format(tags=tags, noise=_noise(fleet, noisy), outcome=outcome)


def _noise(fleet: Fleet, chosen: Booleans) -> float:
    return float(np.nanmedian(fleet.speeds.noise[chosen]))
