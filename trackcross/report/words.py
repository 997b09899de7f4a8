"""The findings in sentences, for the page, the index of a batch and the command line."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from trackcross.charts.axes import has_distances
from trackcross.charts.labels import describe_line, distances, full_name
from trackcross.phrases import say_count, say_list, say_number
from trackcross.report.findings import Findings
from trackcross.units import say_distance, say_duration


class LineWarning(NamedTuple):
    text: str
    methods: list[str]
    lines: pd.Index


def scope(findings: Findings) -> str:
    data, hours = findings.data, findings.data["hours_covered"]
    covered = "" if hours >= 23.95 else f", in {say_number(hours)} h of the day"
    return (
        f"{say_count(data['animals'], 'animal')}, {period(data)}: "
        f"{say_count(data['fixes'], 'fix', 'fixes')} (typically "
        f"{say_duration(data['median_interval_s'])} apart), "
        f"{say_number(data['tracked_days'])} tracked days{covered}; "
        f"{say_count(len(findings.main), 'line')}."
    )


def period(data: dict[str, Any]) -> str:
    times = (pd.Timestamp(data[key]) for key in ("first_time", "last_time"))
    return " to ".join(dict.fromkeys(f"{time.day} {time:%B %Y}" for time in times))


def answer(findings: Findings) -> list[str]:
    parts = (_headline, _headline_warning, _against_the_count)
    return [sentence for part in parts if (sentence := part(findings))]


def _headline(findings: Findings) -> str:
    main, method = findings.main, findings.main_method
    if not (main["rate"] > 0).any():
        return "No crossing of any line was found during the tracked time."
    row = main.loc[main["rate"].idxmax()]
    name = describe_line(row["family"], row["line"], distances(main)[row.name])
    line = f"the busiest line ({name})" if len(main) > 1 else f"the line ({name})"
    who = "An animal crosses" if findings.data["animals"] > 1 else "The animal crosses"
    rate = f"{say_number(row['rate'])} times a day"
    if row["hours_covered"] < 23.5:
        rate += f", in the {say_duration(3600 * row['hours_covered'])} of the day that were tracked"
    elif row["rate"] < 0.5:
        rate += f", or once in {say_number(float(f'{1 / row.rate:.2g}'))} days"
    interval = ""
    if np.isfinite([row["low"], row["high"]]).all():
        interval = f"95% interval {say_number(row['low'])} to {say_number(row['high'])} a day; "
    return f"{who} {line} {rate} ({interval}method “{method}”)."


def _headline_warning(findings: Findings) -> str:
    main = findings.main
    warning = main["warning"][main["rate"].idxmax()] if (main["rate"] > 0).any() else ""
    return f"That rate has a warning. {warning}" if warning else ""


def _against_the_count(findings: Findings) -> str:
    main = findings.main
    seen, crossed = int(main["observed"].sum()), int((main["observed"] > 0).sum())
    counted = f"Straight steps between fixes show {say_count(seen, 'crossing')}"
    if len(main) > 1 and seen:
        counted += (
            f", on {'all' if crossed == len(main) else f'{crossed:,} of the'} {len(main):,} lines"
        )
    if findings.main_method == "count":
        return (
            f"{counted}. These rates are a lower bound: a count misses an animal that crosses "
            "and returns between two fixes."
        )
    if not main["total"].sum() >= 0.5:
        return f"{counted}."
    return (
        f"{counted}. That count is a lower bound. With the recorded speeds and headings, the "
        f"estimate is {say_number(main['total'].sum())}."
    )


def family_summary(lines: pd.DataFrame, method: str) -> str:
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
        return (
            f"{opening} the rate is highest on {full_name('', lines['line'][top])}, with "
            f"{highest}. Summed over the lines, it is {say_number(rates.sum())}."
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


def dropped_rows(findings: Findings) -> Counter[str]:
    reasons: Counter[str] = Counter()
    for source in findings.data["sources"]:
        reasons.update({reason: entry["count"] for reason, entry in source["dropped"].items()})
    return reasons + Counter(findings.data["cleaning"])


def dropped(findings: Findings) -> str:
    reasons = [f"{reason} ({count:,})" for reason, count in dropped_rows(findings).items()]
    return f"Left out: {'; '.join(reasons)}." if reasons else ""


def line_warnings(findings: Findings) -> list[LineWarning]:
    """Group the lines' warnings by their text, the commonest first."""
    groups = [
        (str(text), method, lines)
        for method, result in findings.results.items()
        for text, lines in result.groupby("warning").groups.items()
    ]
    found: dict[str, LineWarning] = {}
    # Shorter texts come first, so that one made of several warnings can be taken apart.
    for text, method, lines in sorted(groups, key=lambda group: len(group[0])):
        parts = [known for known in found if known in text]
        for part in parts:
            text = text.replace(part, "").strip()
        for part in filter(None, [*parts, text]):
            known = found.get(part, LineWarning(part, [], lines))
            methods = list(dict.fromkeys([*known.methods, method]))
            methods.sort(key=list(findings.results).index)
            found[part] = LineWarning(part, methods, known.lines.union(lines))
    return sorted(found.values(), key=lambda flag: -len(flag.lines))
