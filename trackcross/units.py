"""Distances, durations and speeds as people say them, to and from SI units."""

import math
import re
from datetime import timedelta
from numbers import Real

from trackcross.errors import TrackcrossError

Distance = str | float
Duration = str | float | timedelta
Speed = str | float

MINUTE = 60.0
HOUR = 3600.0
DAY = 86400.0


def _spellings(*units: tuple[float, str]) -> dict[str, float]:
    return {name: factor for factor, names in units for name in names.split()}


METRES = _spellings(
    (1.0, "m metre metres meter meters"),
    (1000.0, "km kilometre kilometres kilometer kilometers"),
    (0.01, "cm"),
    (0.001, "mm"),
    (0.3048, "ft foot feet"),
    (1609.344, "mi mile miles"),
    (1852.0, "nmi"),
)
SECONDS = _spellings(
    (1.0, "s sec secs second seconds"),
    (0.001, "ms"),
    (MINUTE, "min mins minute minutes"),
    (HOUR, "h hr hrs hour hours"),
    (DAY, "d day days"),
)
METRES_PER_SECOND = _spellings(
    (1.0, "m/s mps"),
    (1 / 3.6, "km/h kmh kph"),
    (1852 / 3600, "knots knot kn kt kts"),
    (1609.344 / 3600, "mph"),
    (1 / 3600, "m/h"),
    (0.01, "cm/s"),
)

_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|inf)\s*([a-z/]*)\s*")


def metres(value: Distance, name: str, *, zero: bool = False, signed: bool = False) -> float:
    """Read a distance for the option ``name``. A number is in metres; text needs its unit.

    >>> metres("2 km", "spacing")
    2000.0
    """
    amount = _read(value, name, METRES, '"500 m" or "2 km"')
    _check(abs(amount) if signed else amount, value, name, zero=zero, unlimited=False)
    return amount


def seconds(value: Duration, name: str, *, zero: bool = False, unlimited: bool = False) -> float:
    """Read a duration. A number is in seconds. With ``unlimited``, "none" is infinite.

    >>> seconds("10 min", "max_gap")
    600.0
    """
    given = value.total_seconds() if isinstance(value, timedelta) else value
    amount = _read(given, name, SECONDS, '"10 min" or "2 h"')
    _check(amount, value, name, zero=zero, unlimited=unlimited)
    return amount


def metres_per_second(
    value: Speed, name: str, *, zero: bool = False, unlimited: bool = False
) -> float:
    """Read a speed. A number is in m/s. With ``unlimited``, "none" is infinite."""
    amount = _read(value, name, METRES_PER_SECOND, '"15 m/s" or "50 km/h"')
    _check(amount, value, name, zero=zero, unlimited=unlimited)
    return amount


def say_distance(length: float) -> str:
    """Write metres as people say them.

    >>> say_distance(2500)
    '2.5 km'
    """
    return f"{_rounded(length / 1000)} km" if abs(length) >= 1000 else f"{_rounded(length)} m"


def say_duration(duration: float) -> str:
    """Write seconds as people say them.

    >>> say_duration(600)
    '10 min'
    """
    if math.isinf(duration):
        return "no limit"
    for size, unit in ((DAY, "days"), (HOUR, "h"), (MINUTE, "min")):
        if duration >= 2 * size or (duration == size and unit != "days"):
            return f"{_rounded(duration / size)} {unit}"
    return f"{_rounded(duration)} s"


def _rounded(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"


def _read(value: object, name: str, units: dict[str, float], example: str) -> float:
    if isinstance(value, Real) and not isinstance(value, bool):
        return float(value)
    text = value.lower() if isinstance(value, str) else ""
    if text.strip() in ("none", "inf", "no limit"):
        return math.inf
    match = _QUANTITY.fullmatch(text)
    if match and match[2] in units:
        return float(match[1]) * units[match[2]]
    if match and not match[2] and float(match[1]) == 0:
        return 0.0
    raise TrackcrossError(
        f"Cannot read {name} = {value!r}. Give a number with its unit, such as {example}, "
        "with a point for decimals."
    )


def _check(amount: float, value: object, name: str, *, zero: bool, unlimited: bool) -> None:
    if math.isnan(amount) or amount < 0 or (amount == 0 and not zero):
        limit = "zero or more" if zero else "more than zero"
        raise TrackcrossError(f"{name} must be {limit}, but is {value!r}.")
    if math.isinf(amount) and not unlimited:
        raise TrackcrossError(f"{name} must be finite, but is {value!r}.")
