"""The tracks bear out, or overrule, the column that is named like the animal."""

import geopandas as gpd
import numpy as np
import pytest
from walk_tables import codes, sizes, stacked, walk

from trackcross import clean_tracks, read_tracks
from trackcross.io.containers import delimited

NAMES = (
    *("id", "name", "animal", "individual", "tag_id", "track_id", "collar", "dataset_id", "SatId"),
    *("Vogel", "code", "group", "label", "subject_code", "unit", "Id (2)"),
)


def two_birds(column, **more):
    return stacked(
        walk(1, **{column: "a"}, **more), walk(2, east=9, delay=1500, **{column: "b"}, **more)
    )


def as_points(table):
    points = gpd.points_from_xy(table["lon"], table["lat"], crs=4326)
    return gpd.GeoDataFrame(table.drop(columns=["lon", "lat"]), geometry=points)


def tangled_study(random):
    """Animals that are tracked at once, with columns that look like identities but are not."""
    every, count = random.choice([120, 900, 3600, 7200]), random.integers(1, 7)
    delays = [np.zeros(count), random.integers(0, 60, count), random.integers(0, every, count)]
    delay, spacing = delays[random.integers(3)], random.choice([3, 10, 40])
    table = stacked(
        *(
            walk(random, east=spacing * bird, fixes=random.integers(40, 120), every=every,
                 delay=delay[bird], truth=f"b{bird}", sex="fm"[bird % 2])
            for bird in range(count)
        )
    )  # fmt: skip
    table = table[random.random(len(table)) > random.choice([0, 0.1])].reset_index(drop=True)
    decoys = {
        "satellite": random.integers(1, random.choice([5, 13, 33]), len(table)),
        "row": np.arange(len(table)),
        "constant": "set 7",
        "sex": table.pop("sex"),
        "batch": np.arange(len(table)) // 10,
    }
    truth = table.pop("truth")
    chosen = [decoys[kind] for kind in random.permutation(list(decoys))[: random.integers(1, 5)]]
    for name, column in zip(random.permutation(NAMES), [truth, *chosen], strict=False):
        table[name] = column
    order = [table.index, table["time"].argsort(), random.permutation(len(table))]
    rows = order[random.integers(3)]
    return table.loc[rows, random.permutation(table.columns)], truth[rows]


def is_right(tracks, truth):
    pairs = set(zip(tracks["animal"], truth, strict=True))
    return len(pairs) == truth.nunique() == tracks["animal"].nunique()


def test_renamed_and_shuffled_columns_are_never_misread_in_silence():
    right = 0
    for seed in (*range(48), 1174, 1188, 2451):
        table, truth = tangled_study(np.random.default_rng(seed))
        tracks = read_tracks(table)
        assert is_right(tracks, truth) or codes(tracks), seed
        right += is_right(tracks, truth)
    assert right >= 44


