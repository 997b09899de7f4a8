"""Open any container of fixes as a table: workbooks, Parquet, GPX, point layers and frames."""

import json
from collections.abc import Callable, Sequence
from io import BytesIO
from itertools import takewhile
from pathlib import Path
from typing import Any
from urllib.parse import unquote
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pyarrow as pa

from trackcross.io.containers.delimited import open_delimited
from trackcross.io.containers.encoding import as_utf8
from trackcross.io.containers.files import NoFixesError, kind_of
from trackcross.io.containers.layers import choose_layer, legible, list_layers, read_layer
from trackcross.io.containers.nmea import open_nmea
from trackcross.io.containers.table import (
    CHUNK_ROWS,
    POINT_X,
    POINT_Y,
    Chunks,
    Table,
    in_memory,
    numbered,
)
from trackcross.io.containers.workbooks import open_workbook, sheets_of
from trackcross.io.names import distinct_names
from trackcross.io.options import ReadOptions

_POINT_BYTES = np.dtype([("order", "u1"), ("kind", "<u4"), ("x", "<f8"), ("y", "<f8")])


def open_table(path: Path, options: ReadOptions) -> Table:
    """Open a file that is no archive."""
    openers: dict[str, Callable[[Path, ReadOptions], Table]] = {
        "text": lambda path, options: open_nmea(path, options) or open_delimited(path, options),
        "excel": open_workbook,
        "parquet": _open_parquet,
        "gpx": _open_gpx,
        "layers": _open_points,
    }
    return openers[kind_of(path)](path, options)


def layer_names(path: Path) -> list[str]:
    """List a file's sheets or layers; none if it is of a kind that has none."""
    if kind_of(path) == "excel":
        with sheets_of(path) as sheets:
            return list(sheets)
    return list(list_layers(path)) if path.suffix.lower() in (".gpkg", ".gdb") else []


def frame_table(frame: pd.DataFrame) -> Table:
    """Wrap a DataFrame or GeoDataFrame. A named or time index counts as a column."""
    shapes = frame.geometry if getattr(frame, "active_geometry_name", None) else None
    cells = [(name, column) for name, column in frame.items() if column.dtype != "geometry"]
    for level, name in enumerate(frame.index.names):
        index = frame.index.get_level_values(level)
        label = name or ("time" if isinstance(index, pd.DatetimeIndex) else None)
        if label and label not in frame.columns:
            cells.append((label, index.to_series()))
    names = distinct_names(name for name, _ in cells)
    columns = {name: arrow_column(column) for name, (_, column) in zip(names, cells, strict=True)}
    if shapes is None:
        return in_memory(pa.table(columns))
    columns[POINT_X], columns[POINT_Y] = _point_coordinates(np.asarray(shapes))
    return in_memory(pa.table(columns), crs=shapes.crs)


def arrow_column(column: pd.Series) -> pa.Array:
    """Convert a column of any kind; one of mixed values becomes text."""
    try:
        return _plain(pa.array(column, from_pandas=True))
    except (pa.ArrowException, OverflowError):
        return pa.array(column.map(str, na_action="ignore").astype(object), from_pandas=True)


def _plain(column: pa.Array) -> pa.Array:
    if pa.types.is_dictionary(column.type):
        return column.cast(column.type.value_type)
    return column.cast(pa.string()) if pa.types.is_string_view(column.type) else column


