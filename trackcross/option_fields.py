"""Options as dataclass fields: one definition serves Python, flags and study files."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

from trackcross.errors import TrackcrossError


def option(help: str, read: Callable[[Any, str], Any] | None = None, **more: Any) -> Any:
    """A field that is None by default. ``read(value, name)`` checks and converts what is given.

    ``choices`` and ``placeholder`` show in the flag's help; ``many`` makes it a list of texts.
    """
    return field(default=None, metadata={"help": help, "read": read, **more})


def switch(help: str) -> Any:
    """A field that is off by default."""
    return field(default=False, metadata={"help": help, "read": _true_or_false})


def _true_or_false(value: Any, name: str) -> bool:
    if not isinstance(value, bool):
        raise TrackcrossError(f"{name} must be true or false, but is {value!r}.")
    return value


@dataclass(frozen=True, kw_only=True)
class OptionGroup:
    """Options that belong together. Once made, values are checked and in metres and seconds."""

    title: ClassVar[str] = "analysis"
    """The heading of their flags."""

    def __post_init__(self) -> None:
        for declared in fields(self):
            value, read = getattr(self, declared.name), declared.metadata["read"]
            if value is not None and read:
                object.__setattr__(self, declared.name, read(value, declared.name))

    @classmethod
    def picked_from(cls, keywords: Mapping[str, Any]) -> Self:
        return cls(**{f.name: keywords[f.name] for f in fields(cls) if f.name in keywords})
