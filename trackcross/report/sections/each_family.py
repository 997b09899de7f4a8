"""Each family of lines: a summary, its charts, and its tables of lines and animals."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from trackcross.charts import by_group, by_line, style
from trackcross.charts.axes import add_legend, distance_unit, has_distances
from trackcross.charts.labels import distances, file_names, full_name
from trackcross.phrases import say_count, say_list, say_number
from trackcross.progress import progress
from trackcross.report.findings import Computed, Findings
from trackcross.report.line_sources import without_duplicates
from trackcross.report.page import line_tables
from trackcross.report.page.line_tables import number_cell, shown_lines
from trackcross.report.page.pictures import Chart, picture
from trackcross.report.page.render import Cell, Column, Table
from trackcross.report.sections.section import Section, Shown
from trackcross.results.analysis import Analysis
from trackcross.units import say_distance

_MOST_BYTES = 5_000_000  # so that the page can be sent by email
_MOST_ROWS = 1000
_DEGREES_AN_HOUR = 15


class EachFamily(Section):
    template = """
{% macro contents(family) %}
<p>{{ family.summary }}</p>
<div class="charts">{% for chart in family.charts %}{{ figure(chart) }}{% endfor %}</div>
{{ table(family.lines) }}
{% if family.animals %}<details><summary>The animals, as a table</summary>{{ table(family.animals) }}</details>{% endif %}
{% endmacro %}

{% for family in families if family.in_full %}
<section>
<{{ heading }} id="{{ family.anchor }}">{{ family.title }}</{{ heading }}>
{{ contents(family) }}
</section>
{% endfor %}

{% set in_brief = families | rejectattr("in_full") | list %}
{% if in_brief or other_lines %}
<h2 id="other-families">The other families</h2>
<p>Only the busiest families get every chart. The options --by hour and --by animal give those rates for all.</p>
{% for family in in_brief %}
<details><summary>{{ family.short_title }}</summary><div id="{{ family.anchor }}">{{ contents(family) }}</div></details>
{% endfor %}
{% if other_lines %}{{ table(other_lines) }}{% endif %}
{% endif %}
"""

    def compute(self, analysis: Analysis, findings: Findings, options: Any) -> Computed:
        return Computed(_noon(findings, analysis.tracks.rules.plane.longitude))

    def show(self, findings: Findings, result: str) -> Shown:
        anchors, marks = line_tables.family_anchors(findings.main), line_tables.marks(findings)
        shown = findings.main["family"][shown_lines(findings.main)]
        stems = file_names(name or "lines" for name in anchors)
        families, drawn = [], list[Chart]()
        for rank, name in enumerate(progress(anchors, "Figures")):
            in_full, charts = rank < line_tables.FULL_FAMILIES, []
            if sum(len(chart.png) for chart in drawn) <= _MOST_BYTES:
                charts = [_rate_chart(findings, name, stems[rank])]
                charts += _detail_charts(findings, name, stems[rank], result) if in_full else []
            drawn += charts
            family = _family(findings, name, shown.index[shown == name], marks, in_full)
            families.append(family | {"anchor": anchors[name], "charts": charts})
        others = shown.index[~shown.isin(list(anchors))]
        table = len(others) and line_tables.line_table(findings, others, marks, with_family=True)
        links = {str(one["anchor"]): str(one["short_title"]) for one in families if one["in_full"]}
        values = {"families": families, "other_lines": table}
        if findings.barriers:  # they are then part of "How often do animals cross?"
            return Shown(values | {"heading": "h3"}, drawn)
        return Shown(values | {"heading": "h2"}, drawn, links)


def _family(
    findings: Findings, name: str, rows: pd.Index, marks: pd.Series, in_full: bool
) -> dict[str, Any]:
    lines = findings.main[findings.main["family"] == name]
    summary = _summary(lines, findings.main_method)
    if far := int((~lines["approached"]).sum()):
        summary += f" No animal came near {'it' if len(lines) == 1 else f'{far:,} of them'}."
    if len(rows) < len(lines):
        summary += f" The table has the {len(rows):,} busiest lines; crossings.csv has all."
    animals = findings.charted.get("animal") if in_full and findings.data["animals"] > 1 else None
    unnamed = "Line by line" if len(lines) == len(findings.main) else "Lines with no family"
    return {
        "title": f"Family: {name}" if name else unnamed,
        "short_title": name or unnamed,
        "summary": summary,
        "in_full": in_full,
        "lines": line_tables.line_table(findings, rows, marks),
        "animals": animals is not None and _animal_table(animals[animals["family"] == name]),
    }


def _summary(lines: pd.DataFrame, method: str) -> str:
    """Describe one family's rates."""
    rates, along = lines["rate"], distances(lines)
    opening = f"{say_count(len(lines), 'line')}. By “{method}”,"
    if not (rates > 0).any():
        return f"{opening} there are no crossings."
    top = rates.idxmax()
    highest = f"{say_number(rates[top])} crossings per animal per day"
    if len(lines) == 1:
        return f"{opening} the rate is {highest}."
    if not has_distances(along):
        summed = without_duplicates(lines)["rate"].sum()
        return (
            f"{opening} the rate is highest on {full_name('', lines['line'][top])}, with "
            f"{highest}. Summed over the lines, it is {say_number(summed)}."
        )
    ends = [
        f"{say_number(rates[end])} at {say_distance(along[end])}"
        for end in (along.idxmin(), along.idxmax())
        if end != top
    ]
    return (
        f"{opening} the rate is highest at {say_distance(along[top])}, with {highest}. "
        f"It is {say_list(ends)}."
    )


