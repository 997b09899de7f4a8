"""Permeability, against simulated fences whose effect is known by taking them away."""

from functools import cache

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from fence_tracks import CRS, Herd, changes_of_side, east_west, fixes

import trackcross
from trackcross import TrackcrossError, TrackcrossWarning, permeability

VALLEY = {"speed": (0.2, 0.07), "reach": (2000, 250), "homes": (500, 50)}
PARALLEL = tuple(np.arange(-8.0, 9) * 200)
FENCE = east_west(0, half_length=10_000)


@cache
def walks(**land):
    """Twenty animals each with no fence, one that passes 33% of attempts, and one of 5%."""
    walk = Herd(animals=60, days=10, **land).walk(np.repeat([1, 0.33, 0.05], 20), seed=3)
    return np.split(walk, 3)


def one(tracks, lines=FENCE, **options):
    return permeability(tracks, lines, **options).iloc[0]


@pytest.fixture(scope="module")
def deer():
    return fixes(walks()[1][:6, :5000])


@pytest.mark.parametrize("land", [{}, VALLEY], ids=["open country", "valley"])
def test_fences_are_recovered_and_an_open_road_is_no_barrier(land):
    free, *fenced = walks(**land)
    road = one(fixes(free))
    assert road["verdict"] == "open" and road["low"] < 1 < road["high"]
    assert road["permeability"] == pytest.approx(1, abs=0.1)
    for walk in fenced:
        found = one(fixes(walk))
        assert (found["verdict"], found["observed"]) == ("barrier", changes_of_side(walk))
        truth = changes_of_side(walk) / changes_of_side(free)
        assert found["permeability"] == pytest.approx(truth, rel=0.25)
        assert found["permeability"] == found["observed"] / found["expected"]
        assert (found["fix_interval_s"], found["warning"]) == (900, "")


def test_a_wall_expects_the_crossings_of_the_walks_that_it_folded():
    free = walks()[0]
    folded = free.copy()
    folded[..., 1] = np.abs(free[..., 1]) * np.resize([1, -1], len(free))[:, None]
    assert one(fixes(folded))["expected"] == pytest.approx(changes_of_side(free), rel=0.05)


def test_an_option_for_rates_is_refused_and_not_ignored(deer):
    for function in (permeability, trackcross.encounters, trackcross.crossing_sites):
        with pytest.raises(TrackcrossError, match="fix_interval is an option for rates"):
            function(deer, FENCE, fix_interval="1 h")


def test_copies_keep_clear_of_the_other_fences():
    tracks = fixes(walks(fences_y=PARALLEL)[2][:8])
    network = east_west(*sorted(PARALLEL, key=abs), half_length=3000).assign(kind="fence")
    steps = tracks.geometry.y.to_numpy().reshape(8, -1)
    # Turned through all directions, steps cross lines 200 m apart as Buffon's needles do.
    lengths = np.hypot(np.diff(steps), np.diff(tracks.geometry.x.to_numpy().reshape(8, -1)))
    needles = 2 / np.pi * lengths[np.abs(steps[:, 1:]) < 1700].sum() / 200
    assert one(tracks, network, pool="kind")["expected"] == pytest.approx(needles, rel=0.12)


def test_lines_too_close_for_the_steps_are_flagged(deer):
    found = permeability(deer, east_west(*np.arange(-800, 801, 50), half_length=500))
    assert found["warning_codes"][16] == "crowded_lines"


def test_a_range_that_ends_at_a_wall_is_flagged_but_a_wall_within_it_is_not():
    walk = walks()[0][:8].copy()
    walk[..., 1] = np.abs(walk[..., 1])
    with pytest.warns(TrackcrossWarning, match="range ends"):
        found = one(fixes(walk))
    assert (found["permeability"], found["low"], found["verdict"]) == (0, 0, "barrier")
    assert 0 < found["high"] < 0.2
    both_sides = one(fixes(np.concatenate([walk, walk * [1, -1]])))
    assert (both_sides["verdict"], both_sides["warning"]) == ("barrier", "")


