"""Which columns are taken for position, animal, speed and heading."""

import numpy as np
import pandas as pd
import pytest

from trackcross import TrackcrossError, read_tracks

WHEN = "2024-06-13 14:05:00"

# Headers as their makers write them, each over one made-up fix.
MAKERS = {
    "Movebank API": (
        "timestamp,location_lat,location_long,individual_id,tag_id,individual_local_identifier",
        f"{WHEN}.000,53.5,-7.25,123,456,A1",
    ),
    "Movebank tags only": (
        "timestamp,location-long,location-lat,tag-local-identifier,individual-local-identifier",
        f"{WHEN},-7.25,53.5,A1,",
    ),
    "Vectronic": (
        "No,CollarID,AnimalID,UTC_Date,UTC_Time,LMT_Date,LMT_Time,SCTS_Date,SCTS_Time,"
        "ECEF_X [m],ECEF_Y [m],Latitude [°],Longitude [°],FixType,Easting,Northing",
        "1,A1,N/A,6/13/2024,14:05:00,6/13/2024,8:05:00,6/14/2024,1:00:01,1,2,53.5,-7.25,GPS-3D,5,6",
    ),
    "Vectronic portal": (
        "Collar ID,Acq. Time [UTC],Scts [UTC],Latitude[deg],Longitude[deg]",
        f"A1,{WHEN},2024-06-14 01:00:01,53.5,-7.25",
    ),
    "Vectronic API": (
        "idposition,idcollar,acquisitiontime,scts,ecefx,ecefy,latitude,longitude",
        f"9,A1,{WHEN},2024-06-14T01:00:01,1,2,53.5,-7.25",
    ),
    "Lotek": (
        "Device Name   Device ID   Date & Time [GMT]   Date & Time [Local]   Latitude   Longitude",
        "-----------   ---------   ---------   ---------   --------   ---------\n"
        "A1   4401   06-13-2024 14:05:00   06-13-2024 08:05:00   53.5   -7.25",
    ),
    "Lotek PinPoint": (
        "Index,Status,RTC-date,RTC-time,FIX-date,FIX-time,Latitude,Longitude",
        "1,Valid,2024/06/13,14:04:58,2024/06/13,14:05:00.000,53.5,-7.25",
    ),
    "Telonics": (
        "Telonics Data Report\nCTN,A1\n\nAcquisition Time,Iridium Latitude,Iridium Longitude,"
        "GPS Fix Time,GPS Fix Attempt,GPS Latitude,GPS Longitude,Receive Time",
        "2024.06.13 14:04:00,50,-5,2024.06.13 14:05:00,Succeeded,53.5,-7.25,2024.06.14 01:00:01",
    ),
    "ATS": (
        "CollarSerialNumber,Year,Julianday,Hour,Minute,Latitude,Longitude,FixTime,2D/3D,Date",
        "A1,24,165,14,5,53.5,-7.25,35,3,6/13/2024",
    ),
    "Followit": (
        "Date\tTime\tTTF\tLatitude\tLongitude\tX\tY",
        "2024 06 13\t14:05:00\t40\t53.5\t-7.25\t3\t9",
    ),
    "Druid": (
        "UUID,Transmitting time,Collecting time,Longitude,Latitude",
        "A1,2024-06-14T01:00:01.5Z,2024-06-13T14:05:00Z,-7.25,53.5",
    ),
    "Wildlife Computers": (
        "DeployID,Ptt,Instr,Date,Type,Quality,Latitude,Longitude",
        "A1,2202,Mk10,14:05:00 13-Jun-2024,FastGPS,,53.5,-7.25",
    ),
    "Argos": (
        "Platform ID No.;Latitude;Longitude;Loc. quality;Loc. date;Msg Date",
        f"A1;53.5;352.75;3;{WHEN};2024-06-13 14:09:01",
    ),
    "Microwave Telemetry": ("Date/Time\tLatitude(N)\tLongitude(W)", "2024-06-13 14:05\t53.5\t7.25"),
    "PathTrack": (
        "****\nPathTrack Archival Tracking System Results File\n****",
        "13,06,24,14,05,00,50700.0,6,53.5,-7.25,30.0,0.2,0.00001,4.1",
    ),
    "Qstarz": (
        "INDEX,UTC DATE,UTC TIME,LATITUDE,N/S,LONGITUDE,E/W",
        "1,2024/06/13,14:05:00,53.5,N,7.25,W",
    ),
    "amt": ("x_,y_,t_,id", f"-7.25,53.5,{WHEN},A1"),
    "ctmm": ("timestamp,longitude,latitude,t,x,y", f"{WHEN},-7.25,53.5,1718287500,120.5,-33.5"),
    "sf": ("ElkID,time,geometry", f'A1,{WHEN},"c(-7.25, 53.5)"'),
    "WKT": ("WKT,name,time", f"POINT (-7.25 53.5),A1,{WHEN}"),
    "degrees and minutes": ("time,lat,lon", f"{WHEN},53°30'00\"N,W 7 15.0"),
    "filtered": ("time,Lat_filtered,Lon_filtered,lat_error", f"{WHEN},53.5,-7.25,0.1"),
    "empty first choice": ("time,location-long,location-lat,lon,lat", f"{WHEN},0,0,-7.25,53.5"),
}


