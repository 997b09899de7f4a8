"""Sizes past which trackcross refuses at once, since they come from slips, not studies."""

from trackcross.errors import TrackcrossError

UNPACKED_BYTES = 20 * 2**30
LINES = 1_000_000
NODES = 5_000_000
GRID_POINTS = 50_000_000
RESULT_ROWS = 20_000_000
FIXES_AT_ONCE = 5_000_000


def require_within(size: float, limit: int, what: str, remedy: str) -> None:
    """Refuse work of ``size`` things called ``what``, before any memory is taken for it."""
    if not size <= limit:
        raise TrackcrossError(f"This needs {size:,.0f} {what}; the limit is {limit:,}. {remedy}")
