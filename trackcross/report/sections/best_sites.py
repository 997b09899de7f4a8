"""The stretches where a crossing structure, or an opening in a barrier, would serve most."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from matplotlib.figure import Figure

from trackcross.barriers.distinct_lines import DistinctLines
from trackcross.barriers.encounter_options import (
    EncounterOptions,
    SiteOptions,
    SiteRules,
    checked,
)
from trackcross.barriers.ratio import BARRIER
from trackcross.barriers.site_tables import RESAMPLES, Sites, find_sites
from trackcross.charts import at_lines
from trackcross.charts.labels import full_name
from trackcross.numeric import Booleans
from trackcross.phrases import say_count
from trackcross.report.findings import Computed, Findings, with_names
from trackcross.report.page.line_tables import number_cell
from trackcross.report.page.pictures import Chart, png_of
from trackcross.report.page.render import Cell, Column, Table
from trackcross.report.sections.section import Section, Shown
from trackcross.results.analysis import Analysis
from trackcross.units import say_distance


@dataclass(frozen=True)
class _Chosen:
    sites: Sites
    names: list[str]
    """Of the road or fence that each site is on."""
    verdicts: list[str]
    """On that road or fence; empty if permeability was not asked for."""

    @property
    def first(self) -> Any:
        return next(self.sites.table.itertuples())


@dataclass(frozen=True)
class _Found:
    crossed: _Chosen
    openings: _Chosen | None
    """On the barriers alone, and for the animals that they turn back too."""
    lines: GeoDataFrame
    rules: SiteRules
    within: float


class BestSites(Section):
    template = """
