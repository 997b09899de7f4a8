"""``corrected``: the count, times the local factor by which straight steps fall short."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trackcross.coded_warnings import CodedWarning
from trackcross.methods.flux.kernel_terms import Block, KernelSummation, KernelSums, ratio
from trackcross.methods.flux.passes import Passes, flows
from trackcross.numeric import Booleans, Floats

_NARROWING = 3  # how many times narrower the second kernel is
_MOST_TRUST_IN_WIDE = 0.8  # the wide kernel is blurred, however many fixes it holds
_LOCAL_VARIATION = 0.15  # how much factor − 1 is expected to change within the wide kernel
_BARRIER_OPENNESS = 0.4

BARRIER = CodedWarning(
    "turns_back",
    "Animals mostly turn back at this line, so the few crossings may be position error, "
    "or steps that cut a corner.",
)


@dataclass(frozen=True)
class CorrectionSums(KernelSums):
    missed_net: Floats
    """Measured less straight flux, each as forward less backward."""
    narrow_measured: Floats
    narrow_straight: Floats
    narrow_noise: Floats
    spread: Floats
    """The narrow measured flux, were the recorded movement spread along each step."""


class Correction(KernelSummation):
    """crossings = count + (count − still) × (factor − 1) × openness,  factor ≈ measured / straight

    The count keeps the estimate sharp, so a fence that nobody crosses gets none.
    """

    sums = CorrectionSums
    # Both fluxes are blurred and cut off alike, so their ratio bears a wide and short kernel.
    reach = 2.5
    share_of_reference = 1.0
    uses_lacking_steps = False

    def values(self, passes: Passes, block: Block) -> Iterator[tuple[Passes, dict[str, Floats]]]:
        flow = flows(passes, block.facets)
        values = {
            "measured": flow.measured,
            "straight": np.abs(flow.straight_net),
            "missed_net": flow.measured_net - flow.straight_net,
            "noise": block.noise(passes, flow),
        }
        yield passes, values
        close = passes.narrowed(_NARROWING, self.reach)
        flow = flows(close, block.facets)
        values = {
            "narrow_measured": flow.measured,
            "narrow_straight": np.abs(flow.straight_net),
            "narrow_noise": block.noise(close, flow),
            "spread": flow.spread,
        }
        yield close, values

    def crossings(self, sums: CorrectionSums) -> tuple[Floats, Floats]:
        factor = correction_factor(sums)
        missed = (sums.count - sums.still) * (factor - 1) * openness(sums)
        net = np.where(self.facets.closed[:, None], 0, missed * _imbalance(sums, factor))
        return sums.forward + (missed + net) / 2, sums.backward + (missed - net) / 2

    def line_warnings(self, sums: CorrectionSums) -> dict[CodedWarning, Booleans]:
        turning = (sums.count > 0) & (openness(sums) < _BARRIER_OPENNESS)
        return {BARRIER: turning} | super().line_warnings(sums)


def correction_factor(sums: CorrectionSums) -> Floats:
    """R, from three estimates of it, each trusted as far as its noise allows.

    Recorded movement spread along the steps is the steadiest, and is exactly 1 where they are
    straight, but it misplaces what happens within a step. F / G under the wide kernel does not,
    though it is noisier. Under the narrow kernel it is least biased, and takes over when many
    fixes lie near the line. R is at least 1, as the count is a lower bound.
    """
    factor = np.maximum(ratio(sums.spread, sums.narrow_straight, 1), 1)
    for measured, straight, noise, variation, most in (
        (sums.measured, sums.straight, sums.noise, 1, _MOST_TRUST_IN_WIDE),
        (sums.narrow_measured, sums.narrow_straight, sums.narrow_noise, _LOCAL_VARIATION, 1),
    ):
        signal = (variation * (factor - 1) * straight) ** 2
        trust = most * ratio(signal, signal + factor * np.abs(noise), 0)
        factor = np.maximum(factor + trust * (ratio(measured, straight, 1) - factor), 1)
    return factor


def openness(sums: CorrectionSums) -> Floats:
    """1 for an open line; less where steps cross it under half as often as they come close.

    Animals that turn back at a barrier raise F / G without crossing it.
    """
    return np.clip(ratio(2 * (sums.count + 2), sums.narrow_straight, 1), 0, 1)


def _imbalance(sums: CorrectionSums, factor: Floats) -> Floats:
    """How one-sided the missed crossings are, from −1 to 1.

    They come in pairs, there and back, unless the path went round an end of the line. So an
    imbalance is believed only as far as it exceeds twice its noise.
    """
    net = sums.missed_net
    belief = np.maximum(1 - ratio(4 * factor * sums.noise, net * net, 1), 0)
    return np.clip(ratio(belief * net, (factor - 1) * sums.straight, 0), -1, 1)