@pytest.mark.parametrize("maker", MAKERS)
def test_makers_layouts(read, maker):
    header, row = MAKERS[maker]
    tracks, _ = read(f"{header}\n{row}\n")
    assert list(tracks.animal) == ["A1" if "A1" in row else "gull"]
    assert tracks.time[0] == pd.Timestamp(WHEN, tz="UTC")
    assert (tracks.geometry.x[0], tracks.geometry.y[0]) == (-7.25, 53.5)


def test_outlier_flags(read):
    header = (
        "timestamp,location.long,location.lat,visible,import.marked.outlier,manually.marked.valid"
    )
    flags = ["true,false,", "FALSE,,", ",TRUE,", "true,true,true"]
    tracks, account = read(
        "\n".join([header, *(f"{WHEN},{n}.5,53,{f}" for n, f in enumerate(flags))])
    )
    assert list(tracks.geometry.x) == [0.5, 3.5]
    assert account["dropped"] == {"flagged as an outlier": {"count": 2, "lines": [3, 4]}}


def test_map_coordinates_need_their_crs(read):
    text = f"time;easting;northing\n{WHEN};566 155,5;4 731 866,5\n"
    with pytest.raises(TrackcrossError, match="--crs EPSG:32612"):
        read(text)
    tracks, _ = read(text, crs=32612)
    assert (tracks.crs.to_epsg(), tracks.geometry.x[0]) == (32612, 566155.5)


def test_a_comma_that_may_part_thousands_is_asked_about(read):
    text = f"time;x;y\n{WHEN};566,155;4,731,866\n"
    with pytest.raises(TrackcrossError, match="--decimal"):
        read(text, crs=32612)
    assert read(text, crs=32612, decimal=".")[0].geometry[0].coords[0] == (566155, 4731866)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"time,lon,lat\n{WHEN},45.5,-110.5", "swapped"),
        (f"time,lon,lat\n{WHEN},715.0,5330.0", "not decimal degrees"),
        (f"time,x,y\n{WHEN},12,40", "may or may not be degrees"),
        (f"time,X,Y,Z,lat,lon\n{WHEN},0.1,0.2,0.9,,", "no fixes"),
    ],
)
def test_positions_that_would_be_misread(read, text, message):
    with pytest.raises(TrackcrossError, match=message):
        read(text)


def test_row_numbers_are_not_animals(read):
    rows = [f"{n},2024-06-13 14:0{n},7.5,53.5" for n in range(5)]
    assert set(read("\n".join(["id,time,lon,lat", *rows]))[0].animal) == {"gull"}


