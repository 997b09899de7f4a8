import numpy as np
import pandas as pd
import pytest
from known_tracks import DAY, Habits, north_south, tracks_at

import trackcross
from trackcross import clean_tracks, crossings
from trackcross.tracks.clock import Clock


def about(tracks, **options):
    return clean_tracks(tracks, **options).attrs["trackcross"]


def walk(seconds, animal="a"):
    return tracks_at(seconds, 0.1 * (np.asarray(seconds) - 1), 0.1, animal)


def test_every_dropped_row_is_accounted_for():
    seconds = 600 * np.arange(100)
    places = 1.0 * seconds
    places[50] += 400_000
    tracks = tracks_at(seconds, places, 1)
    tracks.loc[10, "geometry"], tracks.loc[11, "time"], tracks.loc[12, "animal"] = (
        None,
        pd.NaT,
        None,
    )
    tracks.loc[20, "speed"] = 300
    rival = tracks.loc[[31]].assign(time=tracks["time"][30], speed=np.nan)
    cleaned = clean_tracks(pd.concat([rival, tracks, tracks.loc[[5]]]))
    data = cleaned.attrs["trackcross"]["data"]
    assert data["cleaning"] == {
        "no position": 1,
        "no time": 1,
        "no animal": 1,
        "an exact duplicate": 1,
        "a second position at the same time": 1,
        "an impossible spike in position": 1,
    }
    assert cleaned.index.tolist() == sorted(set(range(100)) - {10, 11, 12, 50})
    assert data["fixes"] == 96 and data["impossible_velocities"] == 1
    assert cleaned["speed"].isna().tolist() == (cleaned.index == 20).tolist()


@pytest.mark.parametrize("outliers", [[0], [20], [20, 21], [20, 22], [49]])
def test_outliers_make_no_crossing_unless_the_filter_is_off(outliers):
    places = np.arange(50.0) * 100
    places[outliers] = -60_000
    tracks, line = tracks_at(300 * np.arange(50), places), north_south(-5000)
    assert crossings(tracks, line)["total"][0] == 0
    assert crossings(tracks, line, max_speed="none")["total"][0] >= 1


@pytest.mark.parametrize("fixes", [2, 40])
def test_fast_flights_to_and_fro_are_not_spikes(fixes):
    tracks = tracks_at(600 * np.arange(fixes), 7500 * (-1) ** np.arange(fixes))
    assert crossings(tracks, north_south(0))["total"][0] == fixes - 1


def test_one_fix_away_and_back_is_a_spike_at_a_speed_that_travel_may_reach():
    places = 3600j * np.abs(np.arange(2000) % 40 - 20)  # 12 m/s, so 36 m/s is believed
    places[1000:] += 7000
    places = np.insert(places, 500, places[499] + np.array([7500, 0]))
    cleaned = clean_tracks(tracks_at(300 * np.arange(len(places)), places))
    assert set(range(len(places))) - set(cleaned.index) == {500}
    assert cleaned["run"].max() == 0


def test_a_gap_is_no_crossing_and_no_tracked_time():
    seconds = np.concatenate([np.arange(-6, 0), np.arange(12, 18)]) * 600
    bridged, left = (crossings(walk(seconds), north_south(0), max_gap=g) for g in ("3 h", None))
    assert (bridged["observed"][0], left["observed"][0]) == (1, 0)
    assert left["tracked_days"][0] * DAY == pytest.approx(6000)


def daily(*stretches, days=10):
    day = np.concatenate([np.arange(*stretch) for stretch in stretches])
    return np.unique(day + DAY * np.arange(days)[:, None])


@pytest.mark.parametrize(
    ("seconds", "gaps"),
    [
        (daily((0, 57_600, 300), (57_600, DAY, 3600)), 0),
        (daily((0, 43_200, 300)), 9),
        (daily((0, 14_400, 600), (43_200, 57_600, 600)), 19),
        (daily((0, 50_400, 7200)), 9),
        (daily(*((start, start + 300, 1) for start in range(0, 43_200, 900)), days=3), 2),
        (np.delete(daily((0, DAY, 600)), [50, *range(200, 230), *range(700, 712)]), 2),
        (np.arange(30) * 46_800, 0),
    ],
    ids=[
        "slower by night",
        "asleep by night",
        "dawn and dusk",
        "2 h by day",
        "bursts",
        "outages",
        "13 h",
    ],
)
def test_the_default_gap_tells_schedules_from_outages(seconds, gaps):
    assert about(walk(seconds))["data"]["gaps"] == gaps


def test_each_tag_has_its_own_gap_limit():
    quick = walk(np.delete(daily((0, DAY, 60), days=2), range(100, 160)), "quick")
    found = about(pd.concat([quick, walk(daily((0, DAY, 7200)), "slow")]))
    assert found["data"]["gaps"] == 1
    assert found["settings"]["max_gap_by_animal_s"] == {"quick": 150, "slow": 18_000}


@pytest.mark.parametrize(
    ("name", "least", "most"), [("harrier_2013", 3700, 4 * 3600), ("storks_2014", 1000, 3600)]
)
def test_the_default_gap_on_real_tags(real_data, name, least, most):
    assert least < about(real_data / f"tracks/{name}.csv.gz")["settings"]["max_gap_s"] < most


@pytest.mark.parametrize("scale", [0.02, 1])
def test_the_resting_speed_follows_the_noise_and_not_the_species(scale):
    animals = Habits(speed=5 * scale, reach=3000 * scale).roam(0, animals=1, days=20)
    resting = animals.seconds % DAY > DAY / 3
    clock = np.cumsum(~resting) - ~resting
    noise = scale * np.random.default_rng(0).normal(size=(2, len(clock), 2)) @ [1, 1j]
    places = animals.places[0, clock] + 4 * noise[0]
    velocities = animals.velocities[0, clock] * ~resting + 0.25 * noise[1]
    tracks = tracks_at(animals.seconds[::10], places[::10], velocities[::10])
    settings = crossings(tracks, north_south(0)).attrs["trackcross"]["settings"]
    assert 0.6 < settings["rest_speed_m_s"] / scale < 1.2


def test_an_animal_that_never_rests_has_no_resting_speed():
    tracks = Habits(speed=0.05, reach=60).roam(0).tracks(20)
    assert crossings(tracks, north_south(0)).attrs["trackcross"]["settings"]["rest_speed_m_s"] == 0


def test_the_clock_follows_both_clock_changes():
    clock = Clock("Europe/Berlin")
    midnights = pd.to_datetime(["2024-03-31", "2024-04-01", "2024-10-27", "2024-10-28"])
    local = np.array([day.timestamp() for day in midnights])
    assert (np.diff(clock.utc(local))[::2] / 3600).tolist() == [23, 25]
    assert clock.local(clock.utc(local)).tolist() == local.tolist()


def test_the_daily_grid_interpolates_within_steps():
    grid = trackcross.daily_grid(walk(daily((0, DAY, 600), days=2)), day_steps=24)
    seconds = (grid["time"] - pd.Timestamp("2024-06-01", tz="UTC")).dt.total_seconds()
    east = grid.to_crs(north_south(0).crs).geometry.x
    assert len(grid) == 48 and east.tolist() == pytest.approx(0.1 * (seconds - 1), abs=0.1)
