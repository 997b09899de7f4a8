"""Cut a chunk of fixes into pieces that are surely one animal each, to be compared later."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal, NamedTuple

import numpy as np
import pyarrow as pa

from trackcross.geometry.plane import to_degrees
from trackcross.io.identity.evidence import Points
from trackcross.io.identity.labels import Labels, combined
from trackcross.io.identity.zigzags import stretches, zigzagging
from trackcross.numeric import Floats, Integers

# What names the animals: the user's column, one that was recognised, a tag's, or the file, for
# want of a column or because the user said so.
Naming = Literal["chosen", "column", "tag", "file", "chosen file"]

_END_MARKS = 8
_MARKS, _MARKS_OF_A_FILE = 24, 1000
_SCRAMBLE = np.uint32(2654435761)


class Key(NamedTuple):
    """A name, and the study and the tag (or another column's value) under which it is found."""

    name: str
    study: str
    within: str


@dataclass(frozen=True)
class Pieces:
    """The pieces of one chunk. Their fixes stand end to end, each piece in order of time."""

    file: str
    naming: Naming
    within: str | None
    """The column behind ``Key.within``."""
    keys: list[Key]
    bounds: Integers
    ends: Points
    """The first and the last fix of each piece, in turn."""
    zigzags: list[int]
    marks: Points
    """Fixes that are picked by their time, so that two copies of a track yield the same."""
    marked: Integers
    content: tuple[Floats, Floats, Floats] | Path
    crs: Any

    def fixes(self, piece: int) -> Points:
        """Return all the fixes of one piece."""
        whole = np.load(self.content, "r") if isinstance(self.content, Path) else self.content
        time, x, y = (np.array(one[self.bounds[piece] : self.bounds[piece + 1]]) for one in whole)
        return _in_degrees(time, x, y, self.crs)

    def moved_to(self, file: Path) -> "Pieces":
        """Keep the fixes on disk, in ``file``."""
        with open(file, "wb") as stream:
            np.save(stream, np.array(self.content))
        return replace(self, content=file)


def by_track_and_time(tracks: Integers, time: Floats) -> Integers | slice:
    """Sort rows, at little cost if they are in order of track or of time already."""
    order: Integers | slice = slice(None)
    if (tracks[1:] < tracks[:-1]).any():
        # Small whole numbers sort in linear time.
        order = np.argsort(tracks.astype(np.min_scalar_type(tracks.max())), kind="stable")
    ordered, times = tracks[order], time[order]
    if ((times[1:] < times[:-1]) & (ordered[1:] == ordered[:-1])).any():
        by_time = np.argsort(time)
        return by_time[by_track_and_time(tracks[by_time], time[by_time])]
    return order


def cut_pieces(
    labels: tuple[Labels, Labels, Labels],
    fixes: tuple[Floats, Floats, Floats],
    crs: Any,
    *,
    file: str,
    naming: Naming,
    within: str | None,
) -> Pieces:
    """Cut ``fixes`` (time, x, y) wherever one of the ``labels`` of a Key differs."""
    tracks = combined(*labels)
    order = by_track_and_time(tracks, fixes[0])
    tracks, (time, x, y) = tracks[order], (column[order] for column in fixes)
    bounds = np.r_[0, np.flatnonzero(tracks[1:] != tracks[:-1]) + 1, len(time)]
    firsts = bounds[:-1] if isinstance(order, slice) else order[bounds[:-1]]

    def at(rows: Integers) -> Points:
        return _in_degrees(time[rows], x[rows], y[rows], crs)

    piece, rows = stretches(np.diff(bounds))
    marks = _marks(time, bounds, _MARKS_OF_A_FILE if naming.endswith("file") else _MARKS)
    return Pieces(
        file=file,
        naming=naming,
        within=within,
        keys=[Key(*(part.name(row) for part in labels)) for row in firsts],
        bounds=bounds,
        ends=at(np.column_stack([bounds[:-1], bounds[1:] - 1]).ravel()),
        zigzags=np.unique(piece[zigzagging(at(rows.ravel()), rows)]).tolist(),
        marks=at(marks),
        marked=np.searchsorted(bounds, marks, side="right") - 1,
        content=(time, x, y),
        crs=crs,
    )


def renamed(labels: tuple[Labels, Labels, Labels], names: Mapping[Key, str]) -> Labels:
    """Give the rows of some keys new names."""
    _, firsts, which = np.unique(combined(*labels), return_index=True, return_inverse=True)
    keys = [Key(*(part.name(row) for part in labels)) for row in firsts]
    return Labels.of(pa.array([names.get(key, key.name) for key in keys], pa.string()))[which]


def _marks(time: Floats, bounds: Integers, count: int) -> Integers:
    sizes = np.diff(bounds)
    limits = (np.minimum(count / sizes, 1) * (2**32 - 1)).astype(np.uint32)
    picked = time.astype(np.int64).astype(np.uint32) * _SCRAMBLE <= np.repeat(limits, sizes)
    inward = np.minimum(np.arange(_END_MARKS), sizes[:, None] - 1)
    picked[bounds[:-1, None] + inward] = picked[bounds[1:, None] - 1 - inward] = True
    return np.flatnonzero(picked)


def _in_degrees(time: Floats, x: Floats, y: Floats, crs: Any) -> Points:
    degrees = np.array(to_degrees(x, y, crs))
    return Points(time, *np.where(np.isfinite(degrees), degrees, 0))
