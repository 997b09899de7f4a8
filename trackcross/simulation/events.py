"""Exact simulation of a PDMP by thinning (Lewis and Shedler), all paths in step."""

import numpy as np

from trackcross import limits
from trackcross.array_checks import positive_number, whole_number
from trackcross.errors import TrackcrossError
from trackcross.numeric import Floats, Integers
from trackcross.simulation.paths import Paths
from trackcross.simulation.process import Modes, Process, checked_rates, checked_state, flow_on

_PROBES = np.linspace(0, 1, 5)
_MOST_PROPOSALS = 2_000_000
_SMALLER = "Give a shorter horizon or fewer paths, or check the rate."


def simulate(
    process: Process, *, paths: int, horizon: float, seed: int | np.random.SeedSequence = 0
) -> Paths:
    """Simulate independent paths from time 0 to ``horizon``, with no time step.

    Jumps are proposed at a bound on the rate, and accepted with probability rate / bound. This
    is exact while the bound holds; a proposal that finds it broken is an error.

    Parameters
    ----------
    process
        Such as `telegraph`, or a `Process` of your own.
    paths
        How many.
    horizon
        The time at which they end.
    seed
        The same seed gives the same paths.

    Returns
    -------
    Paths
        Continuous paths, which can be sampled on any grid and know their true crossings.

    Examples
    --------
    >>> from trackcross.simulation import telegraph
    >>> simulate(telegraph(), paths=3, horizon=10).sample(0.5).positions.shape
    (3, 21, 1)
    """
    if not isinstance(process, Process):
        raise TrackcrossError("simulate needs a Process, such as telegraph().")
    paths, horizon = whole_number(paths, "paths"), positive_number(horizon, "horizon")
    _refuse_absurd_work(process, paths, horizon)
    if not isinstance(seed, np.random.SeedSequence):
        whole_number(seed, "seed", least=0)
    random = np.random.default_rng(seed)
    positions, modes = checked_state(process.start(random, paths), "start", (paths, "dimension"))
    path, times = np.arange(paths), np.zeros(paths)
    events, total = [(path, times, positions, modes)], paths
    while len(path):
        bounds, window = _bounds(process, positions, modes)
        with np.errstate(divide="ignore"):
            waits = random.standard_exponential(len(path)) / bounds
        proposed, waits = waits < window, np.minimum(waits, window)
        going = np.flatnonzero(times + waits < horizon)
        if not len(going):
            break
        path, times, modes = path[going], (times + waits)[going], modes[going]
        positions = flow_on(process, positions[going], modes, waits[going])
        jumping = _accepted(process, positions, modes, bounds[going] * proposed[going], random)
        if len(jumping):
            state = process.jump(random, positions[jumping], modes[jumping])
            moved, switched = checked_state(state, "jump", (len(jumping), positions.shape[1]))
            modes = modes.astype(np.result_type(modes, switched), copy=False)
            positions[jumping], modes[jumping] = moved, switched
            events.append((path[jumping], times[jumping], moved, switched))
            total += len(jumping)
            limits.require_within(total, limits.GRID_POINTS, "jumps", _SMALLER)
    columns = [np.concatenate(column) for column in zip(*events, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    return Paths(process, horizon, *(column[order] for column in columns))


def _refuse_absurd_work(process: Process, paths: int, horizon: float) -> None:
    pace = 1 / positive_number(process.lookahead, "lookahead")
    if process.rate_bound is not None and not callable(process.rate_bound):
        pace = checked_rates(process.rate_bound, "rate_bound", 1)[0]
    proposals = pace * horizon
    limits.require_within(paths, limits.GRID_POINTS, "paths", _SMALLER)
    limits.require_within(proposals, _MOST_PROPOSALS, "proposed jumps for each path", _SMALLER)
    limits.require_within(proposals * paths, 10 * limits.GRID_POINTS, "proposed jumps", _SMALLER)


def _bounds(process: Process, positions: Floats, modes: Modes) -> tuple[Floats, float]:
    """Return a bound on each state's rate, and for how long it holds."""
    count, window = len(positions), process.lookahead
    if callable(process.rate_bound):
        return checked_rates(process.rate_bound(positions, modes), "rate_bound", count), window
    if process.rate_bound is not None:
        return checked_rates(process.rate_bound, "rate_bound", count), np.inf
    modes = np.tile(modes, len(_PROBES))
    durations = np.repeat(_PROBES * window, count)
    ahead = flow_on(process, np.tile(positions, (len(_PROBES), 1)), modes, durations)
    rates = checked_rates(process.rate(ahead, modes), "rate", len(modes)).reshape(-1, count)
    # The floor keeps proposals coming where the probes see nothing, so that a miss is noticed.
    return 1.5 * rates.max(axis=0) + 1 / window, window


def _accepted(
    process: Process, positions: Floats, modes: Modes, bounds: Floats, random: np.random.Generator
) -> Integers:
    """Return the states that jump. A bound of zero marks those with no proposal."""
    asked = np.flatnonzero(bounds)
    if not len(asked):
        return asked
    rates = checked_rates(process.rate(positions[asked], modes[asked]), "rate", len(asked))
    shares = rates / bounds[asked]
    if shares.max() > 1 + 1e-9:
        worst = shares.argmax()
        raise TrackcrossError(
            f"The rate reaches {rates[worst]:.4g} at {positions[asked[worst]].tolist()}, above its "
            f"bound of {bounds[asked[worst]]:.4g}. Give a higher rate_bound or a shorter lookahead."
        )
    return asked[random.random(len(asked)) < shares]
