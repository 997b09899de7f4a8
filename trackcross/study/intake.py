"""Whatever was given as tracks, to stores of fixes and an account of the rows."""

import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any
from uuid import uuid4

from trackcross.io.account import Account, merge_accounts
from trackcross.io.fixes.reader import read_fix_tables, require_fixes, track_files
from trackcross.io.options import ReadOptions
from trackcross.progress import progress
from trackcross.study.executor import Executor
from trackcross.study.portions import FixStore, store_fixes
from trackcross.tracks.fixes import from_geodataframe, from_table
from trackcross.tracks.trajectories import from_trajectories, is_trajectory

_BYTES_IN_MEMORY = 100 * 2**20
_PLAIN_TEXT = (".csv", ".tsv", ".txt")
_PACKING = 8


def names_files(tracks: object) -> bool:
    members = tracks if isinstance(tracks, list | tuple) else [tracks]
    return all(isinstance(member, str | os.PathLike) for member in members)


def take_table(
    tracks: Any, period: tuple[float, float], columns: Sequence[str], folder: Path | None
) -> tuple[list[FixStore], list[Account]]:
    table = from_trajectories(tracks) if is_trajectory(tracks) else tracks
    store = store_fixes(from_geodataframe(table), period, columns, folder and folder / "table")
    return [store], table.attrs.get("trackcross", {}).get("sources", [])


def take_files(
    source: Any,
    reading: ReadOptions,
    period: tuple[float, float],
    columns: Sequence[str],
    executor: Executor,
    new_folder: Callable[[], Path],
) -> tuple[list[FixStore], list[Account], bool]:
    """Read the files. If they are large they go to disk, with ``columns`` only; say if they did."""
    files = track_files(source)
    unpacked = sum(f.stat().st_size * (1 if f.suffix in _PLAIN_TEXT else _PACKING) for f in files)
    folder = new_folder() if executor.threads or unpacked > _BYTES_IN_MEMORY else None
    if folder:
        reading = replace(reading, other_columns=list(columns))
    if executor.threads:  # workers have working directories of their own
        files = [file.absolute() for file in files]
    tasks = [(file, files, reading, period, columns, folder) for file in files]
    # pyarrow has threads of its own, and the other readers are not safe in them.
    read = list(chain(*executor.map(_read, tasks, "Reading", threaded=False)))
    accounts = merge_accounts(account for _, account in read)
    require_fixes(accounts)
    return [store for store, _ in read if store], accounts, folder is not None


def _read(
    file: Path,
    among: list[Path],
    reading: ReadOptions,
    period: tuple[float, float],
    columns: Sequence[str],
    folder: Path | None,
) -> list[tuple[FixStore | None, Account]]:
    read: list[tuple[FixStore | None, Account]] = []
    for table in progress(read_fix_tables(file, reading, among=among), "Reading, in chunks"):
        frame, store = table.frame, None
        if len(frame):
            intake = from_table(frame, frame["x"].to_numpy(), frame["y"].to_numpy(), table.crs)
            store = store_fixes(intake, period, columns, folder and folder / uuid4().hex)
        read.append((store, table.account))
    return read
