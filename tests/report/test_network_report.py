"""Reports on roads and fences: pools, lines that nobody came near, and the order of the answer."""

import json

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely
from known_tracks import DAY, lines_at, tracks_at
from matplotlib.figure import Figure

from trackcross import plot
from trackcross.charts import style
from trackcross.report import gathering
from trackcross.report.page import map_data as map_data_module
from trackcross.report.page.map_data import HEAVY

HOURS = np.arange(90 * 24 + 1)


@pytest.fixture(scope="module")
def commute(save, tmp_path_factory):
    """For 90 days, one ewe crosses the north gate out at 11:30 and back at 23:30 UTC.

    The other walks up to the south gate and back. The quarry fence is 20 km away.
    """
    folder = tmp_path_factory.mktemp("commute")
    east = np.where(HOURS % 24 < 12, -200, 200)
    ewes = [
        tracks_at(3600 * HOURS, east + 500j, animal="commuter"),
        tracks_at(3600 * HOURS, east / 2 - 150 - 500j, animal="shy"),
    ]
    assert ewes[0]["time"].iloc[0].timestamp() % DAY == 0
    save(pd.concat(ewes), folder / "ewes.csv")
    lines = lines_at([(0, 0), (0, 1000)], [(0, -1000), (0, 0)], [(20_000, 0), (20_000, 1000)])
    columns = {"name": ["north", "south", "quarry"], "kind": ["=gate", "=gate", None]}
    gpd.GeoDataFrame(columns, geometry=lines.geometry.array).to_file(folder / "lines.gpkg")
    return ["report", folder / "ewes.csv", "--lines", folder / "lines.gpkg", "--method", "count"]


