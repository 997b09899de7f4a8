"""Tags that break the plug-ins' assumptions are warned of, and sound ones are not."""

from dataclasses import replace

import numpy as np
import pytest
from known_tracks import Habits, Roamers, north_south

import trackcross

pytestmark = pytest.mark.filterwarnings("ignore::trackcross.errors.TrackcrossWarning")


@pytest.fixture(scope="module")
def pausing():
    """Animals that move for one hour in three, at other hours each day; and when they move."""
    free = Habits(tick=60).roam(8, animals=4, days=3)
    moves = np.repeat(np.random.default_rng(8).random(73) < 1 / 3, 60)[: len(free.seconds)]
    tick = np.cumsum(moves)
    return Roamers(60, free.places[:, tick], free.velocities[:, tick] * moves), moves


def codes(tracks, method="kac-rice"):
    found = trackcross.crossings(tracks, north_south(0), method=method)
    return found.attrs["trackcross"]["warning_codes"]


@pytest.mark.parametrize("method", ["kac-rice", "stationary"])
def test_a_tag_that_hurries_on_the_move(pausing, method):
    animals, moves = pausing
    on_the_clock = np.arange(len(moves)) % 20 == 0
    assert "timed_by_behaviour" in codes(animals.tracks(moves | on_the_clock), method)
    assert codes(animals.tracks(5), method) == []


def test_speeds_that_are_largely_noise(pausing):
    animals, _ = pausing
    noise = np.random.default_rng(9).normal(size=(*animals.places.shape, 2)) @ [1, 1j]
    loud, faint = (replace(animals, velocities=animals.velocities + s * noise) for s in (0.8, 0.03))
    assert "noisy_velocities" in codes(loud.tracks(5))
    assert codes(faint.tracks(5)) == []