<h2 id="sites">Where a crossing would serve most</h2>
{% if sites.rows %}
<p>{{ summary }} Each site is chosen for what it adds to those before it. Sites are where the
collared animals cross today, on any of the lines: to plan for one road, give that road alone.
A fence that no animal passes gets no site, however many wait at it.</p>
{{ table(sites) }}
{{ figure(charts[0]) }}
{% else %}<p>No animal crossed a line, so there is no site to choose.</p>{% endif %}
{% if openings %}
<h3 id="openings">Where to open the barriers</h3>
<p>These stretches lie on the barriers alone. Each serves the animals that crossed there, and
those that were <b>turned back</b>: they came within {{ within }} and did not cross. The tracks do
not show that these wanted to, so look at what lies beyond.</p>
{{ table(openings) }}
{{ figure(charts[-1]) }}
{% endif %}
"""

    def compute(self, analysis: Analysis, findings: Findings, options: Any) -> Computed | None:
        if not options.sites:
            return None
        rules = SiteRules(**checked(SiteOptions, vars(options)))
        within = checked(EncounterOptions, vars(options))["distance"]
        tracks, lines = analysis.tracks, analysis.lines
        distinct = DistinctLines.of(lines, analysis.facets)
        chosen = {"sites": _named(find_sites(tracks, lines, distinct, rules), lines, findings)}
        warnings = chosen["sites"].sites.warnings
        if (barriers := _barriers(findings)).any():
            by_animals = replace(rules, serve="animals")
            sites = find_sites(tracks, lines, distinct.only(barriers), by_animals, within)
            if len(sites.table):
                chosen["openings"] = _named(sites, lines, findings)
                more = [warning for warning in sites.warnings if warning not in warnings]
                warnings = warnings + [warning.prefixed("Openings") for warning in more]
        found = _Found(chosen["sites"], chosen.get("openings"), lines, rules, within)
        layers = {
            name: with_names(one.sites.table, lines).reset_index() for name, one in chosen.items()
        }
        return Computed(
            found,
            tables={f"{name}.csv": one.drop(columns="geometry") for name, one in layers.items()},
            layers=layers,
            answer=_answer(found),
            paragraph=_paragraph(found),
            warnings=warnings,
        )

    def show(self, findings: Findings, result: _Found) -> Shown:
        values: dict[str, Any] = {"sites": _table(result.crossed), "openings": None}
        charts = []
        if result.crossed.names:
            values["summary"] = _summary(result.crossed.sites, result.rules)
            charts.append(_chart("sites", result.crossed, result.lines, "crossing"))
        if result.openings:
            values |= {"openings": _table(result.openings), "within": say_distance(result.within)}
            charts.append(_chart("openings", result.openings, result.lines, "approach"))
        return Shown(values, charts, {"sites": "Sites"})


def _barriers(findings: Findings) -> Booleans:
    """The lines that the section on permeability has called barriers, singly or by their pool."""
    lines, pools = findings.layer("permeability"), findings.layer("permeability_pooled")
    if lines is None:
        return np.zeros(0, dtype=bool)
    barriers = (lines["verdict"] == BARRIER).to_numpy()
    if pools is not None:
        barriers = barriers | (pools["verdict"] == BARRIER).to_numpy()[findings.pools]
    return np.asarray(barriers)


def _named(sites: Sites, lines: GeoDataFrame, findings: Findings) -> _Chosen:
    rows, judged = sites.table["line"].to_numpy(dtype=np.int64), findings.layer("permeability")
    names = list(map(full_name, lines["family"].iloc[rows], lines["line"].iloc[rows]))
    if findings.pool is not None:
        rows, judged = findings.pools[rows], findings.layer("permeability_pooled")
        names = [findings.pool_names[pool] for pool in rows]
    return _Chosen(sites, names, [] if judged is None else list(judged["verdict"].iloc[rows]))


def _chart(name: str, chosen: _Chosen, lines: GeoDataFrame, event: str) -> Chart:
    figure = Figure(figsize=(7.5, 5), layout="constrained")
    at_lines.crossing_sites(chosen.sites.table, lines, ax=figure.add_subplot())
    return Chart(name, f"The {name}", f"A dot marks the middle {event} of each.", png_of(figure))


def _place(site: Any) -> str:
    north, east = "NS"[site.latitude < 0], "EW"[site.longitude < 0]
    return f"{abs(site.latitude):.4f}°{north}, {abs(site.longitude):.4f}°{east}"


def _some(some: int, animals: int) -> str:
    """
    >>> _some(1, 1), _some(2, 2), _some(8, 8), _some(1, 8)
    ('the one animal', 'both animals', 'all 8 animals', '1 of the 8 animals')
    """
    if some < animals:
        return f"{some:,} of the {animals:,} animals"
    return {1: "the one animal", 2: "both animals"}.get(animals, f"all {animals:,} animals")


def _answer(found: _Found) -> list[str]:
    """The best opening is told only where it is not the best site too."""
    crossed, openings, sentences = found.crossed, found.openings, []
    if crossed.names:
        site, animals = crossed.first, int(crossed.sites.totals["animals"])
        sentences.append(
            f"A crossing would serve the most {found.rules.serve} at site 1, on {crossed.names[0]} "
            f"({_place(site)}): that stretch of {say_distance(site.length)} had "
            f"{say_count(site.crossings, 'crossing')}, by {_some(site.animals, animals)} that "
            "crossed any line."
        )
        if openings and _overlap(site.geometry, openings.first.geometry):
            return sentences
    if openings:
        site = openings.first
        sentences.append(
            f"An opening in a barrier would serve most on {openings.names[0]} ({_place(site)}): "
            f"along {say_distance(site.length)}, {say_count(site.animals, 'animal')} made "
            f"{say_count(site.crossings, 'crossing')} and turned back "
            f"{say_count(site.turned_back, 'time')}."
        )
    return [" ".join(sentences)] if sentences else []


def _overlap(one: Any, other: Any) -> bool:
    """Whether two stretches are mostly the same. They coincide only to within rounding."""
    return bool(one.intersection(other.buffer(0.001 * one.length)).length > one.length / 2)


def _summary(sites: Sites, rules: SiteRules) -> str:
    table, best = sites.table, sites.totals["best_possible_share"]
    last = table.iloc[-1]
    text = (
        f"With {say_count(len(table), 'site')} of up to {say_distance(rules.length)}, "
        f"{last['share_of_animals']:.0%} of the animals that crossed any line are served, and "
        f"{last['share_of_crossings']:.0%} of the crossings."
    )
    if last[f"share_of_{rules.serve}"] < best:
        text += f" No choice of sites could serve more than {best:.0%} of the {rules.serve}."
    if rules.serve == "animals" and not last["new_animals"]:
        spare = table.index[table["new_animals"] == 0][0]
        text += (
            f" From site {spare} on, none adds an animal, so they are ranked by how many animals "
            "use them."
        )
    return text


def _table(chosen: _Chosen) -> Table:
    table = chosen.sites.table
    opening = "turned_back" in table
    kind = "Opening" if opening else "Site"

    def shares(values: pd.Series) -> list[Cell]:
        return [
            Cell(f"{share:.0%}", share) if np.isfinite(share) else Cell("–") for share in values
        ]

    columns = {
        Column(kind): [
            Cell(f"{kind} {number}", number, line=f"{kind.lower()}-{number}")
            for number in table.index
        ],
        Column("On"): list(map(Cell, chosen.names)),
        Column("Which is"): [] if opening else list(map(Cell, chosen.verdicts)),
        Column("Place"): [Cell(_place(site)) for site in table.itertuples()],
        Column("Length", True): [Cell(say_distance(length), length) for length in table["length"]],
        Column("Animals", True): list(map(number_cell, table["animals"])),
        Column("New", True, "animals"): list(map(number_cell, table["new_animals"])),
        Column("Crossings", True): list(map(number_cell, table["crossings"])),
        Column("Turned back", True): list(map(number_cell, table.get("turned_back", []))),
        Column("Served", True, "animals so far"): shares(table["share_of_animals"]),
        Column("Chosen", True, "in resamples"): shares(table["chosen"].dropna()),
    }
    columns = {column: cells for column, cells in columns.items() if cells}
    note = (
        f"“Chosen” is how often a site fell here in {RESAMPLES} herds drawn at random from the "
        "collared animals. A site that is seldom chosen rests on one or two of them, or has a "
        "rival that is as good."
    )
    rows = list(zip(*columns.values(), strict=True))
    if opening or table["chosen"].isna().all():  # one animal cannot be resampled
        note = f"{kind.lower()}s.csv has these rows."
    return Table(list(columns), rows, note)


def _paragraph(found: _Found) -> str:
    rules = found.rules
    return (
        f"We chose up to {say_count(rules.count, 'site')} of {say_distance(rules.length)}, "
        f"each in turn the stretch that added the most {rules.serve} to those served, and "
        f"repeated the choice on {RESAMPLES} bootstrap samples of the animals."
    ) + (
        " Openings were chosen likewise on the barriers alone, for the animals that crossed there "
        f"or came within {say_distance(found.within)}."
    ) * bool(found.openings)
