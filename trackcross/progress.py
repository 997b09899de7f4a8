"""Progress bars that appear only once work has proved long."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")

_shown: ContextVar[bool] = ContextVar("shown", default=True)


def progress(items: Iterable[Item], label: str, total: int | None = None) -> Iterable[Item]:
    """Pass ``items`` through, with a bar on standard error after two seconds."""
    if not _shown.get():
        return items
    from tqdm import tqdm

    every = 1 if sys.stderr.isatty() else 10  # a log keeps every update
    return tqdm(items, desc=label, total=total, delay=2, mininterval=every, leave=False)


@contextmanager
def quiet() -> Iterator[None]:
    """Show no progress inside this block."""
    token = _shown.set(False)
    try:
        yield
    finally:
        _shown.reset(token)
