from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy import integrate, stats

from trackcross import TrackcrossError
from trackcross.arrays import circle, level, polygon, polyline
from trackcross.simulation import Process, annealing, simulate, telegraph, telegraph_2d

SHOT_NOISE = Process(
    start=lambda random, count: (random.gamma(3, size=(count, 1)), np.zeros(count)),
    flow=lambda x, modes, durations: x * np.exp(-durations),
    rate=lambda x, modes: 3,
    jump=lambda random, x, modes: (x + random.exponential(size=x.shape), modes),
)


def square(c):
    return polygon([(-c, -c), (c, -c), (c, c), (-c, c)])


def agrees(counts, truth):
    return abs(counts.mean() - truth) < 3.5 * stats.sem(counts)


def gibbs_cdf(energy, low, high):
    grid = np.linspace(low, high, 4001)
    mass = integrate.cumulative_simpson(np.exp(-energy(grid)), x=grid, initial=0)
    return lambda x: np.interp(x, grid, mass / mass[-1])


@pytest.mark.parametrize(
    ("process", "horizon", "paths", "truths"),
    [
        (telegraph(), 50, 20_000, {level(2): 25 * np.exp(-2)}),
        (telegraph(), 100, 5000, {level(0): 50}),
        (annealing(), 100, 10_000, {level(0): 4.7406, level(1): 9.5464}),
        (
            annealing(start=lambda random, count: random.normal(0, 0.5, count)),
            100,
            10_000,
            {level(0): 5.271, level(1): 10.70},
        ),
        (telegraph_2d(), 20, 30_000, {square(2): 3.355, square(3): 1.499}),
    ],
)
def test_true_values(process, horizon, paths, truths):
    simulated = simulate(process, paths=paths, horizon=horizon, seed=1)
    for surface, truth in truths.items():
        assert agrees(simulated.true_crossings(surface).total, truth)


@pytest.mark.parametrize(
    ("process", "horizon", "cdf"),
    [
        (telegraph(start=3), 80, stats.laplace.cdf),
        (telegraph(a=0.5, b=3), 5, stats.laplace(scale=0.4).cdf),
        (annealing(start=1), 400, gibbs_cdf(lambda x: 0.35 * (x**4 + x**3 - 4 * x**2), -5, 5)),
        (
            annealing(beta=2, potential=np.cosh, start=2),
            60,
            gibbs_cdf(lambda x: 2 * np.cosh(x), -5, 5),
        ),
        (annealing(beta=1, potential=lambda x: (x - 40) ** 2 / 2), 1, stats.norm(40).cdf),
        (SHOT_NOISE, 10, stats.gamma(3).cdf),
    ],
)
def test_invariant_laws(process, horizon, cdf):
    ends = (
        simulate(process, paths=4000, horizon=horizon, seed=2).sample([horizon]).positions.ravel()
    )
    assert stats.kstest(ends, cdf).pvalue > 0.01
    assert stats.kstest(ends + 0.15 * ends.std(), cdf).pvalue < 0.001  # the test has power
    if process.invariant_density:
        x = np.quantile(ends, [0.2, 0.8])
        slope = (cdf(x + 0.005) - cdf(x - 0.005)) / 0.01
        np.testing.assert_allclose(process.invariant_density(x), slope, rtol=0.01)


def test_the_forward_equation_gives_the_true_values_of_annealing():
    step = 0.01
    x = np.arange(-500, 501) * step
    climb = np.diff(0.35 * (x**4 + x**3 - 4 * x**2))
    up_survives, down_survives = np.exp(-np.maximum([climb, -climb], 0))
    up = down = stats.norm(0, 0.5).pdf(x) / 2
    densities = []
    for _ in range(10_001):
        densities.append((up + down)[[500, 600]])
        up, down = (
            np.append(0, up[:-1] * up_survives + down[1:] * (1 - down_survives)),
            np.append(down[1:] * down_survives + up[:-1] * (1 - up_survives), 0),
        )
    assert np.trapezoid(densities, dx=step, axis=0) == pytest.approx([5.271, 10.70], rel=5e-4)


