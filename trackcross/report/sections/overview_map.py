"""The map of tracks and lines, and the observed crossings as a layer."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.cm import ScalarMappable
from matplotlib.colors import to_hex

from trackcross.charts import style
from trackcross.charts.drawing import Drawing, rate_scale, scale_ticks
from trackcross.charts.labels import describe_line, distances
from trackcross.charts.maps import draw_map
from trackcross.methods.registry import METHODS
from trackcross.numeric import Floats
from trackcross.phrases import say_rate
from trackcross.report.findings import Computed, Findings, with_names
from trackcross.report.page import line_tables
from trackcross.report.page.line_tables import MOST_LINES, shown_lines
from trackcross.report.page.pictures import Chart, picture
from trackcross.report.sections.section import Section, Shown
from trackcross.results.analysis import Analysis
from trackcross.results.map_layers import observed_crossings, track_paths

_MOST_DRAWN_FIXES = 120_000
_MOST_POINTS = 200_000
_NORTHERNMOST = 85.05  # where web maps end


class OverviewMap(Section):
    template = """
<div class="map-bar">
<label>Colour by <select id="map-method" autocomplete="off">
{% for method in map.methods %}<option{{ " selected" if method == main_method }}>{{ method }}</option>{% endfor %}
</select></label>
<label><input type="checkbox" id="map-tracks" checked autocomplete="off"> Tracks</label>
<label>Base map <select id="map-base">
<option>grey</option><option>aerial</option><option>topographic</option><option>none</option>
</select> <span class="soft" id="map-status"></span></label>
<span>Zoom to <button id="map-lines">lines</button> <button id="map-all">everything</button></span>
</div>
<div id="map" role="region" aria-label="Map of the tracks, and of the lines coloured by rate"></div>
<noscript><p>The map needs JavaScript. It is also in figures/map.png.</p></noscript>
<p class="soft">Point at a line for its rates. Tracks are grey, with gaps left out. {{ map.note }}</p>

<h3>How the rates were estimated</h3>
<ul>
{% for method, meaning in method_meanings.items() %}<li><b>{{ method }}</b> {{ meaning }}</li>{% endfor %}
</ul>
<script type="application/json" id="map-data">{{ map | tojson }}</script>
"""

    def compute(self, analysis: Analysis, findings: Findings, options: Any) -> Computed:
        tracks, lines = analysis.tracks, analysis.lines
        drawing = Drawing.of(track_paths(tracks, _MOST_DRAWN_FIXES), lines)
        if (crossings := findings.main["observed"].sum()) > _MOST_POINTS:
            note = (
                f"The {crossings:,.0f} observed crossings are too many for crossings.gpkg. "
                "trackcross.crossing_points gives them in Python."
            )
            return Computed(drawing, notes=[note])
        points = with_names(observed_crossings(tracks, lines, analysis.facets), lines)
        return Computed(drawing, layers={"observed_crossings": points})

    def show(self, findings: Findings, result: Drawing) -> Shown:
        values = {
            "map": _map_data(findings, result),
            "main_method": findings.main_method,
            "method_meanings": {name: METHODS[name].meaning for name in reversed(findings.results)},
        }
        return Shown(values, _maps(findings, result))


def _maps(findings: Findings, drawing: Drawing) -> list[Chart]:
    method = findings.main_method
    alone = Drawing(drawing.tracks, [], np.empty(0, np.int64))
    coloured = partial(draw_map, drawing, rates=findings.main["rate"].to_numpy(dtype=float))
    large = partial(picture, size=(7.5, 6), right=1.1)
    return [
        Chart("map", "Map", "", large(coloured, title=f"Method: {style.METHOD_LABELS[method]}")),
        Chart("tracks", "Tracks", "", large(partial(draw_map, alone), title="Tracks")),
    ]


def _map_data(findings: Findings, drawing: Drawing) -> dict[str, Any]:
    main, flags = findings.main, findings.line_warnings
    texts = [f"({', '.join(flag.methods)}) {flag.warning.sentence}" for flag in flags]
    line_warnings = line_tables.per_line(findings, texts)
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
        "note": _note(findings, drawing),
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
    return runs[:: 1 + sum(map(len, runs)) // (2 * _MOST_DRAWN_FIXES)]


def _encoded(path: Floats) -> list[Any]:
    return np.diff(np.rint(path * 1e6).astype(np.int64), axis=0, prepend=0).ravel().tolist()


def _note(findings: Findings, drawing: Drawing) -> str:
    notes = []
    if findings.data["fixes"] > _MOST_DRAWN_FIXES:
        notes.append("Tracks are thinned for drawing; the rates use every fix.")
    if len(findings.main) > MOST_LINES:
        notes.append(f"Only the {MOST_LINES:,} busiest lines are drawn; crossings.gpkg has all.")
    if np.abs(drawing.views()["all"][:, 1]).max() > _NORTHERNMOST:
        notes.append("This map ends at 85°; see figures/map.png for what lies nearer the pole.")
    return " ".join(notes)
