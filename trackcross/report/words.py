"""The findings in sentences, for the page, the index of a batch and the command line."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from trackcross.charts.labels import describe_line, distances
from trackcross.methods.registry import METHODS
from trackcross.phrases import say_count, say_number
from trackcross.report.findings import Findings
from trackcross.units import say_duration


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
    of_sections = [sentence for one in findings.sections.values() for sentence in one.answer]
    return [sentence for part in parts if (sentence := part(findings))] + of_sections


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
    if not METHODS[findings.main_method].needs_velocity:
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


def dropped_rows(findings: Findings) -> Counter[str]:
    reasons: Counter[str] = Counter()
    for source in findings.data["sources"]:
        reasons.update({reason: entry["count"] for reason, entry in source["dropped"].items()})
    return reasons + Counter(findings.data["cleaning"])


def dropped(findings: Findings) -> str:
    reasons = [f"{reason} ({count:,})" for reason, count in dropped_rows(findings).items()]
    return f"Left out: {'; '.join(reasons)}." if reasons else ""


def without_folders(findings: Findings, messages: list[str]) -> list[str]:
    """The page is sent to others, to whom the sender's folders mean nothing."""
    files = {source["file"] for source in findings.data["sources"]}
    parts = [message.partition(": ") for message in messages]
    return [(Path(head).name if head in files else head) + "".join(rest) for head, *rest in parts]
