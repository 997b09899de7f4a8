"""The families of lines side by side, where there are several."""

from typing import Any

from matplotlib.figure import Figure

from trackcross.charts import by_line, style
from trackcross.charts.axes import has_distances
from trackcross.charts.labels import distances
from trackcross.report.findings import Computed, Findings
from trackcross.report.page import line_tables
from trackcross.report.page.line_tables import number_cell
from trackcross.report.page.pictures import PANEL, Chart, png_of
from trackcross.report.page.render import Cell, Column, Table
from trackcross.report.sections.section import Section, Shown
from trackcross.results.analysis import Analysis

_MOST_ROWS = 1000


class SideBySide(Section):
    template = """
<h2 id="families">The families side by side</h2>
{{ table(overview) }}
{% for chart in charts %}{{ figure(chart) }}{% endfor %}
"""

    def compute(self, analysis: Analysis, findings: Findings, options: Any) -> Computed | None:
        return Computed() if findings.main["family"].nunique() > 1 else None

    def show(self, findings: Findings, result: None) -> Shown:
        chart = _comparison(findings)
        overview = _family_table(findings, line_tables.family_anchors(findings.main))
        return Shown({"overview": overview}, [chart] if chart else [])


def _comparison(findings: Findings) -> Chart | None:
    """A panel per method, with a curve for each family."""
    along = distances(findings.main).groupby(findings.main["family"], sort=False)
    families = [name for name, values in along if has_distances(values)]
    if not 1 < len(families) <= len(style.PALETTE):
        return None
    figure = Figure(figsize=(2 * PANEL[0] + 0.3, 3.2))
    margins = {"left": 0.065, "right": 0.99, "bottom": 0.15, "top": 0.9, "wspace": 0.08}
    panels = figure.subplots(1, len(findings.results), sharey=True, squeeze=False)[0]
    figure.subplots_adjust(**margins)
    for ax, (method, result) in zip(panels, findings.results.items(), strict=True):
        by_line.rate_by_distance(result[result["family"].isin(families)], ax=ax)
        ax.set_title(style.METHOD_LABELS[method])
        ax.label_outer()
    return Chart(
        "families", "The families, by each method", "Bands are 95% intervals.", png_of(figure)
    )


def _family_table(findings: Findings, anchors: dict[str, str]) -> Table:
    families = findings.main.groupby("family", sort=False)
    sizes, observed = families.size(), families["observed"].sum()
    sums = {
        method: result.groupby("family")["rate"].sum(min_count=1)
        for method, result in reversed(findings.results.items())
    }
    shown = list(anchors) + [n for n in observed.nlargest(_MOST_ROWS).index if n not in anchors]
    columns = [Column("Family"), Column("Lines", True)]
    columns += [Column(method, True, "per day, sum over lines") for method in sums]
    rows = [
        [
            Cell(name or "(none)", link=f"#{anchors.get(name, 'other-families')}"),
            number_cell(sizes[name]),
            *(number_cell(rates[name]) for rates in sums.values()),
            number_cell(observed[name]),
        ]
        for name in shown
    ]
    note = "" if len(shown) == len(sizes) else f"The {len(shown):,} busiest of {len(sizes):,}."
    return Table([*columns, Column("Observed", True, "in all")], rows, note)
