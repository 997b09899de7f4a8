"""Times and places that one column would misstate, and another puts right."""

from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from openpyxl.utils.datetime import MAC_EPOCH
from pyproj import Transformer
from walk_tables import walk

from trackcross import TrackcrossError

UTC = pd.Series(pd.date_range("2024-03-08 05:00", periods=120, freq="h", tz="UTC"))


def clocks(zone, lon, **columns):
    """Each column is a strftime format, after "Z" for UTC or "L" for local time."""
    shown = {"Z": UTC, "L": UTC.dt.tz_convert(zone)}
    table = {name: shown[form[0]].dt.strftime(form[1:]) for name, form in columns.items()}
    return pd.DataFrame(table | {"lon": lon, "lat": 45.5})


@pytest.mark.parametrize(("zone", "lon"), [("America/Denver", -105), ("Pacific/Auckland", 175)])
@pytest.mark.parametrize(
    "columns",
    [
        {"Date": "L%Y-%m-%d", "Time": "L%H:%M", "GMT Time": "Z%H:%M"},
        {"Date": "Z%Y-%m-%d", "Time": "L%H:%M", "GMT Time": "Z%H:%M"},
        {"Date": "L%Y-%m-%d", "Local time": "L%H:%M", "UTC time": "Z%H:%M"},
        {"Date": "Z%Y-%m-%d", "Local time": "L%H:%M", "UTC time": "Z%H:%M"},
        {"Local date": "L%Y-%m-%d", "Local time": "L%H:%M", "UTC time": "Z%H:%M"},
        {"UTC date": "Z%Y-%m-%d", "Local time": "L%H:%M", "Time": "Z%H:%M"},
    ],
)
def test_a_date_goes_with_its_own_clock(read, zone, lon, columns):
    assert (
        read(clocks(zone, lon, **columns).to_csv(index=False))[0]["time"].tolist() == UTC.tolist()
    )


@pytest.mark.parametrize("zone", ["America/Denver", "Asia/Tokyo"])
def test_a_local_date_with_no_local_clock_needs_its_zone(read, zone):
    text = clocks(zone, 7.5, Date="L%Y-%m-%d", GMT_Time="Z%H:%M").to_csv(index=False)
    with pytest.raises(TrackcrossError, match="--time-zone"):
        read(text)
    assert read(text, time_zone=zone)[0]["time"].tolist() == UTC.tolist()
    sound = clocks(zone, 7.5, Date="Z%Y-%m-%d", GMT_Time="Z%H:%M").to_csv(index=False)
    assert read(sound, time_zone=zone)[0]["time"].tolist() == UTC.tolist()


@pytest.mark.parametrize("layout", ["time,lon,lat\n{} {}", "time_{1},lon,lat\n{0}"])
@pytest.mark.parametrize(
    ("letters", "lon", "zone", "hour", "usual_lon", "usual_hour"),
    [("PST", 121, "Asia/Manila", 6, -120, 22), ("BST", 90, "Asia/Dhaka", 8, -2, 13)],
)
def test_an_abbreviation_with_two_meanings(
    read, layout, letters, lon, zone, hour, usual_lon, usual_hour
):
    start = layout.format("2024-06-13 14:00", letters)
    assert read(f"{start},{lon},14.5", time_zone=zone)[0]["time"][0].hour == hour
    assert read(f"{start},{usual_lon},50.5")[0]["time"][0].hour == usual_hour
    with pytest.raises(TrackcrossError, match=f"--time-zone {zone}"):
        read(f"{start},{lon},14.5")


@pytest.mark.parametrize(
    ("name", "zones", "codes", "places"),
    [
        ("UTM Zone", ["12T", "11T"], [32612, 32611], [(-113.9, 47), (-114.1, 47)]),
        ("zone", [12, 11], [32612, 32611], [(-113.9, 47), (-114.1, 47)]),
        ("utm-zone", ["36N", "36S"], [32636, 32736], [(33, 0.1), (33, -0.1)]),
        ("utm-zone", ["12S", "11S"], [32612, 32611], [(-113.9, 35), (-114.1, 35)]),
        ("Fuseau", [12, 11], [32612, 32611], [(-113.9, 47), (-114.1, 47)]),
        ("epsg", [32636, 32736], [32636, 32736], [(33, 0.1), (33, -0.1)]),
        ("hunting_zone", [12, 13], [32612, 32612], [(-113.9, 47), (-113.8, 47)]),
        ("zone", [1, 2], [32612, 32612], [(-113.9, 47), (-113.8, 47)]),
    ],
)
def test_each_row_is_read_in_its_own_utm_zone(read, name, zones, codes, places):
    table = walk(1, fixes=2, **{name: zones}).drop(columns=["lon", "lat"])
    table[["easting", "northing"]] = [
        Transformer.from_crs(4326, code, always_xy=True).transform(*place)
        for code, place in zip(codes, places, strict=True)
    ]
    tracks, _ = read(table.to_csv(index=False), crs=codes[0])
    assert tracks.to_crs(4326).get_coordinates().to_numpy() == pytest.approx(np.array(places))


def test_serial_days_in_a_workbook_that_counts_from_1904(read, tmp_path):
    book = openpyxl.Workbook()
    book.epoch, when = MAC_EPOCH, datetime(2024, 6, 13, 6)
    serial = (when - datetime(1904, 1, 1)).total_seconds() / 86400
    for row in (["time", "lon", "lat", "height"], [serial, 7.5, 53.5, 44000], [when, 7.6, 53.5, 1]):
        book.active.append(row)
    book.save(tmp_path / "mac.xlsx")
    tracks, _ = read(tmp_path / "mac.xlsx")
    assert tracks["time"].tolist() == [pd.Timestamp(when, tz="UTC")] * 2
    assert tracks["height"][0] == 44000


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Yr,Day,Hr,Mn", "24,165,14,05"),
        ("Yr,Mn,Day,Hr,Min", "24,6,13,14,05"),
        ("YYYY,MM,DD,HH,mm", "2024,6,13,14,05"),
        ("Fix Time (s),Time of Fix", "24,2024-06-13 14:05"),
        ("Fix Time,Sample Time", "24,2024-06-13 14:05"),
        ("Loc. date", "2024/06/13 14:05:00"),
    ],
)
def test_short_and_misleading_names_of_times(read, header, row):
    tracks, account = read(f"{header},lon,lat\n{row},7.5,53.5")
    assert (str(tracks["time"][0]), account["warnings"]) == ("2024-06-13 14:05:00+00:00", [])


def test_minutes_under_an_unknown_name_are_asked_about(read):
    text = "date,hour,Minuten,lon,lat\n" + "\n".join(f"2024-06-13,14,{n},7.5,53" for n in (5, 15))
    with pytest.raises(TrackcrossError, match="--column minute=Minuten"):
        read(text)


def test_a_ballpark_datum_shift_is_warned_of(read):
    text = "time,x,y\n2024-06-13 14:05,500000,5500000"
    assert read(text, crs="+proj=utm +zone=32 +ellps=intl")[1]["warning_codes"] == [
        "ballpark_datum"
    ]
    assert read(text, crs=32632)[1]["warning_codes"] == []
