from collections import defaultdict

import numpy as np
import pytest
from scipy.stats import chi2, norm

from trackcross.geometry.facets import Facets
from trackcross.methods.flux.correction import combine, estimate_paths
from trackcross.rates.intervals import difference_interval, rate_interval
from trackcross.tracks.steps import Steps

SEGMENT = Facets(np.array([[[0.0, 0.0], [0.0, 3.0]]]), np.array([0]), np.array([False]))


def path(position, velocity):
    count = len(position)
    return Steps(
        np.zeros(count, int), np.arange(count) * 2.0, position, velocity, np.arange(count - 1)
    )


def test_flux_is_the_closed_form_sum_over_fixes():
    random = np.random.default_rng(0)
    position, velocity = random.normal(1, 2, (2, 500, 2))
    (across, along), time = position.T, np.r_[1, np.full(498, 2), 1]
    kernel = norm.pdf(across, scale=0.7) * (norm.cdf((3 - along) / 0.7) - norm.cdf(-along / 0.7))
    expected = [np.maximum(sign * velocity[:, 0], 0) @ (time * kernel) for sign in (1, -1)]
    found = estimate_paths(path(position, velocity), SEGMENT, "flux", bandwidth=0.7)
    assert np.ravel(found) == pytest.approx(expected, rel=0.002)


@pytest.mark.parametrize("phase", np.linspace(0, 0.9, 7))
def test_a_straight_passage_is_not_corrected_wherever_its_fixes_fall(phase):
    position = np.column_stack([np.arange(-4, 4) + phase, np.full(8, 1.5)])
    steps = path(position, np.tile([0.5, 0], (8, 1)))
    assert np.ravel(estimate_paths(steps, SEGMENT, "corrected")) == pytest.approx([1, 0], abs=1e-5)
    assert np.ravel(estimate_paths(steps, SEGMENT, "flux")) == pytest.approx([1, 0], abs=0.03)


@pytest.mark.parametrize(
    ("missed_net", "closed", "expected"),
    [(0, False, (150, 50)), (100, False, (200, 0)), (100, True, (150, 50))],
)
def test_missed_crossings_come_in_pairs_unless_they_clearly_do_not(missed_net, closed, expected):
    sums = {"forward": 100, "straight": 100, "narrow_straight": 100, "missed_net": missed_net}
    sums |= {"measured": 200, "narrow_measured": 200, "spread": 200}
    assert combine("corrected", defaultdict(float, sums), closed) == pytest.approx(expected)


def test_the_interval_of_a_poisson_count_is_close_to_the_exact_one():
    counts = np.array([5.0, 50, 500])
    low, high = rate_interval(counts, counts, 1)
    assert low == pytest.approx(chi2.ppf(0.025, 2 * counts) / 2)
    # The upper limit allows for an unseen pair, where the exact one allows for one crossing.
    assert high == pytest.approx(chi2.ppf(0.975, 2 * counts + 4) / 2, rel=0.08)
    assert (high > chi2.ppf(0.975, 2 * counts + 2) / 2).all()


def test_no_crossing_has_the_upper_limit_of_no_pair():
    assert rate_interval(np.zeros(1), np.zeros(1), 0.1) == pytest.approx((0, 0.2 * np.log(40)))


def test_independent_margins_add_as_squares():
    assert difference_interval((10, 7, 15), (4, -8, 8), 0) == pytest.approx((6 - 5, 6 + 13))
