"""On Windows, Arrow may have no table of time zones, so the reader must not ask it for one."""

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pytest

import trackcross
from trackcross.io import values

TIMES = pd.date_range("2024-03-30 12:00", periods=30, freq="h", tz="Europe/Oslo")


@pytest.mark.parametrize(
    ("zone", "written"),
    [
        ("UTC", "2024-07-01 12:00:00Z"),
        ("Europe/Oslo", "2024-07-01 14:00:00+0200"),
        ("America/St_Johns", "2024-07-01 09:30:00-0230"),
    ],
)
def test_a_zoned_time_as_text_keeps_its_clock_and_offset(zone, written):
    column = pa.chunked_array([[1719835200], [None]], pa.timestamp("s", zone))
    assert values.strings(column).to_pylist() == [written, None]
    assert values.strings(column[:0]).to_pylist() == []


def test_zoned_columns_are_read_without_arrows_table_of_zones(monkeypatch):
    def cast(column, target, *more, cast=pc.cast, **options):
        assert not (getattr(column.type, "tz", None) and target == pa.string())
        return cast(column, target, *more, **options)

    monkeypatch.setattr(pc, "cast", cast)
    monkeypatch.delattr(pc, "local_timestamp")
    days = {"date": TIMES, "clock": TIMES.strftime("%H:%M"), "status": TIMES}
    tracks = trackcross.read_tracks(pd.DataFrame({"time": TIMES, "lon": 7.5, "lat": 53.5} | days))
    assert tracks["time"].tolist() == TIMES.tz_convert("UTC").tolist()


@pytest.mark.parametrize("clock", [TIMES[20:], TIMES[20:].strftime("%H:%M")])
def test_zoned_midnights_are_dates_and_not_times(clock):
    table = pd.DataFrame({"date": TIMES[20:].normalize(), "time": clock, "lon": 7.5, "lat": 53.5})
    assert trackcross.read_tracks(table)["time"].tolist() == TIMES[20:].tz_convert("UTC").tolist()
