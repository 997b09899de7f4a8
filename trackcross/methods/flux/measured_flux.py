"""``flux``: Rice's formula in one kernel sum over the fixes."""

from collections.abc import Iterator
from copy import copy
from dataclasses import dataclass

import numpy as np

from trackcross.coded_warnings import CodedWarning
from trackcross.methods.flux.kernel_terms import Block, KernelSummation, KernelSums, ratio
from trackcross.methods.flux.passes import Passes, flows
from trackcross.numeric import Booleans, Floats

_TOLERATED = 1.3  # times the count, or the count times this, beyond two standard errors

LEAKING = CodedWarning(
    "flux_leaks",
    "Animals come near this line far more than they cross it, which flux overstates. "
    "Use the corrected method for it.",
)
BLURRED = CodedWarning(
    "flux_blurred",
    "Flux is well below the crossings observed here, as its kernel is wider than the route. "
    "Use the corrected method for it.",
)


@dataclass(frozen=True)
class FluxSums(KernelSums):
    measured_net: Floats
    """Forward less backward."""
    unmeasured: Floats
    """The straight flux of the steps with no velocity at either end."""
    unmeasured_net: Floats


class MeasuredFlux(KernelSummation):
    """crossings = measured + unmeasured × max(measured / straight, 1), where

    measured = Σ over fixes of (share of time) × |speed across the line| × ∫ kernel along the line
    """

    sums = FluxSums
    reach = 3.5
    share_of_reference = 1 / 3
    uses_lacking_steps = True
    _factor: Floats | None = None
    """That of the whole study, so that groups add up to it."""

    def given(self, whole: FluxSums) -> "MeasuredFlux":
        informed = copy(self)
        informed._factor = _factor(whole)
        return informed

    def values(self, passes: Passes, block: Block) -> Iterator[tuple[Passes, dict[str, Floats]]]:
        flow, unknown = flows(passes, block.facets), block.lacking[passes.step]
        net = flow.straight_net * block.real[passes.step]
        values = {
            "measured": flow.measured,
            "measured_net": flow.measured_net,
            "straight": np.abs(net) * ~unknown,
            "unmeasured": np.abs(net) * unknown,
            "unmeasured_net": net * unknown,
            "noise": block.noise(passes, flow) * ~unknown,
        }
        yield passes, values

    def crossings(self, sums: FluxSums) -> tuple[Floats, Floats]:
        factor = _factor(sums) if self._factor is None else self._factor
        both = self.by_line(sums.measured + sums.unmeasured * factor)
        net = np.clip(self.by_line(sums.measured_net + sums.unmeasured_net), -both, both)
        return (both + net) / 2, (both - net) / 2

    def line_warnings(self, sums: FluxSums) -> dict[CodedWarning, Booleans]:
        straight, real = self.by_line(sums.straight + sums.unmeasured), self.by_line(sums.real)
        return super().line_warnings(sums) | {
            LEAKING: straight > _TOLERATED * real + 2 * np.sqrt(real + 1),
            BLURRED: _TOLERATED * straight < real - 2 * np.sqrt(real),
        }


def _factor(sums: FluxSums) -> Floats:
    return np.where(sums.straight > 0.5, np.maximum(ratio(sums.measured, sums.straight, 1), 1), 1)
