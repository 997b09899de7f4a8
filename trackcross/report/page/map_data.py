"""What the page's map needs, in few bytes."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_hex

from trackcross.charts import style
from trackcross.charts.drawing import rate_scale, scale_ticks
from trackcross.charts.labels import describe_line, distances
from trackcross.numeric import Floats
from trackcross.phrases import say_rate
from trackcross.report.findings import MOST_DRAWN_FIXES, Findings

MOST_LINES = 5000
_NORTHERNMOST = 85.05  # where web maps end


def shown_lines(main: pd.DataFrame) -> pd.Index:
    """The lines that fit on a page: all of them, or the busiest."""
    return main["rate"].fillna(0).nlargest(MOST_LINES).index.sort_values()


def map_data(findings: Findings, line_warnings: pd.Series) -> dict[str, Any]:
    drawing, main = findings.drawing, findings.main
    shown = shown_lines(main)
    scale = rate_scale(np.concatenate([result["rate"] for result in findings.results.values()]))
    codes, warnings = pd.factorize(line_warnings[shown].replace("", None))
    lines: dict[int, dict[str, Any]] = {
        row: {"id": int(row), "name": name, "warning": int(code), "paths": []}
        for row, name, code in zip(shown, _names(main.loc[shown]), codes, strict=True)
    }
    for path, row in zip(drawing.lines, drawing.owner, strict=True):
        if row in lines:
            lines[row]["paths"].append(_encoded(path))
    for result in findings.results.values():
        _add_rates(list(lines.values()), result.loc[shown], scale)
    ticks = np.array(scale_ticks(scale))
    shares = np.asarray(scale.norm(ticks))
    quietest_first = main["rate"][shown].fillna(0).sort_values(kind="stable").index
    return {
        "methods": list(findings.results),
        "lines": [lines[row] for row in quietest_first if lines[row]["paths"]],
        "warnings": list(warnings),
        "tracks": [_encoded(path) for path in _affordable(drawing.tracks)],
        "trackColour": style.TRACK_COLOUR,
        "views": {name: box[:, ::-1].tolist() for name, box in drawing.views().items()},
        "legend": {
            "title": style.RATE_LABEL,
            "ramp": ",".join(to_hex(scale.cmap(share)) for share in np.linspace(0, 1, 9)),
            "ticks": [[share, f"{tick:g}"] for share, tick in zip(shares, ticks, strict=True)],
        },
        "note": _note(findings),
    }


def _names(lines: pd.DataFrame) -> list[str]:
    return list(map(describe_line, lines["family"], lines["line"], distances(lines)))


def _add_rates(lines: list[dict[str, Any]], result: pd.DataFrame, scale: ScalarMappable) -> None:
    numbers = result[["rate", "low", "high"]].to_numpy(dtype=float)
    for line, row, colour in zip(lines, numbers, scale.to_rgba(numbers[:, 0]), strict=True):
        line.setdefault("rates", []).append(say_rate(*row))
        line.setdefault("colours", []).append(to_hex(colour))
        line.setdefault("crossed", []).append(int(row[0] > 0))


def _affordable(runs: list[Floats]) -> list[Floats]:
    """Thinning keeps both ends of every run, so very broken tracks must lose whole runs."""
    return runs[:: 1 + sum(map(len, runs)) // (2 * MOST_DRAWN_FIXES)]


def _encoded(path: Floats) -> list[Any]:
    return np.diff(np.rint(path * 1e6).astype(np.int64), axis=0, prepend=0).ravel().tolist()


def _note(findings: Findings) -> str:
    notes = []
    if findings.data["fixes"] > MOST_DRAWN_FIXES:
        notes.append("Tracks are thinned for drawing; the rates use every fix.")
    if len(findings.main) > MOST_LINES:
        notes.append(f"Only the {MOST_LINES:,} busiest lines are drawn; crossings.gpkg has all.")
    if np.abs(findings.drawing.views()["all"][:, 1]).max() > _NORTHERNMOST:
        notes.append("This map ends at 85°; see figures/map.png for what lies nearer the pole.")
    return " ".join(notes)
