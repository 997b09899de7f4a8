"""The GPS side, on tracks whose crossings can be worked out on paper."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from trackcross.errors import TrackcrossError
from trackcross.geometry.facets import Facets
from trackcross.methods.kac_rice.on_tracks import (
    daily_grid_table,
    plug_in_contributions,
    speed_projection_table,
)
from trackcross.methods.kac_rice.tuning import PlugInOptions
from trackcross.tracks.clock import Clock
from trackcross.tracks.steps import Steps
from trackcross.units import DAY, HOUR

START = pd.Timestamp("2024-03-01", tz="UTC").timestamp()
TURN = 2 * np.pi / (0.25 * DAY)


def lines(*surfaces):
    owner = np.repeat(np.arange(len(surfaces)), [len(parts) for parts in surfaces])
    vertices = np.array([part for parts in surfaces for part in parts], dtype=float)
    return Facets(vertices.reshape(-1, 2, 2), owner, np.zeros(len(surfaces), bool))


RAY = lines([[(0, 0), (30_000, 0)]])


def circling(times, animals=40, gap=np.inf, alike=False):
    """Each animal goes round the origin anticlockwise, so crosses RAY backward 4 times a day."""
    radii = np.linspace(5000, 5000 if alike else 9000, animals)[:, None]
    phases = 0.3 + (not alike) * np.random.default_rng(0).uniform(0, 2 * np.pi, (animals, 1))
    place = (radii * np.exp(1j * (TURN * times + phases))).ravel()
    position, velocity = (np.column_stack([z.real, z.imag]) for z in (place, 1j * TURN * place))
    path, time = np.repeat(np.arange(animals), len(times)), np.tile(times, animals)
    first = np.flatnonzero((np.diff(path) == 0) & (np.diff(time) <= gap))
    return Steps(path, START + time, position, velocity, first)


def days(count=2, interval=600.0):
    return np.arange(0, count * DAY + 1, interval)


def estimate(steps, facets=RAY, stationary=False, **options):
    found = plug_in_contributions(
        steps, facets, Clock(), PlugInOptions(**options), stationary=stationary
    )
    tracked = np.bincount(found.slot, found.duration)[found.slot]
    weights = found.slot_seconds[found.slot] / tracked
    return found.forward @ weights, found.backward @ weights, found


both_methods = pytest.mark.parametrize("stationary", [False, True])


@both_methods
def test_four_turns_a_day_are_four_crossings(stationary):
    forward, backward, found = estimate(circling(days()), stationary=stationary)
    assert backward[0] == pytest.approx(4, rel=0.04)
    assert forward[0] < 0.01
    assert found.duration.sum() == pytest.approx(80 * DAY)
    assert abs(found.speed_influence.sum()) < 1e-6
    assert (found.warnings, found.line_warnings) == ([], {})
    assert json.loads(json.dumps(found.settings))["days_kept"] >= 80


@both_methods
def test_nights_with_no_fixes_add_nothing_and_bursts_add_no_more(stationary):
    times = np.union1d(days(), 9 * HOUR + np.arange(300.0))
    times = times[(times % DAY >= 6 * HOUR) & (times % DAY <= 18 * HOUR)]
    _, backward, _ = estimate(circling(times, gap=HOUR), stationary=stationary)
    assert backward[0] == pytest.approx(2, rel=0.05)


def test_a_horizon_extends_the_stationary_rate():
    _, backward, _ = estimate(circling(days(0.5)), stationary=True, horizon="24 h")
    assert backward[0] == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize(("animals", "count"), [(1, 1), (1, 3), (1, 12), (6, 2)])
def test_few_or_identical_days_still_give_the_rate(animals, count):
    _, backward, found = estimate(circling(days(count), animals, alike=True))
    assert backward[0] == pytest.approx(4, rel=0.1)
    assert "rests on about" in found.warnings[0].sentence


@both_methods
def test_tracks_all_in_one_straight_line(stationary):
    steps = circling(days())
    steps = replace(steps, position=steps.position * [1, 0], velocity=steps.velocity * [1, 0])
    forward, backward, _ = estimate(steps, lines([[(900, -7000), (900, 9000)]]), stationary)
    assert (forward[0], backward[0]) == pytest.approx((4, 4), rel=0.07)


def test_parts_add_up_and_far_or_empty_lines_get_zero():
    west, east = [(0, 0), (-30_000, 0)], [(0, 0), (30_000, 0)]
    facets = lines([west, east], [], [[(9e5, 0), (9e5, 900)]], [east[::-1]])
    forward, backward, _ = estimate(circling(days()), facets)
    assert backward == pytest.approx([8, 0, 0, 0], rel=0.04, abs=0.01)
    assert forward == pytest.approx([0, 0, 0, 4], rel=0.04, abs=0.01)


def test_lines_with_no_length_at_all_get_zero():
    assert estimate(circling(days()), lines([], []))[1].tolist() == [0, 0]


@both_methods
def test_animals_that_never_move_cross_nothing(stationary):
    steps = circling(days())
    steps = replace(steps, position=0 * steps.position + [500, 0], velocity=0 * steps.velocity)
    forward, backward, found = estimate(steps, stationary=stationary)
    assert forward[0] == backward[0] == 0
    assert "nest or roost" in found.line_warnings[0].sentence


def nesting():
    """Half of the animals sit 3.5 km from the centre; only the others cross anything."""
    steps = circling(days(), animals=80)
    sitting = (steps.path % 2 == 0)[:, None]
    position = np.where(sitting, [3500.0, 0.0], steps.position)
    return replace(steps, position=position, velocity=steps.velocity * ~sitting)


def test_rest_on_the_line_adds_no_crossings_unless_pooled():
    assert estimate(nesting())[1][0] == pytest.approx(2, rel=0.05)
    _, backward, found = estimate(nesting(), resting_fixes="pooled")
    assert backward[0] > 2.6
    assert "overshoots" in found.line_warnings[0].sentence


def test_missing_velocities_are_borrowed_from_nearby_and_reported():
    steps = nesting()
    steps.velocity[np.random.default_rng(0).random(len(steps.time)) < 0.5] = np.nan
    _, backward, found = estimate(steps)
    assert backward[0] == pytest.approx(2, rel=0.05)
    assert "missing for 50%" in found.warnings[0].sentence


def test_a_kernel_that_loses_counted_crossings_is_reported():
    gate = lines([[(4900, 0), (5100, 0)]])
    _, backward, found = estimate(circling(days(10), 2, alike=True), gate, kernel_bandwidth="1 km")
    assert backward[0] < 1
    assert "falls short" in found.line_warnings[0].sentence


def test_the_paper_switch_sets_its_choices_but_yields_to_the_user():
    steps = circling(days(2, DAY / 450))
    _, backward, found = estimate(steps, paper=True, lowess_passes=0, lowess_span=0.1)
    wanted = {"day_steps": 467, "time_rule": "rectangle", "min_day_fixes": 440, "lowess_passes": 0}
    assert wanted.items() <= found.settings.items()
    assert found.slot_seconds.sum() == pytest.approx(DAY * 468 / 467)
    assert backward[0] == pytest.approx(2, rel=0.1)
    assert "half" in found.warnings[0].sentence


@pytest.mark.parametrize(
    ("steps", "options", "message"),
    [
        (circling(days()), {"paper": True}, "No day is usable.*440 fixes.*1 to 144 fixes"),
        (circling(days(0.5)), {"min_coverage": 0.9}, "No day is usable.*50% tracked"),
        (circling(days(), gap=60), {}, "No day is usable.*max_gap"),
        (circling(np.array([0.0, 5.0])), {}, "No day is usable.*day_steps"),
        (circling(days(40, HOUR)), {"day_steps": 86400}, "points on the daily grid"),
        (replace(circling(days()), velocity=np.full((11560, 2), np.nan)), {}, "speed and heading"),
    ],
)
def test_clear_errors(steps, options, message):
    with pytest.raises(TrackcrossError, match=message):
        estimate(steps, **options)


@pytest.mark.parametrize(
    "options",
    [
        {"day_steps": 2.5},
        {"min_coverage": 50},
        {"kernel_bandwidth": "plugin"},
        {"neighbourhood": "500"},
        {"speed_term": 1},
        {"paper": "yes"},
        {"min_day_fixes": 9, "max_day_fixes": 8},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(TrackcrossError, match=next(iter(options))):
        PlugInOptions(**options)


def test_speed_projections_recover_the_speed_along_the_line():
    options = PlugInOptions(neighbourhood="400 m")
    table = speed_projection_table(circling(days()), RAY, Clock(), options)
    used = table[table["along"].between(5500, 8500)]
    assert used["negative_fit"].to_numpy() == pytest.approx(TURN * used["x"].to_numpy(), rel=0.03)
    assert (used["positive"] == 0).all()
    assert table.loc[table["neighbours"] == 0, "negative"].isna().all()


def test_the_grid_interpolates_within_steps_and_skips_gaps():
    time = START + HOUR * np.array([0, 2, 10, 11.0])
    position = np.array([[0, 0], [200, 0], [0, 0], [0, 80.0]])
    steps = Steps(np.zeros(4, int), time, position, position, np.array([0, 2]))
    table = daily_grid_table(steps, Clock(), PlugInOptions(day_steps=24))
    assert table[["slice", "x", "y"]].to_numpy().tolist() == [[0, 50, 0], [1, 150, 0], [10, 0, 40]]
    assert (table["date"] == "2024-03-01").all()


@pytest.mark.parametrize(("date", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
def test_clock_changes_lose_and_double_no_time(date, hours):
    steps = circling(days(4, 7000.0), animals=1)
    steps = replace(steps, time=steps.time - START + pd.Timestamp(date).timestamp() - 2 * DAY)
    table = daily_grid_table(steps, Clock("Europe/Berlin"), PlugInOptions(day_steps=24))
    assert (table["date"] == date).sum() == hours
    assert (table["time"].diff().dropna() == pd.Timedelta("1h")).all()
    assert (table["time"].dt.tz_convert("Europe/Berlin").dt.hour == table["slice"]).all()


def test_days_start_at_the_chosen_hour_and_trapezoids_close_them():
    options = PlugInOptions(day_steps=24, time_rule="trapezoid", min_coverage=1)
    table = daily_grid_table(circling(days(3), 1), Clock("UTC", 4 * HOUR), options)
    assert table["slice"].tolist() == 2 * list(range(25))
    assert table["time"].dt.round("s").dt.hour.iloc[[0, 24]].tolist() == [4, 4]


def test_one_animal_of_many_sees_only_its_own_days():
    steps = circling(days()[:-1])
    _, backward, found = estimate(steps.only(np.flatnonzero(steps.path[steps.first] == 7)))
    assert (found.settings["days_kept"], found.settings["days_seen"]) == (2, 2)
    assert backward[0] == pytest.approx(4, rel=0.1)
