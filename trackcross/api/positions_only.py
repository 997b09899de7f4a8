"""The analyses of barriers take the fixes as they are, whatever the methods for rates can do."""

from collections.abc import Iterable
from dataclasses import fields

from trackcross.errors import TrackcrossError
from trackcross.results.keywords import OPTION_FIELDS
from trackcross.study.settings import Settings


def refuse_method_options(names: Iterable[str], function: str) -> None:
    """An ignored ``fix_interval`` would have the result quoted for fixes that it is not of."""
    for name in names:
        if name in OPTION_FIELDS and name not in {declared.name for declared in fields(Settings)}:
            raise TrackcrossError(
                f"{name} is an option for rates, and {function} takes the fixes as they are. "
                "Leave it out. For a result at sparser fixes, thin the tracks first."
            )
