"""Numbers and lists as they stand in a sentence."""

import math
from collections.abc import Iterable


def say_number(number: float) -> str:
    """Write a rate or a total with about three digits.

    >>> [say_number(x) for x in (0, 0.012345, 12.345, 12345.6, 1e-9, float("nan"))]
    ['0', '0.0123', '12.3', '12,346', '<0.0001', '–']
    """
    if not math.isfinite(number):
        return "–"
    if 0 < number < 0.0001:
        return "<0.0001"
    if abs(number) >= 99.95:
        return f"{number:,.0f}"
    return f"{number:.3g}" if abs(number) >= 0.01 else f"{number:.4f}".rstrip("0").rstrip(".")


def say_rate(rate: float, low: float, high: float) -> str:
    """Write a rate with its interval, where it has one.

    >>> say_rate(1.234, 1, 1.5)
    '1.23 (1.00 to 1.50)'
    """
    if not math.isfinite(rate + low + high):
        return say_number(rate)
    size = max(rate, high / 10)
    decimals = min(max(2 - math.floor(math.log10(size)), 0), 4) if size > 0 else 0
    return "{} ({} to {})".format(*(f"{x:,.{decimals}f}" if x else "0" for x in (rate, low, high)))


def say_count(count: int, noun: str, plural: str | None = None) -> str:
    """Write a count with its noun.

    >>> say_count(1, "line"), say_count(2000, "fix", "fixes")
    ('1 line', '2,000 fixes')
    """
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def say_list(items: Iterable[str]) -> str:
    """Join words with commas and a last "and".

    >>> say_list("abc")
    'a, b and c'
    """
    *first, last = list(items) or [""]
    return f"{', '.join(first)} and {last}" if first else last
