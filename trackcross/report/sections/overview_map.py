"""The map of tracks, lines, crossings and sites, and the observed crossings as a layer."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from trackcross.charts import style
from trackcross.charts.drawing import Drawing
from trackcross.charts.labels import distances
from trackcross.charts.maps import draw_map, mapped_rates
from trackcross.geometry.plane import WGS84
from trackcross.numeric import Floats
from trackcross.report.findings import Computed, Findings, with_names
from trackcross.report.page.map_data import MOST_DRAWN_FIXES, MOST_MAPPED_LINES, map_data
from trackcross.report.page.pictures import Chart, picture
from trackcross.report.sections.section import Section, Shown
from trackcross.results.analysis import Analysis
from trackcross.results.map_layers import observed_crossings, track_paths

_MOST_POINTS = 200_000
_MOST_POINTS_OF_A_NETWORK = 2_000_000  # for the map alone, which is there to say where they cross
_NORTHERNMOST = 85.05  # where web maps end


class Mapped(NamedTuple):
    drawing: Drawing
    crossings: Floats


class OverviewMap(Section):
    template = """
<div class="map-bar">
<label>Colour by <select id="map-colouring" autocomplete="off">
{% for colouring in map.colourings %}<option{{ " selected" if loop.index0 == map.colouring }}>{{ colouring.name }}</option>{% endfor %}
</select></label>
<label><input type="checkbox" id="map-tracks" checked autocomplete="off"> Tracks</label>
{% if map.crossings.counts %}<label><input type="checkbox" id="map-crossings"{{ " checked" if network }} autocomplete="off"> Crossings</label>{% endif %}
{% if map.sites %}<label><input type="checkbox" id="map-sites" checked autocomplete="off"> Sites</label>{% endif %}
{% if map.openings %}<label><input type="checkbox" id="map-openings"{{ " checked" if openings }} autocomplete="off"> Openings</label>{% endif %}
<label>Base map <select id="map-base">
<option>terrain</option><option>streets</option><option>satellite</option><option>none</option>
</select> <span class="soft" id="map-status"></span></label>
<span>Zoom to <button id="map-lines">lines</button> <button id="map-all">everything</button></span>
</div>
<div id="map" role="region" aria-label="Map of the tracks, the lines and their crossings"></div>
<noscript><p>The map needs JavaScript. It is also in figures/map.png.</p></noscript>
<p class="soft">Point at a line for its numbers. Tracks are grey, with gaps left out. {{ note }}</p>
<script type="application/json" id="map-data">{{ map | tojson }}</script>
"""

    def compute(self, analysis: Analysis, findings: Findings, options: Any) -> Computed:
        tracks, lines = analysis.tracks, analysis.lines
        drawing = Drawing.of(track_paths(tracks, MOST_DRAWN_FIXES), lines)
        crossings = findings.main["observed"].sum()
        layers, places = {}, np.empty((0, 2))
        if crossings <= (_MOST_POINTS_OF_A_NETWORK if _is_network(findings) else _MOST_POINTS):
            points = observed_crossings(tracks, lines, analysis.facets)
            places = points.geometry.to_crs(WGS84).get_coordinates().to_numpy()
        if crossings <= _MOST_POINTS:
            layers["observed_crossings"] = with_names(points, lines)
        note = (
            f"The {crossings:,.0f} observed crossings are too many for crossings.gpkg. "
            "trackcross.crossing_points gives them in Python."
        )
        return Computed(Mapped(drawing, places), layers=layers, notes=[] if layers else [note])

    def show(self, findings: Findings, result: Mapped) -> Shown:
        values = {
            "map": map_data(findings, *result),
            "network": _is_network(findings),
            "openings": _opens_elsewhere(findings),
            "note": _note(findings, result),
        }
        return Shown(values, _maps(findings, result.drawing))


def _is_network(findings: Findings) -> bool:
    """Rings and transects lie so close that their crossings would hide them."""
    return findings.barriers or bool(distances(findings.main).isna().any())


def _opens_elsewhere(findings: Findings) -> bool:
    """Where the best opening is at the best site, the two would only hide each other."""
    sites, openings = findings.layer("sites"), findings.layer("openings")
    if sites is None or openings is None or sites.empty:
        return True
    best = openings.geometry.iloc[0]
    return bool(best.distance(sites.geometry.iloc[0]) > best.length / 2)


def _maps(findings: Findings, drawing: Drawing) -> list[Chart]:
    method = findings.main_method
    alone = Drawing(drawing.tracks, [], np.empty(0, np.int64))
    coloured = partial(draw_map, drawing, rates=mapped_rates(findings.main))
    large = partial(picture, size=(7.5, 6), right=1.1)
    return [
        Chart("map", "Map", "", large(coloured, title=f"Method: {style.METHOD_LABELS[method]}")),
        Chart("tracks", "Tracks", "", large(partial(draw_map, alone), title="Tracks")),
    ]


def _note(findings: Findings, mapped: Mapped) -> str:
    notes = []
    if len(mapped.crossings):
        notes.append("A crossing is placed on the straight step between two fixes.")
    if distances(findings.main).isna().all() and not findings.barriers:
        notes.append("For roads or fences, the option --barriers says which hold animals back.")
    if findings.data["fixes"] > MOST_DRAWN_FIXES:
        notes.append("Tracks are thinned for drawing; the rates use every fix.")
    if len(findings.main) > MOST_MAPPED_LINES:
        notes.append(
            f"Only {MOST_MAPPED_LINES:,} lines are drawn, barriers and the busiest first; "
            "crossings.gpkg has all."
        )
    if np.abs(mapped.drawing.views()["all"][:, 1]).max() > _NORTHERNMOST:
        notes.append("This map ends at 85°; see figures/map.png for what lies nearer the pole.")
    return " ".join(notes)
