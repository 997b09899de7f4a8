"""What the page's map draws, as values that JSON holds."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize, to_hex

from trackcross.barriers.ratio import BARRIER, NOT_APPROACHED, OPEN, UNCLEAR
from trackcross.charts import style
from trackcross.charts.drawing import Drawing, rate_scale, scale_ticks
from trackcross.charts.labels import describe_line, distances
from trackcross.charts.maps import mapped_rates
from trackcross.geometry.plane import WGS84
from trackcross.numeric import Floats
from trackcross.phrases import say_count, say_rate
from trackcross.report.findings import Findings
from trackcross.report.page import line_tables

MOST_MAPPED_LINES = 12_000
MOST_DRAWN_FIXES = 120_000
_MOST_DOTS = 20_000
_UNCLEAR_COLOUR = "#c9b98f"
# By way of purple: straight from red to blue, it would pass through the grey of the tracks.
_OPENNESS = LinearSegmentedColormap.from_list("", ["#a50f00", "#e8452c", "#a05cc0", style.BLUE])
_NAMED_BARRIERS = 3
FAINT, THIN, BOLD, HEAVY = range(4)


class Colouring(NamedTuple):
    name: str
    legend: dict[str, Any]
    colours: list[str]
    weights: np.ndarray
    """From FAINT to HEAVY; this and ``colours`` have an item for each line."""


def map_data(findings: Findings, drawing: Drawing, crossings: Floats) -> dict[str, Any]:
    """``crossings`` has a row of longitude and latitude for each."""
    colourings = [*_by_permeability(findings), *_by_rate(findings)]
    texts = [f"({', '.join(f.methods)}) {f.warning.sentence}" for f in findings.line_warnings]
    codes, warnings = pd.factorize(line_tables.per_line(findings, texts).replace("", None))
    paths: dict[int, list[Any]] = {}
    for path, row in zip(drawing.lines, drawing.owner.tolist(), strict=True):
        paths.setdefault(row, []).append(_encoded(path))
    main, facts = findings.main, _facts(findings.main, findings.layer("permeability"), findings)
    names = list(map(describe_line, main["family"], main["line"], distances(main)))
    rates = [
        result[["rate", "low", "high"]].to_numpy(float) for result in findings.results.values()
    ]
    shown = _mapped_lines(main, colourings)
    lines = [
        {
            "id": row,
            "name": names[row],
            "pool": int(findings.pools[row]) if findings.pool else None,
            "warning": int(codes[row]),
            "paths": paths[row],
            "facts": facts[row],
            "rates": [say_rate(*numbers[row]) for numbers in rates],
            "colours": [colouring.colours[row] for colouring in colourings],
            "weights": [int(colouring.weights[row]) for colouring in colourings],
        }
        for row in shown.tolist()
        if row in paths
    ]
    middle = drawing.views()["all"][:, 0].mean()
    return {
        "methods": [findings.marked(method) for method in findings.results],
        "colourings": [{"name": one.name, "legend": one.legend} for one in colourings],
        "colouring": 0 if len(colourings) > len(rates) else len(rates) - 1,
        "lines": lines,
        "pools": _pools(findings),
        "sites": _sites(findings.layer("sites"), "Site", middle),
        "openings": _sites(findings.layer("openings"), "Opening", middle),
        "marks": _marks(findings.true_sites, middle),
        "barriers": _barriers(findings, names, drawing),
        "crossings": _dots(_beside(crossings, middle)),
        "warnings": list(warnings),
        "tracks": [_encoded(path) for path in _affordable(drawing.tracks)],
        "trackColour": style.TRACK_COLOUR,
        "views": {name: box[:, ::-1].tolist() for name, box in drawing.views().items()},
    }


def _mapped_lines(main: pd.DataFrame, colourings: list[Colouring]) -> pd.Index:
    """Those that fit, with the busiest on top. A wall is never busy, but must stay."""
    ranked = line_tables.ranked(main).index
    barrier = np.any([colouring.weights[ranked] == HEAVY for colouring in colourings], axis=0)
    return ranked[np.argsort(~barrier, kind="stable")][:MOST_MAPPED_LINES][::-1]


def _by_rate(findings: Findings) -> Iterator[Colouring]:
    rates = {method: mapped_rates(result) for method, result in findings.results.items()}
    trusted = [values for method, values in rates.items() if method not in findings.not_to_quote]
    scale = rate_scale(np.concatenate(trusted))
    for method, values in rates.items():
        weights = np.select([values > 0, values == 0], [BOLD, THIN], FAINT)
        legend = _legend(
            style.RATE_LABEL, scale, {x: f"{x:g}" for x in scale_ticks(scale)}, weights
        )
        colours = list(map(to_hex, scale.to_rgba(values)))
        yield Colouring(f"rate: {findings.marked(method)}", legend, colours, weights)


def _by_permeability(findings: Findings) -> Iterator[Colouring]:
    """Only a verdict gets a colour: most short lines have a value that is mostly chance."""
    lines, pools = findings.layer("permeability"), findings.layer("permeability_pooled")
    if lines is None:
        return
    tables = {"permeability: each line": lines}
    if pools is not None:
        tables = {f"permeability: by {findings.pool}": pools.iloc[findings.pools]} | tables
    scale = ScalarMappable(Normalize(0, 1, clip=True), _OPENNESS)
    for name, table in tables.items():
        near = lines["permeability"].notna().to_numpy()  # a pool may reach far past the animals
        verdict = table["verdict"].where(near).to_numpy()
        judged, unclear = np.isin(verdict, [BARRIER, OPEN]), verdict == UNCLEAR
        weights = np.select([verdict == BARRIER, judged, unclear], [HEAVY, BOLD, THIN], FAINT)
        own = list(map(to_hex, scale.to_rgba(table["permeability"].to_numpy(float))))
        colours = np.select([judged, unclear], [own, _UNCLEAR_COLOUR], style.FAINT).tolist()
        legend = _legend("Permeability", scale, {0: "0: a wall", 1: "1: open"}, weights)
        keys = [
            (to_hex(_OPENNESS(0.0)), "thick: a barrier", HEAVY),
            (_UNCLEAR_COLOUR, "too few crossings to tell", THIN),
            (style.FAINT, NOT_APPROACHED, FAINT),
        ]
        legend["keys"] = [key for key in keys if key[2] in weights]
        yield Colouring(name, legend, colours, weights)


def _legend(
    title: str, scale: ScalarMappable, ticks: dict[float, str], weights: np.ndarray
) -> dict[str, Any]:
    shares = np.asarray(scale.norm(np.array(list(ticks), dtype=float)))
    return {
        "title": title,
        "ramp": ",".join(to_hex(scale.cmap(share)) for share in np.linspace(0, 1, 9)),
        "ticks": list(zip(shares.tolist(), ticks.values(), strict=True)),
        "keys": [(style.FAINT, "no animal came near", FAINT)] * (FAINT in weights),
    }


def _facts(
    rates: pd.DataFrame, permeability: pd.DataFrame | None, findings: Findings
) -> list[list[str]]:
    """For each line or pool, the sentences of its tooltip."""
    animals = say_count(findings.data["animals"], "animal")
    facts = [
        [f"Crossed by {crossed:,} of {animals}" if near or crossed else "No animal came near"]
        for crossed, near in zip(rates["animals_crossing"], rates["approached"], strict=True)
    ]
    if permeability is not None:
        rows = permeability[["permeability", "low", "high", "verdict"]].itertuples(index=False)
        for own, (value, low, high, verdict) in zip(facts, rows, strict=True):
            if np.isfinite(value):
                own.append(f"Permeability {value:.2f} ({low:.2f} to {high:.2f}), {verdict}")
    return facts


def _pools(findings: Findings) -> list[dict[str, Any]]:
    if not findings.pooled:
        return []
    table = findings.pooled[()][findings.main_method].table
    facts = _facts(table, findings.layer("permeability_pooled"), findings)
    rates = table[["rate", "low", "high"]].to_numpy(float)
    return [
        {"name": f"All of {name}", "facts": [*own, f"{say_rate(*rate)} per animal per day"]}
        for name, own, rate in zip(findings.pool_names, facts, rates, strict=True)
    ]


def _sites(sites: GeoDataFrame | None, noun: str, middle: float) -> list[dict[str, Any]]:
    if sites is None or sites.empty:
        return []
    drawing = Drawing.of(None, sites[[sites.geometry.name]].reset_index(drop=True))
    places = _beside(sites[["longitude", "latitude"]].to_numpy(float), middle)
    return [
        {
            "number": int(site.site),
            "name": f"{noun} {site.site}",
            "facts": [
                f"{say_count(site.animals, 'animal')}, {say_count(site.crossings, 'crossing')}"
                + (f", {site.turned_back:,} turned back" if noun == "Opening" else "")
            ],
            "place": places[row, ::-1].tolist(),
            "paths": [
                _encoded(_beside(drawing.lines[part], middle))
                for part in np.flatnonzero(drawing.owner == row)
            ],
        }
        for row, site in enumerate(sites.itertuples())
    ]


def _barriers(findings: Findings, names: list[str], drawing: Drawing) -> list[dict[str, Any]]:
    """Name those that lack the most crossings, as the answer does: a short one is hard to find."""
    lines, pools = findings.layer("permeability"), findings.layer("permeability_pooled")
    if lines is None:
        return []
    table = lines if pools is None else pools
    lacking = (table["expected"] - table["observed"])[table["verdict"] == BARRIER]
    labels = []
    for row in lacking.nlargest(_NAMED_BARRIERS).index:
        name, line = names[row], row
        if pools is not None:  # at the edge of the animals' range, where the map is least crowded
            near = lines["expected"][(findings.pools == row) & lines["permeability"].notna()]
            if near.empty:
                continue
            name, line = findings.pool_names[row], near.idxmin()
        path = max((drawing.lines[part] for part in np.flatnonzero(drawing.owner == line)), key=len)
        labels.append({"name": name, "place": path[path[:, 1].argmin(), ::-1].tolist()})
    return labels


def _marks(points: GeoDataFrame | None, middle: float) -> list[dict[str, Any]]:
    if points is None:
        return []
    places = _beside(points.geometry.to_crs(WGS84).get_coordinates().to_numpy(), middle)
    return [
        {"name": f"true {name}", "place": place[::-1].tolist()}
        for name, place in zip(points["name"], places, strict=True)
    ]


def _dots(places: Floats) -> dict[str, Any]:
    """Merge crossings, on the finest grid that leaves few enough. Each keeps a real place."""
    counts, cell = np.ones(len(places), np.int64), 1e-5
    while len(places) > _MOST_DOTS:
        x, y = np.floor(places / cell).T
        _, first, merged = np.unique(x + 1j * y, return_index=True, return_inverse=True)
        places, counts, cell = places[first], np.bincount(merged, counts).astype(np.int64), 2 * cell
    return {"path": _encoded(places), "counts": counts.tolist()}


def _beside(places: Floats, middle: float) -> Floats:
    """The same places, on the map's side of the antimeridian."""
    return places - np.round((places - middle) / 360) * [360, 0]


def _affordable(runs: list[Floats]) -> list[Floats]:
    """Thinning keeps both ends of every run, so very broken tracks must lose whole runs."""
    return runs[:: 1 + sum(map(len, runs)) // (2 * MOST_DRAWN_FIXES)]


def _encoded(path: Floats) -> list[Any]:
    return np.diff(np.rint(path * 1e6).astype(np.int64), axis=0, prepend=0).ravel().tolist()