def _of(table: pd.DataFrame, family: str) -> pd.DataFrame:
    return table[table["family"] == family]


def _rate_chart(findings: Findings, family: str, stem: str) -> Chart:
    trusted = [name for name in findings.results if name not in findings.not_to_quote]
    results = [_of(findings.results[name], family) for name in trusted]
    along = distances(results[0])
    if not has_distances(along):
        png = picture(partial(by_line.rate_by_line, results), title=family)
        return Chart(f"rate_{stem}", "Rate by line", "Bars are 95% intervals.", png)

    def draw(ax: Axes) -> None:
        by_line.rate_by_distance(results, ax=ax)
        if findings.true_rates is not None:
            look = {"color": style.BLACK, "linewidth": 1, "label": "true rate (simulation)"}
            truth = _of(findings.true_rates, family)
            by_line.draw_curve(ax, truth, "rate", distance_unit(along)[1], look)
            add_legend(ax)

    png = picture(draw, title=family)
    return Chart(f"rate_{stem}", "Rate against distance", "Bands are 95% intervals.", png)


def _noon(findings: Findings, longitude: float) -> str:
    """Hours in UTC would put a Wyoming dawn at midday."""
    if findings.about()["settings"]["day_zone"] != "UTC" or abs(longitude) < _DEGREES_AN_HOUR:
        return ""
    noon = round(12 - longitude / _DEGREES_AN_HOUR) % 24
    return f"Noon there is near {noon:02}:00 UTC; --day-zone gives local hours."


def _detail_charts(findings: Findings, family: str, stem: str, noon: str) -> Iterator[Chart]:
    forward = (
        "Forward is left to right, looking along a line; into a polygon; and away from the "
        "origin of a family that trackcross made."
    )
    charted = findings.charted
    several_animals = findings.data["animals"] > 1
    by_animal = charted.get("animal") if several_animals else None
    by_daylight = None if findings.pooled else charted.get("daylight")  # else the pools show it
    for name, title, table, draw, caption in (
        ("direction", "Direction", findings.main, by_line.direction, forward),
        ("hours", "Time of day", charted.get("hour"), by_group.time_of_day, noon),
        ("daylight", "Day, twilight and night", by_daylight, by_group.daylight, ""),
        ("months", "Month by month", charted.get("month"), by_group.months, ""),
        ("animals", "The animals one by one", by_animal, by_group.animals, ""),
    ):
        if table is not None and len(_of(table, family)):  # a family of duplicates has none
            png = picture(partial(draw, _of(table, family)), title=family)
            method = style.METHOD_LABELS[table.attrs["trackcross"]["method"]]
            yield Chart(f"{name}_{stem}", title, f"{caption} Method: {method}.".strip(), png)


def _animal_table(by_animal: pd.DataFrame) -> Table:
    """A row for each animal, from the rates of one family by animal."""
    summaries = {"tracked_days": "max", "hours_covered": "max", "rate": "sum", "total": "sum"}
    animals = by_animal.groupby("animal", observed=True).agg(summaries)
    shown = animals.sort_values("rate", ascending=False, kind="stable").head(_MOST_ROWS)
    columns = [
        Column("Animal"),
        Column("Tracked days", True),
        Column("Hours", True, "of the day covered"),
        Column("Rate", True, "per day, sum over lines"),
        Column("Crossings", True, "in all, sum over lines"),
    ]
    rows = [[Cell(str(name)), *map(number_cell, rest)] for name, *rest in shown.itertuples()]
    note = "" if len(shown) == len(animals) else f"The first {len(shown):,} of {len(animals):,}. "
    note += f"Method: {by_animal.attrs['trackcross']['method']}. "
    return Table(columns, rows, note + "The option --by animal gives a row per line and animal.")
