"""The allowance for testing many lines, against scipy's."""

import numpy as np
import pytest
from scipy.stats import false_discovery_control, poisson

from trackcross.barriers.ratio import _verdicts


@pytest.mark.parametrize("seed", range(5))
def test_barriers_are_those_of_benjamini_and_hochberg(seed):
    due = np.full(200, 20.0)
    seen = np.random.default_rng(seed).poisson(np.linspace(6, 22, 200))
    chance = np.minimum(2 * poisson.cdf(seen, due), 1)
    barrier = _verdicts(seen, due, seen / due, 0 * due) == "barrier"
    assert 0 < barrier.sum() < (chance <= 0.05).sum()
    assert barrier.tolist() == (false_discovery_control(chance) <= 0.05).tolist()
