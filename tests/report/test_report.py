"""The page, in a real browser with the network off."""

import shutil

import pytest
from makers import design_of, system

import fleetopt

TAG = '<img src=x onerror="alert(1)"></script><b>&amp;'
FLAGS = "gpu quic background-networking component-update sync"


@pytest.fixture(scope="module")
def browser():
    found = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if not found:
        pytest.skip("no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    flags = ["--no-first-run", *(f"--disable-{flag}" for flag in FLAGS.split())]
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=flags)


@pytest.fixture
def show(browser, tmp_path):
    context, trouble = browser.new_context(offline=True), []

    def show(instance, **options):
        fleetopt.write_report(instance, tmp_path / "report.html", **options)
        page = context.new_page()
        page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
        page.on(
            "request", lambda request: request.url[:5] == "file:" or trouble.append(request.url)
        )
        page.on("pageerror", lambda error: trouble.append(error))
        page.on("dialog", lambda dialog: trouble.append(dialog.dismiss()))
        page.goto((tmp_path / "report.html").as_uri())
        return page

    yield show
    context.close()
    assert trouble == []


def full_line(page):
    return page.evaluate("document.getElementById('day').data.at(-1).y[0]")


def test_charts_are_drawn_and_a_station_can_be_chosen(show, fitted):
    design, page = fleetopt.solve(fitted), show(fitted)
    assert f"{design.vehicles:,} vehicles and {design.docks:,} docks" in page.inner_text("h1")
    assert "0 of 15" in page.inner_text(".measured")
    for chart, points in (("map", 12), ("split", 12), ("cost", 12)):
        assert page.locator(f"#{chart} .scatterlayer .point").count() == points
    assert page.locator("#day .scatterlayer .js-line").count() >= 30
    docks = design.stations["docks"]
    page.select_option("#chosen", "3")
    assert full_line(page) == docks[3]
    page.locator("#map .scatterlayer .point").nth(7).click(force=True)
    assert (page.input_value("#chosen"), full_line(page)) == ("7", docks[7])


def test_the_table_sorts_and_searches(show, town):
    page = show(town)
    page.click("#stations thead >> text=Vehicles")
    vehicles = page.locator("#stations tbody td:nth-child(2)").all_inner_texts()
    assert list(map(int, vehicles)) == sorted(fleetopt.solve(town).stations["vehicles"])[::-1]
    page.fill("#search", "harbour")
    assert page.locator("#stations tbody tr:visible").count() == 2
    assert "not measured" in page.inner_text(".measured")


def test_a_name_like_a_tag_stays_text(show, fitted):
    page = show(fitted.replace(name=TAG, stations=fitted.stations.assign(name=TAG)), command=TAG)
    for place in (".kicker", "#stations", "#chosen", "footer"):
        assert TAG in page.inner_text(place)
    for chart in ("map", "split"):
        page.locator(f"#{chart} .scatterlayer .point").first.hover(force=True)
        assert TAG in page.locator(f"#{chart} .hovertext").text_content()
    assert page.locator("img").count() == 0


def test_a_given_design_with_moves_on_a_phone_and_on_paper(show, fitted):
    instance = fleetopt.rebalance(fitted.replace(stations=fitted.stations.assign(docks=9))).instance
    page = show(instance, design=design_of(instance, 4, 8))
    assert "no promise" in page.inner_text("header") and "30 of 30" in page.inner_text(".measured")
    assert "Planned moves" in page.text_content("#map .legend")
    page.click("#map .updatemenu-button:has-text('Change')")
    assert (
        page.evaluate("document.getElementById('map').data.at(-1).marker.symbol[0]")
        == "triangle-down"
    )
    page.set_viewport_size({"width": 375, "height": 700})
    page.reload()
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    assert page.pdf().startswith(b"%PDF")


@pytest.mark.parametrize("demand", [[("a", "b", 0, 60, 3)], []])
def test_without_coordinates_a_chart_stands_in(show, demand):
    page = show(system("ab", demand))
    assert page.locator("#map .scatterlayer .point").count() == 2
    assert "Docks" in page.text_content("#map .xtitle")


def test_2500_stations_stay_usable(show):
    page = show(fleetopt.generate_city(2500, trips_per_station=3, destinations=2, hours_per_row=8))
    assert page.locator("#map .scatterlayer .point").count() == 2500
    page.fill("#search", "S2499 ")
    page.locator("#stations tbody button:visible").click()
    assert page.input_value("#chosen") == "2498"


def test_the_charts_are_functions_too(fitted):
    design, comparison = fleetopt.solve(fitted), fleetopt.compare(fitted, [0.01, 0.1])
    docks = design.stations["docks"].tolist()
    assert list(fleetopt.plot_map(fitted, design).data[-1].marker.color) == docks
    assert fleetopt.plot_station_day(fitted, design, "S2").data[-1].y[0] == docks[1]
    assert fleetopt.plot_cost_curve(comparison).data[0].y[0] == design.cost
    shares = [y for trace in fleetopt.plot_budget_split(comparison).data for y in trace.y]
    assert sum(shares) / 12 == pytest.approx(design.failure_bound / 0.01, abs=1e-3)
