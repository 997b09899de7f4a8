"""Keep a library's remarks on a file from the user, in this thread only."""

import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

_thread = threading.local()


class _InQuietThread(type):
    def __subclasscheck__(cls, subclass: type) -> bool:
        return getattr(_thread, "depth", 0) > 0


class _Remark(Warning, metaclass=_InQuietThread):
    """A category that takes in every warning of a thread within ``no_remarks``, and no other."""


@contextmanager
def no_remarks() -> Iterator[None]:
    """Ignore the warnings that this thread raises in the block.

    ``warnings.catch_warnings`` will not do: threads that overlap in it put back each other's
    filters, which silences the whole process for good.
    """
    filters: Any = warnings.filters
    entry = ("ignore", None, _Remark, None, 0)
    filters.insert(0, entry)
    _thread.depth = getattr(_thread, "depth", 0) + 1
    try:
        yield
    finally:
        _thread.depth -= 1
        with suppress(ValueError):  # the filters were reset meanwhile
            filters.remove(entry)
