"""Checks on the numbers that callers hand to the simulators."""

import math
from numbers import Integral, Real

from trackcross.errors import TrackcrossError


def whole_number(value: object, name: str, *, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise TrackcrossError(f"{name} must be a whole number, {least} or more, but is {value!r}.")
    return int(value)


def positive_number(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise TrackcrossError(f"{name} must be a number above zero, but is {value!r}.")
    return float(value)
