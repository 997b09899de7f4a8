"""A flag for each option of the study, the methods and the sections, from their definitions."""

import argparse
from collections.abc import Iterable
from dataclasses import Field, fields
from typing import Any

from trackcross.option_fields import OptionGroup


def add_option_groups(parser: argparse.ArgumentParser, groups: Iterable[type[OptionGroup]]) -> None:
    headings: dict[str, Any] = {}
    for group in dict.fromkeys(groups):
        for option in fields(group):
            if group.title not in headings:
                headings[group.title] = parser.add_argument_group(group.title)
            add_option(headings[group.title], option)


def add_option(group: Any, option: Field[Any]) -> None:
    about = option.metadata
    flag, text = "--" + option.name.replace("_", "-"), about["help"].replace("%", "%%")
    if option.default is False:
        group.add_argument(flag, action="store_true", default=None, help=text)
    else:
        placeholder = "|".join(about.get("choices", ())) or about.get("placeholder", "VALUE")
        action = "append" if about.get("many") else "store"
        group.add_argument(flag, action=action, metavar=placeholder, help=text)


def given_options(args: argparse.Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Return those of the flags that were given, as keywords."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}
