"""The estimators on plain arrays, for any process in one, two or three dimensions."""

from trackcross.arrays.estimates import Crossings, crossings, local_time
from trackcross.arrays.smoothing import density, select_bandwidth
from trackcross.arrays.surfaces import Surface, box, circle, disc, level, mesh, polygon, polyline

__all__ = [
    "Crossings",
    "Surface",
    "box",
    "circle",
    "crossings",
    "density",
    "disc",
    "level",
    "local_time",
    "mesh",
    "polygon",
    "polyline",
    "select_bandwidth",
]
