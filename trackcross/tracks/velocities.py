"""Recorded speeds and headings, as velocities in the plane."""

import numpy as np

from trackcross.geometry.plane import Plane
from trackcross.numeric import Booleans, Floats
from trackcross.tracks.fixes import Fixes
from trackcross.tracks.rest import Rest
from trackcross.tracks.steps import step_lengths


def recorded_velocities(
    fixes: Fixes, position: Floats, plane: Plane, rest: Rest, has_headings: Booleans
) -> Floats:
    """Zero at rest, NaN where speed or heading is missing. ``has_headings`` is by animal."""
    lengths = np.where(np.diff(fixes.animal) == 0, step_lengths(position), np.inf)
    resting = rest.resting(fixes.speed, lengths, np.diff(fixes.time))
    resting |= fixes.speed == 0
    velocity = np.full_like(position, np.nan)
    # Many tags leave the heading blank at rest. Others never record one, and rest says nothing.
    velocity[resting & has_headings[fixes.animal]] = 0
    known = np.flatnonzero(~resting & np.isfinite(fixes.speed + fixes.heading))
    velocity[known] = plane.velocities(
        fixes.longitude[known],
        fixes.latitude[known],
        np.take(position, known, axis=0),
        fixes.speed[known],
        fixes.heading[known],
    )
    return velocity
