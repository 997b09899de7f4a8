"""Intervals against textbook ones, and against rates that are known in closed form."""

import numpy as np
import pytest
from known_tracks import DAY, north_south, tracks_at
from scipy import stats
from scipy.signal import lfilter

from trackcross import crossings

FIXES_A_DAY = 144


def commuters(trips, fixes_a_day=FIXES_A_DAY):
    """Animals that cross x = 0 and come back so often; ``trips`` is (animals, days)."""
    animals, days = np.shape(trips)
    fix = np.arange(fixes_a_day)
    away = (fix % 2 == 1) & (fix // 2 < np.asarray(trips)[:, :, None])
    away = np.pad(away.reshape(animals, -1), ((0, 0), (0, 1)))
    seconds = np.tile(np.linspace(0, days * DAY, away.shape[1]), animals)
    names = np.repeat(np.arange(animals).astype(str), away.shape[1])
    return tracks_at(seconds, np.where(away, 500, -500).ravel(), animal=names)


def counted(tracks, **options):
    return crossings(tracks, north_south(0), method="count", max_speed="none", **options)


@pytest.mark.parametrize(
    ("shape", "words"), [((5, 1), "whole animals"), ((1, 5), "resampling days")]
)
def test_evenly_tracked_animals_or_days_get_students_interval(shape, words):
    trips = np.array([42, 47, 50, 53, 58])
    result = counted(commuters(trips.reshape(shape)))
    low, high = stats.ttest_1samp(2 * trips, 0).confidence_interval()
    assert result["rate"][0] == pytest.approx(100)
    assert result["high"][0] - result["low"][0] == pytest.approx(high - low, rel=0.08)
    assert words in result.attrs["trackcross"]["interval"]


@pytest.mark.parametrize("trips", [20, 60])
def test_a_single_day_gets_the_exact_poisson_interval_of_its_round_trips(trips):
    result = counted(commuters([[trips]]))
    # Garwood's limits for the trips are half of these, and a trip is two crossings.
    exact = stats.chi2.ppf([0.025, 0.975], [2 * trips, 2 * trips + 2])
    assert result.loc[0, ["low", "high"]].tolist() == pytest.approx(exact, rel=0.05)
    assert "Poisson" in result.attrs["trackcross"]["interval"]


def test_intervals_hold_when_busy_days_follow_busy_days():
    # Taking these days for independent would make the intervals 2.4 times too narrow.
    animals, days, likeness = 40, 400, 0.7
    noise = np.random.default_rng(0).normal(size=(animals, days))
    mood = lfilter([np.sqrt(1 - likeness**2)], [1, -likeness], noise)
    trips = np.digitize(mood, stats.norm.ppf([0.25, 0.5, 0.75]))  # 0 to 3, equally often
    result = counted(commuters(trips, fixes_a_day=6), by="animal")
    assert ((result["low"] <= 3) & (result["high"] >= 3)).mean() >= 0.8
    width = (result["high"] - result["low"]).mean()
    assert width == pytest.approx(2 * 1.96 * result["rate"].std(), rel=0.3)
