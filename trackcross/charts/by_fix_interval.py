"""The chart of rate against fix interval."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from trackcross.charts import style
from trackcross.charts.axes import finish, prepare
from trackcross.units import say_duration


def rate_by_fix_interval(curve: pd.DataFrame, chosen: float, *, ax: Axes | None = None) -> Axes:
    """The measured part is solid. The extrapolated part is dashed, with hollow points."""
    ax = prepare(ax, "Time between fixes", f"{style.RATE_LABEL}\n(sum over lines)")
    interval, measured = curve["fix_interval_s"], curve["measured"]
    # The dashes run on to the first measured point, which is drawn over their end.
    leading = ~measured.shift(fill_value=False)
    hollow: dict[str, Any] = {"linestyle": "--", "markerfacecolor": "white"}
    for label, colour, rows, look, drawn in (
        ("extrapolated", style.VERMILION, curve[leading], hollow, not measured.all()),
        ("measured, by thinning", style.BLUE, curve[measured], {}, measured.any()),
    ):
        if drawn:
            x, rate, error = rows["fix_interval_s"], rows["rate"], 2 * rows["extrapolation_sd"]
            ax.fill_between(x, rate - error, rate + error, color=colour, alpha=0.16, linewidth=0)
            ax.plot(x, rate, color=colour, marker="o", label=label, **look)
    ax.axvline(chosen, color=style.TRACK_COLOUR, linestyle=":", label="the interval reported")
    ax.set_xscale("log")
    ax.set_xticks(interval, [say_duration(seconds) for seconds in interval])
    ax.set_xticks([], minor=True)
    finish(ax).legend(frameon=False, fontsize="small", loc="best", handlelength=3.5)
    return ax
