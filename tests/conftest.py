import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("TRACKCROSS_DATA")
    if not folder:
        pytest.skip("TRACKCROSS_DATA does not name the folder of real tracks")
    return Path(folder)


@pytest.fixture(scope="session")
def sample_data():
    return Path(__file__).parent.parent / "sample_data"
