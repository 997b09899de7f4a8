"""Each line gets the correction that holds where it lies, and only for steps on the move."""

import numpy as np
import pytest
from known_tracks import DAY, Habits, Roamers, behind_a_wall, north_south

from trackcross import crossings


def test_brief_trips_to_the_edge_of_the_range_are_recovered():
    # Steps find a fifth of these crossings, against nearly a third in the middle of the range.
    animals = Habits(reach=400, memory=120).roam(2, animals=16, days=16)
    lines = north_south(-1000, -800, 800, 1000)
    total = crossings(animals.tracks(60), lines, method="corrected")["total"]
    assert total.tolist() == pytest.approx(animals.true_totals(lines), rel=0.25)


def test_the_correction_follows_its_steep_rise_towards_a_wall():
    # Steps find a fifth of the crossings at 50 m from the wall, and over two thirds at 400 m.
    animals = behind_a_wall(Habits().roam(0, animals=16, days=12))
    lines = north_south(50, 100, 200, 400)
    total = crossings(animals.tracks(20), lines, method="corrected")["total"]
    assert total.tolist() == pytest.approx(animals.true_totals(lines), rel=0.25)


def test_position_noise_at_a_roost_on_the_line_is_not_multiplied():
    # Each noon the animals stop at their next crossing of the line, and rest there for 12 hours.
    active, line = Habits(reach=400, memory=120).roam(0, days=6), north_south(0)
    half_day = int(DAY / 2 / active.tick)
    places, velocities = [], []
    for place, velocity in zip(active.places, active.velocities, strict=True):
        at_line = np.flatnonzero(np.diff(place.real > 0)) + 1
        roosts = at_line[np.searchsorted(at_line, half_day * np.arange(1, 7))]
        clock = np.sort(np.r_[np.arange(len(place)), np.repeat(roosts, half_day)])
        moving = (np.diff(clock) > 0)[: len(place)]
        clock = clock[: len(place)]
        places.append(np.where(np.isin(clock, roosts), 1j * place[clock].imag, place[clock]))
        velocities.append(velocity[clock] * moving)
    places, velocities = np.array(places), np.array(velocities)
    truth = Roamers(active.tick, places + 1e-3, velocities).true_totals(line)[0]

    noise = np.random.default_rng(0).normal(0, 3, (*places.shape, 2)) @ [1, 1j]
    recorded = Roamers(active.tick, places + noise, velocities)
    resting = velocities[:, ::20] == 0
    sides = recorded.places[:, ::20].real > 0
    false_crossings = (np.diff(sides) & resting[:, 1:] & resting[:, :-1]).sum()
    assert false_crossings > truth / 2

    total = crossings(recorded.tracks(20), line, method="corrected")["total"][0]
    assert 0.85 * truth < total < 1.15 * truth + false_crossings