@pytest.fixture(scope="module")
def pooled(run, commute, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pooled")
    result = run(*commute, "--pool", "kind", "--by", "animal", "--out", folder)
    assert result.code == 0, result.err
    return folder


def record(folder):
    return json.loads((folder / "run.json").read_bytes())


def test_a_pool_has_the_rate_of_all_its_lines(pooled):
    table = pd.read_csv(pooled / "crossings_pooled.csv", na_filter=False)
    assert table[["kind", "lines", "observed"]].to_numpy().tolist() == [
        ["'=gate", 2, 180],
        ["", 1, 0],
    ]
    assert table["rate"].tolist() == pytest.approx([1, 0])
    by_animal = pd.read_csv(pooled / "crossings_pooled_by_animal.csv").dropna(subset="kind")
    assert dict(zip(by_animal["animal"], by_animal["rate"], strict=True)) == pytest.approx(
        {"commuter": 2, "shy": 0}
    )


def test_the_table_of_pools_can_be_drawn_again(pooled):
    ax = plot.rate_by_line(pd.read_csv(pooled / "crossings_pooled.csv"), ax=Figure().subplots())
    assert [label.get_text() for label in ax.get_yticklabels()] == ["'=gate", "the rest (no kind)"]
    assert list(ax.lines[0].get_xdata()) == pytest.approx([1, 0])


def test_the_answer_tells_that_one_animal_did_it_all(pooled):
    first = record(pooled)["answer"][0]
    assert "busiest pool is =gate" in first and "at fixes 1 h apart" in first
    assert "1 of the 2 animals crossed it" in first


def test_a_line_that_nobody_came_near_is_faint_and_has_no_warning(pooled, map_data):
    lines = {line["name"]: line for line in map_data(pooled)["lines"]}
    faint = {name for name, line in lines.items() if line["colours"] == [style.FAINT]}
    warned = {name for name, line in lines.items() if line["warning"] >= 0}
    assert faint == {"quarry"} and "south" in warned and "quarry" not in warned
    assert [lines[name]["facts"][0] for name in ("north", "south", "quarry")] == [
        "Crossed by 1 of 2 animals",
        "Crossed by 0 of 2 animals",
        "No animal came near",
    ]


def test_the_map_has_every_crossing_in_its_place(run, commute, tmp_path, map_data, monkeypatch):
    monkeypatch.setattr("trackcross.report.page.map_data._MOST_DOTS", 5)
    run(*commute, "--out", tmp_path)
    dots = map_data(tmp_path)["crossings"]
    assert sum(dots["counts"]) == 180 and len(dots["counts"]) <= 5
    gate = shapely.get_coordinates(tracks_at([0], [500j]).geometry)[0]
    places = np.reshape(dots["path"], (-1, 2)).cumsum(axis=0) / 1e6
    assert np.abs(places - gate).max() < 1e-5


def test_months_and_daylight_have_their_place(pooled, page_text):
    figures = {path.stem for path in (pooled / "figures").iterdir()}
    assert {"months_lines", "pooled_daylight", "pooled_rates"} <= figures
    assert "made 50% by day" in page_text(pooled)


def test_pools_are_split_by_daylight_though_a_line_is_stored_twice(run, commute, tmp_path):
    lines = gpd.read_file(commute[3])
    pd.concat([lines, lines[:1].assign(name="again")]).to_file(tmp_path / "twice.gpkg")
    flags = ["--method", "count", "--pool", "kind", "--by", "daylight", "--out", tmp_path]
    assert run(*commute[:3], tmp_path / "twice.gpkg", *flags).code == 0
    gates = pd.read_csv(tmp_path / "crossings_pooled_by_daylight.csv").dropna(subset="kind")
    rates = gates.set_index("daylight")["rate"]
    assert rates["day"] == pytest.approx(0.5) and rates.sum() == pytest.approx(1)
    assert (tmp_path / "figures" / "pooled_daylight.png").exists()


def test_few_crossings_raise_no_alarm_at_the_top(pooled, page_text):
    top, rest = page_text(pooled).split("Colour by")
    assert "arning." not in top and "has warnings" not in top
    assert "No crossing was observed" in rest


def test_a_large_network_is_charted_as_a_whole(run, commute, tmp_path, monkeypatch, page_text):
    monkeypatch.setattr(gathering, "_MOST_CHART_ROWS", 5)
    run(*commute, "--out", tmp_path)
    figures = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert {"months_lines", "animals_lines"} <= figures and "hours_lines" not in figures
    assert "The charts by hour are left out" in page_text(tmp_path)


def test_a_misspelt_pool_is_refused_before_the_tracks_are_read(run, commute, tmp_path):
    (tmp_path / "broken.csv").write_text("no fixes")
    result = run("report", tmp_path / "broken.csv", *commute[2:], "--pool=knid", "--out", tmp_path)
    assert result.code == 1 and "Did you mean 'kind'" in result.err


def test_a_study_file_asks_for_barriers_and_joins_their_tables(run, commute, tmp_path):
    (tmp_path / "study.toml").write_text(
        f"barriers = true\nsites = false\npool = 'kind'\nmethod = 'count'\nend = 2024-06-20\n"
        f"tracks = [{{ files = '{commute[1]}' }}]\nlines = [{{ file = '{commute[3]}' }}]\n"
    )
    result = run("batch", tmp_path / "study.toml", "--out", tmp_path)
    assert result.code == 0, result.out + result.err
    tables = {path.stem for path in tmp_path.glob("*.csv")}
    assert {"crossings_pooled", "permeability_pooled", "encounters"} <= tables
    assert "sites" not in tables
    assert pd.read_csv(tmp_path / "permeability_pooled.csv")["tracks"].tolist() == ["ewes"] * 2


def test_a_wall_stays_on_a_map_that_has_no_room_for_every_line(monkeypatch):
    main = pd.DataFrame({"rate": [1.0, 0.0, 2.0, 0.5], "approached": True})
    colouring = map_data_module.Colouring("", {}, [], np.array([0, HEAVY, 0, 0]))
    monkeypatch.setattr(map_data_module, "MOST_MAPPED_LINES", 2)
    assert set(map_data_module._mapped_lines(main, [colouring])) == {1, 2}


def test_the_roads_demo_answers_in_a_managers_order(roads_demo):
    barrier, site, behaviour, rate, *_ = record(roads_demo)["answer"]
    assert "held back by Valley Highway" in barrier
    assert "site 1, on Valley Highway" in site.replace("Site", "site")
    assert "turn back" in behaviour and "times a day" in rate


def test_the_roads_demo_finds_and_shows_the_truth(roads_demo, sample_data, page_text):
    truth = pd.read_csv(sample_data / "true_roads.csv").set_index("name")
    rates = pd.read_csv(roads_demo / "crossings_pooled.csv").query("method == 'count'")
    found = rates.set_index("name").loc[truth.index]
    assert found["rate"].tolist() == pytest.approx(truth["rate_at_fixes"].tolist(), rel=0.15)
    text = page_text(roads_demo).split("What is true")[1]
    assert "The true underpass lies in site 1" in text
    assert f"{truth['permeability'].min():.3g}" in text


def test_only_the_highway_is_coloured_as_a_barrier(roads_demo, map_data):
    data = map_data(roads_demo)
    assert data["colourings"][data["colouring"]]["name"] == "permeability: by name"
    coloured = [line for line in data["lines"] if line["weights"][0] == HEAVY]
    assert {line["name"].split(",")[0] for line in coloured} == {"Valley Highway"}
    assert all(int(line["colours"][0][5:], 16) < 60 for line in coloured)
    assert [label["name"] for label in data["barriers"]] == ["Valley Highway"]
