"""Honour a column of UTM zones, in which each row's easting and northing are counted."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
from pyproj import Transformer
from pyproj.crs import ProjectedCRS
from pyproj.crs.coordinate_operation import UTMConversion

from trackcross.io import values, vocabulary
from trackcross.io.fixes.survey import Survey

_ZONE = re.compile(r"(?:UTM|ZONE|\s)*(\d\d?)(?:\.0)?\s*(NORTH|SOUTH|[C-X])?")
_BAND_S = (3_540_000, 4_440_000)  # northings from 32° to 40° N, where S does not mean south
_NEIGHBOURS = 2  # zones on either side


def zone_column(survey: Survey, crs: Any) -> str | None:
    """Find the column of UTM zones. One called just "zone" may be about management, say."""
    for name in survey.named(vocabulary.UTM_ZONE_NAMES):
        number, letter = _parts(survey.rows[name])
        known = np.isfinite(number)
        if (
            not known.any()
            or known.sum() < values.NEARLY_ALL * values.filled(survey.rows[name]).sum()
        ):
            continue
        off = np.abs(number[known] - int(crs.utm_zone[:-1])) if crs and crs.utm_zone else None
        fits = off is not None and off.min() == 0 and off.max() <= _NEIGHBOURS
        if "utm" in name.lower() or fits or letter[known].all():
            return name
    return None


def zones_of(column: values.Column, y: np.ndarray, crs: Any) -> np.ndarray:
    """Return each row's zone, negative in the south. Where it is unstated, that of ``crs``."""
    number, letter = _parts(column)
    own = signed_zone(crs)
    south = np.where(letter > 0, letter < ord("N"), own < 0)
    in_band = (y > _BAND_S[0]) & (y < _BAND_S[1])
    south = np.where(letter == ord("S"), ~in_band | (own < 0), south)
    return np.where(np.isnan(number), own, np.where(south, -number, number)).astype(int)


def signed_zone(crs: Any) -> int:
    """Return the zone of a UTM CRS, negative in the south."""
    return int(crs.utm_zone[:-1]) * (-1 if crs.utm_zone.endswith("S") else 1)


def from_zones(
    x: np.ndarray, y: np.ndarray, zones: np.ndarray, utm: Any, crs: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Convert coordinates on the datum of ``utm``, each in its own zone, to ``crs``."""
    x, y = x.copy(), y.copy()
    for zone in np.unique(zones).tolist():
        if crs.is_projected and zone == signed_zone(crs):
            continue
        conversion = UTMConversion(abs(zone), "S" if zone < 0 else "N")
        source = ProjectedCRS(conversion, geodetic_crs=utm.geodetic_crs)
        rows = np.flatnonzero(zones == zone)
        rows = np.r_[rows, rows[:1]]  # pyproj takes an array of one value for a number
        x[rows], y[rows] = Transformer.from_crs(source, crs, always_xy=True).transform(
            x[rows], y[rows]
        )
    return x, y


def _parts(column: values.Column) -> tuple[np.ndarray, np.ndarray]:
    """Split "12T" into 12 and the letter's code; NaN and 0 where they are missing."""

    def read(cell: str) -> tuple[float, int]:
        match = _ZONE.fullmatch(cell.strip().upper())
        if not match or not 1 <= int(match[1]) <= 60:
            return np.nan, 0
        return int(match[1]), ord({"SOUTH": "M"}.get(match[2], match[2] or "\0")[0])

    number, letter = values.each_distinct(column.cast(pa.string()), read, (np.nan, 0)).T
    return number, letter
