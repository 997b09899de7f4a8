"""What a finished report says at the command line."""

import shutil
import sys
import textwrap
from pathlib import Path
from typing import TextIO

from trackcross.phrases import say_count
from trackcross.report import words
from trackcross.report.answer import answer
from trackcross.report.findings import Findings

_MOST_WARNINGS = 8


def print_summary(findings: Findings, folder: Path) -> None:
    for paragraph in (words.scope(findings), *answer(findings), words.dropped(findings)):
        _say(paragraph, sys.stdout)
    sys.stdout.flush()
    warnings = [warning.sentence for warning in findings.warnings] + [
        f"{say_count(len(lines), 'line')} ({', '.join(methods)}): {warning.sentence}"
        for warning, methods, lines in findings.line_warnings
    ]
    for warning in warnings[:_MOST_WARNINGS]:
        _say(f"Warning: {warning}", sys.stderr)
    if len(warnings) > _MOST_WARNINGS:
        _say(f"The report has {len(warnings) - _MOST_WARNINGS:,} more warnings.", sys.stderr)
    print(f"Report: {folder / 'report.html'}\nTable:  {folder / 'crossings.csv'}")


def _say(paragraph: str, stream: TextIO) -> None:
    if not paragraph:
        return
    text = "".join(letter if letter.isprintable() else " " for letter in paragraph)
    if stream.isatty():  # in a log, a message stays on one line, where a search finds it
        text = textwrap.fill(text, min(shutil.get_terminal_size().columns, 100))
    print(text, end="\n\n", file=stream)
