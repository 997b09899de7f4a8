import contextlib
import io
import os
from pathlib import Path
from types import SimpleNamespace

import geopandas as gpd
import pytest
import shapely
from hypothesis import settings
from known_tracks import Habits, north_south

import trackcross
from trackcross.cli.main import main
from trackcross.simulation import simulate_colony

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


@pytest.fixture(scope="session")
def roamers():
    return Habits().roam(0, animals=8, days=6)


@pytest.fixture(scope="session")
def lines():
    return north_south(-800, 0, 600)


@pytest.fixture(scope="session")
def colony():
    return simulate_colony()


@pytest.fixture(scope="session")
def families(sample_data):
    return trackcross.read_lines(sample_data / "lines.gpkg")


def _run(*words):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        try:
            code = main([str(word) for word in words])
        except SystemExit as stop:
            code = stop.code
    return SimpleNamespace(code=code, out=out.getvalue(), err=err.getvalue())


def _save(tracks, path):
    places = {"longitude": tracks.geometry.x, "latitude": tracks.geometry.y}
    tracks.drop(columns="geometry").assign(**places).to_csv(path, index=False)
    return path


@pytest.fixture(scope="session")
def run():
    """Run the command line in this process."""
    return _run


@pytest.fixture(scope="session")
def save():
    return _save


@pytest.fixture(scope="session")
def tracks():
    return simulate_colony(seed=1, birds=3, days=12).tracks("10 min")


@pytest.fixture(scope="session")
def tracks_file(tracks, tmp_path_factory):
    return _save(tracks, tmp_path_factory.mktemp("tracks") / "gulls.csv")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    result = _run("demo", "--out", folder)
    assert result.code == 0, result.err
    return folder


@pytest.fixture(scope="session")
def odd_names():
    return [
        "=1+1",
        '<img src=x onerror="document.title=1">',
        "</script><script>document.title=1</script>",
        "$\\frac{$ a;@b {{ 7*7 }} 鴎",
    ]


@pytest.fixture(scope="session")
def odd_report(tracks, odd_names, tmp_path_factory):
    """A report on lines, families, animals and columns whose names look like code."""
    folder = tmp_path_factory.mktemp("odd")
    shapes = [shapely.box(7.6, 53.7 - n / 50, 7.8 + n / 50, 53.8 + n / 50) for n in range(4)]
    columns = {"Name": odd_names, "family": odd_names[1], "+note": "-x", "method": 1, "RATE": 2}
    gpd.GeoDataFrame(columns, geometry=shapes, crs=4326).to_file(folder / "lines.geojson")
    names = dict(zip(tracks["animal"].unique(), odd_names[1:], strict=True))
    _save(tracks.assign(animal=tracks["animal"].map(names), family="=geese"), folder / "odd.csv")
    options = ["--lines", folder / "lines.geojson", "--method", "count", "--title", odd_names[2]]
    options += ["--by", "animal", "--by", "family"]
    result = _run("report", folder / "odd.csv", *options, "--out", folder / "out")
    assert result.code == 0, result.err
    return folder / "out"
