"""A Griffe extension that gives the reference the docstrings which ``help`` shows.

Griffe reads the source, where ``@documented`` has not yet filled in the shared parameters.
"""

import inspect
import pkgutil
from typing import Any

import griffe


class CompletedDocstrings(griffe.Extension):
    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        if func.docstring and func.decorators and func.parent.is_module:
            func.docstring.value = inspect.getdoc(pkgutil.resolve_name(func.path))
