"""The page's tables of what was read, what was dropped, and the settings."""

from collections import defaultdict
from pathlib import Path
from typing import Any

from trackcross.io.account import say_dropped
from trackcross.phrases import say_number
from trackcross.report import words
from trackcross.report.findings import Findings
from trackcross.report.page.render import Cell, Column, Table
from trackcross.units import say_distance, say_duration

_MOST_FILES = 500
_MOST_ITEMS = 12
_UNITS: dict[str, Any] = {
    "_m_s": lambda speed: f"{say_number(speed)} m/s",
    "_m": say_distance,
    "_s": say_duration,
    "_h": lambda hour: f"{hour:02}:00",
}


def account_table(findings: Findings) -> Table:
    data = findings.data
    counts = [("Rows read", sum(source["rows"] for source in data["sources"]))]
    counts += [(f"Left out: {why}", n) for why, n in words.dropped_rows(findings).items()]
    counts += [
        ("Fixes used", data["fixes"]),
        ("Gaps between them, which give no crossing and no tracked time", data["gaps"]),
    ]
    rows = [[Cell(what), Cell(f"{count:,}", count)] for what, count in counts]
    return Table([Column("What"), Column("Number", True)], rows)


def source_table(findings: Findings) -> Table:
    sources = findings.data["sources"]
    columns = [
        Column("File"),
        Column("Rows", True),
        Column("Columns"),
        Column("Left out in reading"),
    ]
    rows = [
        [
            Cell(Path(source["file"]).name),
            Cell(f"{source['rows']:,}", source["rows"]),
            Cell("; ".join(_column(role, source) for role in source["columns"])),
            Cell("; ".join(say_dropped(source)) or "nothing"),
        ]
        for source in sources[:_MOST_FILES]
    ]
    more = len(sources) - _MOST_FILES
    return Table(columns, rows, f"run.json has {more:,} more files." if more > 0 else "")


def settings_table(findings: Findings) -> Table:
    users = defaultdict(list)
    for method in findings.results:
        for name, value in findings.about(method)["settings"].items():
            users[_setting(name, value)].append(method)
    rows = [
        [
            Cell(name),
            Cell(value),
            Cell("all" if len(used) == len(findings.results) else ", ".join(used)),
        ]
        for (name, value), used in users.items()
    ]
    return Table([Column("Setting"), Column("Value"), Column("Methods")], rows)


def _column(role: str, source: dict[str, Any]) -> str:
    unit = source["units"].get(role)
    return f"{role}: {source['columns'][role]}" + (f" ({unit})" if unit else "")


def _setting(name: str, value: Any) -> tuple[str, str]:
    suffix = next((suffix for suffix in _UNITS if name.endswith(suffix)), "")
    say = _UNITS.get(suffix, _say)
    if isinstance(value, dict):
        parts = [f"{key}: {say(item)}" for key, item in list(value.items())[:_MOST_ITEMS]]
        text = "; ".join(parts) + ("; more in run.json" if len(value) > _MOST_ITEMS else "")
    elif value is None:
        text = "from the neighbourhood" if name == "lowess_span" else "no limit"
    else:
        text = say(value)
    return name.removesuffix(suffix), text


def _say(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return say_number(value) if isinstance(value, float) else str(value)
