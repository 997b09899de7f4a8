"""Any bandwidth but the narrowed one gives the rates that release 0.1.0 gave for these inputs."""

import pytest
from known_tracks import Habits, north_south

import trackcross
from trackcross import arrays, simulation

pytestmark = pytest.mark.filterwarnings("ignore::trackcross.errors.TrackcrossWarning")


@pytest.mark.parametrize(
    ("options", "rates"),
    [
        ({"kernel_bandwidth": "plug-in"}, [21.346, 10.8252]),
        ({"kernel_bandwidth": "300 m"}, [22.7881, 10.9537]),
        ({"paper": True}, [8.7398, 4.0834]),
        ({"method": "stationary", "kernel_bandwidth": "plug-in"}, [22.7238, 10.9756]),
    ],
)
def test_on_tracks(options, rates):
    tracks = Habits(tick=64).roam(4, animals=6, days=2).tracks(3)
    found = trackcross.crossings(tracks, north_south(0, 1500), **{"method": "kac-rice"} | options)
    assert found["rate"].tolist() == pytest.approx(rates, rel=0.002)


@pytest.mark.parametrize(("method", "total"), [("kac-rice", 8.15965), ("stationary", 8.45345)])
def test_on_arrays(method, total):
    seen = simulation.simulate(simulation.telegraph(), paths=50, horizon=20, seed=4).sample(1.0)
    options = {"method": method, "velocities": seen.velocities, "bandwidth": "plug-in"}
    found = arrays.crossings(seen.times, seen.positions, arrays.level(0), **options)
    assert found.total == pytest.approx(total, rel=1e-4)
