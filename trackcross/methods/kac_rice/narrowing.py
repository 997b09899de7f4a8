"""How much narrower a kernel may be when its density is only a term of a long sum."""

import numpy as np

from trackcross.numeric import Floats, Integers

NARROWED = "narrowed"
"""The default rule: each sample's plug-in matrix, narrowed for the sum over all samples."""

SUM_RULES = {NARROWED: "plug-in", "plug-in": "plug-in", "normal": "normal"}
"""The rules that the estimators take, each with the rule that it applies to one sample."""

# A kernel's bias goes as its width squared. At this power of the number of positions it falls as
# fast as any standard error can, so it stays small beside the one that the interval is made of.
_POWER = -1 / 4


def narrowing(sizes: Floats | Integers, positions: float, dimension: int) -> Floats:
    """The factor on the width of kernels chosen for ``sizes`` points, in a sum over ``positions``.

    The plug-in rule makes a width proportional to size^(−1/(dimension + 4)). That term is
    exchanged for one of the whole sum, and the matrix keeps its shape:

        factor = min(1, size^(1/(dimension + 4)) × positions^(−1/4))

    >>> narrowing(np.array([32]), 10_000, 1).round(3).tolist()
    [0.2]
    """
    return np.minimum(
        np.maximum(sizes, 1) ** (1 / (dimension + 4)) * max(positions, 1) ** _POWER, 1
    )


def effective_number(weights: Floats) -> float:
    """Kish's number of equal weights that would be as steady: a burst counts for little."""
    squares = float(weights @ weights)
    return float(weights.sum()) ** 2 / squares if squares else 0.0
