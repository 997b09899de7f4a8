"""What animals do when they come to the lines, beside what they do at shifted lines."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from trackcross.barriers.distinct_lines import DistinctLines
from trackcross.barriers.encounter_options import EncounterOptions, EncounterRules, checked
from trackcross.barriers.encounter_tables import encounter_table, find_encounters
from trackcross.charts.at_lines import draw_shares
from trackcross.charts.labels import full_name
from trackcross.geometry.plane import WGS84
from trackcross.phrases import say_count
from trackcross.report.findings import Computed, Findings, with_names
from trackcross.report.line_sources import DUPLICATE_OF, without_duplicates
from trackcross.report.page.line_tables import number_cell
from trackcross.report.page.pictures import Chart, png_of
from trackcross.report.page.render import Cell, Column, Table
from trackcross.report.sections.section import Section, Shown
from trackcross.results.analysis import Analysis
from trackcross.units import say_distance, say_duration

_MOST_ROWS = 200


@dataclass(frozen=True)
class _Found:
    whole: pd.DataFrame
    """The summary of all lines together: one row."""
    parts: pd.DataFrame
    """Of each pool or else each line, with its ``name`` and its ``target`` on the map."""
    rules: EncounterRules
    shift: float


class Behaviours(Section):
    template = """
<h2 id="encounters">What animals do at the lines</h2>
<p>An <b>encounter</b> is a run of fixes within {{ distance }} of a line. An <b>approach</b> is an
encounter, or a step that crosses with no fix so near. Animals also turn and linger where there
is nothing, so each figure stands beside that of the same lines <b>shifted</b> by {{ shift }}.
Only a difference between the two points to a barrier. Behaviour is <b>altered</b> where an
animal bounces off the line, follows it, goes back and forth, or is trapped.</p>
<p>{{ overall }}</p>
{% for chart in charts %}{{ figure(chart) }}{% endfor %}
{% if lines.rows %}{{ table(lines) }}{% endif %}
<details><summary>What the behaviours mean</summary><ul>
<li><b>Quick cross:</b> it stayed up to {{ short }}, and crossed.</li>
<li><b>Bounce:</b> it stayed up to {{ short }}, and left without crossing.</li>
<li><b>Average:</b> it stayed longer, and moved as it usually does.</li>
<li><b>Trace:</b> it stayed longer, and went straighter than usual, as when following a fence.</li>
<li><b>Back and forth:</b> it stayed longer, and went less straight than usual.</li>
<li><b>Trapped:</b> it stayed more than {{ long }}.</li>
<li><b>Unknown:</b> fixes are missing, or it crossed too often for a trace or a back and forth.</li>
</ul></details>
"""

    def compute(self, analysis: Analysis, findings: Findings, options: Any) -> Computed | None:
        if not options.encounters:
            return None
        rules, lines = EncounterRules(**checked(EncounterOptions, vars(options))), analysis.lines
        each = np.arange(len(lines))
        groupings = [each * 0, each] + ([] if findings.pool is None else [findings.pools])
        distinct = DistinctLines.of(lines, analysis.facets)
        found = find_encounters(analysis.tracks, distinct, groupings, rules)
        whole, by_line, *by_pool = found.summaries
        points = with_names(encounter_table(found, analysis.tracks, lines), lines)
        places = points.geometry.to_crs(WGS84)
        rows = points.drop(columns=places.name).assign(longitude=places.x, latitude=places.y)
        named = pd.DataFrame(lines.filter(["family", "line", DUPLICATE_OF])).join(by_line)
        tables = {"encounters.csv": rows, "encounters_by_line.csv": named}
        parts = by_line.assign(
            name=list(map(full_name, lines["family"], lines["line"])), target=each
        ).loc[without_duplicates(lines).index]
        for pooled in by_pool:
            names = list(findings.pool_names)
            tables["encounters_pooled.csv"] = pd.DataFrame({"pool": names}).join(pooled)
            parts = pooled.assign(name=names, target=[f"pool-{n}" for n in pooled.index])
        return Computed(
            _Found(whole, parts, rules, found.shift),
            tables=tables,
            layers={"encounters": points},
            answer=_answer(whole, parts),
            paragraph=_paragraph(rules, found.shift),
            warnings=found.warnings,
        )

    def show(self, findings: Findings, result: _Found) -> Shown:
        rules, met = result.rules, result.parts[result.parts["approaches"] > 0]
        values = {
            "distance": say_distance(rules.distance),
            "shift": say_distance(result.shift),
            "short": say_duration(rules.short),
            "long": say_duration(rules.long),
            "overall": _overall(result.whole.iloc[0]),
            "lines": _table(met, "Line" if findings.pool is None else "Pool"),
        }
        charts = []
        if met["encounters"].any():
            figure = Figure(figsize=(7.5, 1.3 + 0.45 * min(len(met), 8)), layout="constrained")
            draw_shares(met, met["name"], figure.add_subplot())
            png = png_of(figure)
            caption = "Warm colours and black are altered behaviour. Thin bars are shifted lines."
            charts.append(Chart("encounters", "Behaviour where animals come most", caption, png))
        return Shown(values, charts, {"encounters": "Behaviour"})


def _shortfall(rows: pd.DataFrame) -> pd.Series:
    """The crossings that these approaches would have made at shifted lines, less those made."""
    return rows["approaches"] * rows["crossings_per_approach_shifted"] - rows["crossings"]


def _answer(whole: pd.DataFrame, parts: pd.DataFrame) -> list[str]:
    if _shortfall(whole).isna().all():
        return []
    row, verdict = whole.iloc[0], "No line clearly turns back the animals that come to it"
    if len(held := _shortfall(parts)[parts["turns_back"]]):
        row = parts.loc[held.idxmax()]
        verdict = f"Animals turn back {'most ' * (len(held) > 1)}at {row['name']}"
    elif row["turns_back"]:
        verdict = "Animals turn back at the lines as a whole"
    expected = row["approaches"] * row["crossings_per_approach_shifted"]
    return [
        f"{verdict}: they made {say_count(int(row['crossings']), 'crossing')} in "
        f"{say_count(int(row['approaches']), 'approach', 'approaches')}, where open ground nearby "
        f"would give about {expected:,.0f}."
    ]


def _overall(whole: pd.Series) -> str:
    if not whole["approaches"]:
        return "No animal came near a line."
    encounters, crossings, unseen = (
        int(whole[name]) for name in ("encounters", "crossings", "crossings_between_fixes")
    )
    text = f"In all, there were {say_count(encounters, 'encounter')}. "
    if np.isfinite(whole["altered"] + whole["altered_shifted"]):
        text += (
            f"Behaviour was altered in {whole['altered']:.0%} of them, and in "
            f"{whole['altered_shifted']:.0%} at shifted lines. "
        )
    return text + f"Of {say_count(crossings, 'crossing')}, {unseen:,} had no fix near the line."


def _table(met: pd.DataFrame, heading: str) -> Table:
    order = np.argsort(-_shortfall(met).fillna(-np.inf).to_numpy(), kind="stable")
    shown = met.iloc[order[:_MOST_ROWS]]
    targets = shown["target"].tolist()
    columns = {
        Column(heading): [Cell(n, line=t) for n, t in zip(shown["name"], targets, strict=True)]
    }
    columns[Column("Turns back")] = [Cell("yes" if held else "") for held in shown["turns_back"]]
    for name in ("animals", "approaches", "crossings"):
        columns[Column(name.capitalize(), True)] = [number_cell(value) for value in shown[name]]
    for name, title, detail, style in (
        ("crossings_per_approach", "Per approach", "crossings here", ".2f"),
        ("crossings_per_approach_shifted", "Per approach", "at shifted lines", ".2f"),
        ("altered", "Altered", "encounters here", ".0%"),
        ("altered_shifted", "Altered", "at shifted lines", ".0%"),
    ):
        columns[Column(title, True, detail)] = [
            Cell(format(value, style), value) if np.isfinite(value) else Cell("–")
            for value in shown[name]
        ]
    note = (
        "Those that lack the most crossings, beside shifted lines, come first. “Turns back” marks a "
        "shortfall too great for chance; with few approaches, even a wall gets no mark. Lines that "
        "nobody approached are left out. "
    )
    note += f"These are {len(shown):,} of {len(met):,}. " * (len(shown) < len(met))
    note += "encounters_by_line.csv has every line, and encounters.csv every encounter."
    return Table(list(columns), list(zip(*columns.values(), strict=True)), note)


def _paragraph(rules: EncounterRules, shift: float) -> str:
    absences = f", with absences of up to {say_duration(rules.tolerance)}" * bool(rules.tolerance)
    return (
        f"Runs of fixes within {say_distance(rules.distance)} of a line{absences} were classed as "
        "in Barrier Behaviour Analysis (Xu et al. 2021, doi:10.1111/1365-2664.13806): as quick "
        f"cross or bounce up to {say_duration(rules.short)}, as trapped beyond "
        f"{say_duration(rules.long)}, and otherwise by straightness, against the mean ± "
        f"{rules.deviations:g} SD over the surrounding {say_duration(rules.window)}, with at most "
        f"{say_count(rules.max_crossings, 'crossing')} in a trace or a back and forth. The "
        f"baseline was the same lines shifted by {say_distance(shift)} in eight directions."
    )
