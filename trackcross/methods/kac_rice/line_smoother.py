"""Lowess (Cleveland 1979), for the mean speeds along the lines."""

import numpy as np

from trackcross.numeric import Floats, Integers


def smooth_series(values: Floats, along: Floats, span: float, passes: int) -> Floats:
    """Lowess at ascending positions, as R computes it with ``delta = 0``."""
    from statsmodels.nonparametric.smoothers_lowess import lowess  # slow to import

    for done in range(passes + 1):
        with np.errstate(invalid="ignore", divide="ignore"):
            fit = lowess(values, along, span, done, is_sorted=True, return_sorted=False)
        fit = np.where(np.isfinite(fit), fit, values)
        residuals = np.abs(values - fit)
        # R stops once most residuals vanish; statsmodels would go on to discard all the others.
        if done == passes or 6 * np.median(residuals) <= 1e-7 * residuals.mean():
            break
    return fit


def smooth_many(values: Floats, along: Floats, series: Integers, window: Integers) -> Floats:
    """Lowess with no robust pass, for all series at once; statsmodels takes 20 times as long.

    ``values`` has a row per quantity. ``series`` and ``along`` both ascend, and ``window`` is the
    number of nearest points in each point's fit.
    """
    start, stop = (np.searchsorted(series, series, side=side) for side in ("left", "right"))
    each = np.arange(len(along))
    low = np.maximum(each - window + 1, start)
    for _ in range(window.max(initial=0)):  # slide each window on while that brings it nearer
        beyond = np.minimum(low + window, len(along) - 1)
        low += (low + window < stop) & (along[beyond] - along < along - along[low])
    reach = np.maximum(along - along[low], along[low + window - 1] - along)

    moments, sums = np.zeros((3, len(along))), np.zeros((2, *values.shape))
    for rank in range(window.max(initial=0)):
        other = low + np.minimum(rank, window - 1)
        offset = (along[other] - along) / reach
        weight = 1 - np.abs(offset) * offset * offset
        weight *= weight * weight * (rank < window)
        moments += [weight, weight * offset, weight * offset * offset]
        weighted = weight * values.take(other, axis=1)
        sums += [weighted, weighted * offset]
    total, first, second = moments
    spread = second - first * first / total
    slope = (sums[1] - sums[0] * first / total) / np.where(spread > 1e-12, spread, np.inf)
    return (sums[0] - slope * first) / total
