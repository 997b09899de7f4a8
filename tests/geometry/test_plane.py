import numpy as np
import pytest

from trackcross.geometry.plane import GLOBE, Plane, to_degrees


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("count", [1, 2])
def test_one_point_is_an_array_like_any_other(count):
    """Only with numpy before 2.4, as in ``make floors``, does pyproj treat it differently."""
    zero, one = np.zeros(count), np.ones(count)
    plane = Plane(longitude=9, latitude=0)
    for found, expected in (
        (to_degrees(500_000 * one, zero, "EPSG:32632"), [9, 0]),
        (plane.unproject(plane.project(10 * one, one)), [10, 1]),
        (GLOBE.inv(zero, zero, one, zero), [90, -90, 111_319.49]),
        (GLOBE.fwd(zero, zero, 90 * one, 111_319.49 * one), [1, 0, -90]),
    ):
        assert np.array(found) == pytest.approx(np.outer(expected, one), abs=1e-3)
