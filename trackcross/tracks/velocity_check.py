"""Compare recorded speeds and headings with the steps between fixes."""

from dataclasses import dataclass

import numpy as np

from trackcross.units import METRES_PER_SECOND

_UNITS = ("m/s", "km/h", "knots", "m/h", "cm/s")


@dataclass(frozen=True)
class UnitEvidence:
    """Bounds on the metres per second that one unit of a recorded speed stands for."""

    least: float = 0.0
    most: float = np.inf

    def allows(self, unit: str) -> bool:
        """Tell whether the track leaves room for ``unit``."""
        return self.least <= METRES_PER_SECOND[unit] <= self.most

    @property
    def unit(self) -> str | None:
        """The only unit that fits, if there is one."""
        fitting = [unit for unit in _UNITS if self.allows(unit)]
        return fitting[0] if len(fitting) == 1 else None


def speed_unit_evidence(
    duration: np.ndarray, displacement: np.ndarray, speed: np.ndarray, heading: np.ndarray
) -> UnitEvidence:
    """Bound the unit of ``speed``: no animal covers a step faster than it moves."""
    length = np.hypot(*displacement.T)
    moving = (length > 30) & (speed.min(axis=1) > 0)
    if moving.sum() < 10:
        return UnitEvidence()
    ratio = np.median((length / duration)[moving] / speed[moving].mean(axis=1))
    return UnitEvidence(ratio / 3, ratio * 100)
