"""Faults of the tags that bias the plug-ins, which take each velocity at its word."""

from trackcross.coded_warnings import CodedWarning
from trackcross.methods.flux.tags.fleet import fleet_of
from trackcross.methods.flux.tags.tag_warnings import about_tags
from trackcross.study.prepared import PreparedTracks

_MATTERS = 0.1  # a smaller share of the time, or of the movement, moves no rate by much
# The corrected method cannot allow for these either, so its sentences hold as they are.
_SHARED = ("noise_unknown", "failed_fixes", "rest_in_gaps")

TIMED = CodedWarning(
    "timed_by_behaviour",
    "For {share:.0%} of the tracked time, fixes come faster on the move than at rest. The Kac-Rice "
    "estimate lets a moving fix stand for half of the rest beside it, so it is too high, most of "
    "all near resting places. Use the corrected method, which allows for this.",
)
NOISY = CodedWarning(
    "noisy_velocities",
    "For {share:.0%} of the tracked time, the tags' speed noise is close to the animals' own "
    "speeds. The Kac-Rice estimate takes some noise for movement and some movement for rest, so it "
    "can be far too high or too low. Use the default method, which allows for noise.",
)


def tag_warnings(tracks: PreparedTracks) -> list[CodedWarning]:
    fleet = fleet_of(tracks)
    noisy = ~fleet.usable | (fleet.speeds.doubt > _MATTERS)
    recorded = max(fleet.share(fleet.recording), 1e-9)
    found = [one for one in about_tags(tracks, fleet).warnings if one.code in _SHARED]
    for warning, tags in ((TIMED, fleet.timing.by_behaviour), (NOISY, noisy)):
        share = fleet.share(tags & fleet.recording)
        # Speeds are pooled, so a few tags that alone record them speak for all.
        if share > _MATTERS * recorded:
            found.append(warning.format(share=share))
    return found
