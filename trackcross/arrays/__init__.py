"""The estimators on plain arrays, for any process in one, two or three dimensions."""

from trackcross.arrays.surfaces import Surface, box, circle, disc, level, mesh, polygon, polyline

__all__ = ["Surface", "box", "circle", "disc", "level", "mesh", "polygon", "polyline"]
