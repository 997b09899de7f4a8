"""Piecewise deterministic Markov processes (PDMPs): what defines one."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trackcross.array_checks import finite_array
from trackcross.errors import TrackcrossError
from trackcross.numeric import Floats

Modes = NDArray[Any]
State = tuple[Floats, Modes]


@dataclass(frozen=True, kw_only=True)
class Process:
    """A process that follows a flow, and jumps at a rate that depends on its state.

    Every function works on many states at once: ``positions`` has the shape (states, dimension)
    and ``modes`` the shape (states,). A process with no use for modes gives zeros.
    """

    start: Callable[[np.random.Generator, int], State]
    """``start(random, count)`` draws the first positions and modes."""
    flow: Callable[[Floats, Modes, Floats], Floats]
    """``flow(positions, modes, durations)`` gives the positions after ``durations``, of shape
    (states, 1), with no jump."""
    rate: Callable[[Floats, Modes], Floats | float]
    """``rate(positions, modes)`` gives the jumps per unit of time, of shape (states,)."""
    jump: Callable[[np.random.Generator, Floats, Modes], State]
    """``jump(random, positions, modes)`` draws the positions and modes just after a jump."""
    velocity: Callable[[Floats, Modes], Floats] | None = None
    """``velocity(positions, modes)``. By default the flow is differentiated numerically."""
    rate_bound: float | Callable[[Floats, Modes], Floats] | None = None
    """A number that the rate never exceeds, or ``rate_bound(positions, modes)``, which it does
    not exceed along the flow for the next ``lookahead``. By default the rate is probed along
    the flow, which suits one that varies smoothly over ``lookahead``."""
    lookahead: float = 1.0
    invariant_density: Callable[[Floats], Floats] | None = None
    """The density of the position at equilibrium, where it is known."""


def flow_on(process: Process, positions: Floats, modes: Modes, durations: Floats) -> Floats:
    moved = process.flow(positions.copy(), modes, durations[:, None])
    return finite_array(moved, "The result of flow", positions.shape)


def velocity_of(process: Process, positions: Floats, modes: Modes) -> Floats:
    if process.velocity:
        velocities = process.velocity(positions, modes)
        return finite_array(velocities, "The result of velocity", positions.shape)
    # One-sided, because a flow need not be defined backwards in time.
    step = np.full(len(positions), 1e-5 * process.lookahead)
    near, far = (flow_on(process, positions, modes, step * count) - positions for count in (1, 2))
    return (4 * near - far) / (2 * step[:, None])


def checked_rates(values: object, name: str, count: int) -> Floats:
    rates = finite_array(values, f"The result of {name}").ravel()
    if len(rates) not in (1, count) or (rates < 0).any():
        raise TrackcrossError(f"{name} must give one number, zero or more, for each state.")
    return np.broadcast_to(rates, count)


def checked_state(state: object, name: str, shape: tuple[int, int | str]) -> State:
    if not isinstance(state, tuple) or len(state) != 2 or np.shape(state[1]) != shape[:1]:
        raise TrackcrossError(f"{name} must return (positions, modes), with one mode per state.")
    return finite_array(state[0], f"The positions from {name}", shape), np.asarray(state[1])
