"""Charts of rates by hour and by animal."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from trackcross.charts import style
from trackcross.charts.axes import (
    colours_for,
    distance_unit,
    finish,
    has_distances,
    method_style,
    one_method,
    plain,
    prepare,
    tidy,
)
from trackcross.charts.by_line import MOST_ROWS, draw_curve, label_rows

_MOST_CURVES = 10


def time_of_day(result: pd.DataFrame, *, family: str | None = None, ax: Axes | None = None) -> Axes:
    """Plot crossings by hour of the day, summed over the lines.

    ``result`` comes from ``trackcross.crossings(..., by="hour")``. Hours that were never tracked
    are shaded, so that they are not mistaken for quiet ones.
    """
    zone = result.attrs.get("trackcross", {}).get("settings", {}).get("day_zone")
    table = one_method(tidy(result, family, by="hour"))
    ax = prepare(ax, "Hour of the day" + (f" ({zone})" if zone else ""), _per_line(table, "hour"))
    tracked = table[table["tracked_days"] > 0]
    rates = tracked.groupby("hour")["rate"].sum(min_count=1).reindex(range(24))
    colour = method_style(table["method"].iloc[0])["color"]
    ax.stairs(rates.fillna(0).to_numpy(), np.arange(25), fill=True, color=colour)
    edges = np.flatnonzero(np.diff(rates.isna(), prepend=False, append=False))
    for start, end in edges.reshape(-1, 2):
        ax.axvspan(start, end, color="#eeeeee", linewidth=0)
        look: dict[str, Any] = {"rotation": 90, "ha": "center", "va": "center", "fontsize": "small"}
        ax.annotate(
            "not tracked", ((start + end) / 2, 0.5), xycoords=("data", "axes fraction"), **look
        )
    ax.set(xlim=(0, 24), xticks=range(0, 25, 3))
    return finish(ax)


def animals(result: pd.DataFrame, *, family: str | None = None, ax: Axes | None = None) -> Axes:
    """Plot the animals one by one, from ``trackcross.crossings(..., by="animal")``.

    Up to 10 animals on one family with distances get a curve each. Otherwise each animal's rate
    is summed over the lines, and the animals are ranked.
    """
    table = one_method(tidy(result, family, by="animal"))
    names = table["animal"].unique()
    if (
        len(names) <= _MOST_CURVES
        and has_distances(table["distance"])
        and table["family"].nunique() == 1
    ):
        unit, size = distance_unit(table["distance"])
        ax = prepare(ax, f"Distance ({unit})", "Crossings per day")
        for number, (name, colour) in enumerate(colours_for(names).items()):
            dashes = "-" if number < len(style.PALETTE) else "--"
            look = {"color": colour, "linestyle": dashes, "linewidth": 1.1, "label": plain(name)}
            draw_curve(ax, table[table["animal"] == name], "rate", size, look)
        return finish(ax)
    rates = table.groupby("animal", observed=True)["rate"].sum(min_count=1).dropna()
    rates = rates.sort_values(ascending=False, kind="stable")
    colour = method_style(table["method"].iloc[0])["color"]
    label = _per_line(table, "day").replace(" per animal", "")
    if len(rates) <= MOST_ROWS:
        ax = prepare(ax, label.replace("\n", " "), "")
        ax.barh(range(len(rates)), rates, height=0.6, color=colour)
        label_rows(ax, list(rates.index), len(rates), "Animal")
        ax.set_xlim(left=0)
        return ax
    ax = prepare(ax, f"The {len(rates):,} animals, from most crossings to fewest", label)
    ax.stairs(rates.to_numpy(), np.arange(len(rates) + 1) + 0.5, fill=True, color=colour)
    return finish(ax)


def _per_line(table: pd.DataFrame, period: str) -> str:
    several = table["line"].nunique() > 1 or table["family"].nunique() > 1
    return f"Crossings per animal per {period}" + ("\n(sum over lines)" if several else "")
