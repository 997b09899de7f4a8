import warnings
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from known_tracks import tracks_at

import trackcross
from trackcross.tracks.trajectories import read_trajectories

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    mpd = pytest.importorskip("movingpandas")

OPERATIONS = {
    "copy": lambda t: t.copy(),
    "to_crs": lambda t: t.to_crs("EPSG:32632"),
    "by day": lambda t: mpd.TemporalSplitter(t).split(mode="day"),
    "at gaps": lambda t: mpd.ObservationGapSplitter(t).split(gap=timedelta(hours=5)),
    "twice": lambda t: OPERATIONS["by day"](OPERATIONS["at gaps"](t)),
    "generalized": lambda t: mpd.MinTimeDeltaGeneralizer(t).generalize(timedelta(hours=1)),
}


def walk(animal="deer_1", days_later=0):
    hours = np.r_[0:48:4, 60:104:4]  # movingpandas 0.21 would drop a day that has one fix
    return tracks_at((hours + 24 * days_later) * 3600, hours * 50, animal=animal)


def in_denver(tracks):
    return tracks.assign(time=tracks["time"].dt.tz_convert("America/Denver"))


def assert_same_fixes(fixes, tracks):
    assert set(zip(fixes["animal"], fixes["time"], strict=True)) == set(
        zip(tracks["animal"], tracks["time"], strict=True)
    )


@pytest.mark.parametrize("operation", OPERATIONS)
def test_our_own_trajectories_survive_movingpandas(operation):
    tracks = in_denver(walk())
    trajectory = trackcross.to_trajectories(tracks).trajectories[0]
    fixes, doubts = read_trajectories(OPERATIONS[operation](trajectory))
    assert_same_fixes(fixes, tracks)
    assert not doubts


@pytest.mark.parametrize("operation", OPERATIONS)
def test_a_lost_zone_is_warned_of_and_can_be_named(operation):
    tracks = in_denver(walk())
    changed = OPERATIONS[operation](
        mpd.TrajectoryCollection(tracks, "animal", t="time").trajectories[0]
    )
    assert "forgets the zone" in str(read_trajectories(changed)[1])
    fixes, doubts = read_trajectories(changed, "America/Denver")
    assert_same_fixes(fixes, tracks)
    assert "forgets the zone" not in str(doubts)


@pytest.mark.parametrize(
    ("name", "stated"),
    [
        ("seen", lambda times: times),
        ("timestamp", lambda times: times.dt.tz_convert("UTC")),
        ("timestamp_utc", lambda times: times.dt.tz_convert(None)),
    ],
)
def test_a_column_of_times_gives_the_zone_back(name, stated):
    tracks = in_denver(walk())
    tracks["upload"] = tracks["time"].dt.tz_convert("UTC") + pd.Timedelta("1h")
    tracks[name] = stated(tracks["time"])
    fixes, doubts = read_trajectories(mpd.Trajectory(tracks, "x", t="time").copy())
    assert_same_fixes(fixes, tracks)
    assert not doubts


def test_a_segment_has_the_zone_and_the_animal_of_its_parent():
    tracks = in_denver(walk())
    whole = mpd.Trajectory(tracks.drop(columns="animal"), "deer_1", t="time")
    fixes, doubts = read_trajectories(whole.get_segment_between(*whole.df.index[[2, 5]]))
    assert_same_fixes(fixes, tracks[2:6])
    assert not doubts


@pytest.mark.parametrize(("days_later", "warned"), [(0, False), (30, True)])
def test_animals_with_numbers_in_their_names_stay_apart(days_later, warned):
    tracks = pd.concat([walk("deer_1"), walk("deer_2", days_later)])
    fixes, doubts = read_trajectories(mpd.TrajectoryCollection(tracks, "animal", t="time"))
    assert_same_fixes(fixes, tracks)
    assert bool(doubts) == warned


@pytest.mark.parametrize("name", ["ground_speed", "ground-speed", "ground.speed"])
def test_the_tags_speed_wins_over_differences_between_fixes(name):
    trajectory = mpd.Trajectory(walk().assign(**{name: 2.5}), "x", t="time")
    trajectory.add_speed()
    assert set(read_trajectories(trajectory.copy())[0]["speed"]) == {2.5}
