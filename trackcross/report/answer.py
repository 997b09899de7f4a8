"""The sentences that open a report."""

import numpy as np
import pandas as pd

from trackcross.charts.labels import describe_line, distances
from trackcross.methods.registry import COUNT, METHODS
from trackcross.phrases import say_count, say_list, say_number
from trackcross.report.findings import Findings
from trackcross.report.line_sources import without_duplicates
from trackcross.report.sections.listed import is_on_barriers
from trackcross.units import say_duration

_WORTH_SAYING = 0.5  # crossings; a smaller estimate rounds to none


def answer(findings: Findings) -> list[str]:
    """A road manager asks first what holds animals back, and only then how often they cross."""
    rate = [_headline(findings), _why_set_aside(findings)]
    first, last = list[str](), list[str]()
    for place, section in findings.sections.items():
        (first if is_on_barriers(place) else last).extend(section.answer)
    count = "" if findings.barriers else against_the_count(findings)  # else it opens the rates
    return list(filter(None, [*first, *rate, count, *last]))


def _headline(findings: Findings) -> str:
    method = findings.main_method
    table = findings.pooled[()][method].table if findings.pooled else findings.main
    if not (table["rate"] > 0).any():
        return "No crossing of any line was found during the tracked time."
    place = int(table["rate"].fillna(0).to_numpy().argmax())
    row, animals = table.iloc[place], findings.data["animals"]
    who = "An animal" if animals > 1 else "The animal"
    if findings.pooled and len(table) > 1:
        who, line = f"The busiest pool is {findings.pool_names[place]}. {who}", "it"
    elif findings.pooled:
        line = findings.pool_names[place]
    else:
        name = describe_line(row["family"], row["line"], distances(table).iloc[place])
        line = f"the busiest line ({name})" if len(table) > 1 else f"the line ({name})"
    interval = ""
    if np.isfinite([row["low"], row["high"]]).all():
        interval = f"95% interval {say_number(row['low'])} to {say_number(row['high'])} a day; "
    sentences = [f"{who} crosses {line} {_how_often(row)} ({interval}{_how(findings)})."]
    if animals > 1:
        sentences.append(f"{_some(int(row['animals_crossing']), animals)} crossed it.")
    if row["warning"]:
        sentences.append(f"That rate has a warning. {row['warning']}")
    return " ".join(sentences)


def _how(findings: Findings) -> str:
    """A rate from positions alone means little without the time between them."""
    method = f"method “{findings.main_method}”"
    if METHODS[findings.main_method].needs_velocity:
        return method
    interval = findings.about()["settings"].get("fix_interval_s")
    interval = interval or findings.data["median_interval_s"]
    return f"{method}, at fixes {say_duration(interval)} apart"


def _how_often(row: pd.Series) -> str:
    rate = f"{say_number(row['rate'])} times a day"
    if row["hours_covered"] < 23.5:
        hours = say_duration(3600 * row["hours_covered"])
        return f"{rate}, in the {hours} of the day that were tracked"
    if row["rate"] < 0.5:
        return f"{rate}, or once in {say_number(float(f'{1 / row.rate:.2g}'))} days"
    return rate


def _some(crossed: int, animals: int) -> str:
    """
    >>> _some(2, 2), _some(8, 8), _some(1, 8)
    ('Both animals', 'All 8 animals', '1 of the 8 animals')
    """
    if crossed == animals:
        return "Both animals" if animals == 2 else f"All {animals:,} animals"
    return f"{crossed:,} of the {animals:,} animals"


def _why_set_aside(findings: Findings) -> str:
    if not (methods := findings.not_to_quote):
        return ""
    names = say_list(f"“{method}”" for method in methods)
    return f"The rates by {names} are not to be quoted. {findings.set_aside[0].sentence}"


def against_the_count(findings: Findings) -> str:
    """What the steps show, and how many times that the estimate is."""
    main = without_duplicates(findings.main)
    seen, crossed = int(main["observed"].sum()), int((main["observed"] > 0).sum())
    counted = f"Straight steps between fixes show {say_count(seen, 'crossing')}"
    if len(main) > 1 and seen:
        share = "all" if crossed == len(main) else f"{crossed:,} of the"
        lines = "distinct lines" if len(main) < len(findings.main) else "lines"
        counted += f", on {share} {len(main):,} {lines}"
    sentences = [f"{counted}."]
    if findings.main_method == COUNT.name:
        sentences.append(
            "A count misses an animal that crosses and returns between two fixes, so it is too "
            "low, unless position noise or cut corners add more."
        )
    others = [name for name in findings.results if name not in (COUNT.name, *findings.not_to_quote)]
    if (
        others
        and (total := findings.results[others[-1]]["total"][main.index].sum()) >= _WORTH_SAYING
    ):
        times = f", or {total / seen:.2f} times the count" if seen else ""
        sentences.append(f"{_estimate(findings, others[-1])} {say_number(round(total))}{times}.")
    return " ".join(sentences)


def _estimate(findings: Findings, method: str) -> str:
    if METHODS[method].needs_velocity:
        return "With the recorded speeds and headings, the estimate is"
    if interval := findings.about(method)["settings"].get("fix_interval_s"):
        return f"With a fix every {say_duration(interval)} (“{method}”), they would show about"
    return f"By “{method}”, the estimate is"
