"""The options of encounters and of crossing sites. Nothing heavy is imported."""
# ruff: noqa: RUF009  # _option makes a field, not a shared default

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, fields
from functools import partial
from typing import Any

from trackcross.errors import TrackcrossError, suggest
from trackcross.option_fields import OptionGroup, option, switch
from trackcross.units import MINUTE, Distance, Duration, metres, say_duration, seconds

_SERVES = ("animals", "crossings")


def _number(value: Any, name: str, *, least: int | None = None) -> float:
    """A whole number from ``least`` on; with no ``least``, any number above zero."""
    number = math.nan
    if not isinstance(value, bool):
        with suppress(TypeError, ValueError):
            number = float(value)
    if least is None and 0 < number < math.inf:
        return number
    if least is not None and number >= least and number.is_integer():
        return int(number)
    wanted = "a number above zero" if least is None else f"a whole number, {least} or more"
    raise TrackcrossError(f"{name} must be {wanted}, but is {value!r}.")


def _span(value: Any, name: str, *, zero: bool = False) -> float:
    span = seconds(value, name, zero=zero)
    if isinstance(value, int | float) and 0 < span < 10 * MINUTE:  # BaBA's numbers are hours
        raise TrackcrossError(
            f'{name} = {value!r} would be in seconds. Give the unit, as in "{value} h".'
        )
    return span


def _served(value: Any, name: str) -> str:
    if not (isinstance(value, str) and value in _SERVES):
        raise TrackcrossError(f"{name} cannot be {value!r}. {suggest(value, _SERVES)}")
    return value


def _option(help: str, usual: Any, read: Callable[[Any, str], Any], **more: Any) -> Any:
    return option(f"{help} (default: {usual})", read, usual=usual, **more)


@dataclass(frozen=True, kw_only=True)
class EncounterOptions(OptionGroup):
    """The defaults are BaBA's; the distance is the one that Xu et al. chose for pronghorn."""

    title = "encounters"

    encounters: bool = switch("add a section on what animals do near the lines")
    encounter_distance: Distance | None = _option(
        "a fix this near a line is part of an encounter, also for the barriers' openings",
        "110 m",
        metres,
    )
    encounter_short: Duration | None = _option(
        "an encounter up to this long is a quick cross or a bounce", "4 h", _span
    )
    encounter_long: Duration | None = _option("a longer encounter is trapped", "36 h", _span)
    encounter_window: Duration | None = _option(
        "time round an encounter that gives the usual straightness", "7 days", _span
    )
    encounter_max_crossings: int | None = _option(
        "most crossings in a trace or a back and forth",
        0,
        partial(_number, least=0),
        placeholder="N",
    )
    encounter_deviations: float | None = _option(
        "standard deviations within which straightness is average", 1, _number
    )
    encounter_tolerance: Duration | None = _option(
        "longest absence that does not end an encounter", "0 s", partial(_span, zero=True)
    )


@dataclass(frozen=True, kw_only=True)
class SiteOptions(OptionGroup):
    title = "crossing sites"

    sites: bool = switch("add a section on where crossing structures would serve most")
    site_count: int | None = _option(
        "how many sites to choose", 5, partial(_number, least=1), placeholder="N"
    )
    site_length: Distance | None = _option("length of a site", "1 km", metres)
    site_serve: str | None = _option(
        "what the sites should serve most of", "animals", _served, choices=_SERVES
    )


@dataclass(frozen=True)
class EncounterRules:
    """In metres and seconds."""

    distance: float
    short: float
    long: float
    window: float
    max_crossings: int
    deviations: float
    tolerance: float

    def __post_init__(self) -> None:
        if self.short >= self.long:
            raise TrackcrossError(
                f"An encounter's limit short must be less than long, but they are "
                f"{say_duration(self.short)} and {say_duration(self.long)}."
            )


@dataclass(frozen=True)
class SiteRules:
    count: int
    length: float
    serve: str


def checked(group: type[OptionGroup], given: Mapping[str, Any]) -> dict[str, Any]:
    """A group's values under their keywords, which lack the flags' first word, with defaults.

    ``given`` has them under either name.
    """
    values = {}
    for declared in fields(group):
        if "usual" in declared.metadata:
            keyword = declared.name.partition("_")[2]
            value = given.get(keyword)
            value = declared.metadata["usual"] if value is None else value
            read = given.get(declared.name)
            values[keyword] = declared.metadata["read"](value, keyword) if read is None else read
    return values
