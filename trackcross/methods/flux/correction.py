"""From sums over steps to crossings: ``count``, ``flux`` and ``corrected``.

corrected = count × R, where R is the local factor F / G by which straight steps fall short. The
count keeps the estimate sharp, so a fence that nobody crosses gets none.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from trackcross.geometry.facets import Facets
from trackcross.methods.flux.kernel import Kernel
from trackcross.methods.flux.kernel_terms import count_terms, is_still, kernel_terms
from trackcross.numeric import Booleans, Floats
from trackcross.tracks.steps import Steps

Sums = Mapping[str, Floats]

_MOST_TRUST_IN_WIDE = 0.8
_LOCAL_VARIATION = 0.15  # how much R − 1 is expected to change within the wide kernel, as a share
_KERNEL_SAMPLE = 20_000


def combine(method: str, sums: Sums, closed: Booleans) -> tuple[Floats, Floats]:
    """Return forward and backward crossings. ``closed`` must broadcast against the sums."""
    if method == "flux":
        return _flux(sums)
    if method != "corrected":
        return sums["forward"], sums["backward"]
    factor = correction_factor(sums)
    moving = sums["forward"] + sums["backward"] - sums["still"]
    missed = moving * (factor - 1) * openness(sums)
    net = np.where(closed, 0, missed * _imbalance(sums, factor))
    return sums["forward"] + (missed + net) / 2, sums["backward"] + (missed - net) / 2


def correction_factor(sums: Sums) -> Floats:
    """R, from three estimates of it, each trusted as far as its noise allows.

    Recorded movement spread along the steps is the steadiest, and is exactly 1 where they are
    straight, but it misplaces what happens within a step. F / G under the wide kernel does not,
    though it is noisier. Under the narrow kernel it is least biased, and takes over when many
    fixes lie near the line. R is at least 1, as the count is a lower bound.
    """
    factor = np.maximum(_ratio(sums["spread"], sums["narrow_straight"], 1), 1)
    for scale, variation, most in (("", 1, _MOST_TRUST_IN_WIDE), ("narrow_", _LOCAL_VARIATION, 1)):
        straight = sums[scale + "straight"]
        signal = (variation * (factor - 1) * straight) ** 2
        trust = most * _ratio(signal, signal + factor * np.abs(sums[scale + "noise"]), 0)
        factor = np.maximum(
            factor + trust * (_ratio(sums[scale + "measured"], straight, 1) - factor), 1
        )
    return factor


def openness(sums: Sums) -> Floats:
    """1 for an open line; less where steps cross it under half as often as they come close.

    Animals that turn back at a barrier raise F / G without crossing it.
    """
    crossed = sums["forward"] + sums["backward"]
    return np.clip(_ratio(2 * (crossed + 2), sums["narrow_straight"], 1), 0, 1)


def _imbalance(sums: Sums, factor: Floats) -> Floats:
    """How one-sided the missed crossings are, from −1 to 1.

    They come in pairs, there and back, unless the path went round an end of the line. So an
    imbalance is believed only as far as it exceeds twice its noise.
    """
    net = sums["missed_net"]
    belief = np.maximum(1 - _ratio(4 * factor * sums["noise"], net * net, 1), 0)
    return np.clip(_ratio(belief * net, (factor - 1) * sums["straight"], 0), -1, 1)


def _flux(sums: Sums) -> tuple[Floats, Floats]:
    """Steps with no velocity at either end add their straight flux, corrected like the others."""
    measured, straight = sums["measured"], sums["straight"]
    factor = np.where(straight > 0.5, _ratio(measured, straight, 1), 1)
    both = measured + sums["unmeasured"] * np.maximum(factor, 1)
    net = np.clip(sums["measured_net"] + sums["unmeasured_net"], -both, both)
    return (both + net) / 2, (both - net) / 2


def _ratio(top: Floats, bottom: Floats, otherwise: float) -> Floats:
    return np.where(bottom > 1e-12, top / np.maximum(bottom, 1e-12), otherwise)


def estimate_paths(
    steps: Steps, facets: Facets, method: str, *, bandwidth: float | None = None
) -> tuple[Floats, Floats]:
    """Return forward and backward crossings of each surface, in total over all the paths."""
    found = []
    if method != "flux":
        marks = {} if method == "count" else {"still": partial(is_still, radius=0.0)}
        found.append(count_terms(steps, facets, marks))
    if method != "count":
        kernel = replace(_fit_kernel(steps), fixed=bandwidth)
        found.append(kernel_terms(steps, facets, method, kernel, 0.0))
    sums: dict[str, Floats] = defaultdict(lambda: np.zeros(facets.surfaces))
    for terms in chain(*found):
        for name, values in terms.values.items():
            sums[name] += np.bincount(terms.surface, values, facets.surfaces)
    return combine(method, sums, facets.closed)


def _fit_kernel(steps: Steps) -> Kernel:
    sample = steps
    if len(steps) > _KERNEL_SAMPLE:
        # Golden-ratio spacing cannot lock on to the period of a time grid.
        spaced = np.arange(_KERNEL_SAMPLE) * (5**0.5 - 1) / 2 % 1
        sample = steps.only((spaced * len(steps)).astype(np.int64))
    lengths = np.linalg.norm(sample.ends - sample.starts, axis=1)
    speeds = np.linalg.norm(sample.velocity[np.c_[sample.first, sample.first + 1]], axis=2)
    return Kernel.fit(sample.starts, lengths, speeds, sample.durations, len(steps))
