import numpy as np
import pytest
from pyproj import Geod
from scipy.signal import lfilter

from trackcross import read_tracks
from trackcross.simulation import simulate_colony
from trackcross.tracks.velocity_check import check_velocities

SECONDS = np.arange(60_000)


def ends(values):
    return np.column_stack([values[:-1], values[1:]])


def observe(velocity, step, position_error=0.0, speed_error=0.0):
    """Integrate a velocity given every second, and record it every ``step`` seconds."""
    random = np.random.default_rng(0)
    positions = (np.cumsum(velocity, axis=0) - velocity / 2)[::step]
    positions = positions + random.normal(0, position_error, positions.shape)
    seen = velocity[::step] + random.normal(0, speed_error, positions.shape)
    speed, heading = np.hypot(*seen.T), np.degrees(np.arctan2(*seen.T)) % 360
    return (
        np.full(len(seen) - 1, float(step)),
        np.diff(positions, axis=0),
        ends(speed),
        ends(heading),
    )


def wandering(speed, memory):
    keep = np.exp(-1 / memory)
    noise = np.random.default_rng(1).normal(size=(len(SECONDS), 2))
    return lfilter([speed * np.sqrt(1 - keep**2)], [1, -keep], noise, axis=0)


def steps_of(tracks, every=1):
    tracks = tracks.sort_values(["animal", "time"])
    part = (tracks.time - tracks.time.min()).dt.total_seconds() // every
    tracks = tracks[~tracks.assign(part=part).duplicated(["animal", "part"])]
    same = tracks.animal.to_numpy()[1:] == tracks.animal.to_numpy()[:-1]
    x, y = ends(tracks.geometry.x.to_numpy()), ends(tracks.geometry.y.to_numpy())
    bearing, _, length = Geod(ellps="WGS84").inv(x[:, 0], y[:, 0], x[:, 1], y[:, 1])
    displacement = length[:, None] * np.c_[np.sin(np.radians(bearing)), np.cos(np.radians(bearing))]
    duration = tracks.time.diff().dt.total_seconds().to_numpy()[1:]
    parts = duration, displacement, ends(tracks.speed.to_numpy()), ends(tracks.heading.to_numpy())
    return tuple(part[same] for part in parts)


CIRCLE = 10 * np.c_[np.cos(SECONDS / 100), np.sin(SECONDS / 100)]
SOUND = {
    "straight": observe(np.tile([3.0, 4.0], (6000, 1)), 60),
    "due north": observe(np.tile([0.0, 10.0], (6000, 1)), 60),
    "to and fro": observe(np.c_[np.where(SECONDS // 617 % 2, 10.0, -10.0), 0 * SECONDS], 60),
    **{f"circle at {step} s": observe(CIRCLE, step) for step in (5, 60, 150, 400, 500)},
    **{f"flight at {step} s": observe(wandering(7, 100), step, 3, 0.1) for step in (1, 30, 300)},
    **{f"walk at {step} s": observe(wandering(0.15, 600), step, 8, 0.2) for step in (10, 300)},
    "at rest": observe(np.zeros((60_000, 2)), 60, 20, 0.3),
    "no steps": tuple(part[:0] for part in observe(CIRCLE, 60)),
}


@pytest.fixture(scope="module")
def colony():
    return simulate_colony(days=24)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SOUND)
def test_no_false_alarm_on_simulated_paths(name):
    assert check_velocities(*SOUND[name]) == []


@pytest.mark.parametrize("interval", ["3 min", "10 min", "30 min"])
def test_no_false_alarm_on_the_colony(colony, interval):
    assert check_velocities(*steps_of(colony.tracks(interval))) == []


@pytest.mark.parametrize(
    "name", ["harrier_2013", "storks_2014", "gull_2013", "oystercatchers_2018"]
)
def test_no_false_alarm_on_real_tracks(real_data, name):
    tracks = read_tracks(real_data / "tracks" / f"{name}.csv.gz")
    for every in (1, 60, 900, 3600):
        assert check_velocities(*steps_of(tracks, every)) == []


def test_the_harriers_fastest_steps_bound_the_unit(real_data):
    duration, moved, speed, heading = steps_of(
        read_tracks(real_data / "tracks/harrier_2013.csv.gz")
    )
    assert [f.code for f in check_velocities(duration, moved, speed * 3.6, heading)] == [
        "speed_unit"
    ]


@pytest.mark.parametrize(
    ("change", "kind", "words"),
    [
        (lambda speed, heading: (speed * 3.6, heading), "speed_unit", '"km/h"'),
        (lambda speed, heading: (speed * 1.944, heading), "speed_unit", "too large"),
        (lambda speed, heading: (speed * 3600, heading), "speed_unit", '"m/h"'),
        (lambda speed, heading: (speed * 100, heading), "speed_unit", '"cm/s"'),
        (lambda speed, heading: (speed / 3.6, heading), "speed_unit", "too small"),
        (lambda speed, heading: (speed * 0, heading), "placeholder_velocities", "placeholder"),
        (lambda speed, heading: (speed, heading * 0), "placeholder_velocities", "placeholder"),
        (lambda speed, heading: (speed, np.radians(heading)), "heading_unit", '"radians"'),
        (lambda speed, heading: (speed, (heading + 180) % 360), "heading_turned", "180°"),
        (
            lambda speed, heading: (speed, (90 - heading) % 360),
            "heading_turned",
            "degrees-from-east",
        ),
        (lambda speed, heading: (speed, heading * 1234.5 % 360), "unrelated_headings", "compass"),
    ],
)
def test_faults_are_found_in_a_random_sample_of_steps(colony, change, kind, words):
    steps = steps_of(colony.tracks("3 min"))
    chosen = np.random.default_rng(0).permutation(len(steps[0]))[:4000]
    duration, displacement, speed, heading = (part[chosen] for part in steps)
    (finding,) = check_velocities(duration, displacement, *change(speed, heading))
    assert (finding.code, finding.severity.value) == (kind, "unusable")
    assert words in finding.sentence


@pytest.mark.parametrize("shift", [0, 1])
def test_velocities_computed_between_fixes(shift):
    duration, displacement, _, _ = SOUND["flight at 300 s"]
    speed = np.hypot(*displacement.T) / duration
    heading = np.degrees(np.arctan2(*displacement.T)) % 360
    kept = slice(shift, len(duration) - 1 + shift)
    (finding,) = check_velocities(duration[kept], displacement[kept], ends(speed), ends(heading))
    assert finding.code == "computed_velocities"