def _point_coordinates(shapes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    import shapely

    single = (shapely.get_dimensions(shapes) == 0) & (shapely.get_num_coordinates(shapes) == 1)
    if not single.any() and (shapely.get_dimensions(shapes) > 0).any():
        raise NoFixesError(
            "this holds lines or polygons, but tracks are points with times. "
            "Are the tracks and the lines the wrong way round?"
        )
    bounds = np.where(single[:, None], shapely.bounds(shapes), np.nan)
    return bounds[:, 0], bounds[:, 1]


def _open_points(path: Path, options: ReadOptions) -> Table:
    notes: list[str] = []
    with legible(path, options.encoding, notes) as file:
        layer = choose_layer(file, options.layer, points=True)
        table = frame_table(read_layer(file, layer, options.encoding))
    table.notes = notes
    table.names_are_cut = path.suffix.lower() == ".shp"
    return table


def _open_parquet(path: Path, options: ReadOptions) -> Table:
    import pyarrow.parquet

    with pyarrow.parquet.ParquetFile(path) as file:
        schema = file.schema_arrow
    geo = json.loads((schema.metadata or {}).get(b"geo", b"{}"))
    shapes = [geo["primary_column"]] if geo else []
    stored = [name for name in schema.names if name not in geo.get("columns", ())]
    stored = [name for name in stored if not _is_bookkeeping(schema.field(name))]
    in_file = dict(zip(distinct_names(stored), stored, strict=True))
    keys = {key: value for key, value in _partition_keys(path).items() if key not in in_file}

    def chunks(names: Sequence[str]) -> Chunks:
        wanted, line = [name for name in names if name in in_file], 1
        with pyarrow.parquet.ParquetFile(path, pre_buffer=False) as file:
            for batch in file.iter_batches(
                CHUNK_ROWS, columns=[*map(in_file.get, wanted), *shapes]
            ):
                columns = {name: _plain(batch[in_file[name]]) for name in wanted}
                for key in set(names) & set(keys):
                    columns[key] = pa.repeat(pa.scalar(keys[key], pa.string()), len(batch))
                if shapes:
                    columns[POINT_X], columns[POINT_Y] = _stored_points(batch[shapes[0]])
                yield numbered(pa.table(columns), line, len(batch))
                line += len(batch)

    # GeoParquet that leaves the CRS out is in longitude and latitude; null means unknown.
    crs = geo["columns"][shapes[0]].get("crs", "EPSG:4326") if geo else None
    return Table(
        [*in_file, *keys],
        chunks,
        has_points=bool(geo),
        crs=crs,
        is_partition=bool(_partition_keys(path)),
    )


def _is_bookkeeping(field: pa.Field) -> bool:
    return field.name == "bbox" or (
        field.name.startswith("__index_level_") and pa.types.is_integer(field.type)
    )


def _partition_keys(path: Path) -> dict[str, str | None]:
    folders = takewhile(lambda name: "=" in name, reversed(path.absolute().parent.parts))
    pairs = (map(unquote, name.split("=", 1)) for name in folders)
    return {key: None if value == "__HIVE_DEFAULT_PARTITION__" else value for key, value in pairs}


def _stored_points(column: pa.Array) -> tuple[Any, Any]:
    column = getattr(column, "storage", column)
    if pa.types.is_struct(column.type):
        return tuple(column.flatten()[:2])
    try:
        packed = column.cast(pa.binary(_POINT_BYTES.itemsize))
        start = packed.offset * _POINT_BYTES.itemsize
        points = np.frombuffer(packed.buffers()[1], _POINT_BYTES, len(packed), start)
        if not column.null_count and (points["order"] == 1).all() and (points["kind"] == 1).all():
            return points["x"].copy(), points["y"].copy()
    except pa.ArrowInvalid:
        pass
    import shapely

    return _point_coordinates(shapely.from_wkb(column.to_numpy(zero_copy_only=False)))


def _open_gpx(path: Path, options: ReadOptions) -> Table:
    tracks: list[dict[str, str | None]] = []
    waypoints: list[dict[str, str | None]] = []
    named_so_far = 0
    for _, element in ElementTree.iterparse(
        BytesIO(as_utf8(path.read_bytes(), options.encoding)[0])
    ):
        tag = _local_name(element)
        if tag in ("trkpt", "wpt"):
            cells = {_local_name(leaf): leaf.text for leaf in element.iter() if not len(leaf)}
            position = {"longitude": element.get("lon"), "latitude": element.get("lat")}
            cells = {name: cell for name, cell in cells.items() if name not in (tag, "name")}
            (tracks if tag == "trkpt" else waypoints).append(position | cells)
            element.clear()
        elif tag == "trk":
            for point in tracks[named_so_far:]:
                point["gpx track"] = element.findtext("{*}name")
            named_so_far = len(tracks)
    points = tracks or waypoints
    if not points:
        raise NoFixesError("the GPX file has no track points.")
    names = dict.fromkeys(name for point in points for name in point)
    columns = {name: pa.array([point.get(name) for point in points], pa.string()) for name in names}
    return in_memory(pa.table(columns), format=("GPX", {"speed": "m/s", "zone": "UTC"}))


def _local_name(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]
