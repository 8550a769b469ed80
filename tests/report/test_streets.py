"""Streets load on request only, and lie under the right places. Tiles come from this machine."""

import io
import json
import math
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import matplotlib.image
import numpy as np
import pytest

import fleetopt
from fleetopt.report.page import render
from fleetopt.report.streets import streets_from
from fleetopt.studies.plan.study import study_plan


def red_tile():
    picture = io.BytesIO()
    matplotlib.image.imsave(picture, np.tile([1.0, 0, 0], (256, 256, 1)), format="png")
    return picture.getvalue()


def style_files(url, place):
    """A green disc at one place. Like vector tiles, it is fetched and decoded by a worker."""
    paint = {"circle-radius": 30, "circle-color": "#00ff00"}
    credit = '© <b>Town</b> maps, <a href="https://maps.example.org/terms">terms</a>'
    style = {
        "version": 8,
        "sources": {"spot": {"type": "geojson", "data": f"{url}/spot", "attribution": credit}},
        "layers": [{"id": "spot", "type": "circle", "source": "spot", "paint": paint}],
    }
    return {"/style": style, "/spot": {"type": "Point", "coordinates": place}}


@pytest.fixture(scope="module")
def town():
    return fleetopt.generate_city(12, seed=3, destinations=2)


@pytest.fixture(scope="module")
def study(town):
    return study_plan(town, {})


@pytest.fixture
def server(town):
    class Tiles(BaseHTTPRequestHandler):
        def do_GET(self):
            served.asked.append(self.path)
            if "missing" in self.path:
                return self.send_error(404)
            self.send_response(200)
            if self.path in files:  # picture tiles must work without this header
                self.send_header("Access-Control-Allow-Origin", "*")
            self.end_headers()
            self.wfile.write(
                json.dumps(files[self.path]).encode() if self.path in files else red_tile()
            )

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as served:
        served.asked, served.url = [], f"http://127.0.0.1:{served.server_port}"
        files = style_files(served.url, town.stations.loc[5, ["lon", "lat"]].tolist())
        threading.Thread(target=served.serve_forever, daemon=True).start()
        yield served
        served.shutdown()


@pytest.fixture
def show(browser, server, study, tmp_path):
    context, elsewhere = browser.new_context(viewport={"width": 1280, "height": 1800}), []
    context.set_default_timeout(120_000)

    def keep_to_the_server(route):
        if route.request.url.startswith(server.url):
            return route.continue_()
        elsewhere.append(route.request.url)
        route.abort()

    def show(path, **options):
        streets = streets_from(server.url + path, options.get("tiles_credit"))
        (tmp_path / "r.html").write_text(render(study, "", streets), encoding="utf-8")
        page = context.new_page()
        page.goto((tmp_path / "r.html").as_uri())
        page.wait_for_load_state("networkidle")
        assert server.asked == [] and not page.is_visible("#streets-credit")
        page.click("#show-streets")
        return page

    context.route("http*://**", keep_to_the_server)
    yield show
    context.close()
    assert elsewhere == []


def tile_place(station, zoom):
    lat = math.radians(station["lat"])
    north = math.log(math.tan(lat) + 1 / math.cos(lat))
    return 2**zoom * (station["lon"] + 180) / 360, 2**zoom * (1 - north / math.pi) / 2


def wait_for(page, look):
    """Playwright's own way needs `eval`, which the page's security policy forbids."""
    for _ in range(300):
        if seen := look():
            return seen
        page.wait_for_timeout(200)
    pytest.fail("It never came.")


def centre_of(page, number):
    box = page.locator("#map .scatterlayer .point").nth(number).bounding_box()
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def test_picture_tiles_lie_under_their_stations(show, server, town):
    page = show("/{z}/{x}/{y}.png", tiles_credit="© <Town> survey")
    wait_for(page, lambda: page.evaluate("document.querySelector('#streets img')?.naturalWidth"))
    assert page.inner_text("#streets-credit").strip() == "© <Town> survey"
    first = int(server.asked[0].split("/")[1])
    for zoom in (first, first - 1):
        page.wait_for_selector(f"#streets img[src*='/{zoom}/']")
        for number in (0, 11):
            x, y = tile_place(town.stations.iloc[number], zoom)
            tile = page.locator(f"#streets img[src$='/{zoom}/{int(x)}/{int(y)}.png']")
            box = tile.bounding_box()
            expected = box["x"] + x % 1 * box["width"], box["y"] + y % 1 * box["height"]
            assert centre_of(page, number) == pytest.approx(expected, abs=2)
        page.hover("#map")
        page.click("#map [data-title='Zoom out']")
    page.click("#show-streets")
    assert not page.is_visible("#streets")


def middle_of_green(page):
    red, green = np.moveaxis(matplotlib.image.imread(io.BytesIO(page.screenshot())), 2, 0)[:2]
    y, x = np.nonzero((green > 0.95) & (red < 0.05))
    return ((x.min() + x.max() + 1) / 2, (y.min() + y.max() + 1) / 2) if len(x) else None


def test_a_style_lies_under_its_stations(show, server):
    page = show("/style")
    assert wait_for(page, lambda: middle_of_green(page)) == pytest.approx(centre_of(page, 5), abs=2)
    assert set(server.asked) == {"/style", "/spot"}


def test_a_style_keeps_the_credit_that_its_provider_asks_for(show):
    page = show("/style", tiles_credit="© City survey")
    wait_for(page, lambda: "© Town maps, terms" in page.inner_text("#streets-credit"))
    assert page.is_visible("#streets-credit a[href='https://maps.example.org/terms']")
    assert page.inner_text("#streets-credit").startswith("© City survey")


@pytest.mark.parametrize("path", ["/missing/{z}/{x}/{y}.png", "/missing"])
def test_the_map_works_when_streets_do_not_come(show, path):
    page = show(path)
    page.wait_for_selector("text=The streets did not load")
    assert page.locator("#map .scatterlayer .point").count() == 12


@pytest.mark.parametrize("url", ["tiles", "file:///t/{z}/{x}/{y}", "http://localhost/{z}/{x}"])
def test_a_bad_address_is_refused(cli, url):
    cli("new", "two-stations", "two")
    ran = cli("report", "two", "--tiles", url, "--out", "r.html")
    assert ran.status == 2 and "--tiles" in ran.err
