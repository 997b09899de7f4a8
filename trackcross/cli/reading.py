"""The flags that override the reader's guesses, shared by every command that reads tracks."""

import argparse
from typing import Any

from trackcross.errors import TrackcrossError
from trackcross.io.options import DATE_ORDERS, HEADING_UNITS, ROLES

# Keyword of read_tracks: flag, placeholder, help.
_FLAGS = {
    "speed_unit": ("--speed-unit", "UNIT", "m/s, km/h, knots, mph, m/h or cm/s"),
    "heading_unit": ("--heading-unit", "UNIT", ", ".join(HEADING_UNITS)),
    "time_zone": (
        "--time-zone",
        "ZONE",
        "the zone of times that state none, such as Europe/Oslo or UTC+2 (default: UTC); "
        "to cut days in local time, use --day-zone",
    ),
    "date_order": ("--date-order", "ORDER", f"{', '.join(DATE_ORDERS)}, for dates like 01/02/2024"),
    "crs": ("--crs", "CRS", "the CRS of the tracks' x and y, such as EPSG:32612"),
    "layer": ("--layer", "NAME", 'the layer or sheet that holds the tracks, or "*" for all'),
    "encoding": ("--encoding", "NAME", "the code page of the text, such as cp1250"),
    "decimal": ("--decimal", "MARK", "the decimal mark, a point or a comma"),
}


def add_reading_arguments(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each override."""
    group = parser.add_argument_group("reading the tracks (only where the guess is wrong)")
    group.add_argument(
        "--column",
        action="append",
        dest="read_columns",
        metavar="ROLE=NAME",
        help=f"a column's name, its number from 1, or none; repeat for each of: {', '.join(ROLES)}",
    )
    for keyword, (flag, placeholder, text) in _FLAGS.items():
        group.add_argument(flag, dest=f"read_{keyword}", metavar=placeholder, help=text)


def reading_options(args: argparse.Namespace) -> dict[str, Any]:
    """Return the flags that were given, as keywords of ``read_tracks``."""
    options = {keyword: getattr(args, f"read_{keyword}") for keyword in _FLAGS}
    if args.read_columns:
        options["columns"] = dict(map(_role_and_name, args.read_columns))
    return {keyword: value for keyword, value in options.items() if value is not None}


def _role_and_name(text: str) -> tuple[str, str]:
    role, equals, name = text.partition("=")
    if not equals:
        raise TrackcrossError(f"--column needs ROLE=NAME, such as time=FixTime, but got {text!r}.")
    return role.strip(), name.strip()
