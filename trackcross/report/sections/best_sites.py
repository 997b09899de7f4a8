"""The stretches where a crossing structure would serve the most animals."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame
from matplotlib.figure import Figure

from trackcross.barriers.encounter_options import SiteOptions, SiteRules, checked
from trackcross.barriers.site_tables import RESAMPLES, Sites, find_sites
from trackcross.charts import at_lines
from trackcross.charts.labels import full_name
from trackcross.phrases import say_count
from trackcross.report.findings import Computed, Findings, with_names
from trackcross.report.page.line_tables import number_cell
from trackcross.report.page.pictures import Chart, png_of
from trackcross.report.page.render import Cell, Column, Table
from trackcross.report.sections.section import Section, Shown
from trackcross.results.analysis import Analysis
from trackcross.units import say_distance


@dataclass(frozen=True)
class _Found:
    sites: Sites
    names: list[str]
    """Of the road or fence that each site is on."""
    lines: GeoDataFrame
    rules: SiteRules


class BestSites(Section):
    template = """
<h2 id="sites">Where a crossing would serve most</h2>
{% if sites.rows %}
<p>{{ summary }} Each site is chosen for what it adds to those before it. Sites are where the
collared animals cross today, on any of the lines: to plan for one road, give that road alone.
A fence that no animal passes gets no site, however many wait at it.</p>
{{ table(sites) }}
{% for chart in charts %}{{ figure(chart) }}{% endfor %}
{% else %}<p>No animal crossed a line, so there is no site to choose.</p>{% endif %}
"""

    def compute(self, analysis: Analysis, findings: Findings, options: Any) -> Computed | None:
        if not options.sites:
            return None
        rules, lines = SiteRules(**checked(SiteOptions, vars(options))), analysis.lines
        sites = find_sites(analysis.tracks, lines, analysis.facets, rules)
        layer = with_names(sites.table, lines).reset_index()
        names = list(map(full_name, layer["family"], layer["line"]))
        if findings.pool is not None:
            names = [findings.pool_names[pool] for pool in findings.pools[sites.table["line"]]]
        found = _Found(sites, names, lines, rules)
        return Computed(
            found,
            tables={"sites.csv": pd.DataFrame(layer.drop(columns="geometry"))},
            layers={"sites": layer},
            answer=[_answer(found)] if names else [],
            paragraph=(
                f"We chose up to {say_count(rules.count, 'site')} of {say_distance(rules.length)}, "
                f"each in turn the stretch that added the most {rules.serve} to those served, and "
                f"repeated the choice on {RESAMPLES} bootstrap samples of the animals."
            ),
            warnings=sites.warnings,
        )

    def show(self, findings: Findings, result: _Found) -> Shown:
        values, links = {"sites": _table(result)}, {"sites": "Sites"}
        if not result.names:
            return Shown(values, [], links)
        figure = Figure(figsize=(7.5, 5.5), layout="constrained")
        at_lines.crossing_sites(result.sites.table, result.lines, ax=figure.add_subplot())
        png = png_of(figure)
        chart = Chart("sites", "The sites", "A dot marks the middle crossing of each.", png)
        return Shown(values | {"summary": _summary(result)}, [chart], links)


def _place(site: Any) -> str:
    north, east = "NS"[site.latitude < 0], "EW"[site.longitude < 0]
    return f"{abs(site.latitude):.4f}°{north}, {abs(site.longitude):.4f}°{east}"


def _answer(found: _Found) -> str:
    first = next(found.sites.table.itertuples())
    crossers = int(found.sites.totals["animals_that_crossed"])
    return (
        f"A crossing would serve the most {found.rules.serve} at site 1, on {found.names[0]} "
        f"({_place(first)}): that stretch of {say_distance(first.length)} had "
        f"{say_count(first.crossings, 'crossing')}, by {first.animals:,} of the "
        f"{say_count(crossers, 'animal')} that crossed any line."
    )


def _summary(found: _Found) -> str:
    table, totals, serve = found.sites.table, found.sites.totals, found.rules.serve
    last, best = table.iloc[-1], totals["best_possible_share"]
    text = (
        f"With {say_count(len(table), 'site')} of up to {say_distance(found.rules.length)}, "
        f"{last['share_of_animals']:.0%} of the animals that crossed any line are served, and "
        f"{last['share_of_crossings']:.0%} of the crossings."
    )
    if last[f"share_of_{serve}"] < best:
        text += f" No choice of sites could serve more than {best:.0%} of the {serve}."
    return text


def _table(found: _Found) -> Table:
    columns = [
        *(Column("Site"), Column("On"), Column("Middle crossing"), Column("Length", True)),
        *(Column("Animals", True), Column("New", True, "animals"), Column("Crossings", True)),
        Column("Served", True, "animals so far"),
        Column("Chosen", True, "in resamples"),
    ]
    rows = [
        [
            Cell(f"Site {site.Index}", site.Index, line=f"site-{site.Index}"),
            *(Cell(name), Cell(_place(site)), Cell(say_distance(site.length), site.length)),
            *map(number_cell, (site.animals, site.new_animals, site.crossings)),
            *(
                Cell(f"{share:.0%}", share) if np.isfinite(share) else Cell("–")
                for share in (site.share_of_animals, site.chosen)
            ),
        ]
        for site, name in zip(found.sites.table.itertuples(), found.names, strict=True)
    ]
    note = (
        f"“Chosen” is how often a site fell here in {RESAMPLES} herds drawn at random from the "
        "collared animals. A site that is seldom chosen rests on one or two of them, or has a "
        "rival that is as good."
    )
    return Table(columns, rows, note)
