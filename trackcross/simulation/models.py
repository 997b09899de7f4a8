"""The three processes of section 4 of Azaïs and Genadot."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.integrate import cumulative_trapezoid

from trackcross.array_checks import finite_array, positive_number
from trackcross.errors import TrackcrossError
from trackcross.numeric import Floats, Integers
from trackcross.simulation.process import Modes, Process, State

Law = Callable[[np.random.Generator, int], Floats]
Curve = Callable[[Floats], Floats]

_SIGNS = np.array([-1, 1])
_NORTH, _SOUTH, _EAST, _WEST = range(4)
_COMPASS = np.array([(0.0, 1.0), (0.0, -1.0), (1.0, 0.0), (-1.0, 0.0)])


def telegraph(*, a: float = 1, b: float = 2, start: Law | float | None = None) -> Process:
    """Return the 1-D telegraph process, whose mode, -1 or 1, is its velocity.

    With b > a its invariant density is (b - a)/2 · exp(-(b - a)|x|).

    Parameters
    ----------
    a
        The rate at which it turns back when heading for the origin.
    b
        The same when heading away.
    start
        A position, or a function ``start(random, count)``. By default the invariant law.

    Returns
    -------
    Process
        For `simulate`. Its first mode is uniform.

    Examples
    --------
    >>> float(telegraph().invariant_density(0))
    0.5
    """
    a, b = positive_number(a, "a"), positive_number(b, "b")
    if start is None and b <= a:
        raise TrackcrossError("There is no invariant law to start from unless b > a. Give start.")

    def invariant_law(random: np.random.Generator, count: int) -> Floats:
        return random.laplace(0, 1 / (b - a), count)

    return Process(
        start=_start(invariant_law if start is None else start, _SIGNS, dimension=1),
        flow=_run,
        rate=lambda x, modes: np.where(x[:, 0] * modes > 0, b, a),
        jump=_turn_back,
        velocity=_mode_as_velocity,
        rate_bound=max(a, b),
        invariant_density=(lambda x: (b - a) / 2 * np.exp((a - b) * np.abs(x))) if b > a else None,
    )


def double_well(x: Floats) -> Floats:
    """Return the paper's potential, 0.05 (x⁴ + x³ - 4x²)."""
    return 0.05 * x * x * (x * (x + 1) - 4)


def annealing(
    *,
    beta: float = 7,
    potential: Curve = double_well,
    start: Law | float | None = None,
    lookahead: float = 0.5,
) -> Process:
    """Return piecewise deterministic simulated annealing, whose mode, -1 or 1, is its velocity.

    It turns back at rate β·max(mode·U′(x), 0). The invariant density is proportional to exp(-βU).

    Parameters
    ----------
    beta
        The inverse temperature β.
    potential
        Any smooth U that works on arrays. By default the paper's double well.
    start
        A position, or a function ``start(random, count)``. By default the invariant law.
    lookahead
        How far ahead the rate is bounded. Shorten it if U has much narrower features.

    Returns
    -------
    Process
        For `simulate`. Its first mode is uniform.

    Examples
    --------
    >>> round(100 * float(annealing().invariant_density(0)), 2)
    4.74
    """
    beta = positive_number(beta, "beta")
    gibbs = cache(lambda: _gibbs_law(lambda x: beta * potential(x)))

    def rate(positions: Floats, modes: Modes) -> Floats:
        x, step = positions[:, 0], 1e-5 * lookahead
        slope = (potential(x + step) - potential(x - step)) / (2 * step)
        return beta * np.maximum(modes * slope, 0)

    def invariant_law(random: np.random.Generator, count: int) -> Floats:
        grid, density = gibbs()
        return np.interp(random.random(count), cumulative_trapezoid(density, grid, initial=0), grid)

    return Process(
        start=_start(invariant_law if start is None else start, _SIGNS, dimension=1),
        flow=_run,
        rate=rate,
        jump=_turn_back,
        velocity=_mode_as_velocity,
        lookahead=lookahead,
        invariant_density=lambda x: np.interp(x, *gibbs(), left=0, right=0),
    )


