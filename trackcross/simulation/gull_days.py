"""How a simulated gull spends its days. Places are complex: metres east + 1j * metres north."""

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from trackcross.numeric import Floats
from trackcross.units import DAY, HOUR, MINUTE

Places = NDArray[np.complex128]

TICK = 5.0
"""Seconds for which a flying bird holds its course."""

# Where trawlers discard fish, seen from the colony: off the islands, and twice further out.
_TRAWLING_GROUNDS = np.array([-27e3 - 2e3j, -40e3 + 14e3j, -70e3 + 21e3j])


class Gull:
    """One bird, with habits of its own, and the path that it has flown so far."""

    def __init__(self, random: np.random.Generator) -> None:
        self._random = random
        self.nest = self._scatter(120)
        self._seafaring = random.beta(3, 2.5)
        self._ground_shares = random.dirichlet([2.5, 2.5, 2.5])
        self._field_bearing = random.normal(-np.pi / 2, 0.25)
        self._field_range = random.uniform(14e3, 28e3)
        self._cruise = random.normal(10.5, 0.7)
        self._shift = random.uniform(3.5, 6) * HOUR
        self._times: list[Floats] = [np.zeros(1)]
        self._places: list[Places] = [np.array([self.nest])]

    def live(self, duration: float) -> tuple[Floats, Places]:
        """Return the times and places of the path's corners, from one midnight to another."""
        # The first day is thrown away, so that tracking starts in the midst of ordinary life.
        while self._now < DAY + duration:
            self._rest(self._random.gamma(4, self._shift / 8))
            self._leave_nest()
        times, places = np.concatenate(self._times) - DAY, np.concatenate(self._places)
        kept = np.concatenate([[0], times[(times > 0) & (times < duration)], [duration]])
        return kept, np.interp(kept, times, places)

    @property
    def _now(self) -> float:
        return float(self._times[-1][-1])

    @property
    def _here(self) -> complex:
        return complex(self._places[-1][-1])

    def _leave_nest(self) -> None:
        random = self._random
        daylight = 3 < self._now % DAY / HOUR < 18
        if not daylight and random.random() < 0.85:
            return
        if random.random() < 0.45:
            self._trip(self.nest + self._scatter(900), bouts=1, bout=4 * MINUTE)
        elif not daylight or random.random() < self._seafaring:
            ground = random.choice(_TRAWLING_GROUNDS, p=self._ground_shares)
            self._trip(ground + self._scatter(5e3), bouts=2 + random.poisson(2), bout=18 * MINUTE)
        else:
            bearing = random.normal(self._field_bearing, 0.25)
            field = random.gamma(8, self._field_range / 8) * np.exp(1j * bearing)
            self._trip(field, bouts=2 + random.poisson(3), bout=10 * MINUTE)

    def _trip(self, target: complex, *, bouts: int, bout: float) -> None:
        self._commute(target)
        for _ in range(bouts):
            self._forage(self._random.gamma(3, bout / 3))
            self._rest(self._random.gamma(2, bout / 2))
        self._commute(self.nest)

    def _rest(self, duration: float) -> None:
        self._times.append(np.array([self._now + duration]))
        self._places.append(np.array([self._here]))

    def _commute(self, target: complex) -> None:
        """Fly a meandering course, turned and stretched so that it ends on the target."""
        journey = target - self._here
        speed = self._cruise * self._random.uniform(0.85, 1.15)
        ticks = int(abs(journey) / (0.92 * speed * TICK)) + 1
        heading = 0.3 * self._wander(ticks, 15 * MINUTE) + 0.3 * self._wander(ticks, 40)
        course = np.cumsum(np.exp(0.1 * self._wander(ticks, MINUTE) + 1j * heading))
        self._fly(course * journey / course[-1])
        self._places[-1][-1] = target

    def _forage(self, duration: float) -> None:
        """Search in loops: the rate of turning wanders, so the bird often doubles back."""
        ticks = int(duration / TICK) + 1
        turning = 0.05 * self._wander(ticks, 20)
        heading = self._random.uniform(0, 2 * np.pi) + np.cumsum(turning * TICK)
        speed = 7 * np.exp(0.25 * self._wander(ticks, MINUTE))
        self._fly(np.cumsum(speed * TICK * np.exp(1j * heading)))

    def _fly(self, course: Places) -> None:
        self._times.append(self._now + TICK * np.arange(1, len(course) + 1))
        self._places.append(self._here + course)

    def _wander(self, ticks: int, memory: float) -> Floats:
        """Return stationary noise of unit variance that forgets over ``memory`` seconds."""
        kept = np.exp(-TICK / memory)
        shocks = self._random.normal(size=ticks)
        shocks[1:] *= np.sqrt(1 - kept**2)
        return lfilter([1], [1, -kept], shocks)

    def _scatter(self, spread: float) -> complex:
        return complex(*self._random.normal(0, spread, 2))
