"""Intervals where one tag holds most of some hours, or of the whole study."""

import numpy as np
import pandas as pd
import pytest
from known_tracks import north_south, tracks_at

from trackcross import crossings

LINE = north_south(0)


def switcher(random, per_hour, hours, days, animal):
    """Changes sides between fixes with a chance for each hour of the day, where its tag is on."""
    seconds = np.arange(days * 72 + 1) * 1200
    hour = seconds % 86400 // 3600
    side = np.cumsum(random.random(len(seconds)) < np.minimum(per_hour[hour] / 3, 1)) % 2
    on = np.isin(hour, hours) | np.isin((seconds - 1) % 86400 // 3600, hours)
    return tracks_at(seconds[on], 600.0 * side[on] - 300, animal=str(animal))


@pytest.mark.parametrize(("night", "by_night"), [(8, 1), (4, 4)])
def test_one_tag_of_eight_at_night_does_not_speak_for_all(night, by_night):
    random, held, studies = np.random.default_rng(night), 0, 25
    usual = np.where(np.arange(24) < night, by_night, 1) * 0.25
    for _ in range(studies):
        habits = random.gamma(4, 1 / 4, 8)
        tracks = pd.concat(
            switcher(random, habit * usual, range(night * (n > 0), 24), 12, n)
            for n, habit in enumerate(habits)
        )
        result = crossings(tracks, LINE).iloc[0]
        held += result["low"] <= usual.sum() <= result["high"]
    assert held >= 0.88 * studies


@pytest.mark.parametrize("dead", [4, 30])
def test_dead_tags_do_not_make_one_animal_a_population(dead):
    alive = switcher(np.random.default_rng(0), np.full(24, 0.5), range(24), 10, "alive")
    times = np.array([0, 1200])
    others = [tracks_at(times + 3600 * n, [900, 950], animal=f"dead {n}") for n in range(dead)]
    alone, together = crossings(alive, LINE), crossings(pd.concat([alive, *others]), LINE)
    assert together.attrs["trackcross"]["interval"] == alone.attrs["trackcross"]["interval"]
    widths = [(one["high"] / one["low"]).item() - 1 for one in (alone, together)]
    assert widths[1] >= 0.95 * widths[0]
