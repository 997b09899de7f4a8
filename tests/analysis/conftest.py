import pytest
from known_tracks import Habits, north_south

import trackcross


@pytest.fixture(scope="session")
def roamers():
    return Habits().roam(0, animals=8, days=6)


@pytest.fixture(scope="session")
def lines():
    return north_south(-800, 0, 600)


@pytest.fixture(scope="session")
def colony():
    return trackcross.simulation.simulate_colony()


@pytest.fixture(scope="session")
def families(sample_data):
    return trackcross.read_lines(sample_data / "lines.gpkg")
