"""Decide once, on a sample, how a file is laid out, and read every chunk of it that way."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from trackcross.errors import TrackcrossError
from trackcross.geometry.plane import GLOBE, WGS84, datum_warnings, to_degrees
from trackcross.io import values
from trackcross.io.account import Account, new_account, warn
from trackcross.io.containers.files import NoFixesError
from trackcross.io.containers.table import LINE, MALFORMED, Table
from trackcross.io.fixes.animals import choose_animals, named_animals, warn_of_spare_tags
from trackcross.io.fixes.flags import choose_flags
from trackcross.io.fixes.layout import Layout
from trackcross.io.fixes.motion import SampleSteps, choose_motion
from trackcross.io.fixes.other_columns import choose_others, is_wanted
from trackcross.io.fixes.positions import choose_positions
from trackcross.io.fixes.rulings import FixTable, Ruling
from trackcross.io.fixes.sensors import GPS, choose_sensors
from trackcross.io.fixes.survey import SAMPLE_ROWS, Survey, spread_sample
from trackcross.io.fixes.times.time_choice import choose_times
from trackcross.io.identity.deployments import is_reference, read_deployments
from trackcross.io.identity.evidence import Points
from trackcross.io.identity.labels import Labels, combined
from trackcross.io.options import ReadOptions, crs_named


def fix_tables(
    table: Table,
    label: str,
    name: Callable[[], str],
    options: ReadOptions,
    ruling: Ruling,
    unit_elsewhere: Callable[[], str | None] = lambda: None,
) -> Iterator[FixTable]:
    """Yield the fixes of a table in chunks. ``name`` gives the animal if no column does."""

    def survey(rows: pa.Table) -> Survey:
        account = new_account(label) | {"notes": [*table.notes]}
        return Survey(table, rows, options, account, unit_elsewhere)

    def decide(rows: Iterable[pa.Table], most: int) -> Layout:
        return _decide(survey(spread_sample(rows, table, options, most)), name, ruling)

    # Windows cannot remove an unpacked file that an error has left open.
    with closing(table.chunks(table.names)) as chunks:
        head = list(islice(chunks, 2))
        if not head or not len(head[0]) or not table.names:
            raise NoFixesError("there are no fixes: it has no rows of data.")
        if is_reference(table):
            yield _reference(survey(head[0]))
            return
        # A little of a long file nearly always settles its layout; if not, the whole is sampled.
        layout = None
        if (len(head) > 1 or len(head[0]) > SAMPLE_ROWS) and not ruling.whole_sample:
            with suppress(TrackcrossError):
                layout = decide(head, SAMPLE_ROWS // len(head))
        if layout is None or layout.doubtful:
            layout = decide(chain(head, chunks), 5 * SAMPLE_ROWS)
    if len(head) == 1:
        yield layout.read(head[0])
        return
    del head
    needed = layout.needed()
    with closing(table.chunks([column for column in table.names if column in needed])) as chunks:
        yield from map(layout.read, chunks)


def without_fixes(account: Account) -> FixTable:
    """Stand for a file that gives an account, but no fixes."""
    return FixTable(pd.DataFrame(), crs_named(WGS84), account)


def _reference(survey: Survey) -> FixTable:
    deployments = read_deployments(survey)
    survey.account["notes"].append(
        "This is reference data, with no fixes. Its dates of deployment and its columns apply to "
        "the fixes that are read with it."
    )
    return replace(without_fixes(survey.account), deployments=deployments)


def _decide(survey: Survey, file_name: Callable[[], str], ruling: Ruling) -> Layout:
    everything = survey.rows
    survey.rows = _well_formed(everything)
    sensors, flags = choose_sensors(survey), choose_flags(survey)
    positions = choose_positions(survey)
    x, y, misplaced = positions.read(survey.rows)
    placed = ~np.any(list(misplaced.values()), axis=0)
    survey.rows = survey.rows.filter(placed)
    degrees = _in_degrees(survey, x[placed], y[placed], positions.crs)
    times = choose_times(survey, degrees[:, 0])
    named = named_animals(survey)
    first = Labels.of(survey.rows[named[0].column]) if named else Labels.alike("", len(degrees))
    time, _ = times.read(survey.rows, first.codes)
    # Outliers and coarser sensors would pass for a second animal.
    sensor, sound = sensors.read(survey.rows), np.isfinite(time + degrees[:, 0])
    for doubted in (*flags.read(survey.rows).values(), (sensor > GPS) & (sensor == GPS).any()):
        sound = sound & ~doubted if (sound & ~doubted).any() else sound
    survey.rows, points = survey.rows.filter(sound), Points(time, *degrees.T)[sound]
    animals = choose_animals(survey, named, points, file_name)
    motion = choose_motion(survey, _steps(combined(*animals.read(survey.rows)), points))
    decimal = survey.options.decimal or values.decimal_mark(
        survey.rows[next(iter(positions.columns.values()))]
    )
    others = choose_others(survey, everything, decimal, ruling.as_text)
    traits = ruling.deployments.traits.column_names if ruling.deployments else []
    traits = [name for name in traits if is_wanted(name, survey) and name not in others.kinds]
    if ruling.deployments is None:
        warn_of_spare_tags(survey, animals)
    chosen = (positions, times, animals, motion, flags, sensors, others)
    return Layout(*chosen, traits, ruling, survey.account, survey.doubtful)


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


def _in_degrees(survey: Survey, x: np.ndarray, y: np.ndarray, crs: Any) -> np.ndarray:
    degrees = np.column_stack(to_degrees(x, y, crs))
    if len(x) and np.isfinite(degrees).mean() < 0.5:
        raise TrackcrossError(
            f"positions such as {x[0]:.10g}, {y[0]:.10g} lie outside {crs.name}. Check the CRS."
        )
    for warning in datum_warnings(x, y, crs, "tracks"):
        warn(survey.account, warning)
    return np.where(np.isfinite(degrees), degrees, np.nan)


def _steps(animals: np.ndarray, points: Points) -> SampleSteps:
    order = np.lexsort((points.time, animals))
    ends = np.column_stack([order[:-1], order[1:]])
    ends = ends[(np.diff(animals[order]) == 0) & (np.diff(points.time[order]) > 0)]
    # pyproj takes an array of one value for a number, which older numpy warns of.
    start, end = (points[np.r_[rows, rows[:1]]] for rows in ends.T)
    bearing, _, length = GLOBE.inv(start.longitude, start.latitude, end.longitude, end.latitude)
    direction = np.column_stack([np.sin(np.radians(bearing)), np.cos(np.radians(bearing))])
    return SampleSteps(ends, (end.time - start.time)[:-1], (direction * length[:, None])[:-1])