def test_a_column_of_unknown_name_is_found_and_owned_up_to(read):
    table = two_birds("Vogel").assign(created=lambda t: t.index // 10 + 100)
    tracks, account = read(table.to_csv(index=False))
    assert sizes(tracks) == {"a": 96, "b": 96}
    assert "'Vogel'" in account["warnings"][0]
    tracks, account = read(table.to_csv(index=False), columns={"animal": None})
    assert (sizes(tracks), account["warning_codes"]) == ({"gull": 192}, ["tracks_zigzag"])


def test_a_herd_on_one_schedule_is_parted_though_it_keeps_together():
    herd = [walk(3, east=0.2 * deer, delay=7 * deer, step=400, Hirsch=deer) for deer in range(4)]
    assert sizes(read_tracks(stacked(*herd))) == dict.fromkeys("0123", 96)


def test_a_satellites_number_is_not_the_animal():
    table = walk(1, name="Ada", id=np.random.default_rng(0).integers(1, 13, 96))
    tracks = read_tracks(table)
    assert (sizes(tracks), codes(tracks)) == ({"Ada": 96}, set())


def test_the_trips_of_one_animal_are_not_animals():
    table = walk(1, id=np.arange(96) // 12)
    assert sizes(read_tracks(table.assign(name="Ada"))) == {"Ada": 96}
    assert codes(read_tracks(table)) == {"animals_join_up"}


def test_the_parts_of_a_track_with_no_schedule_are_not_taken_for_animals_in_silence():
    table = walk(1, fixes=400).sample(100, random_state=1).sort_index()
    assert codes(read_tracks(table.assign(id=np.arange(100) // 20))) == {"animals_join_up"}
    days = walk(1, leg_id=np.arange(96) // 24)[np.arange(96) % 24 < 12]
    assert codes(read_tracks(days)) == {"animals_join_up"}
    tracks = read_tracks(table.assign(day_id=table["time"].dt.day))
    assert (tracks["animal"].nunique(), codes(tracks)) == (1, set())


def test_a_commuters_places_are_not_animals():
    table = walk(1, step=5, fixes=240, animal="Ada")
    away = table["time"].dt.hour.between(8, 15)
    table = table.assign(lon=table["lon"] + 0.1 * away, place=np.where(away, "tip", "roost"))
    tracks = read_tracks(table)
    assert (sizes(tracks), codes(tracks)) == ({"Ada": 240}, set())
    twice_daily = read_tracks(table[::12].drop(columns="animal"))
    assert (twice_daily["animal"].nunique(), codes(twice_daily)) == (1, {"tracks_zigzag"})


def test_numbers_that_start_again_at_each_site():
    sites = {"north": 0, "south": 30}
    table = stacked(
        *(
            walk(east + number, east=east + 9 * number, id=number, site=site)
            for site, east in sites.items()
            for number in (1, 2)
        )
    )
    assert set(read_tracks(table)["animal"]) == {"north/1", "north/2", "south/1", "south/2"}


@pytest.mark.parametrize("name", ["1", "0"])
def test_an_animal_keeps_its_name_from_tag_to_tag(name):
    assert sizes(read_tracks(walk(1, animal=name, tag=np.repeat(["A", "B"], 48)))) == {name: 96}


def test_a_placeholder_gives_way_to_the_tag():
    assert sizes(read_tracks(two_birds("tag", animal="-1"))) == {"a": 96, "b": 96}


def test_two_tags_on_one_animal_stay_one():
    table = walk(1, animal="Ada", tag="A")
    second = table.assign(
        tag="B", lon=table["lon"] + 1e-4, time=table["time"] + np.timedelta64(9, "s")
    )
    tracks = read_tracks(stacked(table, second))
    assert (sizes(tracks), codes(tracks)) == ({"Ada": 192}, set())


@pytest.mark.parametrize(
    ("column", "more", "east", "animals", "warned"),
    [
        ("deer_name", {"collar": 7001}, 20, 2, True),
        ("animal_id", {"animal": "elk"}, 20, 2, True),
        ("deer_name", {"collar": 7001}, 0, 1, True),
        ("Hirsch", {}, 20, 1, True),
        ("Hirsch", {}, 0, 1, False),
        ("season_id", {"collar": 7001}, 20, 1, False),
        ("range_name", {"animal": "Ada"}, 20, 1, False),
    ],
)
def test_animals_that_were_tracked_in_turn(column, more, east, animals, warned):
    first = walk(1, step=20, **{column: "a"}, **more)
    second = walk(1, step=20, east=east, delay=9 * 86400, **{column: "b"}, **more)
    tracks = read_tracks(stacked(first, second))
    assert (tracks["animal"].nunique(), codes(tracks)) == (
        animals,
        {"animal_column"} if warned else set(),
    )


def test_two_places_at_once_are_two_animals_however_rare_the_fixes():
    wolves = [walk(wolf, east=40 * wolf, every=43200, Wolf=f"w{wolf}") for wolf in (1, 2)]
    assert sizes(read_tracks(stacked(*wolves))) == {"w1": 96, "w2": 96}


@pytest.mark.parametrize("blank", [None, "Not deployed"])
def test_tags_on_no_animal_are_dropped_and_counted(read, blank):
    table = stacked(walk(1, animal="Ada", tag="A"), walk(2, fixes=7, animal=blank, tag="spare"))
    tracks, account = read(table.to_csv(index=False))
    assert (sizes(tracks), account["dropped"]["no animal name"]["count"]) == ({"Ada": 96}, 7)
    assert "--column animal=tag" in account["warnings"][0]


def test_namesakes_far_down_a_long_file_are_found(read, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK_BYTES", 12_000)
    table = stacked(
        walk(3, east=50, fixes=700, animal="Bo", site="a"), two_birds("site", animal="Ada")
    )
    table = stacked(table[:700], table[700:].sort_values("time"))
    assert sizes(read(table.to_csv(index=False))[0]) == {"Bo": 700, "a/Ada": 96, "b/Ada": 96}


@pytest.mark.parametrize("column", ["study_name", "colony"])
def test_a_geodataframe_given_straight_is_put_right(column):
    given = as_points(two_birds(column, animal="Ada"))
    cleaned = clean_tracks(given)
    assert sizes(cleaned) == {"a/Ada": 96, "b/Ada": 96} == sizes(read_tracks(given))
    assert "namesakes_parted" in cleaned.attrs["trackcross"]["warning_codes"]
    assert set(given["animal"]) == {"Ada"}


def test_animals_that_were_set_after_reading_are_kept_but_doubted():
    tracks = read_tracks(two_birds("animal"))
    cleaned = clean_tracks(tracks.assign(bird=tracks["animal"], animal="all"))
    assert set(cleaned["animal"]) == {"all"}
    assert any("'bird'" in warning for warning in cleaned.attrs["trackcross"]["warnings"])


def test_two_names_for_one_track_are_warned_of():
    table = stacked(walk(1, animal="Ada"), walk(1, animal="ada")[40:], walk(2, animal="Bo"))
    for tracks in (read_tracks(table), clean_tracks(as_points(table))):
        assert (tracks["animal"].nunique(), codes(tracks)) == (3, {"animals_share_fixes"})
