"""The rates of lines that are pooled by one of their columns."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from trackcross.charts import by_group, by_line, style
from trackcross.charts.labels import file_names
from trackcross.phrases import say_count
from trackcross.report.findings import Computed, Findings, group_column
from trackcross.report.page import line_tables
from trackcross.report.page.line_tables import MARKS, number_cell
from trackcross.report.page.pictures import Chart, picture
from trackcross.report.page.render import Cell, Column, Table
from trackcross.report.sections.section import Section, Shown
from trackcross.report.tables import MEASURES
from trackcross.results.analysis import Analysis
from trackcross.results.rate_table import Result

_MOST_ROWS = 1000


class PooledRates(Section):
    template = """
<h3 id="pooled">Lines pooled by {{ column }}</h3>
<p>{{ summary }} Lines with the same {{ column }} are taken as one, so a longer pool has more crossings.</p>
<div class="charts">{% for chart in charts %}{{ figure(chart) }}{% endfor %}</div>
{{ table(pools) }}
{% for warning in warnings %}<p class="soft">{{ warning }}</p>{% endfor %}
"""

    def compute(self, analysis: Analysis, findings: Findings, options: Any) -> Computed | None:
        if not findings.pooled:
            return None
        stems = file_names("_".join(keys) for keys in findings.grouped)
        names = ["crossings_pooled.csv", *(f"crossings_pooled_by_{stem}.csv" for stem in stems)]
        tables = [_stacked(results, keys) for keys, results in findings.pooled.items()]
        main = findings.pooled[()][findings.main_method].table
        return Computed(
            tables=dict(zip(names, tables, strict=True)),
            layers={"pooled": main.assign(method=findings.main_method)},
            paragraph=f"Lines that share a value of “{findings.pool}” were also taken as one line.",
        )

    def show(self, findings: Findings, result: None) -> Shown:
        results = findings.pooled[()]
        main = results[findings.main_method]
        lines, pools = say_count(len(findings.main), "line"), say_count(len(main.table), "pool")
        values = {
            "column": findings.pool,
            "summary": f"{lines} in {pools}.",
            "pools": _table(findings, results),
            "warnings": [
                f"({letter}) {warning.sentence}"
                for letter, warning in zip(MARKS.lower(), main.row_warnings, strict=False)
            ],
        }
        return Shown(values, _charts(findings, results))


def _stacked(results: dict[str, Result], keys: tuple[str, ...]) -> pd.DataFrame:
    """A row per pool, method and group."""
    parts = []
    for method, result in results.items():
        table = pd.DataFrame(result.table.drop(columns=result.table.geometry.name))
        table.attrs = {}
        table = table.rename(columns={"method": group_column("method")}).assign(method=method)
        groups = [group_column(key) if key == "method" else key for key in keys]
        first = [*table.columns[:2], "method", *groups, *MEASURES]
        parts.append(table[first + [column for column in table if column not in first]])
    return pd.concat(parts, ignore_index=True)


def _charts(findings: Findings, results: dict[str, Result]) -> list[Chart]:
    tables = [one.table for name, one in results.items() if name not in findings.not_to_quote]
    png = picture(partial(by_line.rate_by_line, tables), title="")
    charts = [Chart("pooled_rates", "Rate of each pool", "Bars are 95% intervals.", png)]
    if (table := findings.pooled_daylight) is not None:
        method = table.attrs["trackcross"]["method"]
        png = picture(partial(by_group.daylight, table), title="")
        caption = f"The parts add up to the daily rate. Method: {style.METHOD_LABELS[method]}."
        charts.append(Chart("pooled_daylight", "Day, twilight and night", caption, png))
    return charts


def _table(findings: Findings, results: dict[str, Result]) -> Table:
    main = results[findings.main_method]
    marks = np.full(len(main.table), "", dtype=object)
    for letter, rows in zip(MARKS.lower(), main.row_warnings.values(), strict=False):
        marks[rows] += f" ({letter})"
    order = line_tables.ranked(main.table).index[:_MOST_ROWS]
    columns = {
        Column("Pool", detail=f"by {findings.pool}"): [
            Cell(findings.pool_names[row] + marks[row], line=f"pool-{row}") for row in order
        ],
        Column("Lines", True): list(map(number_cell, np.bincount(findings.pools)[order])),
    }
    columns |= line_tables.rate_columns(findings, {m: r.table for m, r in results.items()}, order)
    note = f"The {len(order):,} busiest of {len(marks):,}. " * (len(order) < len(marks))
    rows_of_cells = list(zip(*columns.values(), strict=True))
    return Table(list(columns), rows_of_cells, f"{note}crossings_pooled.csv has every row.")
