"""The page's tables of rates."""

import numpy as np
import pandas as pd

from trackcross.charts.labels import distances
from trackcross.phrases import say_number, say_rate
from trackcross.report.findings import Findings
from trackcross.report.page.render import Cell, Column, Table
from trackcross.units import say_distance

_MOST_ROWS = 1000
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
    order = (along if by_distance else -main["rate"]).sort_values(kind="stable").index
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
    for method, result in reversed(findings.results.items()):
        numbers = result.loc[order, ["rate", "low", "high"]].to_numpy(dtype=float)
        columns[Column(method, True, "per day (95% interval)")] = [
            Cell(say_rate(*row), _sort_key(row[0])) for row in numbers
        ]
    for title, detail, name in (
        ("Forward", "per day", "rate_forward"),
        ("Backward", "per day", "rate_backward"),
        ("Observed", "in all", "observed"),
    ):
        columns[Column(title, True, detail)] = [number_cell(value) for value in main[name]]
    note = f"Scroll for all {len(main):,} lines. " * (len(main) > _ROWS_IN_VIEW) + (
        f"Rates are per animal; forward and backward are by “{findings.main_method}”. Observed "
        "crossings are those of straight steps. Click a heading to sort, or a line to find it "
        "on the map." + " Letters mark warnings." * bool((marks[order] != "").any())
    )
    return Table(list(columns), list(zip(*columns.values(), strict=True)), note)


def family_table(findings: Findings, anchors: dict[str, str]) -> Table:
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


def animal_table(by_animal: pd.DataFrame) -> Table:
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


def _sort_key(value: float) -> float | None:
    return float(f"{value:.5g}") if np.isfinite(value) else None
