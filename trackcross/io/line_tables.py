"""Lines from a table: a column of WKT, or a row per segment with its two end points."""

from pathlib import Path

import geopandas
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import shapely

from trackcross.errors import TrackcrossError
from trackcross.io import names, values
from trackcross.io.containers import open_table
from trackcross.io.options import ReadOptions
from trackcross.io.positions import WGS84
from trackcross.io.table import LINE, MALFORMED, Table

_WKT = r"(?i)^(SRID=\d+;)?\s*(MULTI|GEOMETRYCOLLECTION|LINESTRING|POLYGON|POINT)[A-Z ]*(\(|EMPTY)"


def read_line_table(path: Path, options: ReadOptions, notes: list[str]) -> geopandas.GeoDataFrame:
    """Read a table of lines. Only columns named as longitude and latitude imply a CRS."""
    table = open_table(path, options)
    notes += table.notes
    rows = _rows(table)
    wkt = [name for name in table.names if _holds_wkt(rows[name])]
    if wkt:
        used, (shapes, crs) = wkt[:1], _from_wkt(rows, wkt[0])
    else:
        used, in_degrees = _end_columns(table)
        shapes, crs = _from_ends(rows, used), WGS84 if in_degrees else None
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
    return rows.filter(np.any([values.filled(rows[name]) for name in table.names], axis=0))


def _holds_wkt(column: values.Column) -> bool:
    if not values.is_text(column):
        return False
    return bool(values.mask(pc.match_substring_regex(values.text(column), _WKT)).any())


def _from_wkt(rows: pa.Table, name: str) -> tuple[np.ndarray, str | None]:
    cells = values.text(rows[name])
    codes = pc.unique(pc.struct_field(pc.extract_regex(cells, r"^SRID=(?P<code>\d+);"), "code"))
    codes = codes.drop_null().to_pylist()
    if len(codes) > 1:
        raise TrackcrossError(f"its lines are in several CRSs (SRID {', '.join(codes)}). Use one.")
    texts = np.array(pc.replace_substring_regex(cells, r"^SRID=\d+;", "").to_pylist(), dtype=object)
    with np.errstate(all="ignore"):  # coordinates that overflow are refused later
        shapes = shapely.force_2d(shapely.from_wkt(texts, on_invalid="ignore"))
    _refuse(rows, name, shapely.is_missing(shapes) & values.filled(cells), "is not valid WKT")
    return shapes, f"EPSG:{codes[0]}" if codes else None


def _end_columns(table: Table) -> tuple[list[str], bool]:
    """Return the columns x1, y1, x2, y2, and whether they are named as degrees."""
    for roles in (("longitude", "latitude"), ("x", "y")):
        if ends := names.end_points(roles, table.names):
            return ends, roles[0] == "longitude"
    raise TrackcrossError(
        "no lines were recognised. A table needs a header, and a column of WKT or the end points "
        "of each line as lon1, lat1, lon2, lat2 (or x1, y1, x2, y2 with a CRS). "
        f"Its columns are {values.quoted(table.names)}."
    )


def _from_ends(rows: pa.Table, columns: list[str]) -> np.ndarray:
    ends = np.column_stack([values.coordinates(rows[name]) for name in columns])
    blank = ~np.any([values.filled(rows[name]) for name in columns], axis=0)
    for name, column in zip(columns, ends.T, strict=True):
        _refuse(rows, name, np.isnan(column) & ~blank, "is not a coordinate")
    if np.nanmax(np.abs(ends), initial=0) > 360:
        for index in values.doubtful_thousands([rows[name] for name in columns]):
            _refuse(rows, columns[index], ~blank, "may have a mark between thousands")
    shapes = np.full(len(ends), None, dtype=object)
    shapes[~blank] = shapely.linestrings(ends[~blank].reshape(-1, 2, 2))
    return shapes


def _refuse(rows: pa.Table, name: str, faulty: np.ndarray, problem: str) -> None:
    if faulty.any():
        first = rows.filter(faulty)[:1]
        raise TrackcrossError(
            f"on line {first[LINE][0]}, {name!r} holds {values.example(first[name])}, which "
            f"{problem}. Correct or remove that row."
        )