@pytest.mark.parametrize(
    ("header", "row", "options", "speed", "heading"),
    [
        ("Speed [km/h],Course", "36,-90", {}, 10, 270),
        ("speed_kn,cog", "3600,360", {"speed_unit": "m/h"}, 1, 0),
        ("SOG (knots),heading", "10,511", {}, 5.14444, np.nan),
        ("speed_mph,heading_rad", "10,3.14159265", {}, 4.4704, 180),
        ("speed_ms,heading", "2,0", {"heading_unit": "degrees-from-east"}, 2, 90),
        ("v_east_m_s,v_north_m_s", "-3,-3", {}, 18**0.5, 225),
        ("speed_m_s,compass-heading", "2,45", {}, 2, np.nan),
        ("ground_speed,speed_kmh,heading,course", "NA,36,,45", {}, 10, 45),
        ("speed_m_s,heading", "2,45", {"columns": {"speed": None}}, np.nan, 45),
    ],
)
def test_speeds_and_headings(read, header, row, options, speed, heading):
    tracks, _ = read(f"time,lon,lat,{header}\n{WHEN},7.5,53.5,{row}\n", **options)
    assert [tracks.speed[0], tracks.heading[0]] == pytest.approx(
        [speed, heading], 1e-5, nan_ok=True
    )


def northbound(speed_name, factor, step=60):
    """A straight track at a changing speed, recorded as ``factor`` times m/s."""
    seconds = np.arange(200) * step
    speed = 10 + 4 * np.sin(seconds / 900)
    metres = 10 * seconds - 3600 * np.cos(seconds / 900)
    frame = pd.DataFrame({"timestamp": 1718287500 + seconds, "location-long": 7.5})
    frame["location-lat"], frame[speed_name] = 53 + metres / 111_290, speed * factor
    return frame.to_csv(index=False), speed


@pytest.mark.parametrize(
    ("unit", "factor"), [("m/s", 1), ("km/h", 3.6), ("knots", 3600 / 1852), ("m/h", 3600)]
)
def test_the_track_confirms_an_unstated_unit(read, unit, factor):
    text, truth = northbound("speed", factor)
    tracks, account = read(text)
    assert account["units"]["speed"] == unit
    assert tracks.speed.to_numpy() == pytest.approx(truth)


def test_a_short_file_takes_the_unit_of_its_like_but_not_of_another_layout(tmp_path):
    text, truth = northbound("speed", 3.6)
    header, first = text.splitlines()[:2]
    (tmp_path / "long.csv").write_text(text)
    (tmp_path / "short.csv").write_text(f"{header}\n{first}\n")
    (tmp_path / "other.csv").write_text(f"{header},volts\n{first},3\n")
    speeds = read_tracks(tmp_path).set_index("animal")["speed"]
    assert speeds["short"] == pytest.approx(truth[0])
    assert np.isnan(speeds["other"])


def test_an_unconfirmed_speed_is_kept_aside(read):
    tracks, account = read(f"time,lon,lat,speed\n{WHEN},7.5,53.5,12\n")
    assert tracks.speed.isna().all() and tracks.speed_in_file[0] == 12
    assert "--speed-unit" in account["warnings"][0]


def test_a_movebank_speed_in_another_unit_is_caught(read):
    text, truth = northbound("ground-speed", 3.6)
    tracks, account = read(text)
    assert tracks.speed.to_numpy() == pytest.approx(truth)
    assert "the track shows km/h" in account["warnings"][0]


def test_a_walker_at_1500_is_not_believed(read):
    random = np.random.default_rng(1)
    degrees = np.cumsum(random.normal(0, 0.002, (200, 2)), axis=0) + 40
    frame = pd.DataFrame(degrees, columns=["location_long", "location_lat"])
    frame["timestamp"] = pd.date_range(WHEN, periods=200, freq="h")
    frame["ground_speed"] = random.lognormal(np.log(1500), 0.5, 200)
    tracks, account = read(frame.to_csv(index=False))
    assert tracks.speed.isna().all()
    assert "do not fit" in account["warnings"][0]
