"""The page, in a real browser with the network off."""

import re

import pandas as pd
import pytest
from makers import design_of, system

import fleetopt

TAG = '<img src=x onerror="alert(1)"></script><b>&amp;'


@pytest.fixture
def show(browser, tmp_path):
    context, trouble = browser.new_context(offline=True), []
    context.set_default_timeout(120_000)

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


@pytest.fixture(scope="module")
def built(fitted):
    """The town with docks, a fleet and a van."""
    stations = fitted.stations.assign(docks=12)
    return fitted.replace(stations=stations, fleet=70, vans={"shifts": {"6-21": 1}})


def full_line(page):
    return page.evaluate("document.getElementById('day').data.at(-1).y[0]")


def column(page, key):
    number = page.locator(f"#stations th[data-key={key}]").evaluate("th => th.cellIndex")
    return page.locator(f"#stations tbody tr > :nth-child({number + 1})").all_inner_texts()


def test_the_page_opens_with_the_options(show, built):
    page, design = show(built), fleetopt.solve(built)
    assert "today's 70 vehicles and 144 docks" in page.inner_text("h1")
    assert page.locator("#options tbody tr").count() == 8
    for chart, points in (("options-chart", 8), ("map", 12), ("split", 12), ("cost", 12)):
        assert page.locator(f"#{chart} .scatterlayer .point").count() == points
    assert "without the last 10 observed days" in page.inner_text("header")
    section = page.inner_text("#failure-free")
    assert f"{design.vehicles:,} vehicles and {design.docks:,} docks" in section
    assert "0 of 15" in section and "not money" in section
    assert "budget" not in page.inner_text("header").lower()
    assert page.title().startswith("A plan for 12 stations")


def test_everything_follows_the_chosen_option(show, built, tmp_path):
    page = show(built)
    assert "with 1 van" in page.inner_text("#van-work")
    page.click("#map .updatemenu-button:has-text('Change')")
    page.click("#options >> text=Cheapest for 99%")
    row = page.locator("#options tbody tr:has(:checked) td").all_inner_texts()
    assert "no van" in page.inner_text("#van-work") and row[-1] in page.inner_text("#losses")
    with page.expect_download() as download:
        page.click("#download")
    listed = pd.read_csv(download.value.path()).set_index("station").loc[built.ids]
    assert listed[["vehicles", "docks"]].sum().tolist() == list(map(int, row[:2]))
    assert fleetopt.evaluate(built, download.value.path()).to_dict()["docks"] == int(row[1])
    drawn = page.evaluate("document.getElementById('map').data.at(-1).marker.color")
    assert drawn == (listed["docks"] - 12).tolist()
    by_hour = page.evaluate("document.getElementById('hours').data.flatMap((bars) => bars.y)")
    assert sum(by_hour) == pytest.approx(sum(map(float, column(page, "lost"))), abs=0.6)
    page.select_option("#chosen", "3")
    assert full_line(page) == listed["docks"].iloc[3]
    page.locator("#map .scatterlayer .point").nth(7).click(force=True)
    assert (page.input_value("#chosen"), full_line(page)) == ("7", listed["docks"].iloc[7])
    assert page.locator("#day .scatterlayer .js-line").count() >= 30


def test_simulated_shares_say_so_and_the_table_sorts(show, town):
    page = show(town)
    assert page.inner_text("h1").startswith("In simulation")
    assert "No share served is measured" in page.inner_text(".warnings")
    assert page.locator(".left-out").count() == 2
    page.click("#stations thead >> text=Vehicles")
    vehicles = list(map(int, column(page, "vehicles")))
    assert vehicles == sorted(fleetopt.solve(town, service=0.95).stations["vehicles"])[::-1]
    page.fill("#search", "harbour")
    assert page.locator("#stations tbody tr:visible").count() == 2


def test_a_name_like_a_tag_stays_text(show, built):
    stations = built.stations.assign(name=TAG)
    page = show(built.replace(name=TAG, stations=stations), command=TAG)
    for place in (".kicker", "#stations", "#chosen", "#van-work", "footer"):
        assert TAG in page.inner_text(place)
    for chart in ("map", "split"):
        page.locator(f"#{chart} .scatterlayer .point").first.hover(force=True)
        assert TAG in page.locator(f"#{chart} .hovertext").text_content()
    assert page.locator("img").count() == 0


