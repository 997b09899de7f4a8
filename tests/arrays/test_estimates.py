"""Every method against closed forms, in one, two and three dimensions."""

import numpy as np
import pytest
from scipy.stats import gaussian_kde, norm

from trackcross import TrackcrossError
from trackcross.arrays import (
    box,
    circle,
    crossings,
    density,
    disc,
    level,
    local_time,
    select_bandwidth,
)
from trackcross.simulation import simulate, telegraph

METHODS = ["count", "kac-rice", "stationary", "flux", "corrected"]
MEAN_SIZE = np.sqrt(2 / np.pi)  # of a standard normal


def waves(frequencies, paths, times):
    """A stationary Gaussian process: N(0, I), with an independent velocity N(0, frequencies²)."""
    amplitudes = np.random.default_rng(0).normal(size=(paths, 1, len(frequencies), 2)) @ [1, 1j]
    phases = amplitudes * np.exp(1j * np.outer(times, frequencies))
    return phases.real, -phases.imag * frequencies


def narrow(method, width, **more):
    """The plug-in's smoothing bias would otherwise hide a fault of a few per cent."""
    return {"bandwidth": width, **more} if method in ("kac-rice", "stationary") else {}


@pytest.mark.parametrize("method", METHODS)
def test_rices_formula_in_three_dimensions(method):
    frequencies, times = np.array([1, 2**0.5, 0.6]), np.linspace(0, 8, 33)
    positions, velocities = waves(frequencies, 2000, times)
    surfaces = [disc((0.8, 0, 0), (1, 0, 0), 1.5, sides=12), box((-1, -1, -1), (1, 1, 1))]
    options = narrow(method, 0.15, spacing=3)  # the mean speed is the same everywhere
    rotor, cube = crossings(
        times, positions, surfaces, method=method, velocities=velocities, **options
    )
    through_rotor = 8 * MEAN_SIZE * norm.pdf(0.8) * (1 - np.exp(-(1.5**2) / 2))
    through_cube = 8 * MEAN_SIZE * frequencies.sum() * 2 * norm.pdf(1) * (2 * norm.cdf(1) - 1) ** 2
    assert rotor.total == pytest.approx(through_rotor, rel=0.06)
    assert cube.total == pytest.approx(through_cube, rel=0.06)
    assert cube.forward == pytest.approx(through_cube / 2, rel=0.06)


@pytest.mark.parametrize("method", METHODS)
def test_a_known_field_carries_a_cloud_through_a_disc(method):
    times, wind = np.linspace(0, 3, 31), np.array([2.0, 0, 0])
    positions = np.random.default_rng(1).normal(size=(2500, 1, 3)) + np.outer(times, wind)
    rotor = disc((3, 0, 0), (-1, 0, 0), 2, sides=12)
    result = crossings(
        times, positions, rotor, method=method, field=lambda x: wind, **narrow(method, 0.15)
    )
    assert result.forward == pytest.approx(0, abs=1e-6)
    assert result.backward == pytest.approx((2 * norm.cdf(3) - 1) * (1 - np.exp(-2)), rel=0.04)


def test_the_plug_in_matrix_serves_in_three_dimensions():
    times = np.linspace(0, 4, 9)
    positions, velocities = waves(np.array([1, 1.4, 0.6]), 1500, times)
    rotor = disc((1, 0, 0), (1, 0, 0), 3, sides=12)
    result = crossings(
        times,
        positions,
        rotor,
        method="kac-rice",
        velocities=velocities,
        spacing=3,
        bandwidth="plug-in",
    )
    assert result.total == pytest.approx(4 * MEAN_SIZE * norm.pdf(1) * 0.989, rel=0.07)


@pytest.mark.parametrize("method", METHODS)
def test_a_field_that_varies_along_a_circle(method):
    times = np.linspace(0, 1, 41)
    positions = np.random.default_rng(2).normal(size=(3000, 1, 2)) * np.exp(-times)[:, None]
    ring = circle((0, 0), 1, sides=32)
    result = crossings(
        times, positions, ring, method=method, field=lambda x: -x, **narrow(method, 0.05)
    )
    assert result.forward == pytest.approx(np.exp(-0.5) - np.exp(-(np.e**2) / 2), rel=0.05)
    assert result.backward < 0.001


@pytest.mark.parametrize("method", METHODS[1:])
def test_modes_tell_upward_from_downward(method):
    paths = simulate(
        telegraph(start=lambda random, n: random.normal(4, 1, n)), paths=2000, horizon=8
    )
    sample, truth = paths.sample(0.25), paths.true_crossings(level(2))
    for velocity in (
        {"field": lambda x, modes: modes, "modes": sample.modes},
        {"velocities": sample.velocities},
    ):
        result = crossings(*sample[:2], level(2), method=method, **velocity, **narrow(method, 0.1))
        assert result.forward == pytest.approx(truth.forward.mean(), rel=0.05)
        assert result.backward == pytest.approx(truth.backward.mean(), rel=0.05)
    assert truth.backward.mean() > 1.4 * truth.forward.mean()


