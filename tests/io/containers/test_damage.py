"""Damaged input gives sound tracks or trackcross's own error, and nothing else."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest

from trackcross import TrackcrossError, read_lines

TEXTS = [
    "id,timestamp,location-long,location-lat,ground-speed,heading,visible,mass\n"
    + "".join(f"a,2024-06-13 10:0{n}:00,7.5{n},53.5,{n}.5,4{n},true,{n}\n" for n in range(4)),
    "Date;Time;Lat;Lon;Speed\n" + "".join(f"13/06/2024;1{n}:05;53,5;7,{n};{n}\n" for n in range(3)),
    "year\tmonth\tday\thour\tx\ty\n"
    + "".join(f"2024\t6\t13\t{n}\t7.{n}\t53.5\n" for n in range(3)),
]
LINES = [
    "name,lon1,lat1,lon2,lat2\na,7.5,53.5,7.75,53.625\n",
    'name,wkt\na,"SRID=4326;LINESTRING (7 53, 8 54)"\n',
]
SPLINTERS = [
    b"",
    b",",
    b";",
    b'"',
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b":",
    b"-",
    b"9" * 25,
    b"e99",
    b" ",
]


def damaged(data, random):
    data = bytearray(data)
    for _ in range(random.integers(1, 5)):
        start = random.integers(len(data) + 1)
        length = random.choice([0, 1, 2, 10, len(data)], p=[0.3, 0.3, 0.2, 0.15, 0.05])
        data[start : start + length] = SPLINTERS[random.integers(len(SPLINTERS))]
    return bytes(data)


def outcome(action, *, foreseen):
    """Return the result or None. A foreseen fault must not come as a library's error, reworded."""
    try:
        return action()
    except TrackcrossError as error:
        assert "gull" in str(error)
        assert not (foreseen and error.__cause__), repr(error.__cause__)
        return None


@pytest.mark.parametrize("seed", range(3))
def test_damaged_text(read, seed):
    random, loaded = np.random.default_rng(seed), 0
    for _ in range(35):
        content = damaged(TEXTS[seed % 3].encode(), random)
        if result := outcome(lambda content=content: read(content), foreseen=True):
            tracks, account = result
            dropped = sum(entry["count"] for entry in account["dropped"].values())
            assert len(tracks) == account["kept"] == account["rows"] - dropped
            assert tracks.time.notna().all() and tracks.animal.notna().all()
            assert tracks.geometry.y.between(-90, 90).all()
            loaded += 1
    assert 0 < loaded < 35


@pytest.mark.parametrize("suffix", ["csv.gz", "xlsx", "parquet"])
def test_damaged_containers(read, write, suffix):
    frame, whole = pd.read_csv(io.StringIO(TEXTS[0])), io.BytesIO()
    {
        "csv.gz": lambda: whole.write(gzip.compress(TEXTS[0].encode(), mtime=0)),
        "xlsx": lambda: frame.to_excel(whole),
        "parquet": lambda: frame.to_parquet(whole),
    }[suffix]()
    random = np.random.default_rng(0)
    paths = (write(damaged(whole.getvalue(), random), f"gull.{suffix}") for _ in range(20))
    assert None in [outcome(lambda path=path: read(path)[1], foreseen=False) for path in paths]


@pytest.mark.filterwarnings("ignore::trackcross.TrackcrossWarning")
@pytest.mark.parametrize("seed", range(2))
def test_damaged_lines(write, seed):
    random = np.random.default_rng(seed)
    paths = (write(damaged(LINES[seed % 2].encode(), random)) for _ in range(40))
    results = [outcome(lambda path=path: read_lines(path), foreseen=True) for path in paths]
    assert any(lines is None for lines in results)
    assert all(lines.crs and len(lines) for lines in results if lines is not None)
