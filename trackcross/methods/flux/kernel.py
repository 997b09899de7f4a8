"""The bandwidth of ``flux`` and ``corrected``. It depends on the tracks, never on the lines."""

from dataclasses import dataclass

import numpy as np

from trackcross.numeric import Floats

# In ``corrected`` G is blurred as F is, so a kernel that is wide for the range does less harm.
_SHARE_OF_REFERENCE = {"flux": 1 / 3, "corrected": 1.0}
_LEAST_STRAIGHTNESS = 0.02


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

    def bandwidths(self, durations: Floats, method: str) -> Floats:
        """One for each step, so that bursts and sparse fixes can share a track."""
        if self.fixed is not None:
            return np.full_like(durations, self.fixed)
        lengths = self.pace * durations
        # A kernel so narrow that a short track's fixes could all miss it says nothing.
        cap = np.maximum(
            _SHARE_OF_REFERENCE[method] * self.reference, 2 * lengths / self.fixes**0.5
        )
        return np.minimum(lengths / 2, cap)
