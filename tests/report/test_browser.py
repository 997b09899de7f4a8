import io
import shutil
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

MIDDLE = """path => {
    const point = path.getPointAtLength(path.getTotalLength() / 2);
    const {x, y} = point.matrixTransform(path.getScreenCTM());
    return [x, y];
}"""


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("chromium is not on the PATH")
    no_network = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=no_network)


@pytest.fixture
def visit(browser):
    """Open a page, and fail on any console error or any request that leaves the machine."""
    context = browser.new_context(viewport={"width": 1200, "height": 1400})
    faults = []

    def block(route):
        faults.append(route.request.url)
        route.abort()

    def open_page(path, offline=True):
        context.set_offline(offline)
        context.route(
            lambda url: not url.startswith(("file:", "blob:", "http://127.0.0.1:")), block
        )
        page = context.new_page()
        page.on("console", lambda note: note.type == "error" and faults.append(note.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.goto(path.as_uri())
        return page

    yield open_page
    context.close()
    assert faults == []


def test_the_demo_opens_offline_and_a_line_tells_its_rate(visit, demo):
    page = visit(demo / "report.html")
    expect(page.locator("#map-status")).to_contain_text("offline")
    page.mouse.move(*page.locator('[data-line="30"]').evaluate(MIDDLE))
    tooltip = page.locator(".leaflet-tooltip")
    expect(tooltip).to_contain_text("sea-30 at 15 km")
    shown = dict(line.split(": ") for line in tooltip.inner_text().splitlines()[3:6])
    for row in pd.read_csv(demo / "crossings.csv").query("line == 'sea-30'").itertuples():
        assert float(shown[row.method].split()[0]) == pytest.approx(row.rate, abs=0.006)
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")


def test_tables_sort_and_lead_to_the_map(visit, demo):
    page = visit(demo / "report.html")
    table = page.locator("section table").first
    table.get_by_role("button", name="corrected").click()
    rates = pd.read_csv(demo / "crossings.csv").query("family == 'sea' and method == 'corrected'")
    table.locator("td button").first.click()
    busiest = rates["line"][rates["rate"].idxmax()]
    expect(page.locator(".leaflet-tooltip")).to_contain_text(busiest)


def test_the_roads_map_shows_sites_pools_and_crossings(visit, roads_demo):
    page = visit(roads_demo / "report.html")
    legend, tooltip = page.locator(".legend"), page.locator(".leaflet-tooltip").last
    expect(legend).to_contain_text("0: a wall")
    expect(legend).to_contain_text("crossings")
    expect(page.locator(".site")).to_have_count(len(pd.read_csv(roads_demo / "sites.csv")))
    page.get_by_role("button", name="Site 1").click()
    expect(tooltip).to_contain_text("12 animals")
    page.get_by_role("button", name="Opening 2").click()
    expect(tooltip).to_contain_text("turned back")
    expect(page.locator("#map-openings")).to_be_checked()
    page.get_by_role("button", name="Valley Highway", exact=True).first.click()
    expect(tooltip).to_contain_text("barrier")
    page.select_option("#map-colouring", "rate: count")
    expect(legend).to_contain_text("per animal per day")
    page.uncheck("#map-sites")
    expect(page.locator(".site")).to_have_count(0)


def test_a_phone_shows_the_whole_map_and_scrolls_only_downwards(visit, roads_demo):
    page = visit(roads_demo / "report.html")
    page.set_viewport_size({"width": 380, "height": 800})
    page.reload()
    assert page.evaluate("document.documentElement.scrollWidth") == 380
    the_map, legend, name = (
        page.locator(part).bounding_box() for part in ("#map", ".legend", ".barrier span")
    )
    assert legend["y"] >= the_map["y"] + the_map["height"] - 1
    assert name["x"] >= the_map["x"]


def test_names_stay_text_in_the_page(visit, odd_report, odd_names):
    page = visit(odd_report / "report.html")
    for name in odd_names:
        page.get_by_role("button", name=name, exact=True).click()
        expect(page.locator(".leaflet-tooltip").last).to_contain_text(name)
    assert page.title() == odd_names[2]
    assert page.locator('img[src="x"]').count() == 0


@pytest.mark.parametrize("answers", [True, False])
def test_the_base_map_comes_only_if_its_server_answers(visit, odd_report, tmp_path, answers):
    tile = io.BytesIO()
    Image.new("RGB", (256, 256)).save(tile, "png")

    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            if answers:
                self.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Type: image/png\r\n\r\n")
                self.wfile.write(tile.getvalue())

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        text = (odd_report / "report.html").read_text(encoding="utf-8")
        assert "https://tiles.maps.eox.at" in text
        text = text.replace("https://tiles.maps.eox.at", f"http://127.0.0.1:{server.server_port}")
        (tmp_path / "report.html").write_text(text, encoding="utf-8")
        page = visit(tmp_path / "report.html", offline=False)
        if answers:
            expect(page.locator(".leaflet-tile-loaded").first).to_be_attached()
            credit = page.locator(".leaflet-control-attribution")
            expect(credit).to_contain_text("OpenStreetMap contributors and others, Rendering © EOX")
            page.select_option("#map-base", "satellite")
            expect(credit).to_contain_text("Contains modified Copernicus Sentinel data 2016")
            page.select_option("#map-base", "streets")
            expect(credit).to_contain_text("Rendering © MapServer and EOX")
        else:
            expect(page.locator("#map-status")).to_contain_text("offline")
            assert page.locator(".leaflet-tile").count() == 0
        page.close()
        server.shutdown()
