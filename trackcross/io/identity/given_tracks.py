"""Check the animals of a GeoDataFrame that comes straight to an analysis, as the reader would."""

import numpy as np
import pandas as pd
import pyarrow as pa

from trackcross.coded_warnings import CodedWarning
from trackcross.geometry.plane import WGS84
from trackcross.io import names
from trackcross.io.account import GIVEN_TABLE
from trackcross.io.containers.opening import arrow_column
from trackcross.io.identity.animal_column import Verdict, confirm_animals, could_be_studies
from trackcross.io.identity.evidence import Points
from trackcross.io.identity.labels import Labels
from trackcross.io.identity.linking import Links, link_pieces
from trackcross.io.identity.pieces import cut_pieces, renamed
from trackcross.numeric import Integers
from trackcross.tracks.fixes import Intake

_WRONG_COLUMN = CodedWarning(
    "animal_column",
    "The column 'animal' does not give one continuous track for each animal, but {better}. "
    "If that is right, put it in 'animal'.",
)


def settle_animals(intake: Intake) -> tuple[pd.Series | None, list[CodedWarning]]:
    """Return better names for the table's rows if the evidence is plain, and warnings."""
    fixes, table = intake.fixes, intake.fixes.columns
    verdict = _verdict(intake)
    studies = (match.column for match in names.matches("study", _columns(table)))
    study = next(
        (one for one in studies if could_be_studies(table[one].nunique(), len(table))), None
    )
    within = None if verdict.within == study else verdict.within
    own = _own(intake) if verdict.column == "animal" else _labels(intake, verdict.column, "animal")
    labels = (own, _labels(intake, study), _labels(intake, within))
    links = _links(intake, labels, within)
    found = [*verdict.warnings, *(warning for _, warning in links.warnings)]
    if verdict.column == "animal" and not links.names:
        return None, found
    animals = np.full(len(table), None)
    animals[fixes.row] = renamed(labels, links.names[GIVEN_TABLE]).column().to_pylist()
    return pd.Series(animals, index=table.index).fillna(table["animal"].astype(str)), found


def doubt_animals(intake: Intake) -> list[CodedWarning]:
    """Only warn: for tracks whose animals were settled by the reader, or since by the user."""
    verdict, blank = _verdict(intake), _labels(intake, None)
    found = [warning for _, warning in _links(intake, (_own(intake), blank, blank), None).warnings]
    if verdict.column == "animal" and verdict.within is None:
        return [*verdict.warnings, *found]
    parts = [repr(column) for column in (verdict.column, verdict.within) if column]
    better = f"{' with '.join(parts)} does" if parts else "one name for all the rows does"
    return [_WRONG_COLUMN.format(better=better), *found]


def _verdict(intake: Intake) -> Verdict:
    fixes = intake.fixes
    points = Points(fixes.time, fixes.longitude, fixes.latitude)
    table = fixes.columns
    columns = [name for name in _columns(table) if name not in ("time", "speed", "heading")]

    def cells(rows: Integers) -> dict[str, pa.Array]:
        return {name: arrow_column(table[name].iloc[fixes.row[rows]]) for name in columns}

    others = names.matches("animal", [name for name in columns if name != "animal"])
    others = [match for match in others if table[match.column].notna().all()]
    named = ["animal", *(match.column for match in others)]
    weak = [match.column for match in others if match.is_vague]
    return confirm_animals(points, fixes.animal, cells, named, weak)


def _links(intake: Intake, labels: tuple[Labels, Labels, Labels], within: str | None) -> Links:
    fixes = (intake.fixes.time, intake.fixes.longitude, intake.fixes.latitude)
    pieces = cut_pieces(labels, fixes, WGS84, file=GIVEN_TABLE, naming="chosen", within=within)
    return link_pieces([pieces])


def _columns(table: pd.DataFrame) -> list[str]:
    single = table.dtypes[~table.columns.duplicated(keep=False)]
    return [name for name, kind in single.items() if isinstance(name, str) and kind != "geometry"]


def _own(intake: Intake) -> Labels:
    return Labels(intake.fixes.animal, pa.array(intake.names, pa.string()))


def _labels(intake: Intake, column: str | None, otherwise: str | None = None) -> Labels:
    if column is None:
        return Labels.alike(otherwise, len(intake.fixes))
    return Labels.of(arrow_column(intake.fixes.columns[column]))[intake.fixes.row]
