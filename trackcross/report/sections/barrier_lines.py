"""Which lines hold animals back."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from geopandas import GeoDataFrame

from trackcross.barriers.copies import COPIES, FARTHEST, NEAREST
from trackcross.barriers.ratio import (
    BARRIER,
    BARRIER_BELOW,
    FALSE_BARRIERS,
    NOT_APPROACHED,
    OPEN,
    RANGE_ENDS,
    UNCLEAR,
)
from trackcross.charts import barrier_effect
from trackcross.charts.labels import file_names
from trackcross.geometry.pooling import pool_lines
from trackcross.phrases import say_count, say_list, say_number
from trackcross.rates.tracked_time import ENOUGH_ANIMALS
from trackcross.report.findings import Computed, Findings, group_column
from trackcross.report.line_sources import without_duplicates
from trackcross.report.page.line_tables import MARKS, number_cell
from trackcross.report.page.pictures import Chart, picture
from trackcross.report.page.render import Cell, Column, Table
from trackcross.report.sections.section import Section, Shown
from trackcross.results.analysis import Analysis
from trackcross.results.openness import COLUMNS, Openness
from trackcross.results.rate_table import Result
from trackcross.units import say_duration

_MOST_ROWS = 300
_MOST_NAMED = 3


class Judged(NamedTuple):
    lines: Result
    pools: Result | None
    together: pd.Series
    """All the lines as one."""
    interval: str


class BarrierLines(Section):
    template = """