def test_many_lines_that_do_not_exist_yield_no_barrier():
    random = np.random.default_rng(0)
    ends = random.normal(0, 900, (400, 1, 2)) + random.normal(0, 120, (400, 2, 2))
    found = permeability(fixes(walks()[0]), gpd.GeoSeries(shapely.linestrings(ends), crs=CRS))
    assert found["observed"].sum() / found["expected"].sum() == pytest.approx(1, abs=0.05)
    assert 0 < ((found["high"] < 1) | (found["low"] > 1)).mean() < 0.05
    assert "barrier" not in set(found["verdict"])


def test_a_lone_low_line_is_no_barrier_among_many():
    tracks = fixes(walks()[1][:3, :1500])
    alone = one(tracks)
    assert alone["high"] < 1 and alone["verdict"] == "barrier"
    ends = [[(x, -800), (x, 800)] for x in np.linspace(-1000, 1000, 100)]
    many = gpd.GeoSeries([FENCE.geometry[0], *shapely.linestrings(ends)], crs=CRS)
    among = one(tracks, many)
    assert among["high"] < 1 and among["verdict"] == "unclear"


def test_a_slight_effect_is_certain_among_many_fixes_but_no_barrier():
    walk = Herd(animals=300, days=3, homes=(0, 0), reach=(500, 500)).walk(0.82, seed=3)
    found = one(fixes(walk))
    assert 0.8 < found["permeability"] < found["high"] < 1
    assert found["verdict"] == "open"


def test_animals_that_differ_widen_the_interval():
    free, some, few = walks()
    alike, unlike = one(fixes(some[:8])), one(fixes(np.concatenate([free[:3], few[:6]])))
    assert min(alike["animals_near"], unlike["animals_near"]) >= 5
    assert unlike["high"] / unlike["low"] > 2 * alike["high"] / alike["low"]


def test_a_line_that_nobody_came_near_has_no_value(deer):
    lines = pd.concat([FENCE, east_west(30_000), gpd.GeoDataFrame(geometry=[None], crs=CRS)])
    found = permeability(deer, lines.set_axis(["fence", "far", "none"]))
    assert found.index.tolist() == ["fence", "far", "none"]
    assert found[["permeability", "low", "high"]].iloc[1:].isna().all(axis=None)
    assert found["verdict"].tolist() == ["barrier", "not approached", "not approached"]
    assert found["warning"].tolist() == [""] * 3
    assert found["expected"]["fence"] == pytest.approx(one(deer)["expected"])
    assert one(deer, east_west(30_000))["verdict"] == "not approached"


def test_pieces_pooled_are_the_whole_line(deer):
    edges = np.linspace(-10_000, 10_000, 101)
    pieces = shapely.linestrings([[(x, 0), (x + 200, 0)] for x in edges[:-1]])
    lines = gpd.GeoDataFrame({"road": ["A1"] * 100}, geometry=pieces, crs=CRS)
    pooled, whole = one(deer, lines, pool="road"), one(deer)
    assert (pooled["road"], pooled["lines"], pooled["observed"]) == ("A1", 100, whole["observed"])
    assert pooled["expected"] == pytest.approx(whole["expected"], rel=0.05)
    with pytest.raises(TrackcrossError, match="Cannot pool by 'rood'"):
        permeability(deer, lines, pool="rood")


@pytest.mark.parametrize("by", ["hour", "daylight", ["animal", "date"]])
def test_groups_share_out_the_crossings_as_the_rates_do(deer, by):
    tracks = deer.assign(time=deer["time"] + pd.Timedelta("7 min"))
    lines = east_west(0, 400, half_length=4000)
    found, rates = permeability(tracks, lines, by=by), trackcross.crossings(tracks, lines, by=by)
    columns = [*np.atleast_1d(by), "observed"]
    pd.testing.assert_frame_equal(found[columns], rates[columns])
    whole = permeability(tracks, lines)["expected"].to_numpy()
    assert found["expected"].groupby(level=0).sum().to_numpy() == pytest.approx(whole, rel=0.05)


