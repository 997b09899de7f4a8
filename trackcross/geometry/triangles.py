"""The mass of a normal law in a triangle, for kernels on surfaces in 3-D."""

import numpy as np
from scipy.special import owens_t

from trackcross.numeric import Floats, dot


def mass_in_triangles(corners: Floats, normals: Floats) -> Floats:
    """The standard normal law's mass in each triangle, within that triangle's own plane."""
    wedges = [_wedge(corners[:, side - 1], corners[:, side], normals) for side in range(3)]
    return np.maximum(np.sum(wedges, axis=0), 0)


def _wedge(start: Floats, end: Floats, normal: Floats) -> Floats:
    """The signed standard normal mass of the triangle between an edge and the plane's origin."""
    direction = (end - start) / np.sqrt(dot(end - start, end - start))[:, None]
    distance = dot(np.cross(start, direction), normal)
    distance = np.where(np.abs(distance) < 1e-12, 1e-12, distance)
    slopes = np.stack([dot(start, direction), dot(end, direction)]) / distance
    inside = np.arctan(slopes) / (2 * np.pi) - owens_t(distance, slopes)
    return inside[1] - inside[0]
