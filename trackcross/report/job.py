"""What one report is to contain, whether flags or a study file asked for it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from trackcross.errors import TrackcrossError
from trackcross.methods.registry import method_named
from trackcross.report.line_sources import LineSource


@dataclass(frozen=True, kw_only=True)
class Job:
    tracks: tuple[Path, ...]
    lines: tuple[LineSource, ...]
    title: str | None = None
    description: str = ""
    methods: tuple[str, ...] = ()  # none: those that the data support
    by: tuple[tuple[str, ...], ...] = ()  # one table for each
    sections: Mapping[str, Any] = field(default_factory=dict)  # the sections' options
    options: Mapping[str, Any] = field(default_factory=dict)
    reading: Mapping[str, Any] = field(default_factory=dict)
    true_rates: Path | None = None  # known only for simulated tracks
    true_sites: Path | None = None  # likewise: points, with a name


def method_names(given: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(method_named(name).name for text in given for name in _parts(text)))


def groupings(given: Iterable[str]) -> tuple[tuple[str, ...], ...]:
    """Read groupings, in which commas cross keys.

    >>> groupings(["animal", "sex, month"])
    (('animal',), ('sex', 'month'))
    """
    return tuple(dict.fromkeys(_parts(text) for text in given))


def _parts(text: str) -> tuple[str, ...]:
    parts = tuple(dict.fromkeys(part.strip() for part in text.split(",")))
    if "" in parts:
        raise TrackcrossError(f"A name is missing in {text!r}. Put commas only between names.")
    return parts
