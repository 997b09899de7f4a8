"""From a tally to each group's rates and intervals."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from trackcross.coded_warnings import CodedWarning
from trackcross.numeric import Booleans, Floats, Integers
from trackcross.rates.resampling import Resampling
from trackcross.rates.sums import Formula, Sums
from trackcross.rates.tally import Tally
from trackcross.rates.tracked_time import Design
from trackcross.units import DAY, HOUR

BY_ANIMALS, BY_DAYS, BY_COUNTS = "animals", "days", "counts"


@dataclass(frozen=True)
class GroupRates:
    """One group's estimates, an entry per line."""

    key: dict[str, object]
    columns: dict[str, np.ndarray]
    line_warnings: dict[CodedWarning, Booleans]
    resampled: str
    labels: Integers
    """The units that were left out in turn."""
    changes: Floats
    """Shape (lines, units): how the rate moves without each."""
    model_error: Floats
    resampling: Resampling
    fix_interval: float = np.nan
    """The typical time between its fixes."""

    def summed(self) -> tuple[float, float, float]:
        """The rate of all lines together, and its limits."""
        parts = self.columns["rate"], self.changes, self.model_error
        rate, changes, model_error = (part.sum(axis=0, keepdims=True) for part in parts)
        low, high = self.resampling.interval(rate, changes, model_error)
        return rate[0], low[0], high[0]


def group_rates(formula: Formula, tally: Tally, design: Design) -> Iterator[GroupRates]:
    slots = design.seconds.shape[1]
    by_slot = {name: tally.by_slot[name].tocsc() for name in formula.sums.names()}
    by_unit = {name: tally.by_unit[name].tocsc() for name in by_slot}
    whole = {name: sums.sum(axis=1)[:, None] for name, sums in by_slot.items()}
    apart = (
        formula.sums(**{n: s[:, at : at + slots].sum(axis=1)[:, None] for n, s in by_slot.items()})
        for at in range(0, len(design.weights) * slots, slots)
    )
    formula = formula.given(formula.sums(**whole)).among(apart)
    first_unit = np.searchsorted(design.units[:, 0], np.arange(len(design.groups) + 1))
    keys = design.groups.to_dict("records") or [{}]
    for group, (key, weights) in enumerate(zip(keys, design.weights, strict=True)):
        hours = slice(group * slots, (group + 1) * slots)
        units = slice(first_unit[group], first_unit[group + 1])
        resampling = Resampling(tally.unit_seconds[units][:, hours].toarray(), weights)
        sums = {
            name: (by_slot[name][:, hours].toarray(), by_unit[name][:, units].toarray())
            for name in by_slot
        }
        resampled = BY_ANIMALS if design.by_animals[group] else BY_DAYS
        rates = _estimate(formula, sums, resampling, key, resampled, design.units[units, 1])
        yield replace(rates, fix_interval=float(design.fix_intervals[group]))


def _estimate(
    formula: Formula,
    sums: dict[str, tuple[Floats, Floats]],
    resampling: Resampling,
    key: dict[str, object],
    resampled: str,
    labels: Integers,
) -> GroupRates:
    """``sums`` are by slot and by unit."""
    # A formula may go by numbers of crossings, so rates are scaled up to those.
    days = resampling.tracked / resampling.covered

    def typed(value_of: Callable[[Floats, Floats], Floats]) -> Sums:
        return formula.sums(**{name: value_of(*pair) for name, pair in sums.items()})

    totals = typed(lambda by_slot, _: by_slot.sum(axis=1, keepdims=True))
    weighted = typed(lambda by_slot, _: days * by_slot @ resampling.weights[:, None])
    left = typed(lambda by_slot, by_unit: days * resampling.without_each(by_slot, by_unit))
    forward, backward = (part[:, 0] / days for part in formula.crossings(weighted))
    rate, model_error = forward + backward, formula.model_error(weighted)[:, 0] / days
    changes = np.add(*formula.crossings(left)) + formula.influence(left)
    changes = (changes - formula.influence(weighted)) / days - rate[:, None]
    counted = (weighted.forward + weighted.backward) / days
    by_slot = (
        (sums["forward"][0] + sums["backward"][0]) * rate[:, None] / np.maximum(counted, 1e-300)
    )
    model_error = np.sqrt(model_error**2 + resampling.unseen_variance(by_slot, changes))
    low, high = resampling.interval(rate, changes, model_error)
    columns = {
        "rate": rate,
        "low": low,
        "high": high,
        "rate_forward": forward,
        "rate_backward": backward,
        "total": np.add(*formula.crossings(totals))[:, 0],
        "tracked_days": np.full_like(rate, resampling.tracked / DAY),
        "hours_covered": np.full_like(rate, resampling.covered / HOUR),
    }
    warnings = {warning: lines.ravel() for warning, lines in formula.line_warnings(totals).items()}
    if not resampling.possible:
        resampled, changes = BY_COUNTS, np.zeros_like(changes)
    return GroupRates(key, columns, warnings, resampled, labels, changes, model_error, resampling)
