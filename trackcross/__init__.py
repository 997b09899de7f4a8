"""How often per day does an animal cross this line?

The names listed here and the modules ``arrays``, ``plot`` and ``simulation`` are public.
Everything else is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Imported on first use, so that the command line starts at once.
_HOMES = {
    "TrackcrossError": "errors",
    "TrackcrossWarning": "errors",
    "read_tracks": "io.tracks",
    "read_lines": "io.lines",
    "parallel_lines": "geometry.families",
    "turning_lines": "geometry.families",
    "rings": "geometry.families",
    "cut_line": "geometry.families",
}
_MODULES = ("arrays", "plot", "simulation")

if TYPE_CHECKING:
    from trackcross.errors import TrackcrossError as TrackcrossError


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"trackcross.{name}")
    if name in _HOMES:
        return getattr(import_module(f"trackcross.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'trackcross' has no attribute {name!r}")