def test_a_start_high_on_a_steep_wall_slides_down():
    positions = simulate(annealing(start=100), paths=20, horizon=50).sample([50]).positions
    np.testing.assert_allclose(positions, 50, atol=0.01)


def test_a_jump_over_a_level_is_no_crossing():
    paths = simulate(SHOT_NOISE, paths=4000, horizon=10)
    counts = paths.true_crossings(level(2))
    assert counts.forward.sum() == 0
    assert agrees(counts.backward, 10 * 2 * stats.gamma(3).pdf(2))
    sample = paths.sample(1)
    np.testing.assert_allclose(sample.velocities, -sample.positions, rtol=1e-7)


def test_curved_flows_are_followed_between_jumps():
    def turn(x, modes, durations):
        turned = (x @ [[1], [1j]]) * np.exp(2j * np.pi * durations)
        return np.hstack([turned.real, turned.imag])

    orbit = Process(
        start=lambda random, count: (np.tile([1.0, 0.0], (count, 1)), np.zeros(count)),
        flow=turn,
        rate=lambda x, modes: 0,
        jump=lambda random, x, modes: (x, modes),
    )
    paths = simulate(orbit, paths=1, horizon=8)
    assert paths.true_crossings(polyline([(0, 0), (0, 2)])).backward.tolist() == [8]
    assert paths.true_crossings(circle((0, 1.4999), 0.5)).total.tolist() == [16]
    assert paths.true_crossings(circle((0, 1.5001), 0.5)).total.tolist() == [0]


def test_counts_and_samples_describe_the_same_paths():
    paths = simulate(telegraph_2d(), paths=10, horizon=10, seed=3)
    sample = paths.sample(0.001)
    inside = shapely.contains_xy(shapely.box(-1, -1, 1, 1), *sample.positions.T).T.astype(int)
    counts = paths.true_crossings(square(1))
    assert counts.forward.tolist() == (np.diff(inside) == 1).sum(axis=1).tolist()
    assert counts.backward.tolist() == (np.diff(inside) == -1).sum(axis=1).tolist()
    steady = np.diff(sample.modes) == 0
    moves = np.diff(sample.positions, axis=1)[steady] / 0.001
    assert np.isclose(moves, sample.velocities[:, 1:][steady]).mean() > 0.999
    np.testing.assert_allclose(paths.sample([2, 7.5]).positions, sample.positions[:, [2000, 7500]])


def test_the_seed_decides_the_paths():
    first, again, other = (
        simulate(annealing(), paths=3, horizon=5, seed=seed).sample(1) for seed in (5, 5, 6)
    )
    assert (first.positions == again.positions).all() and (first.positions != other.positions).all()


def run(process, paths=50, horizon=5):
    return simulate(process, paths=paths, horizon=horizon)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: run(replace(telegraph(), rate_bound=1.5)), "above its bound"),
        (lambda: run(replace(SHOT_NOISE, rate=lambda x, m: 50.0 * (x % 0.1 < 0.005))), "lookahead"),
        (lambda: run(replace(SHOT_NOISE, rate=lambda x, modes: -1)), "zero or more"),
        (lambda: run(replace(SHOT_NOISE, flow=lambda x, modes, t: x[:, 0] * t)), "shape"),
        (lambda: run(replace(SHOT_NOISE, jump=lambda random, x, modes: x)), "positions, modes"),
        (lambda: run(telegraph), "needs a Process"),
        (lambda: run(telegraph(), horizon=1e12), "limit"),
        (lambda: run(telegraph(), horizon=0), "above zero"),
        (lambda: run(telegraph(a=2, b=1)), "invariant law"),
        (lambda: run(annealing(potential=np.sin)), "invariant law"),
        (lambda: run(telegraph_2d(start=1)), "shape"),
        (lambda: run(telegraph()).sample(1e-9), "limit"),
        (lambda: run(telegraph()).sample([1, 6]), "between 0 and 5"),
        (lambda: run(telegraph()).true_crossings(square(1)), "2-D"),
    ],
)
def test_slips_are_refused_with_a_remedy(call, message):
    with pytest.raises(TrackcrossError, match=message):
        call()
