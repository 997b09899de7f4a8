"""The error and the warning that trackcross raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class TrackcrossError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


class TrackcrossWarning(UserWarning):
    """A reason not to trust a result, or a guess that the user should know about.

    ``code`` names its kind, and stays the same in every release.
    """

    def __init__(self, message: str = "", code: str = "") -> None:
        super().__init__(message)
        self.code = code


def suggest(given: object, known: Iterable[object]) -> str:
    """Return a sentence that points from a mistyped name to the right ones.

    >>> suggest("cuont", ["count", "flux"])
    "Did you mean 'count'?"
    """
    names = [str(name) for name in known]
    nearest = get_close_matches(str(given), names, n=1)
    if nearest:
        return f"Did you mean {nearest[0]!r}?"
    return f"Choose from: {', '.join(names)}."
