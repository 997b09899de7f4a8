"""A flag for each analysis option, made from the options' own definitions."""

import argparse
from dataclasses import Field, fields
from typing import Any

from trackcross.methods.kac_rice.tuning import PlugInOptions
from trackcross.study.settings import Options

_GROUPS: dict[str, list[Field[Any]]] = {
    "analysis": [option for option in fields(Options) if option.name != "plug_in"],
    "tuning kac-rice and stationary": list(fields(PlugInOptions)),
}
_PLACEHOLDERS = {
    "day_zone": "ZONE",
    "day_start": "HOUR",
    "start": "DATE",
    "end": "DATE",
    "scheduler": "ADDRESS",
    "work_dir": "DIR",
}


def add_analysis_arguments(parser: argparse.ArgumentParser) -> None:
    for title, options in _GROUPS.items():
        group = parser.add_argument_group(title)
        for option in options:
            add_option(group, option)


def add_option(group: Any, option: Field[Any]) -> None:
    flag, text = "--" + option.name.replace("_", "-"), option.metadata["help"].replace("%", "%%")
    if option.default is False:
        group.add_argument(flag, action="store_true", default=None, help=text)
    else:
        group.add_argument(flag, metavar=_placeholder(option), help=text)


def option_named(name: str) -> Field[Any]:
    return next(option for group in _GROUPS.values() for option in group if option.name == name)


def analysis_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the flags that were given, as keywords of ``Options.from_keywords``."""
    names = [option.name for group in _GROUPS.values() for option in group]
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def _placeholder(option: Field[Any]) -> str:
    if "choices" in option.metadata:
        return "|".join(option.metadata["choices"])
    return _PLACEHOLDERS.get(option.name, "N" if option.type == int | None else "VALUE")