def test_a_realistic_design_under_limits_on_a_phone_and_on_paper(show, built):
    instance = fleetopt.rebalance(built).instance.replace(limits={"keep_docks": True}, vans=None)
    design = design_of(instance, 4, 8)
    page = show(instance, design=design)
    assert "With 48 vehicles and 96 docks, this design serves" in page.inner_text("h1")
    assert page.inner_text("#options tbody tr:last-child").strip().endswith("%*")
    assert "“A day without any failure” is out of reach" in page.inner_text("header")
    assert not re.search("No design meets|no promise|Relax", page.inner_text("main"))
    assert "Planned moves" in page.text_content("#map .legend")
    page.set_viewport_size({"width": 375, "height": 700})
    page.reload()
    assert page.evaluate("document.documentElement.scrollWidth") == 375
    assert page.locator("#options").bounding_box()["width"] <= 375
    assert page.pdf().startswith(b"%PDF")


def test_charts_keep_their_height_when_the_window_changes(show, built):
    page = show(built)
    charts = page.locator(".chart").all()
    heights = [chart.bounding_box()["height"] for chart in charts]
    page.set_viewport_size({"width": 1000, "height": 800})
    # Plotly answers a new window size after a pause; its own call can be waited for.
    page.evaluate("Promise.all([...document.querySelectorAll('.chart')].map(Plotly.Plots.resize))")
    page.click("#map [data-title='Zoom out']")
    assert [chart.bounding_box()["height"] for chart in charts] == heights
    page.select_option("#option", index=0)
    assert [chart.bounding_box()["height"] for chart in charts] == heights
    assert [chart.locator("svg").first.bounding_box()["height"] for chart in charts] == heights


def test_a_far_town_does_not_shrink_the_busiest(show, town):
    stations = town.stations
    stations.loc[:1, "lat"] += 1
    page = show(town.replace(stations=stations))
    height = "(([low, high]) => high - low)(document.getElementById('map').layout.yaxis.range)"
    assert page.evaluate(height) < 5
    page.click("#map .updatemenu-button:has-text('All stations')")
    assert page.evaluate(height) > 111


@pytest.mark.parametrize("demand", [[("a", "b", 0, 60, 3)], []])
def test_without_coordinates_a_chart_stands_in(show, demand):
    page = show(system("ab", demand))
    assert page.locator("#map .scatterlayer .point").count() == 2
    assert "Docks" in page.text_content("#map .xtitle")
    assert page.locator("#show-streets").count() == 0


def test_2500_stations_stay_usable(show):
    page = show(fleetopt.generate_city(2500, trips_per_station=3, destinations=2, hours_per_row=8))
    assert page.locator("#map .scatterlayer .point").count() == 2500
    page.fill("#search", "S2499 ")
    page.locator("#stations tbody button:visible").click()
    assert page.input_value("#chosen") == "2498"


def test_the_page_names_no_folder(cli, town_file, tmp_path):
    (tmp_path / "private").mkdir()
    assert cli("plan", town_file, "--to", "2025-01-10", "--out=private/p").status == 0
    page = (tmp_path / "private/p/report.html").read_text(encoding="utf-8")
    assert "fleetopt plan trips.csv --to 2025-01-10 --out=p<" in page
    assert str(town_file.parent) not in page and "private/p" not in page


def test_the_charts_are_functions_too(fitted):
    design, comparison = fleetopt.solve(fitted), fleetopt.compare(fitted, [0.01, 0.1])
    docks = design.stations["docks"].tolist()
    assert list(fleetopt.plot_map(fitted, design).data[-1].marker.color) == docks
    assert fleetopt.plot_station_day(fitted, design, "S2").data[-1].y[0] == docks[1]
    assert fleetopt.plot_cost_curve(comparison).data[0].y[0] == design.cost
    shares = [y for trace in fleetopt.plot_budget_split(comparison).data for y in trace.y]
    assert sum(shares) / 12 == pytest.approx(design.failure_bound / 0.01, abs=1e-3)
