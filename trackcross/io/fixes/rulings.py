"""What only all the files together can settle, and the second reading that puts it into effect.

Each file is first read alone. Where the others change its meaning, it is read again under a
Ruling. Tracks in memory, streamed files and a cluster all go this way, and so agree.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import pandas as pd

from trackcross.io.account import Account, warn
from trackcross.io.fixes.other_columns import Spelling, read_as_text
from trackcross.io.fixes.sensors import COARSE, FINE_ARGOS, GPS
from trackcross.io.identity.deployments import Deployments, nearest_reference
from trackcross.io.identity.linking import link_pieces
from trackcross.io.identity.pieces import Key, Pieces

Source = TypeVar("Source")
Kept = TypeVar("Kept")


@dataclass(frozen=True)
class Ruling:
    """How to read one file in the light of the others."""

    deployments: Deployments | None = None
    gps_only: bool = False
    as_text: frozenset[str] = frozenset()
    whole_sample: bool = False
    names: Mapping[Key, str] = field(default_factory=dict)


Rulings = Mapping[str, Ruling]


@dataclass(frozen=True)
class FixTable:
    """A chunk of usable fixes: FIX_COLUMNS and any others, the CRS of x and y, and its account.

    The other fields are what the chunk adds to the rulings.
    """

    frame: pd.DataFrame
    crs: Any
    account: Account
    pieces: Pieces | None = None
    sensors: frozenset[int] = frozenset()
    spellings: Mapping[str, Spelling] = field(default_factory=dict)
    deployments: Deployments | None = None
    """Set if the file is reference data."""


def read_together(
    sources: Sequence[Source],
    read: Callable[[Sequence[Source], Rulings], Iterable[list[tuple[FixTable, Kept]]]],
) -> list[tuple[FixTable, Kept]]:
    """Read ``sources`` as one study. ``read`` gives each one's chunks, and what it kept of them."""
    rulings: dict[str, Ruling] = {}
    results = list(read(sources, rulings))

    def tables() -> list[FixTable]:
        return [table for result in results for table, _ in result]

    def rule(changes: Iterable[tuple[str, dict[str, Any]]]) -> None:
        files = set()
        for file, change in changes:
            rulings[file] = replace(rulings.get(file, Ruling()), **change)
            files.add(file)
        again = [
            place
            for place, result in enumerate(results)
            if any(table.account["file"] in files for table, _ in result)
        ]
        if again:
            for place in again:
                results[place] = []  # its memory is needed for the new reading
            for place, result in zip(
                again, read([sources[at] for at in again], rulings), strict=True
            ):
                results[place] = result

    rule(_on_rows(tables()))
    links = link_pieces([table.pieces for table in tables() if table.pieces])
    rule((file, {"names": names}) for file, names in links.names.items())
    accounts = {table.account["file"]: table.account for table in tables()}
    for file, warning in links.warnings:
        warn(accounts[file], warning)
    return [chunk for result in results for chunk in result]


def _on_rows(tables: list[FixTable]) -> Iterator[tuple[str, dict[str, Any]]]:
    """Rule on which rows count, and on how their columns are read."""
    references = [table.deployments for table in tables if table.deployments]
    filled = [(table, table.pieces) for table in tables if table.pieces]
    coarse = {COARSE, FINE_ARGOS}
    any_gps = any(GPS in table.sensors for table in tables)
    # An animal's other files are taken for GPS if they name no sensor.
    with_gps = {key.name for one, cut in filled if not one.sensors & coarse for key in cut.keys}
    chunks_so_far: dict[str, int] = defaultdict(int)
    as_text = read_as_text([table.spellings for table, _ in filled])
    for table, pieces in filled:
        file = pieces.file
        chunks_so_far[file] += 1
        if references:
            yield file, {"deployments": nearest_reference(file, references)}
        if table.sensors & coarse and (any_gps or with_gps & {key.name for key in pieces.keys}):
            yield file, {"gps_only": True}
        if any(table.spellings[name].kind != "text" for name in as_text & set(table.spellings)):
            yield file, {"as_text": as_text}
        # The columns were chosen on the first chunks, which did not show this.
        if pieces.zigzags and chunks_so_far[file] > 2:
            yield file, {"whole_sample": True}
