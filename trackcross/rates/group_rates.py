"""From a tally to each group's rates and intervals."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from trackcross.methods.flux.correction import combine
from trackcross.numeric import Booleans, Floats, Integers
from trackcross.rates.intervals import counting_variance, jackknife_variance, rate_interval
from trackcross.rates.tally import Tally
from trackcross.rates.tracked_time import Design
from trackcross.units import DAY, HOUR

BY_ANIMALS, BY_DAYS, BY_COUNTS = "animals", "days", "counts"
_MOST_LEVERAGE = 0.75


class _Resampling:
    """How one group's tracked time is shared among its units and the slots of the day."""

    def __init__(self, seconds: Floats, weights: Floats) -> None:
        slot_seconds = seconds.sum(axis=0)
        self.weights, self.units = weights, len(seconds)
        self.tracked = float(slot_seconds.sum())
        self.covered = float(weights @ slot_seconds)
        self.one_crossing = float(weights * weights @ slot_seconds) / self.covered
        self._shares = seconds @ weights / self.covered
        self._part_of_slot = seconds / np.where(slot_seconds > 0, slot_seconds, 1)
        leverage = (self._part_of_slot * seconds) @ weights / (self._shares * self.covered)
        self._others = 1 - np.minimum(leverage, _MOST_LEVERAGE)
        # Units cannot be compared where hardly a part of the day was tracked twice.
        self.possible = bool(self._shares @ leverage <= _MOST_LEVERAGE)

    def without_each(self, by_slot: Floats, by_unit: Floats) -> Floats:
        """A weighted sum with each unit left out: exact if units are tracked at like hours."""
        weighted = by_slot * self.weights
        surplus = by_unit - weighted @ self._part_of_slot.T
        return weighted.sum(axis=1, keepdims=True) - surplus / self._others

    def interval(self, rate: Floats, changes: Floats) -> tuple[Floats, Floats]:
        if self.possible:
            variance = jackknife_variance(changes, self._shares)
        else:
            variance = counting_variance(rate, self.one_crossing)
        return rate_interval(rate, variance, self.one_crossing)


@dataclass(frozen=True)
class GroupRates:
    """One group's estimates, an entry per line."""

    key: dict[str, object]
    columns: dict[str, Floats]
    sums: Mapping[str, Floats]
    """The unweighted sums behind them."""
    resampled: str
    labels: Integers
    """The units that were left out in turn."""
    changes: Floats
    """Shape (lines, units): how the rate moves without each."""
    interval: Callable[[Floats, Floats], tuple[Floats, Floats]]
    """From rates and their changes, such as those of several lines added up, to limits."""


def group_rates(
    method: str, tally: Tally, design: Design, closed: Booleans
) -> Iterator[GroupRates]:
    slots = design.seconds.shape[1]
    by_slot = {name: sums.tocsc() for name, sums in tally.by_slot.items()}
    by_unit = {name: sums.tocsc() for name, sums in tally.by_unit.items() if name in by_slot}
    first_unit = np.searchsorted(design.units[:, 0], np.arange(len(design.groups) + 1))
    keys = design.groups.to_dict("records") or [{}]
    for group, (key, weights) in enumerate(zip(keys, design.weights, strict=True)):
        hours = slice(group * slots, (group + 1) * slots)
        units = slice(first_unit[group], first_unit[group + 1])
        resampling = _Resampling(tally.unit_seconds[units][:, hours].toarray(), weights)
        sums = {
            name: (by_slot[name][:, hours].toarray(), by_unit[name][:, units].toarray())
            for name in by_slot
        }
        columns, totals, changes = _estimate(method, sums, resampling, closed[:, None])
        resampled = BY_ANIMALS if design.by_animals[group] else BY_DAYS
        yield GroupRates(
            key,
            columns,
            totals,
            resampled if resampling.possible else BY_COUNTS,
            design.units[units, 1],
            changes * resampling.possible,
            resampling.interval,
        )


def _estimate(
    method: str, sums: dict[str, tuple[Floats, Floats]], resampling: _Resampling, closed: Booleans
) -> tuple[dict[str, Floats], Mapping[str, Floats], Floats]:
    """``sums`` are by slot and by unit."""
    # The correction's shrinkage goes by numbers of crossings, so rates are scaled up to those.
    days = resampling.tracked / resampling.covered

    def named(value_of: Callable[[Floats, Floats], Floats]) -> dict[str, Floats]:
        found = {name: value_of(*pair) for name, pair in sums.items()}
        return defaultdict(lambda: np.zeros(closed.shape), found)

    totals = named(lambda by_slot, _: by_slot.sum(axis=1, keepdims=True))
    weighted = named(lambda by_slot, _: days * by_slot @ resampling.weights[:, None])
    left = named(lambda by_slot, by_unit: days * resampling.without_each(by_slot, by_unit))
    forward, backward = (part[:, 0] / days for part in combine(method, weighted, closed))
    rate = forward + backward
    changes = np.add(*combine(method, left, closed)) + left["speed_influence"]
    changes = (changes - weighted["speed_influence"]) / days - rate[:, None]
    changes = np.broadcast_to(changes, (len(rate), resampling.units))  # even with nothing booked
    low, high = resampling.interval(rate, changes)
    columns = {
        "rate": rate,
        "low": low,
        "high": high,
        "rate_forward": forward,
        "rate_backward": backward,
        "total": np.add(*combine(method, totals, closed))[:, 0],
        "tracked_days": np.full_like(rate, resampling.tracked / DAY),
        "hours_covered": np.full_like(rate, resampling.covered / HOUR),
    }
    flat = {name: total[:, 0] for name, total in totals.items()}
    return columns, defaultdict(lambda: np.zeros_like(rate), flat), changes