def test_one_path_speaks_for_a_longer_horizon():
    sample = simulate(telegraph(), paths=1, horizon=4000).sample(1)
    path = sample.positions.ravel()
    result = crossings(1, path, level(1), method="stationary", field=lambda x: 1, horizon=10_000)
    assert result.total == pytest.approx(5000 / np.e, rel=0.15)
    time_there = local_time(1, path, level(1), method="stationary", horizon=10_000)
    assert time_there == pytest.approx(result.total)


def test_local_time_is_crossings_over_speed():
    times = np.linspace(0, 4, 41)
    positions = np.random.default_rng(3).normal(-6, 1, (500, 1)) + 3 * times
    assert local_time(times, positions, level(0)) == pytest.approx(1 / 3, rel=0.03)
    wide = local_time(times, positions, level(0), bandwidth="plug-in")
    assert wide == pytest.approx(1 / 3, rel=0.002)


def test_the_papers_rectangles_count_one_step_too_many():
    positions = np.tile(np.random.default_rng(4).normal(size=(50, 1)), 26)
    ours, papers = (
        crossings(
            2, positions, level(0), method="kac-rice", field=lambda x: 1, time_rule=rule
        ).total
        for rule in ("trapezoid", "rectangle")
    )
    assert papers / ours == pytest.approx(26 / 25)


@pytest.mark.parametrize("method", METHODS)
def test_units_and_origins_do_not_matter(method):
    times = np.arange(30.0)
    positions, velocities = waves(np.array([0.7, 1.1]), 40, times)

    def estimate(length, time, shift):
        ring = circle((shift, shift), length, sides=8)
        speeds = velocities * length / time
        return crossings(
            times * time + 50, positions * length + shift, ring, method=method, velocities=speeds
        ).total

    for change in [(1000, 60, 5e6), (1e-6, 1e-3, 0)]:
        assert estimate(*change) == pytest.approx(estimate(1, 1, 0), rel=0.01)


@pytest.mark.parametrize("dimension", [1, 2, 3])
def test_densities_and_bandwidths_agree_with_scipy(dimension):
    sample = np.random.default_rng(5).gamma(2, size=(200, dimension)).cumsum(axis=1).squeeze()
    reference = gaussian_kde(sample.T, "silverman")
    chosen = select_bandwidth(sample, rule="normal")
    np.testing.assert_allclose(chosen**2 if dimension == 1 else chosen, reference.covariance)
    np.testing.assert_allclose(
        density(sample, sample[:5], bandwidth=chosen), reference(sample[:5].T)
    )
    plug_in = select_bandwidth(sample)
    assert np.linalg.norm(plug_in) < np.linalg.norm(chosen)  # the sample is skewed
    assert density(sample, sample[0]) == pytest.approx(
        density(sample, sample[0], bandwidth=plug_in)
    )


PATHS = np.random.default_rng(6).normal(size=(6, 4))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"method": "kacrice"}, "Did you mean 'kac-rice'"),
        ({"field": None}, "needs velocities or field"),
        ({"velocities": PATHS}, "not both"),
        ({"field": PATHS}, "function"),
        ({"field": lambda x: np.ones((7, 2))}, "result of field"),
        ({"field": lambda x: x * np.nan, "method": "flux"}, "finite"),
        ({"field": None, "velocities": PATHS.T}, "shape"),
        ({"field": None, "velocities": PATHS, "modes": PATHS}, "need a field"),
        ({"modes": PATHS.T}, "label for each"),
        ({"horizon": 5}, "It is for: stationary"),
        ({"method": "count", "bandwidth": 1}, "takes no bandwidth"),
        ({"method": "flux", "bandwidth": "plug-in"}, "above zero"),
        ({"bandwidth": -1}, "bandwidth"),
        ({"time_rule": "simpson"}, "trapezoid"),
        ({"times": [0, 1, 1, 2]}, "ascending"),
        ({"times": np.arange(6)}, "4 ascending"),
        ({"times": np.arange(4).astype("datetime64[s]")}, "real numbers"),
        ({"positions": np.where(PATHS > 1, np.nan, PATHS)}, "missing"),
        ({"positions": np.ma.masked_greater(PATHS, 1)}, "missing"),
        ({"positions": [[1, 2], [3]]}, "regular array"),
        ({"positions": PATHS[:1]}, "stationary"),
        ({"positions": []}, "two times"),
        ({"surface": 0}, "Make a surface"),
        ({"surface": []}, "Make a surface"),
        ({"surface": circle((0, 0), 1)}, "2-D"),
        ({"surface": [level(0), circle((0, 0), 1)]}, "same dimension"),
    ],
)
def test_slips_are_refused_with_a_remedy(changes, message):
    usual = {"times": 1, "positions": PATHS, "surface": level(0), "method": "kac-rice"}
    with pytest.raises(TrackcrossError, match=message):
        crossings(**(usual | {"field": lambda x: 1} | changes))


@pytest.mark.parametrize("sample", [[], [1], [2, 2, 2], np.ones((5, 4)), [1, np.nan]])
def test_samples_with_no_bandwidth_are_refused(sample):
    with pytest.raises(TrackcrossError):
        select_bandwidth(sample)
