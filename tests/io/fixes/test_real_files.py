import json

import pandas as pd
import pytest

from trackcross import TrackcrossError, read_lines


def test_files_as_people_wrote_them(read, real_data):
    folder = real_data / "user_files"
    for expected in json.loads((folder / "expected.json").read_text()):
        path, options = folder / expected["file"], {}
        if not expected["usable"]:
            with pytest.raises(TrackcrossError, match="no fixes"):
                read(path)
            continue
        if "headerless" in path.name:
            options = {"columns": {"time": 1, "latitude": 2, "longitude": 3}}
        tracks, _ = read(path, **options)
        first = tracks.iloc[0]
        assert (len(tracks), tracks.animal.nunique()) == (expected["usable"], expected["animals"])
        assert first.time == pd.Timestamp(expected["first_time"], tz="UTC"), path.name
        assert first.geometry.coords[0] == pytest.approx(
            (expected["first_lon"], expected["first_lat"])
        )


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("igotu_dmy_excel_damaged.csv", "m/h"),
        ("catlog_preamble.csv", "km/h"),
        ("ecotone_semicolon_split_date.csv", "knots"),
        ("uvabits_database_export.csv", "m/s"),
    ],
)
def test_speed_units(read, real_data, name, unit):
    assert read(real_data / "user_files" / name)[1]["units"]["speed"] == unit


def test_pronghorn_and_fences(read, real_data):
    tracks, _ = read(real_data / "barriers" / "pronghorn.csv", crs="EPSG:32612")
    fences = read_lines(real_data / "barriers" / "fences.gpkg")
    assert (len(tracks), len(fences)) == (8757, 1673)
    assert tracks.crs == fences.crs
