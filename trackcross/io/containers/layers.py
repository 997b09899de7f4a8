"""Choose and read a layer of a GeoPackage, shapefile, GeoJSON or KML file."""

import json
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from trackcross.errors import TrackcrossError, suggest
from trackcross.io.containers.encoding import as_utf8
from trackcross.io.containers.files import NoFixesError
from trackcross.io.options import how_to_set
from trackcross.io.values import quoted


@contextmanager
def legible(path: Path, encoding: str | None, notes: list[str]) -> Iterator[Path]:
    """Give GDAL a UTF-8 copy of a GeoJSON or KML file that was saved in another encoding."""
    if path.suffix.lower() not in (".geojson", ".json", ".kml", ".gml"):
        yield path
        return
    data, guess = as_utf8(path.read_bytes(), encoding)
    notes += [guess] if guess else []
    if not data:
        raise NoFixesError("the file is empty.")
    if not data.startswith((b"{", b"<", b"\x1e")):
        raise NoFixesError(
            f"it starts with {data[:20].decode(errors='replace')!r}, but GeoJSON starts with {{ "
            "and KML with <. Remove what stands before that, or export the layer again."
        )
    if data.startswith(b"{"):
        _check_features(data)
    with TemporaryDirectory(prefix="trackcross-") as folder:
        copy = Path(folder, path.name)
        copy.write_bytes(data)
        yield copy


def _check_features(data: bytes) -> None:
    """GDAL leaves out, without a word, a feature or a part of one that it cannot parse."""
    if b'"coordinates"' not in data and b'"features"' not in data:
        raise NoFixesError("it is JSON, but not GeoJSON. Export it as CSV or GeoJSON.")
    try:
        content = json.loads(data)
    except ValueError:
        return  # GDAL is more lenient, and has its own message for what it cannot parse
    features = content.get("features") if content.get("type") == "FeatureCollection" else []
    for number, feature in enumerate(features or [], start=1):
        if not isinstance(feature, dict) or feature.get("type") != "Feature":
            raise TrackcrossError(
                f'feature {number} lacks "type": "Feature". Correct it, or export the layer again.'
            )
        shape = feature["geometry"] if isinstance(feature.get("geometry"), dict) else {}
        is_line = "point" not in str(shape.get("type")).lower()
        if is_line and not _all_numbers(shape.get("coordinates") or []):
            raise TrackcrossError(
                f"feature {number} has a coordinate that is not a number. "
                "Correct it, or export the layer again."
            )


def _all_numbers(nested: object) -> bool:
    if isinstance(nested, list):
        return all(map(_all_numbers, nested))
    return isinstance(nested, int | float)


def list_layers(path: Path) -> dict[str, str | None]:
    """Map the name of each layer to its kind of geometry."""
    import pyogrio

    if path.suffix.lower() == ".shp":
        beside = {file.suffix.lower() for file in path.parent.iterdir() if file.stem == path.stem}
        if ".shx" not in beside:
            raise TrackcrossError(
                "a shapefile is several files, and its .shx is missing. "
                "Keep the .shp, .shx, .dbf and .prj together."
            )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return {str(name): kind for name, kind in pyogrio.list_layers(path)}


def choose_layer(path: Path, layer: str | None, *, points: bool) -> str:
    """Return the layer asked for, or else the only one that can hold points (or lines)."""
    layers = list_layers(path)
    if layer is not None:
        if layer not in layers:
            raise TrackcrossError(f"there is no layer {layer!r}. {suggest(layer, layers)}")
        return layer
    spatial = [name for name, kind in layers.items() if kind]
    fitting = [
        name
        for name in spatial
        if layers[name] == "Unknown" or ("Point" in str(layers[name])) == points
    ]
    choices = fitting or spatial or list(layers)
    if not choices:
        raise NoFixesError("the file has no layers.")
    if len(choices) > 1 and points and not fitting:
        raise NoFixesError(f"none of its layers ({quoted(choices)}) holds points.")
    if len(choices) > 1:
        remedy = how_to_set("layer", choices[0]) if points else for_lines("layer", choices[0])
        raise TrackcrossError(f"it has several layers ({quoted(choices)}). Choose one: {remedy}.")
    return choices[0]


def for_lines(name: str, value: str) -> str:
    """Spell an option of ``read_lines`` for a message."""
    return how_to_set(name, value).replace("(--", "(--lines-")


def read_layer(path: Path, layer: str, encoding: str | None = None) -> Any:
    """Read one layer. Times stay text, so that each keeps the offset it was stored with."""
    import pyogrio

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL remarks on details; shapes are checked later
        return pyogrio.read_dataframe(
            path,
            layer=layer,
            encoding=encoding if path.suffix.lower() == ".shp" else None,
            force_2d=True,
            on_invalid="fix",
            datetime_as_string=True,
        )
