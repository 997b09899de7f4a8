"""Lines from a table: a column of WKT, a row per segment, or a row per vertex."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import geopandas
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from trackcross.errors import TrackcrossError
from trackcross.geometry.plane import WGS84
from trackcross.io import names, values, vocabulary
from trackcross.io.containers.layers import read_layer
from trackcross.io.containers.opening import open_table
from trackcross.io.containers.table import LINE, MALFORMED, Table
from trackcross.io.options import ReadOptions, crs_named

_CURVES = "CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|MULTICURVE|MULTISURFACE"
_KINDS = f"MULTI|GEOMETRYCOLLECTION|LINESTRING|LINEARRING|POLYGON|POINT|{_CURVES}"
_WKT = rf"(?i)^(SRID=\d+;)?\s*({_KINDS})[A-Z ]*(\(|EMPTY)"


def read_line_table(path: Path, options: ReadOptions, notes: list[str]) -> geopandas.GeoDataFrame:
    """Read a table of lines. Only columns named as longitude and latitude imply a CRS."""
    table = open_table(path, options)
    notes += table.notes
    rows = _rows(table)
    wkt = [name for name in table.names if _holds_wkt(rows[name])]
    if wkt:
        used, (shapes, crs) = wkt[:1], _from_wkt(rows, wkt[0])
    else:
        used, crs = _coordinate_columns(table)
        points = _coordinates(rows, used)
        if len(used) == 4:
            shapes = _segments(points)
        else:
            rows, shapes = _joined(rows, table, points, notes)
    decimal = values.decimal_mark(rows[used[0]])
    others = {
        name: values.typed(rows[name], values.column_kind(name, rows[name], decimal), decimal)
        for name in table.names
        if name not in used
        and not (name.startswith("column ") and not values.filled(rows[name]).any())
    }
    frame = pa.table(others).to_pandas() if others else None
    return geopandas.GeoDataFrame(frame, geometry=shapes, crs=crs)


def _rows(table: Table) -> pa.Table:
    chunks = list(table.chunks(table.names)) if table.names else []
    if not chunks:
        raise TrackcrossError("it has no rows of data.")
    rows = pa.concat_tables(chunks, promote_options="default")
    if MALFORMED in rows.column_names and (malformed := values.mask(rows[MALFORMED])).any():
        raise TrackcrossError(
            f"line {rows[LINE].filter(malformed)[0]} has more or fewer values than the header. "
            "Put quotes round any value that holds a comma, as WKT does."
        )
    written = np.any([values.filled(rows[name]) for name in table.names], axis=0)
    if not written.any():
        raise TrackcrossError("it has no rows of data.")
    return rows.filter(written)


def _holds_wkt(column: values.Column) -> bool:
    if not values.is_text(column):
        return False
    return bool(values.mask(pc.match_substring_regex(values.text(column), _WKT)).any())


def _from_wkt(rows: pa.Table, name: str) -> tuple[np.ndarray, Any]:
    cells = values.text(rows[name])
    codes = pc.unique(pc.struct_field(pc.extract_regex(cells, r"^SRID=(?P<code>\d+);"), "code"))
    codes = codes.drop_null().to_pylist()
    if len(codes) > 1:
        raise TrackcrossError(f"its lines are in several CRSs (SRID {', '.join(codes)}). Use one.")
    texts = np.array(pc.replace_substring_regex(cells, r"^SRID=\d+;", "").to_pylist(), dtype=object)
    curved = values.mask(pc.match_substring_regex(cells, f"(?i){_CURVES}"))
    with np.errstate(all="ignore"):  # coordinates that overflow are refused later
        shapes = shapely.from_wkt(np.where(curved, "", texts), on_invalid="ignore")
    shapes = shapely.force_2d(shapes)
    if curved.any():
        shapes[curved] = _from_curves(texts[curved])
    _refuse(rows, name, shapely.is_missing(shapes) & values.filled(cells), "is not valid WKT")
    return shapes, crs_named(f"EPSG:{codes[0]}") if codes else None


def _from_curves(texts: np.ndarray) -> np.ndarray:
    """Have GDAL draw arcs as short edges, as it does those of a GeoPackage or a geodatabase."""
    cells = (" ".join(text.replace('"', "'").split()) for text in texts)
    with TemporaryDirectory(prefix="trackcross-", ignore_cleanup_errors=True) as folder:
        path = Path(folder, "curves.csv")
        rows = "".join(f'{number},"{cell}"\n' for number, cell in enumerate(cells))
        path.write_text(f"number,WKT\n{rows}", encoding="utf-8")
        return read_layer(path, None).geometry.to_numpy()


def _coordinate_columns(table: Table) -> tuple[list[str], str | None]:
    """Return the columns x1, y1, x2, y2, or else x, y; and the CRS that their names imply."""
    axes = {("longitude", "latitude"): WGS84, ("x", "y"): None}
    for roles, crs in axes.items():
        if ends := names.end_points(roles, table.names):
            return ends, crs
    timed = any(names.matches(role, table.names) for role in ("time", "date", "hour"))
    for roles, crs in axes.items():
        found = [names.matches(role, table.names) for role in roles]
        if all(len(matches) == 1 for matches in found) and not timed:
            return [matches[0].column for matches in found], crs
    raise TrackcrossError(
        "no lines were recognised. A table needs a header, and a column of WKT or the end points "
        "of each line as lon1, lat1, lon2, lat2 (or x1, y1, x2, y2 with a CRS). "
        f"Its columns are {values.quoted(table.names)}."
    )


def _coordinates(rows: pa.Table, columns: list[str]) -> np.ndarray:
    """Read the coordinates. A segment may lack all four, which is reported as an empty shape."""
    points = np.column_stack([values.coordinates(rows[name]) for name in columns])
    needed = np.any([values.filled(rows[name]) for name in columns], axis=0) | (len(columns) == 2)
    for name, column in zip(columns, points.T, strict=True):
        _refuse(rows, name, np.isnan(column) & needed, "is not a coordinate")
    if np.nanmax(np.abs(points), initial=0) > 360:
        for index in values.doubtful_thousands([rows[name] for name in columns]):
            _refuse(rows, columns[index], needed, "may have a mark between thousands")
    return points


def _segments(ends: np.ndarray) -> np.ndarray:
    shapes, known = np.full(len(ends), None, dtype=object), ~np.isnan(ends[:, 0])
    shapes[known] = shapely.linestrings(ends[known].reshape(-1, 2, 2))
    return shapes


def _joined(
    rows: pa.Table, table: Table, points: np.ndarray, notes: list[str]
) -> tuple[pa.Table, np.ndarray]:
    """Join consecutive rows that share a name. Return each line's first row, and its shape."""
    for name in names.named(vocabulary.LINE_NAMES, table.names):
        labels = values.text(rows[name])
        line = np.asarray(pc.index_in(labels, pc.unique(labels)))
        if (np.diff(line) >= 0).all() and np.bincount(line).min() >= 2:
            first = np.flatnonzero(np.diff(line, prepend=-1))
            return rows.take(first), shapely.linestrings(points, indices=line)
    if len(table.names) > 2 or len(points) < 2:
        raise TrackcrossError(
            "it holds points, but lines are needed. If they are vertices, list each line's "
            "together and in order, with its name in a column called 'line'."
        )
    if len(points) > 2:
        notes.append(f"Its {len(points):,} points were joined, in order, into one line.")
    return rows[:1], shapely.linestrings([points])


def _refuse(rows: pa.Table, name: str, faulty: np.ndarray, problem: str) -> None:
    if faulty.any():
        first = rows.filter(faulty)[:1]
        raise TrackcrossError(
            f"on line {first[LINE][0]}, {name!r} holds {values.example(first[name])}, which "
            f"{problem}. Correct or remove that row."
        )
