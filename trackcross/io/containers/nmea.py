"""NMEA 0183 logs, as a table with a row for each RMC sentence."""

import io
import re
from collections.abc import Sequence
from functools import reduce
from itertools import islice
from operator import xor
from pathlib import Path

import pyarrow as pa

from trackcross.errors import TrackcrossError
from trackcross.io.containers.encoding import detect_encoding
from trackcross.io.containers.files import check_unpacked_size, is_compressed, open_bytes
from trackcross.io.containers.table import LINE, Chunks, Table
from trackcross.io.options import ReadOptions

_SENTENCE = re.compile(r"[$!](?:G[A-Z]|BD|AI)([A-Z]{3}),")
_RMC = re.compile(r"\$([A-Z]{2}RMC,[^*$\"\r\n]*)(?:\*([0-9A-Fa-f]{2}))?")
_ANGLE = re.compile(r"(\d{1,3})([0-5]\d(?:\.\d*)?)")
_NAMES = ["time", "latitude", "longitude", "speed [knots]", "course", "status"]
_HEAD_BYTES = 2**16
_CHUNK_LINES = 500_000


def open_nmea(path: Path, options: ReadOptions) -> Table | None:
    """Open a text file if it is mostly NMEA sentences."""
    with open_bytes(path) as raw:
        start = raw.read(_HEAD_BYTES)
    encoding, _ = detect_encoding(start, options.encoding)
    head = start.decode(encoding, "replace")
    kinds = _SENTENCE.findall(head)
    if 2 * len(kinds) <= len(head.split("\n")) - head.count("\n\n") - 2 or not kinds:
        return None
    if "RMC" not in kinds:
        raise TrackcrossError(
            f"this is an NMEA log with {', '.join(sorted(set(kinds)))} sentences, but no RMC, "
            "which has the date. Export it as CSV or GPX, or set the logger to write RMC."
        )

    def chunks(names: Sequence[str]) -> Chunks:
        with io.TextIOWrapper(open_bytes(path), encoding, "replace") as stream:
            lines, size = enumerate(stream, start=1), 0
            while block := list(islice(lines, _CHUNK_LINES)):
                size += sum(len(line) for _, line in block)
                if is_compressed(path):
                    check_unpacked_size(size)
                found = [(number, one) for number, line in block for one in _RMC.finditer(line)]
                if found:
                    cells = zip(
                        _NAMES, zip(*(_row(one) for _, one in found), strict=True), strict=True
                    )
                    table = {name: pa.array(column, pa.string()) for name, column in cells}
                    yield pa.table(table | {LINE: [number for number, _ in found]}).select(
                        [*names, LINE]
                    )

    return Table(list(_NAMES), chunks, format=("NMEA", {"zone": "UTC"}), notes=["Read as NMEA."])


def _row(sentence: re.Match[str]) -> tuple[str | None, ...]:
    cells = sentence[1].split(",")
    intact = not sentence[2] or reduce(xor, sentence[1].encode()) == int(sentence[2], 16)
    if not intact or len(cells) < 10:
        return (None,) * len(_NAMES)
    _, clock, status, latitude, north, longitude, east, speed, course, date, *rest = cells
    time = None
    if len(date) == 6 and len(clock) >= 6:
        year = ("19" if date[4:] >= "80" else "20") + date[4:]
        time = f"{year}-{date[2:4]}-{date[:2]} {clock[:2]}:{clock[2:4]}:{clock[4:]}Z"
    # The mode, where there is one, also marks positions that were estimated, typed or simulated.
    valid = status == "A" and rest[2:3] not in (["N"], ["E"], ["M"], ["S"])
    place = _degrees(latitude, north == "S"), _degrees(longitude, east == "W")
    return time, *place, speed or None, course or None, "valid" if valid else "invalid"


def _degrees(text: str, negative: bool) -> str | None:
    """Read degrees and minutes that run together, as in 5030.00 for 50.5°."""
    if not (match := _ANGLE.fullmatch(text)):
        return "unreadable" if text else None
    return f"{'-' * negative}{int(match[1]) + float(match[2]) / 60:.8f}"
