"""Assemble report.html."""

from pathlib import Path
from typing import Any

import pandas as pd

from trackcross.phrases import say_count, say_list
from trackcross.report import words
from trackcross.report.figures import FULL_FAMILIES, Figures
from trackcross.report.findings import Findings
from trackcross.report.job import Job
from trackcross.report.methods_text import METHOD_MEANINGS, methods_paragraph, references
from trackcross.report.page import account_tables, rate_tables
from trackcross.report.page.map_data import map_data, shown_lines
from trackcross.report.page.render import Cell, Column, Table, render

_WARNINGS_AT_THE_TOP = 2
_MOST_MESSAGES = 100
_MARKS = "ABCDEFGHIJKLMNOPQRSTUVWXYZ"


def report_page(job: Job, findings: Findings, figures: Figures) -> str:
    main, flags = findings.main, words.line_warnings(findings)
    marks = _marks(flags, main.index)
    shown = main["family"][shown_lines(main)]
    anchors = {name: f"family-{number}" for number, name in enumerate(figures.by_family, start=1)}
    others = shown.index[~shown.isin(list(anchors))]
    several = main["family"].nunique() > 1
    warnings = _messages(findings, "warnings")
    return render(
        "report.html",
        title=job.title or _title(findings),
        description=job.description,
        scope=words.scope(findings),
        answer=words.answer(findings),
        first_warnings=warnings[:_WARNINGS_AT_THE_TOP],
        caution=_caution(warnings, marks),
        main_method=findings.main_method,
        map=map_data(findings, _texts(flags, main.index)),
        method_meanings={name: METHOD_MEANINGS[name] for name in reversed(findings.results)},
        overview=rate_tables.family_table(findings, anchors) if several else None,
        comparison=figures.comparison,
        families=[
            _family(findings, name, shown.index[shown == name], marks, rank < FULL_FAMILIES)
            | {"anchor": anchors[name], "charts": charts}
            for rank, (name, charts) in enumerate(figures.by_family.items())
        ],
        other_lines=len(others)
        and rate_tables.line_table(findings, others, marks, with_family=True),
        projections=figures.projections,
        warnings=_limited(warnings),
        line_warnings=flags and _warning_table(flags),
        account=account_tables.account_table(findings),
        sources=account_tables.source_table(findings),
        notes=_limited(_messages(findings, "notes")),
        settings=account_tables.settings_table(findings),
        methods_paragraph=methods_paragraph(findings),
        references=references(findings),
    )


def _messages(findings: Findings, kind: str) -> list[str]:
    """The page is sent to others, to whom the sender's folders mean nothing."""
    files = {source["file"] for source in findings.data["sources"]}
    parts = [message.partition(": ") for message in findings.messages(kind)]
    return [(Path(head).name if head in files else head) + "".join(rest) for head, *rest in parts]


def _title(findings: Findings) -> str:
    files = [Path(source["file"]).name for source in findings.data["sources"]]
    names = files if len(files) <= 2 else [files[0], f"{len(files) - 1:,} more files"]
    return f"Crossings in {say_list(names)}"


def _family(
    findings: Findings, name: str, rows: pd.Index, marks: pd.Series, in_full: bool
) -> dict[str, Any]:
    lines = findings.main[findings.main["family"] == name]
    summary = words.family_summary(lines, findings.main_method)
    if len(rows) < len(lines):
        summary += f" The table has the {len(rows):,} busiest lines; crossings.csv has all."
    animals = findings.by_animal if in_full and findings.data["animals"] > 1 else None
    unnamed = "The lines" if len(lines) == len(findings.main) else "Lines with no family"
    return {
        "title": f"Family: {name}" if name else unnamed,
        "short_title": name or unnamed,
        "summary": summary,
        "in_full": in_full,
        "lines": rate_tables.line_table(findings, rows, marks),
        "animals": animals is not None
        and rate_tables.animal_table(animals[animals["family"] == name]),
    }


def _caution(warnings: list[str], marks: pd.Series) -> str:
    flagged = int((marks != "").sum())
    more = len(warnings) - _WARNINGS_AT_THE_TOP
    parts = [say_count(more, "more warning")] if more > 0 else []
    parts += [f"warnings on {say_count(flagged, 'line')}"] if flagged else []
    return f"This report has {say_list(parts)}." if parts else ""


def _marks(flags: list[words.LineWarning], index: pd.Index) -> pd.Series:
    letters = [*_MARKS, *"*" * len(flags)]
    return _per_line(flags, letters, index)


def _texts(flags: list[words.LineWarning], index: pd.Index) -> pd.Series:
    return _per_line(flags, [f"({', '.join(flag.methods)}) {flag.text}" for flag in flags], index)


def _per_line(flags: list[words.LineWarning], texts: list[str], index: pd.Index) -> pd.Series:
    found: list[list[str]] = [[] for _ in index]
    for flag, text in zip(flags, texts, strict=False):
        for row in flag.lines:
            found[row].append(text)
    return pd.Series([" ".join(parts) for parts in found], index=index, dtype=object)


def _warning_table(flags: list[words.LineWarning]) -> Table:
    columns = [Column("Mark"), Column("Warning"), Column("Methods"), Column("Lines", True)]
    rows = [
        [Cell(mark), Cell(text), Cell(", ".join(methods)), rate_tables.number_cell(len(lines))]
        for mark, (text, methods, lines) in zip(_MARKS, flags, strict=False)
    ]
    more = "* marks rarer warnings: see the map's tooltips, or crossings.csv."
    return Table(columns, rows, more if len(flags) > len(_MARKS) else "")


def _limited(messages: list[str]) -> list[str]:
    more = len(messages) - _MOST_MESSAGES
    return messages[:_MOST_MESSAGES] + ([f"run.json has {more:,} more."] if more > 0 else [])
