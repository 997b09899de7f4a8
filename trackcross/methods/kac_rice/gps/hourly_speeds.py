"""How the crossings at pooled speeds are shared among hours, dates and animals."""

from dataclasses import dataclass

import numpy as np

from trackcross.coded_warnings import CodedWarning
from trackcross.methods.kac_rice.gps.blur_warnings import LineEvidence
from trackcross.numeric import Booleans, Floats
from trackcross.rates.sums import Formula, Sums


@dataclass(frozen=True)
class PlugInSums(Sums):
    """Crossings at the fitted speeds, and at each fix's own velocity."""

    own_forward: Floats
    own_backward: Floats


@dataclass(frozen=True, eq=False)
class PlugInFormula(Formula):
    """The speed projections are pooled. To follow the hour, each way's crossings are

    own × (fitted over the whole fit) / (own over the whole fit)
    """

    evidence: LineEvidence
    warnings: dict[CodedWarning, Booleans]
    pooled: bool
    sums = PlugInSums

    def crossings(self, sums: PlugInSums) -> tuple[Floats, Floats]:
        return (sums.forward, sums.backward) if self.pooled else self._at_own_speeds(sums)

    def influence(self, sums: PlugInSums) -> Floats | float:
        return np.add(*self._at_own_speeds(sums)) - np.add(*self.crossings(sums))

    def line_warnings(self, sums: PlugInSums) -> dict[CodedWarning, Booleans]:
        return self.warnings

    def _at_own_speeds(self, sums: PlugInSums) -> tuple[Floats, Floats]:
        fitted, own = self.evidence.fitted[:, :, None], self.evidence.own[:, :, None]
        scaled = np.array([sums.own_forward, sums.own_backward]) * fitted / np.where(own, own, 1)
        forward, backward = np.where(own, scaled, [sums.forward, sums.backward])
        return forward, backward