def test_a_fence_that_holds_back_one_sex():
    free, _, few = walks()
    tracks = fixes(np.concatenate([free[:6], few[:6]]))
    tracks["sex"] = np.where(tracks["animal"] < "deer 06", "m", "f")
    found = permeability(tracks, FENCE, by="sex").set_index("sex")
    assert found["verdict"].to_dict() == {"f": "barrier", "m": "open"}
    with pytest.raises(TrackcrossError, match="a column of the result"):
        permeability(tracks.assign(low=1), FENCE, by="low")


def test_unlike_schedules_are_flagged():
    walk = walks()[0]
    slow = fixes(walk[:12], 60).assign(animal=lambda t: "slow " + t["animal"], collar="old")
    tracks = pd.concat([fixes(walk[12:18]).assign(collar="new"), slow])
    assert one(tracks)["warning_codes"] == "mixed_intervals"
    found = permeability(tracks, FENCE, by="collar")
    assert found["fix_interval_s"].tolist() == [900, 3600]
    assert found.attrs["trackcross"]["warning_codes"] == ["permeability_unlike_intervals"]


def test_steps_as_long_as_the_range_is_wide_are_flagged(deer):
    sparse = permeability(fixes(walks()[0], 480), FENCE).attrs["trackcross"]
    assert sparse["warning_codes"] == ["steps_span_range"]
    assert sparse["settings"]["fix_interval_s"] == 8 * 3600
    assert permeability(deer, FENCE).attrs["trackcross"]["warning_codes"] == []


def test_an_animal_at_rest_on_the_line_is_flagged():
    walk = walks()[2][:4].copy()
    walk[0, :3000] = np.random.default_rng(0).normal(0, 8, (3000, 2))
    assert "noisy_crossings" in one(fixes(walk))["warning_codes"]


@pytest.mark.parametrize("fixes_per_round", [100_000, 500])
def test_streamed_and_shuffled_tracks_give_the_same(
    deer, fixes_per_round, save, tmp_path, monkeypatch
):
    exact = permeability(deer, FENCE, by="animal")
    monkeypatch.setattr("trackcross.barriers.turned_sums._FIXES_PER_ROUND", fixes_per_round)
    file = save(deer.to_crs(4326).sample(frac=1, random_state=0), tmp_path / "deer.csv")
    whole = permeability(file, FENCE, by="animal")
    assert whole["expected"].sum() == pytest.approx(exact["expected"].sum(), rel=0.05)
    monkeypatch.setattr("trackcross.study.intake._BYTES_IN_MEMORY", 0)
    monkeypatch.setattr("trackcross.study.preparation.PORTION_SIZE", 700)
    monkeypatch.setattr("trackcross.barriers.turned_sums._DENSE_CELLS", 0)
    pd.testing.assert_frame_equal(permeability(file, FENCE, by="animal"), whole)


def test_the_pronghorn_are_held_back_by_their_fences_but_not_by_shifted_ones(real_data):
    tracks = trackcross.read_tracks(real_data / "barriers/pronghorn.csv", crs="EPSG:32612")
    fences = trackcross.read_lines(real_data / "barriers/fences.gpkg").assign(kind="fence")
    found = one(tracks, fences, pool="kind")
    assert (found["observed"], found["verdict"]) == (847, "barrier")
    shifted = one(tracks, fences.set_geometry(fences.translate(1100, 2100)), pool="kind")
    assert found["high"] < shifted["low"] < 1 < shifted["high"]


def test_a_fence_stored_twice_counts_once_in_its_pool(deer):
    again = FENCE.set_geometry(FENCE.reverse().segmentize(3000))
    lines = pd.concat([FENCE, again, again], ignore_index=True).assign(kind=["a", "a", "b"])
    columns = ["observed", "expected", "low", "high"]
    pooled, alone = permeability(deer, lines, pool="kind"), one(deer)[columns].astype(float)
    np.testing.assert_allclose(pooled[columns], [alone, alone], rtol=0.02)
