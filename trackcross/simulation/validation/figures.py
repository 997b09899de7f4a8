"""The study's figures: box plots of the estimates, trajectories and invariant densities."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, Rectangle

from trackcross.arrays import density
from trackcross.charts import style
from trackcross.charts.axes import prepare
from trackcross.simulation.events import simulate
from trackcross.simulation.models import double_well
from trackcross.simulation.paths import Sample
from trackcross.simulation.process import Process
from trackcross.simulation.validation.cases import (
    ANNEALING,
    CASES,
    METHODS,
    TELEGRAPH,
    TELEGRAPH_2D,
    Case,
)

_TRUTH: dict[str, Any] = {"color": style.BLACK, "linestyle": "--", "linewidth": 1}


def draw_figures(estimates: pd.DataFrame, seed: int) -> Iterator[tuple[str, Figure]]:
    """Yield each figure with its name."""
    for name, rows in estimates.groupby("case", sort=False):
        yield str(name), _box_plots(CASES[str(name)], rows)
    for name, draw in _ILLUSTRATIONS.items():
        yield name, draw(seed)


def _box_plots(case: Case, rows: pd.DataFrame) -> Figure:
    """A panel per step, a group of boxes per sample size, and a box per method."""
    columns = 2 if len(case.steps) == 4 else len(case.steps)
    lines = len(case.steps) // columns
    figure = Figure((12 if columns > 1 else 7.5, 1 + 3.4 * lines), layout="constrained")
    panels = figure.subplots(lines, columns, sharey=True, squeeze=False)
    truth = rows["truth"].iloc[0]
    for ax, step in zip(panels.flat, case.steps, strict=True):
        for rank, method in enumerate(METHODS):
            chosen = rows[(rows["step"] == step) & (rows["method"] == method)]
            offset = 0.84 * ((rank + 0.5) / len(METHODS) - 0.5)
            ax.boxplot(
                [chosen["estimate"][chosen["n"] == size] for size in case.sizes],
                positions=np.arange(len(case.sizes)) + offset,
                widths=0.7 / len(METHODS),
                manage_ticks=False,
                patch_artist=True,
                boxprops=_fill(method),
                medianprops={"color": style.BLACK},
                flierprops={"markersize": 2},
            )
        ax.axhline(truth, **_TRUTH)
        ax.set_xticks(range(len(case.sizes)), [f"{size:,} paths" for size in case.sizes])
        _label(ax, f"Sampled every {step:g}", "", "").set_xlim(-0.5, len(case.sizes) - 0.5)
    for ax in panels[:, 0]:
        ax.set_ylabel("Estimated crossings per path")
    key = [Patch(label=method, **_fill(method)) for method in METHODS]
    truth_key = Line2D([], [], label=f"truth, {truth:.3g}", **_TRUTH)
    figure.legend(handles=[*key, truth_key], loc="outside lower center", ncols=4, frameon=False)
    figure.suptitle(f"{case.title} ({rows['replicate'].nunique()} replicates)")
    return figure


def _fill(name: str) -> dict[str, Any]:
    """A method has one colour; with the paper's own bandwidth rule, it is paler."""
    method, rule = METHODS[name]
    colour = to_rgba(style.METHOD_COLOURS[method], 0.35 if rule else 1)
    return {"facecolor": colour, "edgecolor": style.BLACK, "linewidth": 0.6}


def _telegraph_paths(seed: int) -> Figure:
    figure, (left, right) = _panels("Telegraph process, a = 1 and b = 2", 2)
    _trajectory(left, TELEGRAPH, seed)
    _occupation(right, TELEGRAPH, seed, np.linspace(-6, 6, 601))
    return figure


def _annealing_paths(seed: int) -> Figure:
    figure, (left, middle, right) = _panels("Simulated annealing, β = 7", 3)
    grid = np.linspace(-3, 2.5, 551)
    _trajectory(left, ANNEALING, seed)
    _label(middle, "Potential", "Position", "U").plot(grid, double_well(grid), color=style.BLUE)
    _occupation(right, ANNEALING, seed, grid)
    return figure


def _telegraph_density(seed: int) -> Figure:
    figure, (ax,) = _panels("Telegraph process: the kernel rounds off the peak at level 0", 1)
    grid = np.linspace(-4, 4, 161)
    paths = simulate(TELEGRAPH, paths=100, horizon=100, seed=seed)
    for step, colour in zip((0.1, 1, 2), style.PALETTE, strict=False):
        curves = [density(path, grid) for path in paths.sample(step).positions]
        ax.plot(grid, np.mean(curves, axis=0), color=colour, label=f"sampled every {step:g}")
    _invariant_density(ax, TELEGRAPH, grid, "Mean kernel density of 100 paths up to time 100")
    return figure


def _plane_path(seed: int) -> Figure:
    figure, (ax,) = _panels("2-D telegraph process, a = 1 and b = 2", 1)
    x, y = _one_path(TELEGRAPH_2D, 200, seed).positions[0].T
    ax.plot(x, y, color=style.BLUE, linewidth=0.9)
    ax.plot(x[0], y[0], "o", color=style.BLACK, label="start")
    for c, colour in ((2, style.VERMILION), (3, style.ORANGE)):
        outline: dict[str, Any] = {
            "fill": False,
            "color": colour,
            "linestyle": "--",
            "label": f"square ±{c}",
        }
        ax.add_patch(Rectangle((-c, -c), 2 * c, 2 * c, **outline))
    _label(ax, "One path up to time 200", "x", "y").set_aspect("equal")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure


def _trajectory(ax: Axes, process: Process, seed: int) -> None:
    path = _one_path(process, 100, seed)
    _label(ax, "One path", "Time", "Position")
    ax.plot(path.times, path.positions.ravel(), color=style.BLUE, linewidth=0.9)


def _occupation(ax: Axes, process: Process, seed: int, grid: np.ndarray) -> None:
    positions = _one_path(process, 500, seed).positions.ravel()
    ax.hist(positions, bins=40, density=True, color=style.SKY, label="time spent")
    _invariant_density(ax, process, grid, "One path up to time 500")


def _invariant_density(ax: Axes, process: Process, grid: np.ndarray, title: str) -> None:
    assert process.invariant_density is not None
    ax.plot(grid, process.invariant_density(grid), label="invariant density", **_TRUTH)
    _label(ax, title, "Position", "Density").legend(frameon=False)


def _one_path(process: Process, horizon: float, seed: int) -> Sample:
    return simulate(process, paths=1, horizon=horizon, seed=seed).sample(0.01)


def _panels(title: str, count: int) -> tuple[Figure, np.ndarray]:
    figure = Figure((min(3 + 4 * count, 13), 4.5), layout="constrained")
    figure.suptitle(title)
    return figure, figure.subplots(1, count, squeeze=False)[0]


def _label(ax: Axes, title: str, x_label: str, y_label: str) -> Axes:
    ax.set_title(title, fontsize="medium")
    return prepare(ax, x_label, y_label)


_ILLUSTRATIONS = {
    "telegraph-paths": _telegraph_paths,
    "telegraph-density": _telegraph_density,
    "annealing-paths": _annealing_paths,
    "telegraph-2d-paths": _plane_path,
}
FIGURES = (*CASES, *_ILLUSTRATIONS)
