import warnings

import pytest

from trackcross import TrackcrossWarning, read_tracks


@pytest.fixture
def write(tmp_path):
    def write(content, name="gull.csv", encoding="utf-8"):
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write


@pytest.fixture
def read(write):
    """Read text as a file. Warnings stay in the account; any other Python warning fails."""

    def read(content, **options):
        source = write(content) if isinstance(content, str | bytes) else content
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.simplefilter("ignore", TrackcrossWarning)
            tracks = read_tracks(source, **options)
        return tracks, tracks.attrs["trackcross"]["sources"][0]

    return read
