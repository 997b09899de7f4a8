"""Failures in words that a user can act on."""

from trackcross.errors import TrackcrossError


def explain(error: Exception) -> str:
    """Return the cause and the remedy of ``error``, with no traceback."""
    if isinstance(error, TrackcrossError):
        return str(error)
    if isinstance(error, MemoryError):
        return "Out of memory. Try fewer lines or a shorter period, or a larger machine."
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return (
            f"{place}{error.strerror or error}. Check the path, your permission to use it, "
            "the free space, and that no other program has the file open."
        )
    return (
        f"Unexpected {type(error).__name__}: {error}. This is a fault in trackcross. Please "
        "report it, with the details that appear when TRACKCROSS_DEBUG=1 is set."
    )
