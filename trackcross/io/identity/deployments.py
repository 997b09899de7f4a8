"""Movebank's reference data: which tag was on which animal when, and what is known of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile

import numpy as np
import pandas as pd
import pyarrow as pa

from trackcross.errors import TrackcrossError
from trackcross.io import names, values, vocabulary
from trackcross.io.containers.table import LINE, Table
from trackcross.io.fixes.survey import Survey
from trackcross.io.fixes.times.time_trials import settle_order, try_columns
from trackcross.io.identity.labels import Labels, combined
from trackcross.numeric import Booleans, Floats, Integers
from trackcross.units import DAY

UNDEPLOYED = "recorded outside the deployment"


@dataclass(frozen=True)
class Deployments:
    """A row for each deployment. A blank animal or tag is "", and an open end is infinite."""

    file: str
    animal: np.ndarray
    tag: np.ndarray
    start: Floats
    end: Floats
    traits: pa.Table

    def find(self, animals: Labels, tags: Labels, time: Floats) -> tuple[Integers, Booleans]:
        """Return each fix's deployment (−1 for none), and those of listed tags that have none."""
        found, listed = np.full(len(time), -1), np.zeros(len(time), dtype=bool)
        for rows in pd.Series(time).groupby(combined(animals, tags)).indices.values():
            animal, tag = animals.name(rows[0]), tags.name(rows[0])
            fits = np.full(len(self.tag), bool(animal or tag))
            if animal:
                fits &= (self.animal == animal) | ((self.animal == "") & (self.tag == tag))
            if tag:
                fits &= (self.tag == tag) | ((self.tag == "") & (self.animal == animal))
            listed[rows] = fits.any()
            for one in np.flatnonzero(fits):
                found[rows[(time[rows] >= self.start[one]) & (time[rows] <= self.end[one])]] = one
        return found, listed & (found < 0)

    def names(self, found: Integers, otherwise: Labels) -> Labels:
        """Name each fix after its deployment's animal, where it has one."""
        known = pa.array(self.animal, pa.string(), mask=self.animal == "")
        own = known.take(pa.array(found, mask=found < 0))
        return Labels.of(own.fill_null(otherwise.column()))


def is_reference(table: Table) -> bool:
    """Tell whether a table lists deployments or animals, and not fixes."""
    has = {
        role: bool(names.named(listed, table.names))
        for role, listed in vocabulary.DEPLOYMENT_NAMES.items()
    }
    placed = table.has_points or any(
        names.matches(role, table.names) for role in ("longitude", "x", "geometry")
    )
    described = has["start"] or has["end"] or names.named(vocabulary.TRAITS["sex"], table.names)
    return bool((has["animal"] or has["tag"]) and described and not placed)


def read_deployments(survey: Survey) -> Deployments:
    """Read reference data, all of which ``survey`` holds."""
    rows = survey.rows
    found = {
        role: next(iter(survey.named(listed)), None)
        for role, listed in vocabulary.DEPLOYMENT_NAMES.items()
    }
    animal, tag = (
        np.array(values.text(rows[name]).fill_null("").to_pylist() if name else [""] * len(rows))
        for name in (found["animal"], found["tag"])
    )
    start, end = (_times(survey, found[role]) for role in ("start", "end"))
    if found["end"]:  # a last day with no time of day counts in full
        cells = values.text(rows[found["end"]]).fill_null("").to_pylist()
        end += (DAY - 1e-3) * ((end % DAY == 0) & np.array([":" not in cell for cell in cells]))
    traits = {
        name: values.typed(rows[name], values.column_kind(name, rows[name], None), None)
        for name in survey.table.names
        if name not in found.values() and values.filled(rows[name]).any()
    }
    for short, listed in vocabulary.TRAITS.items():
        if long := names.named(listed, traits):
            traits.setdefault(short, traits[long[0]])
    return Deployments(
        survey.account["file"],
        animal,
        tag,
        np.where(np.isnan(start), -np.inf, start),
        np.where(np.isnan(end), np.inf, end),
        pa.table(traits),
    )


def nearest_reference(file: str, references: Sequence[Deployments]) -> Deployments:
    """Among several packages, a file belongs to the one whose path is most like its own."""

    def likeness(reference: Deployments) -> int:
        pairs = zip(file, reference.file, strict=False)
        return len(list(takewhile(lambda pair: pair[0] == pair[1], pairs)))

    return max(references, key=likeness)


def _times(survey: Survey, column: str | None) -> Floats:
    if column is None or not (written := values.filled(survey.rows[column])).any():
        return np.full(len(survey.rows), np.nan)
    trial = try_columns(survey, {"time": names.Match(column, "", 0)})
    seconds, offset = trial.readings.seconds, trial.readings.offset
    if (unread := np.flatnonzero(written & np.isnan(seconds))).size:
        raise TrackcrossError(
            f"the deployment date {values.example(survey.rows[column][unread[0] :])} on line "
            f"{survey.rows[LINE][unread[0]]} cannot be read. Write it like 2024-06-30 14:05:00."
        )
    settle_order(survey, trial)
    return seconds - np.where(np.isfinite(offset), offset, 0)
