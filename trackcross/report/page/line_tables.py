"""The page's tables of lines, and which lines and families it has room for."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from trackcross.charts.labels import distances
from trackcross.phrases import say_number, say_rate
from trackcross.report.findings import Findings
from trackcross.report.page.render import Cell, Column, Table
from trackcross.units import say_distance

_MOST_LINES = 5000
FULL_FAMILIES = 8  # these get every chart
MARKS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
_CHARTED_FAMILIES = 40  # and these, the chart of rates
_ALWAYS_CHARTED = 3
_ROWS_IN_VIEW = 12


def number_cell(value: float) -> Cell:
    return Cell(say_number(value), _sort_key(value))


def line_table(
    findings: Findings, rows: pd.Index, marks: pd.Series, *, with_family: bool = False
) -> Table:
    """List lines by distance or, where they have none, the busiest first."""
    main = findings.main.loc[rows]
    along = distances(main)
    by_distance = along.notna().all() and not with_family
    order = (along.sort_values(kind="stable") if by_distance else ranked(main)).index
    main, along = main.loc[order], along[order]
    columns = {}
    if with_family:
        columns[Column("Family")] = [Cell(name) for name in main["family"]]
    columns[Column("Line")] = [
        Cell(name, line=row, mark=marks[row]) for row, name in main["line"].items()
    ]
    if along.notna().any():
        columns[Column("Distance", True)] = [
            Cell("–" if np.isnan(x) else say_distance(x), _sort_key(x)) for x in along
        ]
    columns |= rate_columns(findings, findings.results, order)
    for title, name in (("Forward", "rate_forward"), ("Backward", "rate_backward")):
        columns[Column(title, True, "per day")] = [number_cell(value) for value in main[name]]
    note = f"Scroll for all {len(main):,} lines. " * (len(main) > _ROWS_IN_VIEW) + (
        f"Rates are per animal; forward and backward are by “{findings.main_method}”. Observed "
        "crossings are those of straight steps. Click a heading to sort, or a line to find it "
        "on the map." + " Letters mark warnings." * bool((marks[order] != "").any())
    )
    return Table(list(columns), list(zip(*columns.values(), strict=True)), note)


def rate_columns(
    findings: Findings, results: Mapping[str, pd.DataFrame], order: pd.Index
) -> dict[Column, list[Cell]]:
    """Each method's rate, the main one first; the crossings seen, and by how many animals."""
    columns, main = {}, results[findings.main_method].loc[order]
    for method, result in reversed(list(results.items())):
        detail = "not to be quoted" if method in findings.not_to_quote else "per day (95% interval)"
        numbers = result.loc[order, ["rate", "low", "high"]].to_numpy(dtype=float)
        columns[Column(method, True, detail)] = [
            Cell(say_rate(*row), _sort_key(row[0])) for row in numbers
        ]
    columns[Column("Observed", True, "in all")] = list(map(number_cell, main["observed"]))
    columns[Column("Animals", True, f"that crossed, of {findings.data['animals']:,}")] = [
        number_cell(crossed) if near or crossed else Cell("none came near", -1)
        for crossed, near in zip(main["animals_crossing"], main["approached"], strict=True)
    ]
    return columns


def ranked(result: pd.DataFrame) -> pd.DataFrame:
    """The busiest first, and last those that no animal came near."""
    return result.sort_values(["rate", "approached"], ascending=False, kind="stable")


def shown_lines(main: pd.DataFrame) -> pd.Index:
    """The lines that fit in the tables: all of them, or the busiest."""
    return ranked(main).index[:_MOST_LINES].sort_values()


def family_anchors(main: pd.DataFrame) -> dict[str, str]:
    """The families in their own order or, where only some can be shown, the busiest first."""
    lines = main.groupby("family", sort=False)["rate"].agg(["max", "size"])
    if len(lines) > FULL_FAMILIES:
        lines = lines.sort_values("max", ascending=False, kind="stable")
        # Where each line is a family of its own, the table of families says it all.
        worth_it = (lines["size"] > 1) | (np.arange(len(lines)) < _ALWAYS_CHARTED)
        lines = lines[worth_it].head(_CHARTED_FAMILIES)
    return {name: f"family-{number}" for number, name in enumerate(lines.index, start=1)}


def marks(findings: Findings) -> pd.Series:
    """For each line, the letters of its warnings."""
    return per_line(findings, [*MARKS, *"*" * len(findings.line_warnings)])


def per_line(findings: Findings, texts: list[str]) -> pd.Series:
    """Join, for each line, the texts that stand for its warnings."""
    found: list[list[str]] = [[] for _ in findings.main.index]
    for flag, text in zip(findings.line_warnings, texts, strict=False):
        for row in flag.lines:
            found[row].append(text)
    return pd.Series([" ".join(parts) for parts in found], dtype=object)


def _sort_key(value: float) -> float | None:
    return float(f"{value:.5g}") if np.isfinite(value) else None
