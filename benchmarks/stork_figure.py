"""Draw docs/figures/storks.png: the estimates as the storks' 1 Hz bursts are thinned."""

from pathlib import Path

from common import known, real_data
from matplotlib.figure import Figure

import trackcross
from trackcross.charts.style import METHOD_COLOURS

INTERVALS = (1, 2, 5, 10, 20, 30, 60, 120)
LABELS = {"corrected": "trackcross (corrected)", "count": "counting straight steps"}

bursts = known.StorkBursts(real_data())
lines = bursts.grid()
truth = bursts.true_totals(lines).sum()
figure = Figure(figsize=(7, 3), layout="constrained")
ax = figure.subplots()
ax.axhline(100, color="0.6", linewidth=1)
for method, label in LABELS.items():
    totals = (
        trackcross.crossings(bursts.thinned(k), lines, method=method)["total"] for k in INTERVALS
    )
    found = [100 * total.sum() / truth for total in totals]
    ax.plot(INTERVALS, found, "o-", color=METHOD_COLOURS[method], label=label)
ax.set(xscale="log", ylim=(0, 115), title="Real stork tracks, thinned from one fix a second")
ax.set(xlabel="Time between fixes (s)", ylabel="Crossings found (% of true)")
ax.set_xticks(INTERVALS, map(str, INTERVALS))
ax.minorticks_off()
ax.spines[["top", "right"]].set_visible(False)
ax.legend(frameon=False, loc="lower left")
figure.savefig(Path(__file__).parent.parent / "docs/figures/storks.png", dpi=150)
