"""Checks on the numbers and arrays that callers hand over."""

import math
from numbers import Integral, Real

import numpy as np

from trackcross.errors import TrackcrossError
from trackcross.numeric import Floats


def whole_number(value: object, name: str, *, least: int = 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise TrackcrossError(f"{name} must be a whole number, {least} or more, but is {value!r}.")
    return int(value)


def positive_number(value: object, name: str) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 < float(value) < math.inf:
        raise TrackcrossError(f"{name} must be a number above zero, but is {value!r}.")
    return float(value)


def finite_array(values: object, name: str, shape: tuple[int | str, ...] | None = None) -> Floats:
    """Return ``values`` as floats. In ``shape``, a word stands for an axis of any length."""
    try:
        given = np.asarray(values)
        if given.dtype.kind not in "biufO":
            raise TypeError
        array = given.astype(float, copy=False)
    except (TypeError, ValueError):
        raise TrackcrossError(f"{name} must be a regular array of real numbers.") from None
    if shape is not None and not _fits(array.shape, shape):
        wanted = f"have the shape ({', '.join(map(str, shape))})" if shape else "be one number"
        raise TrackcrossError(f"{name} must {wanted}, not {array.shape}.")
    if np.ma.is_masked(values) or not np.isfinite(array).all():
        raise TrackcrossError(f"{name} must be finite, but holds missing or infinite values.")
    return array


def _fits(actual: tuple[int, ...], wanted: tuple[int | str, ...]) -> bool:
    return len(actual) == len(wanted) and all(
        isinstance(want, str) or size == want for size, want in zip(actual, wanted, strict=True)
    )
