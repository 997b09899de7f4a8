"""Dataclass fields that carry their help text and read their value as people write it."""

from collections.abc import Callable
from dataclasses import field, fields
from typing import Any


def option(help: str, read: Callable[[Any, str], Any] | None = None, **more: Any) -> Any:
    """A field that is None by default. ``read(value, name)`` checks and converts what is given."""
    return field(default=None, metadata={"help": help, **more} | ({"read": read} if read else {}))


def read_options(options: Any) -> None:
    """Convert the given values of a frozen dataclass in place."""
    for declared in fields(options):
        value, read = getattr(options, declared.name), declared.metadata.get("read")
        if value is not None and read:
            object.__setattr__(options, declared.name, read(value, declared.name))