def telegraph_2d(*, a: float = 1, b: float = 2, start: Law | ArrayLike | None = None) -> Process:
    """Return the paper's 2-D telegraph process, which circles the origin clockwise.

    Modes 0 to 3 head north, south, east and west at unit speed. In each quadrant the process
    turns clockwise at rate 1 from its heading on entry, and then goes to and fro.

    Parameters
    ----------
    a
        The rate at which it turns back when heading for the next quadrant.
    b
        The same when heading away.
    start
        A position, or a function ``start(random, count)``. By default N(0, I).

    Returns
    -------
    Process
        For `simulate`. Its first mode is uniform.

    Examples
    --------
    >>> from trackcross.simulation import simulate
    >>> simulate(telegraph_2d(), paths=3, horizon=10).sample(1).positions.shape
    (3, 11, 2)
    """
    a, b = positive_number(a, "a"), positive_number(b, "b")
    rates, targets = np.zeros((4, 4)), np.zeros((4, 4), dtype=np.int64)
    clockwise = [_EAST, _SOUTH, _WEST, _NORTH]
    for quadrant in range(4):
        entry, onward, _, away = np.roll(clockwise, -quadrant)
        rates[quadrant, [entry, onward, away]] = 1, a, b
        targets[quadrant, [entry, onward, away]] = onward, away, onward

    def standard_normal(random: np.random.Generator, count: int) -> Floats:
        return random.normal(size=(count, 2))

    return Process(
        start=_start(standard_normal if start is None else start, np.arange(4), dimension=2),
        flow=lambda x, modes, durations: x + _COMPASS[modes] * durations,
        rate=lambda x, modes: rates[_quadrant(x), modes],
        jump=lambda random, x, modes: (x, targets[_quadrant(x), modes]),
        velocity=lambda x, modes: _COMPASS[modes],
        rate_bound=max(a, b, 1),
    )


def _quadrant(positions: Floats) -> Integers:
    """Number the quadrants clockwise from the north-east, with the paper's borders."""
    x, y = positions.T
    return np.where(x >= 0, np.where(y >= 0, 0, 1), np.where(y <= 0, 2, 3))


def _run(positions: Floats, modes: Modes, durations: Floats) -> Floats:
    return positions + modes[:, None] * durations


def _mode_as_velocity(positions: Floats, modes: Modes) -> Floats:
    return modes[:, None].astype(float)


def _turn_back(random: np.random.Generator, positions: Floats, modes: Modes) -> State:
    return positions, -modes


def _start(
    law: Law | ArrayLike, modes: Modes, *, dimension: int
) -> Callable[[np.random.Generator, int], State]:
    def start(random: np.random.Generator, count: int) -> State:
        drawn = law(random, count) if callable(law) else np.tile(law, (count, 1))
        positions = finite_array(drawn, "start")
        positions = positions[:, None] if positions.ndim == 1 else positions
        return finite_array(positions, "start", (count, dimension)), random.choice(modes, count)

    return start


def _gibbs_law(energy: Curve) -> tuple[Floats, Floats]:
    """Return a fine grid over all the mass of exp(-energy), and the density on it."""
    grid = np.sinh(np.linspace(-15, 15, 200_001))
    with np.errstate(all="ignore"):
        energies = np.nan_to_num(energy(grid), nan=np.inf)
        held = np.flatnonzero(energies - energies.min() < 40)
    if held[0] == 0 or held[-1] == len(grid) - 1:
        raise TrackcrossError(
            "The potential does not rise fast enough on both sides to have an invariant law. "
            "Give start."
        )
    grid = np.linspace(grid[held[0] - 1], grid[held[-1] + 1], 200_001)
    energies = energy(grid)
    density = np.exp(energies.min() - energies)
    return grid, density / np.trapezoid(density, grid)
