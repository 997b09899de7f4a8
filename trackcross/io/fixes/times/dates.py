"""Read one date or one time of day from text."""

import re
from datetime import date
from functools import lru_cache
from math import nan

from trackcross.io import vocabulary
from trackcross.io.names import squash, words
from trackcross.io.options import fixed_offset

_EPOCH = date(1970, 1, 1).toordinal()
EXCEL_EPOCH = date(1899, 12, 30).toordinal() - _EPOCH
SELF_EVIDENT = "none"  # the order under which a date such as 01/02/2024 is not read at all

_MONTHS = {name: month for month, names in enumerate(vocabulary.MONTHS, 1) for name in words(names)}
_TOKEN = re.compile(r"(\d+)(?:st|nd|rd|th)?|([^\W\d_]+)")
_WEEKDAY = re.compile(r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|of|at|de|[年月日]")
_AFTER_HOUR = re.compile(
    r"([0-5]?\d)(?::([0-5]?\d|60)(?:[.,:](\d+))?)?\s*(?:([ap])\.?\s?m\b\.?)?\s*(.*?)\)?",
    re.IGNORECASE,
)
_UP_TO_HOUR = re.compile(r"\(?(?:(.*?)(?:[\s,;_-]+|(?<=\d)T))??(\d{1,2})", re.IGNORECASE)
_COMPACT = re.compile(r"(\d{8}|\d{4}-\d\d-\d\d)[T _-]?(\d\d)(\d\d)(\d\d(?:\.\d+)?)?(\D.*)?")
_DOTTED = re.compile(r"(.*[ T_]|)(\d{1,2})[.h-](\d\d)[.m-](\d\d(?:[.,]\d+)?)s?( ?[A-Za-z+].*)?")


@lru_cache(maxsize=2**16)
def day_number(text: str, order: str) -> float:
    """Return days since 1970, or NaN. ``order`` matters only if the text does not settle it.

    >>> day_number("2/1/1970", "dmy"), day_number("Feb 1st, 1970", "dmy")
    (1.0, 31.0)
    """
    if re.fullmatch(r"(19|20)\d{6}", text):
        text = f"{text[:4]}-{text[4:6]}-{text[6:]}"
    elif re.fullmatch(r"\d{6}|\d{4}(19|20)\d\d", text):
        text = f"{text[:2]}-{text[2:4]}-{text[4:]}"
    digits, month = [], None
    for number, word in _TOKEN.findall(text.lower()):
        if number:
            digits.append(number)
        elif squash(word) in _MONTHS and month is None:
            month = _MONTHS[squash(word)]
        elif not _WEEKDAY.fullmatch(word):
            return nan
    if len(digits) != (2 if month else 3):
        return nan
    if len(digits[0]) == 4 or (order == "ymd" and len(digits[-1]) != 4):
        order = "ymd"
    elif month:
        order = "dmy"
    elif order in ("ymd", SELF_EVIDENT):
        return nan
    parts = dict(zip(order.replace("m", "") if month else order, digits, strict=True))
    return _day_from(parts["y"], month or int(parts["m"][:3]), int(parts["d"][:3]))


def month_number(text: str) -> float:
    """Read a month given by its name."""
    return _MONTHS.get(squash(text), nan)


def with_colons(text: str) -> str:
    """Rewrite a time such as 20190630T230230 or 30.6.2019 23.02.30 with colons."""
    if match := _COMPACT.fullmatch(text):
        return f"{match[1]} {match[2]}:{match[3]}:{match[4] or '00'}{match[5] or ''}"
    if (match := _DOTTED.fullmatch(text)) and match[1]:
        return f"{match[1]}{match[2]}:{match[3]}:{match[4]}{match[5] or ''}"
    return text


def clock_with_colons(text: str) -> str:
    """Rewrite a time of day such as 23.02.30 or 23h02 with colons."""
    if match := _DOTTED.fullmatch(text):
        return f"{match[2]}:{match[3]}:{match[4]}{match[5] or ''}"
    return re.sub(r"^(\d{1,2}) ?h ?(\d\d)$", r"\1:\2", text)


def date_and_hour(text: str) -> tuple[str, float]:
    """Split what stands before a time's first colon into the date and the hour."""
    match = _UP_TO_HOUR.fullmatch(text)
    return (match[1] or "", float(match[2])) if match and int(match[2]) <= 24 else ("", nan)


def after_hour(text: str) -> tuple[float, float, float]:
    """Read what follows the first colon: seconds into the hour, 0 or 12 for am or pm, offset.

    The last two are NaN where the text has none. The offset is infinite for an unknown zone.
    """
    match = _AFTER_HOUR.fullmatch(text)
    if not match or match[5][:1] in tuple("0123456789:.,"):
        return nan, nan, nan
    seconds = 60 * int(match[1]) + float(f"{match[2] or 0}.{match[3] or 0}")
    half = {"a": 0.0, "p": 12.0}.get((match[4] or "").lower(), nan)
    return seconds, half, offset_seconds(match[5]) if match[5] else nan


@lru_cache(maxsize=256)
def offset_seconds(zone: str) -> float:
    """Read "Z", "+02:00" or "CEST" as seconds east of UTC; infinite if it is none of these."""
    bare = re.sub(r"(?<=\d)\s*(\[.*|\(.*|[A-Za-z]+)$", "", zone).strip("() ")
    if (offset := fixed_offset(bare)) is not None:
        return offset.total_seconds()
    return 3600 * vocabulary.ZONE_ABBREVIATIONS.get(bare.lower(), float("inf"))


def _day_from(year: str, month: int, day: int) -> float:
    if len(year) not in (2, 4):
        return nan
    full = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 70 else 1900)
    try:
        return float(date(full, month, day).toordinal() - _EPOCH)
    except ValueError:
        return nan
