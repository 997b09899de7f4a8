import numpy as np
import pandas as pd
import pytest
from known_tracks import DAY, Habits, Roamers, north_south, tracks_at

from trackcross import TrackcrossError, crossing_difference, crossings


def one_crossing_at(hour):
    seconds = np.arange(0, 2 * DAY + 1, 600)
    return tracks_at(seconds, 0.1 * (seconds - hour * 3600), 0.1)


@pytest.mark.parametrize(
    ("options", "date", "month", "hour"),
    [
        ({}, "2024-06-01", "2024-06", 2),
        ({"day_zone": "America/Denver"}, "2024-05-31", "2024-05", 20),
        ({"day_zone": "Asia/Kolkata"}, "2024-06-01", "2024-06", 8),
        ({"day_start": "04:00"}, "2024-05-31", "2024-05", 2),
    ],
)
def test_days_are_cut_where_the_user_says(options, date, month, hour):
    keys = ["date", "month", "hour"]
    result = crossings(one_crossing_at(2.55), north_south(0), by=keys, **options)
    (found,) = result.loc[result["observed"] > 0, keys].to_numpy().tolist()
    assert found == [pd.Timestamp(date), month, hour]
    assert result["tracked_days"].sum() == pytest.approx(2)


def test_a_period_includes_its_last_date():
    tracks, line = one_crossing_at(30.05), north_south(0)
    assert crossings(tracks, line, end="2024-06-01")["total"][0] == 0
    second = crossings(tracks, line, start="2024-06-02", end="2024-06-02")
    assert second["observed"][0] == 1
    assert second.attrs["trackcross"]["data"]["cleaning"] == {"a time outside the period": 145}


@pytest.mark.parametrize("method", ["count", "flux", "corrected", "kac-rice", "stationary"])
def test_hours_add_up_to_the_day_and_animals_to_the_total(roamers, lines, method):
    tracks = roamers.tracks(40)
    whole, hourly, each = (
        crossings(tracks, lines, method=method, by=by) for by in (None, "hour", "animal")
    )
    assert hourly["rate"].groupby(level=0).sum().tolist() == pytest.approx(whole["rate"], rel=0.04)
    assert each["animal"].tolist() == sorted(set(tracks["animal"])) * 3
    by_line = each["total"].groupby(level=0).sum()
    assert by_line.tolist() == pytest.approx(whole["total"], rel=0.1)
    for result in (whole, hourly, each):
        assert ((result["low"] <= result["rate"]) & (result["rate"] < result["high"])).all()


def test_any_column_groups_and_missing_values_are_a_group(roamers, lines):
    tracks = roamers.tracks(20)
    tracks["stage"] = tracks["time"].dt.day.map({1: "eggs", 2: "eggs", 3: "chicks"})
    result = crossings(tracks, lines.iloc[:1], by="stage", method="count")
    assert result["stage"].fillna("?").tolist() == ["chicks", "eggs", "?"]
    assert result["tracked_days"].tolist() == pytest.approx([8, 16, 24])
    assert result["total"].sum() == crossings(tracks, lines, method="count")["total"][0]


def test_the_plug_ins_own_up_to_the_bias_outside_their_intervals(roamers, lines):
    results = (crossings(roamers.tracks(60), lines, method=m) for m in ("kac-rice", "corrected"))
    assert ["bias" in r.attrs["trackcross"]["interval"] for r in results] == [True, False]


@pytest.mark.parametrize("method", ["corrected", "stationary"])
def test_a_difference_between_fast_and_slow_animals(method):
    fast, slow = Habits(speed=2), Habits(speed=1)
    tracks = pd.concat(
        habits.roam(seed, animals=6).tracks(10).assign(sex=sex, animal=lambda t: t.sex + t.animal)
        for seed, (sex, habits) in enumerate({"f": fast, "m": slow}.items())
    )
    row = crossing_difference(tracks, north_south(0), by="sex", method=method).iloc[0]
    assert (row["first"], row["second"]) == ("f", "m")
    assert 0 < row["low"] < fast.true_rate(0) - slow.true_rate(0) < row["high"]


def test_animals_in_both_groups_are_paired():
    animals = Habits().roam(1, animals=10, days=8)
    homes = np.linspace(0, 2500, 10)[:, None]
    tracks = Roamers(animals.tick, animals.places + homes, animals.velocities).tracks(20)
    tracks["half"] = tracks["time"].dt.day > 4
    paired = crossing_difference(tracks, north_south(0), by="half").iloc[0]
    tracks["animal"] += tracks["half"].astype(str)
    unpaired = crossing_difference(tracks, north_south(0), by="half").iloc[0]
    assert paired["low"] < 0 < paired["high"]
    assert paired["high"] - paired["low"] < (unpaired["high"] - unpaired["low"]) / 2


def test_a_difference_needs_two_named_groups(roamers, lines):
    tracks = roamers.tracks(60)
    with pytest.raises(TrackcrossError, match="groups="):
        crossing_difference(tracks, lines, by="animal")
    rates = crossings(tracks, lines, by="date").set_index("date", append=True)["rate"].unstack()
    dates = "2024-06-03", "2024-06-02"
    result = crossing_difference(tracks, lines, by="date", groups=dates)
    assert result["difference"].tolist() == pytest.approx(rates[dates[0]] - rates[dates[1]])
