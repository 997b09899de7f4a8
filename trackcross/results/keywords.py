"""All the options of an analysis: the study's settings, and those of every method."""

from collections.abc import Mapping
from dataclasses import Field, dataclass, fields
from typing import Any

from trackcross.errors import TrackcrossError, suggest
from trackcross.methods.contract import Method
from trackcross.methods.registry import METHODS
from trackcross.option_fields import OptionGroup
from trackcross.study.settings import Settings

OPTION_GROUPS: list[type[OptionGroup]] = list(
    dict.fromkeys([Settings, *(method.options for method in METHODS.values())])
)
OPTION_FIELDS: dict[str, Field[Any]] = {f.name: f for group in OPTION_GROUPS for f in fields(group)}
_MEANT = {"time_zone": "day_zone", "epsilon": "neighbourhood"}


@dataclass(frozen=True)
class Options:
    """Checked options.

    >>> Options.from_keywords(max_gap="10 min", paper=True).settings.max_gap
    600.0
    """

    groups: Mapping[type[OptionGroup], Any]

    @classmethod
    def from_keywords(cls, **keywords: Any) -> "Options":
        for name in keywords:
            if name not in OPTION_FIELDS:
                hint = suggest(_MEANT.get(name, name), OPTION_FIELDS)
                raise TrackcrossError(f"There is no option {name!r}. {hint}")
        return cls({group: group.picked_from(keywords) for group in OPTION_GROUPS})

    @property
    def settings(self) -> Settings:
        return self.groups[Settings]

    def of(self, method: Method) -> Any:
        return self.groups[method.options]
