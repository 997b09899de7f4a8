"""Decide once how a file is laid out, and read every chunk of it that way."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from trackcross.errors import TrackcrossError
from trackcross.geometry.plane import GLOBE, WGS84, unit_vectors
from trackcross.io import names, values, vocabulary
from trackcross.io.account import Account, drop_rows, new_account
from trackcross.io.containers.files import NoFixesError
from trackcross.io.containers.header import role_of
from trackcross.io.containers.table import LINE, MALFORMED, Table
from trackcross.io.fixes.animals import Animals, check_one_animal, choose_animals
from trackcross.io.fixes.motion import Motion, SampleSteps, choose_motion
from trackcross.io.fixes.positions import Positions, choose_positions
from trackcross.io.fixes.survey import SAMPLE_ROWS, Survey, spread_sample
from trackcross.io.fixes.times.time_choice import Times, choose_times
from trackcross.io.options import ReadOptions

FIX_COLUMNS = ("animal", "time", "x", "y", "speed", "heading")
MISSHAPEN = "more or fewer values than the header"


@dataclass(frozen=True)
class FixTable:
    """A chunk of usable fixes: FIX_COLUMNS and any others, the CRS of x and y, and its account."""

    frame: pd.DataFrame
    crs: Any
    account: Account


@dataclass(frozen=True)
class _Layout:
    positions: Positions
    times: Times
    animals: Animals
    motion: Motion
    flags: list[tuple[str, str, str]]
    others: dict[str, pa.DataType | None]
    decimal: str | None
    account: Account
    doubtful: bool

    def needed(self) -> set[str]:
        roles = (self.positions.columns, self.times.columns, self.motion.columns)
        extra = (self.animals.column, self.animals.tag, self.times.offset_column)
        used = {name for columns in roles for name in columns.values()}
        return used | {*filter(None, extra), *self.others, *(flag[0] for flag in self.flags)}

    def read(self, rows: pa.Table) -> FixTable:
        account = deepcopy(self.account)
        animal = self.animals.read(rows)
        x, y, misplaced = self.positions.read(rows)
        time, mistimed = self.times.read(rows, _codes(animal))
        faults = _faults(rows, self, misplaced, mistimed)
        faults["no animal name"] = values.mask(pc.is_null(animal))
        kept = drop_rows(account, np.asarray(rows[LINE]), faults)
        speed, heading = self.motion.read(rows)
        microseconds = np.round(np.where(kept, time, 0) * 1e6).astype(np.int64)
        stamps = pa.array(microseconds, pa.timestamp("us", "UTC"))
        columns = dict(zip(FIX_COLUMNS, (animal, stamps, x, y, speed, heading), strict=True))
        for name, kind in self.others.items():
            label = f"{name}_in_file" if name in (*FIX_COLUMNS, "geometry") else name
            columns[label] = values.typed(rows[name], kind, self.decimal)
        fixes = pa.table(columns)
        frame = (fixes if kept.all() else fixes.filter(kept)).to_pandas()
        return FixTable(frame, self.positions.crs, account)


def fix_tables(
    table: Table,
    label: str,
    name: Callable[[], str],
    options: ReadOptions,
    unit_elsewhere: Callable[[], str | None] = lambda: None,
) -> Iterator[FixTable]:
    """Yield the fixes of a table in chunks. ``name`` gives the animal if no column does."""
    chunks = table.chunks(table.names)
    head = list(islice(chunks, 2))
    if not head or not len(head[0]) or not table.names:
        raise NoFixesError("there are no fixes: it has no rows of data.")

    def decide(rows: Iterable[pa.Table], most: int) -> _Layout:
        sample = spread_sample(rows, table, options, most)
        return _decide(Survey(table, sample, options, _opening(table, label), unit_elsewhere), name)

    # A little of a long file nearly always settles its layout; if not, the whole is sampled.
    layout = None
    if len(head) > 1 or len(head[0]) > SAMPLE_ROWS:
        with suppress(TrackcrossError):
            layout = decide(head, SAMPLE_ROWS // len(head))
    if layout is None or layout.doubtful:
        layout = decide(chain(head, chunks), 5 * SAMPLE_ROWS)
    if len(head) == 1:
        yield layout.read(head[0])
        return
    del head, chunks
    needed = layout.needed()
    for rows in table.chunks([column for column in table.names if column in needed]):
        yield layout.read(rows)


def _opening(table: Table, label: str) -> Account:
    return new_account(label) | {"notes": [*table.notes], "warnings": [*table.warnings]}


def _decide(survey: Survey, file_name: Callable[[], str]) -> _Layout:
    everything = survey.rows
    survey.rows = _well_formed(everything)
    positions = choose_positions(survey)
    x, y, misplaced = positions.read(survey.rows)
    placed = ~np.any(list(misplaced.values()), axis=0)
    survey.rows, x, y = survey.rows.filter(placed), x[placed], y[placed]
    times = choose_times(survey)
    animals = choose_animals(survey, file_name)
    codes = _codes(animals.read(survey.rows))
    time, _ = times.read(survey.rows, codes)
    timed = np.isfinite(time)
    survey.rows, codes, time = survey.rows.filter(timed), codes[timed], time[timed]
    degrees = _in_degrees(x[timed], y[timed], positions.crs)
    motion = choose_motion(survey, _steps(codes, time, degrees))
    used = {*survey.account["columns"].values()}
    spare = [name for name in survey.table.names if name not in used]
    if animals.column is None:
        check_one_animal(survey, spare, time, unit_vectors(*degrees.T))
    flags = [
        (column, listed, reason)
        for columns, listed, reason in (*vocabulary.FLAGS, (vocabulary.OVERRULES_OUTLIER, "", ""))
        for column in survey.named(columns)
    ]
    decimal = survey.options.decimal or values.decimal_mark(
        survey.rows[next(iter(positions.columns.values()))]
    )
    others = {
        name: _kind(everything[name], name, survey.table, decimal)
        for name in _wanted(spare, survey.options)
    }
    return _Layout(
        positions, times, animals, motion, flags, others, decimal, survey.account, survey.doubtful
    )


def _well_formed(rows: pa.Table) -> pa.Table:
    if MALFORMED not in rows.column_names:
        return rows
    malformed = values.mask(rows[MALFORMED])
    if malformed.mean() > 0.5:
        raise TrackcrossError(
            "most rows have more or fewer values than the header has names, first on line "
            f"{rows[LINE].filter(malformed)[0]}. If commas stand both between and within values, "
            "save the file again with semicolons or with quotes."
        )
    return rows.filter(~malformed)


def _wanted(spare: list[str], options: ReadOptions) -> list[str]:
    if options.other_columns is None:
        return spare
    asked = {
        name.removesuffix("_in_file") for name in options.other_columns if name not in FIX_COLUMNS
    }
    return [name for name in spare if name in asked]


def _kind(
    column: values.Column, name: str, table: Table, decimal: str | None
) -> pa.DataType | None:
    stored_as_text = table.is_text or table.format is not None
    if not stored_as_text or names.matches("animal", [name]):
        return None
    return values.column_kind(name, column, decimal)


def _faults(
    rows: pa.Table,
    layout: _Layout,
    misplaced: dict[str, np.ndarray],
    mistimed: dict[str, np.ndarray],
) -> dict[str, np.ndarray]:
    """Gather the reasons for dropping rows, the most telling first."""
    nothing = np.zeros(len(rows), dtype=bool)
    blank = (misplaced["no position"] | misplaced["unreadable position"]) & mistimed[
        "no usable time"
    ]
    _check_no_other_header(rows.filter(blank), layout)
    faults = {
        MISSHAPEN: values.mask(rows[MALFORMED]) if MALFORMED in rows.column_names else nothing,
        "neither time nor position": blank,
        **misplaced,
        **mistimed,
    }
    vouched = nothing
    for column, listed, reason in layout.flags:
        if reason:
            faults[reason] = faults.get(reason, nothing) | values.is_among(rows[column], listed)
        else:
            vouched = values.is_among(rows[column], vocabulary.TRUE)
    faults[vocabulary.OUTLIER] = faults.get(vocabulary.OUTLIER, nothing) & ~vouched
    return faults


def _check_no_other_header(blank: pa.Table, layout: _Layout) -> None:
    """Refuse files pasted together whose columns differ, as later rows would be misread."""
    used = (*layout.positions.columns.values(), *layout.motion.columns.values())
    for name in (name for name in used if values.is_text(blank[name])):
        for cell in pc.unique(values.text(blank[name])).drop_null().to_pylist()[:50]:
            roles = {role_of(cell), role_of(name)}
            if len(roles - {None}) == 2 and len(cell) > 2:
                line = blank[LINE].filter(pc.equal(values.text(blank[name]), cell))[0]
                raise TrackcrossError(
                    f"line {line} is another header, with {cell!r} where the first has {name!r}. "
                    "Keep files with different columns apart, and give them all."
                )


def _codes(animal: values.Column) -> np.ndarray:
    return np.asarray(pc.index_in(animal, pc.unique(animal)))


def _in_degrees(x: np.ndarray, y: np.ndarray, crs: Any) -> np.ndarray:
    if crs.is_geographic:
        return np.column_stack([x, y])
    from pyproj import Transformer

    degrees = np.column_stack(Transformer.from_crs(crs, WGS84, always_xy=True).transform(x, y))
    if len(x) and np.isfinite(degrees).mean() < 0.5:
        raise TrackcrossError(
            f"positions such as {x[0]:.10g}, {y[0]:.10g} lie outside {crs.name}. Check the CRS."
        )
    return np.where(np.isfinite(degrees), degrees, np.nan)


def _steps(animals: np.ndarray, time: np.ndarray, degrees: np.ndarray) -> SampleSteps:
    order = np.lexsort((time, animals))
    ends = np.column_stack([order[:-1], order[1:]])
    ends = ends[(np.diff(animals[order]) == 0) & (np.diff(time[order]) > 0)]
    bearing, _, length = GLOBE.inv(*degrees[ends[:, 0]].T, *degrees[ends[:, 1]].T)
    direction = np.column_stack([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])
    return SampleSteps(ends, time[ends[:, 1]] - time[ends[:, 0]], direction * length[:, None])
