"""The bandwidth of ``flux`` and ``corrected``. It depends on the tracks, never on the lines."""

from dataclasses import dataclass

import numpy as np

from trackcross.numeric import Floats
from trackcross.study.prepared import PreparedTracks
from trackcross.tracks.steps import Steps

_LEAST_STRAIGHTNESS = 0.02
_KERNEL_SAMPLE = 20_000


@dataclass(frozen=True)
class Kernel:
    """Half of a typical step on the move, but no more than a normal-reference bandwidth.

    At half a step, a straight passage adds the same to F wherever its fixes fall; and the count
    sees no finer than a step. The cap makes the kernel shrink as the data grow.
    """

    speed: float
    """The recorded speed at which most distance is covered."""
    pace: float
    """The straight-line speed of the steps in which most distance is covered."""
    reference: float
    fixes: float
    """How many fixes on the move there are, in effect."""
    share_of_reference: float = 1.0
    fixed: float | None = None

    @classmethod
    def fit(
        cls, positions: Floats, lengths: Floats, speeds: Floats, durations: Floats, steps: int
    ) -> "Kernel":
        """Derive it from a sample of the ``steps`` steps. ``speeds`` has a column for each end."""
        speeds = np.nan_to_num(speeds)
        distances = speeds * durations[:, None]
        if not distances.any():
            return cls(speed=0.0, pace=1.0, reference=1.0, fixes=1.0)
        shares = distances / distances.sum()
        speed, weights = float((shares * speeds).sum()), shares.sum(axis=1)
        pace = np.quantile(lengths / durations, 0.5, weights=weights, method="inverted_cdf")
        spread = np.sqrt(weights @ ((positions - weights @ positions) ** 2).mean(axis=1))
        fixes = float(steps / len(weights) / (2 * (shares * shares).sum()))
        pace = np.clip(pace, _LEAST_STRAIGHTNESS * speed, speed)
        return cls(speed, float(pace), float(spread * fixes**-0.2), fixes)

    @classmethod
    def of_tracks(cls, tracks: PreparedTracks) -> "Kernel":
        sample, rules = tracks.tracked_sample, tracks.rules
        speeds = sample.speed
        moving = (speeds >= rules.rest.speed) & (speeds <= rules.max_recorded_speed)
        moving &= ~rules.rest.contradicts(speeds, sample.length[:, None], sample.duration[:, None])
        positions = rules.plane.project(*sample.degrees.T)
        speeds = np.where(moving, speeds, 0)
        return cls.fit(positions, sample.length, speeds, sample.duration, tracks.size)

    @classmethod
    def of_steps(cls, steps: Steps) -> "Kernel":
        sample = steps
        if len(steps) > _KERNEL_SAMPLE:
            # Golden-ratio spacing cannot lock on to the period of a time grid.
            spaced = np.arange(_KERNEL_SAMPLE) * (5**0.5 - 1) / 2 % 1
            sample = steps.only((spaced * len(steps)).astype(np.int64))
        lengths = np.linalg.norm(sample.ends - sample.starts, axis=1)
        speeds = np.linalg.norm(sample.velocity[np.c_[sample.first, sample.first + 1]], axis=2)
        return cls.fit(sample.starts, lengths, speeds, sample.durations, len(steps))

    def bandwidths(self, durations: Floats) -> Floats:
        """One for each step, so that bursts and sparse fixes can share a track."""
        if self.fixed is not None:
            return np.full_like(durations, self.fixed)
        lengths = self.pace * durations
        # A kernel so narrow that a short track's fixes could all miss it says nothing.
        cap = np.maximum(self.share_of_reference * self.reference, 2 * lengths / self.fixes**0.5)
        return np.minimum(lengths / 2, cap)
