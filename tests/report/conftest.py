import html
import json
import re

import pytest


@pytest.fixture(scope="session")
def roads_demo(run, tmp_path_factory):
    folder = tmp_path_factory.mktemp("roads")
    result = run("demo", "--roads", "--out", folder)
    assert result.code == 0, result.err
    return folder


@pytest.fixture(scope="session")
def page_text():
    def read(folder):
        page = (folder / "report.html").read_text(encoding="utf-8")
        return html.unescape(re.sub(r"<(script|style).*?</\1>|<[^>]*>", "", page, flags=re.DOTALL))

    return read


@pytest.fixture(scope="session")
def map_data():
    def read(folder):
        page = (folder / "report.html").read_text(encoding="utf-8")
        return json.loads(re.search(r'id="map-data">(.*?)</script>', page)[1])

    return read
