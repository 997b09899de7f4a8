import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from geopandas.testing import assert_geodataframe_equal

from trackcross import TrackcrossError, rings
from trackcross.simulation import simulate_colony
from trackcross.simulation.sample_data import write_sample_data


@pytest.fixture(scope="module")
def colony():
    return simulate_colony(seed=3, birds=2, days=5)


def test_the_command_regenerates_the_sample_data(sample_data, tmp_path):
    write_sample_data(tmp_path)
    for name in ("colony.csv.gz", "true_rates.csv"):
        new, kept = (pd.read_csv(folder / name) for folder in (tmp_path, sample_data))
        pd.testing.assert_frame_equal(new, kept, rtol=0, atol=2e-6)
    new, kept = (gpd.read_file(folder / "lines.gpkg") for folder in (tmp_path, sample_data))
    assert_geodataframe_equal(new, kept, check_less_precise=True)


def test_the_sample_is_the_size_of_the_papers(sample_data):
    fixes = pd.read_csv(sample_data / "colony.csv.gz")
    days = fixes.groupby(["individual-local-identifier", fixes["timestamp"].str[:10]]).size()
    assert (days.index.levshape[0], len(days)) == (8, 100)
    assert 80 < days.between(440, 467).sum() < 100
    assert fixes["ground-speed"][lambda speed: speed < 1.5].mean() == pytest.approx(0.3, abs=0.01)
    assert fixes["study-name"].str.contains("SIMULATED").all()
    truth = pd.read_csv(sample_data / "true_rates.csv")
    assert truth.groupby("family").size().to_dict() == {"inland": 61, "sea": 61}
    assert truth["total"].min() > 0


def test_true_crossings_of_a_ring_match_changes_in_distance(colony):
    fixes = colony.tracks("1 s", perfect=True)
    centre = np.broadcast_to((7.72, 53.77), (len(fixes), 2)).T
    reach = pyproj.Geod(ellps="WGS84").inv(*centre, fixes.geometry.x, fixes.geometry.y)[2]
    change = pd.Series(reach > 10_000).astype(int).groupby(fixes["animal"]).diff()
    ring = rings((7.72, 53.77), spacing="10 km", count=1)
    found = colony.true_crossings(ring).sort_values(["animal", "time"])
    seen = fixes["time"][change.abs() == 1]
    assert found["forward"].tolist() == (change[seen.index] == 1).tolist()
    assert abs(found["time"].array - seen.array).max() < pd.Timedelta("2s")
    rates = colony.true_rates(ring).iloc[0]
    assert rates["rate"] == len(seen) / 5 > 1
    assert rates["nest_distance"] == pytest.approx(10_000, abs=400)
    disc = gpd.GeoSeries([shapely.Polygon(ring.geometry[0])], crs=4326).to_crs(32632)
    entering = colony.true_crossings(disc).sort_values(["animal", "time"])["forward"]
    assert entering.tolist() == (~found["forward"]).tolist()


def test_speed_and_heading_are_those_of_the_path_even_far_north():
    fixes = simulate_colony(birds=1, days=1, centre=(179.9, 82)).tracks("5 s", perfect=True)
    x, y = fixes.geometry.x.to_numpy(), fixes.geometry.y.to_numpy()
    bearing, _, length = pyproj.Geod(ellps="WGS84").inv(x[:-1], y[:-1], x[1:], y[1:])
    velocity = (fixes["speed"] * np.exp(1j * np.radians(fixes["heading"]))).to_numpy()
    # A step of 5 s is a blend of the two courses at its ends.
    step = length / 5 * np.exp(1j * np.radians(bearing))
    detour = abs(step - velocity[:-1]) + abs(step - velocity[1:]) - abs(np.diff(velocity))
    assert np.percentile(detour[length > 0], 98) < 0.01


def test_seeds_decide_everything(colony):
    assert colony.tracks("1 h").equals(simulate_colony(seed=3, birds=2, days=5).tracks("1 h"))
    assert not colony.nests.equals(simulate_colony(seed=4, birds=2, days=2).nests)


@pytest.mark.parametrize(
    "options", [{"days": 3}, {"days": 10**9}, {"birds": 0}, {"seed": -1}, {"centre": (53, 120)}]
)
def test_absurd_colonies_are_refused(options):
    with pytest.raises(TrackcrossError):
        simulate_colony(**options)


def test_absurd_intervals_are_refused(colony):
    with pytest.raises(TrackcrossError, match="longer interval"):
        colony.tracks("1 ms")


def test_the_truth_is_the_same_across_the_antimeridian(colony):
    here = gpd.GeoSeries([shapely.LineString([(7.4, 53.7), (8.0, 53.7)])], crs=4326)
    there = gpd.GeoSeries([shapely.LineString([(179.6, 53.7), (-179.8, 53.7)])], crs=4326)
    moved = simulate_colony(seed=3, birds=2, days=5, centre=(179.92, 53.77))
    pd.testing.assert_frame_equal(moved.true_rates(there), colony.true_rates(here))
