"""For a simulated herd, what the report found beside what is true."""

from typing import Any

import numpy as np
from geopandas import GeoDataFrame

from trackcross.phrases import say_rate
from trackcross.report.findings import Computed, Findings
from trackcross.report.page.line_tables import number_cell
from trackcross.report.page.render import Cell, Column, Table
from trackcross.report.sections.section import Section, Shown
from trackcross.results.analysis import Analysis
from trackcross.units import say_distance


class KnownTruth(Section):
    template = """
<h2 id="truth">What is true in this simulation</h2>
{% for sentence in sites %}<p>{{ sentence }}</p>{% endfor %}
{{ table(roads, whole=true) }}
"""

    def compute(self, analysis: Analysis, findings: Findings, options: Any) -> Computed | None:
        known = findings.true_rates is not None and findings.pool in findings.true_rates
        return Computed() if known else None

    def show(self, findings: Findings, result: None) -> Shown:
        sites = _nearest_sites(findings.true_sites, findings.layer("sites"))
        return Shown({"roads": _table(findings), "sites": sites}, links={"truth": "The truth"})


def _table(findings: Findings) -> Table:
    assert findings.true_rates is not None
    truth = findings.true_rates.set_index(findings.pool).loc[findings.pool_names]

    def found(table: GeoDataFrame, column: str) -> list[Cell]:
        numbers = table[[column, "low", "high"]].to_numpy(float)
        return [Cell(say_rate(*row), row[0]) for row in numbers]

    def true(column: str) -> list[Cell]:
        return list(map(number_cell, truth[column]))

    names = [Cell(name, line=f"pool-{row}") for row, name in enumerate(findings.pool_names)]
    columns = {Column("Road"): names}
    if (permeability := findings.layer("permeability_pooled")) is not None:
        columns[Column("Permeability", True, "found")] = found(permeability, "permeability")
        columns[Column("Permeability", True, "true")] = true("permeability")
    rates = findings.pooled[()][findings.main_method].table
    columns[Column("Rate", True, f"found, by {findings.main_method}")] = found(rates, "rate")
    columns[Column("Rate", True, "true, at exact fixes")] = true("rate_at_fixes")
    columns[Column("Rate", True, "true, of the whole path")] = true("rate")
    note = (
        "Rates are per animal per day, and brackets hold 95% intervals. The whole path crosses an "
        "open track more often than exact fixes show, since an animal can return between two of "
        "them. The count is above that of exact fixes where position noise adds crossings."
    )
    return Table(list(columns), list(zip(*columns.values(), strict=True)), note)


def _nearest_sites(places: GeoDataFrame | None, sites: GeoDataFrame | None) -> list[str]:
    if places is None or sites is None or sites.empty:
        return []
    crs = places.estimate_utm_crs()
    stretches, sentences = sites.geometry.to_crs(crs), []
    for name, place in zip(places["name"], places.geometry.to_crs(crs), strict=True):
        away = stretches.distance(place).to_numpy()
        site = sites["site"].iloc[np.argmin(away)]
        where = (
            "lies in" if round(away.min()) == 0 else f"is {say_distance(round(away.min()))} from"
        )
        sentences.append(
            f"The true {name} {where} site {site}, which was chosen without knowing of it."
        )
    return sentences