<h2 id="permeability">Which lines hold animals back?</h2>
<p>Permeability is the crossings that were seen, over those expected if the line were not there: 1 is no effect, and 0 a wall.
It holds for these fixes, typically {{ interval }} apart; a barrier looks more open with sparser fixes.
{{ together }}</p>
<p>A <b>barrier</b> is below {{ barrier_below }}, and lower than chance can explain among this many lines.
An <b>open</b> line is no barrier, and surely keeps half of its crossings or more.
Of an <b>unclear</b> one, the tracks say too little.
At one that was <b>not approached</b>, no crossing was seen and less than one expected, so it has no value.
Where at least {{ enough }} animals came near, the interval speaks for the population; elsewhere, for the tracked animals alone.</p>
<div class="charts">{% for chart in charts %}{{ figure(chart) }}{% endfor %}</div>
{% for part in parts %}
<h3>{{ part.title }}</h3>
<p>{{ part.summary }}</p>
{% if part.table.rows %}{{ table(part.table) }}{% endif %}
{% for warning in part.warnings %}<p class="soft">{{ warning }}</p>{% endfor %}
{% endfor %}
"""

    def compute(self, analysis: Analysis, findings: Findings, options: Any) -> Computed | None:
        if not options.permeability:
            return None
        lines, column = analysis.lines, findings.pool
        openness = Openness(analysis)
        one = GeoDataFrame(geometry=[None], crs=lines.crs)
        judged = Judged(
            openness.of_lines(),
            None if column is None else openness.of_pools(*pool_lines(lines, column), column),
            openness.of_pools(one, np.zeros(len(lines), dtype=np.int64)).table.iloc[0],
            say_duration(analysis.tracks.typical_interval),
        )
        layers = {"permeability": _arranged(judged.lines.table, ["family", "line"])}
        if judged.pools:
            layers["permeability_pooled"] = judged.pools.table
        files, warnings = dict(layers), list(judged.lines.warnings)
        stems = file_names("_".join(keys) for keys in findings.grouped)
        for stem, keys in zip(stems, findings.grouped, strict=True):
            grouped = Openness(analysis, keys)
            result = grouped.of_lines()
            table = result.table.rename(columns={key: group_column(key) for key in keys})
            named = table.assign(family=lines["family"], line=lines["line"])
            first = ["family", "line", *map(group_column, keys)]
            files[f"permeability_by_{stem}"] = _arranged(named, first)
            if column is not None:
                pooled = grouped.of_pools(*pool_lines(lines, column), column)
                files[f"permeability_pooled_by_{stem}"] = pooled.table
            own = (warning for warning in result.warnings if warning not in judged.lines.warnings)
            warnings += [warning.prefixed(f"By {', '.join(keys)}") for warning in own]
        return Computed(
            judged,
            tables={f"{name}.csv": t.drop(columns=t.geometry.name) for name, t in files.items()},
            layers=layers,
            answer=[_answer(judged)],
            paragraph=_paragraph(judged.interval),
            warnings=warnings,
        )

    def show(self, findings: Findings, result: Judged) -> Shown:
        parts, charts = [], []
        for found, title, stem, pooled in (
            (result.pools, f"Lines pooled by {findings.pool}", "permeability_pooled", True),
            (result.lines, "Line by line", "permeability", False),
        ):
            if found is None:
                continue
            parts.append(_part(found, f"{stem}.csv", pooled) | {"title": title})
            if found.table["permeability"].notna().any():
                draw = partial(barrier_effect.permeability, without_duplicates(found.table))
                png = picture(draw, title=title)
                name = f"Permeability of each {'pool' if pooled else 'line'}"
                charts.append(Chart(stem, name, "Bars are 95% intervals.", png))
        values = {
            "interval": result.interval,
            "barrier_below": BARRIER_BELOW,
            "enough": ENOUGH_ANIMALS,
            "together": _together(result),
            "parts": parts,
        }
        return Shown(values, charts, {"permeability": "Barriers"})


def _arranged(table: GeoDataFrame, first: list[str]) -> GeoDataFrame:
    first = [*first, *COLUMNS]
    return table[first + [column for column in table.columns if column not in first]]


def _share(row: pd.Series) -> str:
    return f"{row['permeability']:.0%} as often as expected ({row['low']:.0%} to {row['high']:.0%})"


def _together(judged: Judged) -> str:
    if len(judged.lines.table) == 1 or judged.together["verdict"] == NOT_APPROACHED:
        return ""
    return f"Taken together, the lines were crossed {_share(judged.together)}."


def _answer(judged: Judged) -> str:
    """The barriers that cost most crossings, then the rest."""
    by_pool = judged.pools is not None
    if judged.pools and not _has_barrier(judged.pools) and _has_barrier(judged.lines):
        by_pool = False  # an open class of road may still have a stretch that is a wall
    result = judged.pools.table if judged.pools and by_pool else judged.lines.table
    table = without_duplicates(pd.DataFrame(result).assign(called=barrier_effect.row_names(result)))
    table = table.iloc[np.argsort(table["observed"] - table["expected"], kind="stable")]
    barriers, free, unclear = (table[table["verdict"] == one] for one in (BARRIER, OPEN, UNCLEAR))
    near = len(barriers) + len(free) + len(unclear)
    if not near:
        return "No animal came near enough to a line to tell whether it is a barrier."
    first = _held_back(barriers, say_count(near, "pool" if by_pool else "line"), judged.interval)
    if near > _MOST_NAMED + len(barriers) and not by_pool:
        return f"{first} {_together(judged)}"
    rest = "; ".join(
        phrase.format(_listed(list(rows["called"][:_MOST_NAMED]), len(rows)))
        for rows, phrase in (
            (free, "they cross {} freely"),
            (unclear, "the tracks say too little of {}"),
        )
        if len(rows)
    )
    return f"{first} {rest[0].upper()}{rest[1:]}." if rest else first


def _has_barrier(result: Result) -> bool:
    return bool((result.table["verdict"] == BARRIER).any())


def _held_back(barriers: pd.DataFrame, approached: str, interval: str) -> str:
    going_by = f"going by fixes {interval} apart"
    if barriers.empty:
        return f"No single line can be shown to hold animals back, {going_by}."
    top = barriers.head(_MOST_NAMED)
    who = "Animals" if top["animals_near"].min() >= ENOUGH_ANIMALS else "The tracked animals"
    ends = [RANGE_ENDS.code in codes.split() for codes in top["warning_codes"]]
    if len(top) == 1:
        name = top["called"].iloc[0] + ", where their range ends" * ends[0]
        return f"{who} are held back by {name}: they crossed it {_share(top.iloc[0])}, {going_by}."
    named = [
        f"{row.called} ({say_count(row.observed, 'crossing')} of {row.expected:,.0f} expected"
        f"{'; their range ends there' * end})"
        for row, end in zip(top.itertuples(), ends, strict=True)
    ]
    which = "Those are" if len(top) == len(barriers) else "The most crossings are lost at"
    return (
        f"{who} are held back by {len(barriers):,} of the {approached} that they approached, "
        f"{going_by}. {which} {say_list(named)}."
    )


def _listed(names: list[str], count: int) -> str:
    return say_list(names + [f"{count - len(names):,} more"] * (count > len(names)))


def _part(result: Result, file: str, pooled: bool) -> dict[str, Any]:
    """Barriers first, then by the evidence. Lines that no animal came near are only counted."""
    table = pd.DataFrame(result.table).assign(called=barrier_effect.row_names(result.table))
    marks = np.full(len(table), "", dtype=object)
    for letter, rows in zip(MARKS.lower(), result.row_warnings.values(), strict=False):
        marks[rows] += f" ({letter})"
    table = without_duplicates(table.assign(mark=marks, barrier=table["verdict"] == BARRIER))
    near = table[table["verdict"] != NOT_APPROACHED]
    shown = near.sort_values(["barrier", "expected"], ascending=False).head(_MOST_ROWS)
    columns = [
        Column("Pool" if pooled else "Line"),
        Column("Verdict"),
        Column("Permeability", True, "(95% interval)"),
        Column("Observed", True, "crossings"),
        Column("Expected", True, "with no line"),
        Column("Animals", True, "that came near"),
    ]
    cells = [
        [
            Cell(row.called, line=f"pool-{row.Index}" if pooled else row.Index),
            Cell(row.verdict + row.mark),
            Cell(
                f"{row.permeability:.2f} ({row.low:.2f} to {row.high:.2f})",
                round(row.permeability, 4),
            ),
            *map(number_cell, (row.observed, row.expected, row.animals_near)),
        ]
        for row in shown.itertuples()
    ]
    counts = table["verdict"].value_counts()
    kinds = [say_count(counts.get(BARRIER, 0), BARRIER)] + [
        f"{counts[kind]:,} {kind}" for kind in (OPEN, UNCLEAR, NOT_APPROACHED) if kind in counts
    ]
    summary = f"Of {say_count(len(table), 'pool' if pooled else 'line')}: {say_list(kinds)}."
    if repeats := len(result.table) - len(table):
        summary += f" That leaves out {say_count(repeats, 'duplicate')}."
    if not pooled and counts.get(UNCLEAR, 0) > max(len(near) / 2, _MOST_NAMED):
        summary += " Short lines are crossed too seldom to judge: --pool takes them by a column."
    note = f"The first {len(shown):,} of {len(near):,}. " * (len(shown) < len(near))
    return {
        "summary": summary,
        "table": Table(columns, cells, f"{note}{file} has every row."),
        "warnings": [
            f"({letter}) {warning.sentence}"
            for letter, warning in zip(MARKS.lower(), result.row_warnings, strict=False)
        ],
    }


def _paragraph(interval: str) -> str:
    return (
        f"Permeability is the ratio of observed to expected crossings, at fixes {interval} apart. "
        "We turned each step through all directions about either end, and multiplied the turned "
        f"steps' crossings by the ratio of observed to turned crossings at {COPIES} copies of the "
        f"line, shifted by {say_number(NEAREST)} to {say_number(FARTHEST)} typical steps and "
        "left out where they lay along a real line. Its 95% intervals are quasi-Poisson, with the "
        f"dispersion among the copies or, if greater, among the animals where {ENOUGH_ANIMALS} or "
        f"more came near. Lines below {BARRIER_BELOW} were called barriers at a false discovery "
        f"rate of {FALSE_BARRIERS:.0%} (Benjamini and Hochberg 1995)."
    )
