"""What opens the rates: the methods, when animals cross, and the families side by side."""

from matplotlib.figure import Figure

from trackcross.charts import by_line, style
from trackcross.charts.axes import has_distances
from trackcross.charts.labels import distances
from trackcross.methods.registry import METHODS
from trackcross.report import words
from trackcross.report.answer import against_the_count
from trackcross.report.findings import Findings
from trackcross.report.line_sources import without_duplicates
from trackcross.report.page import line_tables
from trackcross.report.page.line_tables import number_cell
from trackcross.report.page.pictures import PANEL, Chart, png_of
from trackcross.report.page.render import Cell, Column, Table
from trackcross.report.sections.section import Section, Shown

_MOST_ROWS = 1000


class SideBySide(Section):
    template = """
{% if opening %}
<h2 id="rates">How often do animals cross?</h2>
<p>{{ opening }}</p>
{% endif %}
{% if when %}<p>{{ when }}</p>{% endif %}
{% if not opening %}<h3>How the rates were estimated</h3>{% endif %}
<ul>{% for method, meaning in meanings.items() %}<li><b>{{ method }}</b> {{ meaning }}</li>{% endfor %}</ul>
{% if overview %}
<h3 id="families">The families side by side</h3>
{{ table(overview) }}
{% for chart in charts %}{{ figure(chart) }}{% endfor %}
{% endif %}
"""

    def show(self, findings: Findings, result: None) -> Shown:
        several = findings.main["family"].nunique() > 1
        chart = _comparison(findings)
        values = {
            "opening": findings.barriers and against_the_count(findings),
            "when": words.when(findings),
            "meanings": {
                findings.marked(m): METHODS[m].meaning for m in reversed(findings.results)
            },
            "overview": several and _family_table(findings),
        }
        links = {"rates": "How often"} if findings.barriers else {}
        return Shown(values, [chart] if chart else [], links)


def _comparison(findings: Findings) -> Chart | None:
    """A panel per method, with a curve for each family."""
    along = distances(findings.main).groupby(findings.main["family"], sort=False)
    families = [name for name, values in along if has_distances(values)]
    if not 1 < len(families) <= len(style.PALETTE):
        return None
    results = {m: one for m, one in findings.results.items() if m not in findings.not_to_quote}
    figure = Figure(figsize=(2 * PANEL[0] + 0.3, 3.2))
    margins = {"left": 0.065, "right": 0.99, "bottom": 0.15, "top": 0.9, "wspace": 0.08}
    panels = figure.subplots(1, len(results), sharey=True, squeeze=False)[0]
    figure.subplots_adjust(**margins)
    for ax, (method, result) in zip(panels, results.items(), strict=True):
        by_line.rate_by_distance(result[result["family"].isin(families)], ax=ax)
        ax.set_title(style.METHOD_LABELS[method])
        ax.label_outer()
    return Chart(
        "families", "The families, by each method", "Bands are 95% intervals.", png_of(figure)
    )


def _family_table(findings: Findings) -> Table:
    anchors = line_tables.family_anchors(findings.main)
    families = findings.main.groupby("family", sort=False)
    sizes, observed = families.size(), families["observed"].sum()
    sums = {
        method: without_duplicates(result)
        .groupby("family")["rate"]
        .sum(min_count=1)
        .reindex(sizes.index)
        for method, result in reversed(findings.results.items())
    }
    shown = list(anchors) + [n for n in observed.nlargest(_MOST_ROWS).index if n not in anchors]
    columns = [Column("Family"), Column("Lines", True)]
    columns += [Column(findings.marked(method), True, "per day, sum over lines") for method in sums]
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
