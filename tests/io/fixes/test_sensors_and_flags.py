"""Rows that are not GPS fixes are dropped and counted."""

import numpy as np
import pytest
from walk_tables import walk


@pytest.mark.parametrize(
    ("column", "kept", "dropped"),
    [
        ("sensor-type", "gps", "argos-doppler-shift"),
        ("sensor.type", "GPS", "atlas-geolocation"),
        ("sensor_type_id", 653, 82798),
        ("Type", "FastGPS", "Argos"),
        ("Ortung", "GPS", "VHF"),
        ("argos:lc", "G", "B"),
        ("userflag", 0, 2),
        ("userflag", 0, 7),
        ("gps:fix-type", 3, 1),
        ("gps_fix_type", 2.0, 1.0),
        ("eobs:status", "A", "D"),
        ("eobs.status", "", "B"),
        ("outlier", 10, 1),
    ],
)
def test_rows_that_are_no_fixes(read, column, kept, dropped):
    table = walk(1, fixes=6, **{column: [kept, kept, dropped] * 2})
    tracks, account = read(table.to_csv(index=False))
    assert tracks.geometry.x.tolist() == table["lon"][[0, 1, 3, 4]].tolist()
    assert [entry["lines"] for entry in account["dropped"].values()] == [[4, 7]]
    assert "not_gps" not in account["warning_codes"]


@pytest.mark.parametrize(
    ("column", "cells", "warned"),
    [
        ("sensor-type", ["argos-doppler-shift"] * 3, True),
        ("lc", ["3", "A", "0"], True),
        ("Loc. quality", ["1", "2", "3"], True),
        ("Loc. quality", ["2", "2", "3"], False),
        ("quality", ["1", "2", "3"], False),
        ("Origin", ["Argos", "Collar", "Argos"], False),
        ("sensor", ["17", "17", "18"], False),
    ],
)
def test_argos_alone_is_read_with_a_warning(read, column, cells, warned):
    tracks, account = read(walk(1, fixes=3, **{column: cells}).to_csv(index=False))
    assert (len(tracks), account["warning_codes"]) == (3, ["not_gps"] * warned)


def test_other_sensors_can_be_kept(read):
    text = walk(1, fixes=4, sensor_type=["gps", "argos"] * 2).to_csv(index=False)
    assert len(read(text, columns={"sensor": None})[0]) == 4


def test_ais_gives_the_course_and_not_the_bow(read):
    table = walk(1, fixes=3, MMSI=9, SOG=[1, 102.3, 1], COG=[90, 90, 360], Heading=[92, 93, 511])
    tracks, _ = read(table.to_csv(index=False))
    assert tracks["heading"].tolist() == pytest.approx([90, 90, np.nan], nan_ok=True)
    assert tracks["speed"].tolist() == pytest.approx([0.5144, np.nan, 0.5144], 1e-3, nan_ok=True)


def test_the_e_obs_decoders_file(read):
    table = walk(1, fixes=3, status=["A", "A", "D"]).rename(columns={"time": "timestamp-of-fix"})
    table["key-bin-checksum"], table["speed-over-ground"] = 0, [0.04, 0.17, 0]
    assert read(table.to_csv(index=False))[0]["speed"].tolist() == [0.04, 0.17]
