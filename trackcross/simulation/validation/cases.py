"""The experiments of the study: processes, surfaces, sample sizes and steps."""

import math
from dataclasses import dataclass

from trackcross.arrays import Surface, level, polygon
from trackcross.simulation.models import annealing, telegraph, telegraph_2d
from trackcross.simulation.process import Process

METHODS = {
    "count": ("count", None),
    "kac-rice": ("kac-rice", "plug-in"),
    "kac-rice narrowed": ("kac-rice", None),
    "stationary": ("stationary", "plug-in"),
    "stationary narrowed": ("stationary", None),
    "flux": ("flux", None),
    "corrected": ("corrected", None),
}
"""For each name in the tables, its method and bandwidth: the paper's rule, or else the default."""


@dataclass(frozen=True)
class Case:
    name: str
    title: str
    process: Process
    surface: Surface
    horizon: float
    sizes: tuple[int, ...]
    steps: tuple[float, ...]
    truth: float | None = None
    """A closed form. Without one, the truth is the mean count of many continuous paths."""
    spacing: float | None = None


TELEGRAPH = telegraph(a=1, b=2)
# The paper gives neither the starts of these two, nor a and b in the plane.
ANNEALING = annealing(beta=7, start=lambda random, count: random.normal(0, 0.5, count))
TELEGRAPH_2D = telegraph_2d(a=1, b=2)


def _telegraph(x: int, horizon: float, sizes: tuple[int, ...], steps: tuple[float, ...]) -> Case:
    title = f"Telegraph process: crossings of level {x} up to time {horizon}"
    truth = horizon * math.exp(-abs(x)) / 2
    return Case(f"telegraph-level-{x}", title, TELEGRAPH, level(x), horizon, sizes, steps, truth)


def _annealing(x: int, sizes: tuple[int, ...]) -> Case:
    title = f"Simulated annealing: crossings of level {x} up to time 100"
    return Case(f"annealing-level-{x}", title, ANNEALING, level(x), 100, sizes, (0.1, 1, 2))


def _square(c: int) -> Case:
    return Case(
        f"telegraph-2d-square-{c}",
        f"2-D telegraph process: crossings of the square ±{c} up to time 20",
        TELEGRAPH_2D,
        polygon([(-c, -c), (c, -c), (c, c), (-c, c)]),
        horizon=20,
        sizes=(200, 400),
        steps=(1,),
        spacing=0.1,
    )


CASES = {
    case.name: case
    for case in (
        _telegraph(2, 50, (50, 100, 200, 500, 1000), (0.01, 0.1, 1, 2)),
        # The paper gives no sample size for level 0 of either process.
        _telegraph(0, 100, (100,), (0.1, 1, 2)),
        _annealing(0, (100,)),
        # Its figure has 50 and 100 paths, and its text speaks of 200.
        _annealing(1, (50, 100, 200)),
        _square(2),
        _square(3),
    )
}
