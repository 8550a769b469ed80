"""A plan with e-bikes, from trip files to the page."""

import io
import json
import shlex
import zipfile

import pandas as pd
import pytest
from makers import trips_of

import fleetopt
from fleetopt.studies.plan.study import with_arguments

pytestmark = pytest.mark.usefixtures("short_searches")

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture(scope="module")
def town():
    town = fleetopt.generate_city(8, seed=2, destinations=6, trips_per_station=30)
    stations = town.stations.assign(docks=16, charging=["yes"] + [""] * 7)
    stations["name"] = MARKUP + stations["name"]
    return town.replace(stations=stations, days="all", ebikes={"share": 0.6})


@pytest.fixture(scope="module")
def trips(town, tmp_path_factory):
    return trips_of(tmp_path_factory.mktemp("trips"), fleetopt.sample_trips(town, 42))


@pytest.fixture(scope="module")
def planned(town, trips, tmp_path_factory):
    folder = tmp_path_factory.mktemp("ebikes")
    town.stations.to_csv(folder / "list.csv", index=False)
    options = {"stations": folder / "list.csv", "costs": "example", "fleet": 60, "service": 0.9}
    return fleetopt.plan(trips, folder / "plan", settings={"ebikes": {"riding_min": 40}}, **options)


def test_the_advice_wires_stations_and_the_options_without_building_do_not(planned):
    values = planned.to_dict()
    options = {each["name"]: each for each in values["options"]}
    advice = options[values["recommended"]]
    assert advice["ebike_share"] == pytest.approx(0.6, abs=0.02)
    assert advice["new_charging_stations"] == advice["charging_stations"] - 1 > 0
    assert "for charging" in values["headline"] and planned.design.stations["charging"][0]
    assert planned.design.cost == advice["cost"]
    for name in ("today", "no-building", "best-shifts"):
        assert options[name]["charging_stations"] == 1
        assert options[name]["swaps_per_day"] > advice["swaps_per_day"]


def test_the_curve_gives_the_payback_and_the_verdicts(planned):
    found, wired = planned.to_dict()["charging"], planned.design.figures["new_charging_stations"]
    curve = pd.DataFrame(found["curve"]).set_index("new_charging_stations")
    cash = 8 * 364 * curve["swaps_per_day"] + 1000 * curve["charging_stations"]
    assert curve["cash"].tolist() == pytest.approx(cash.tolist())
    assert found["payback_years"] == pytest.approx(85_000 * wired / (cash[0] - cash[wired]))
    for case in found["swap_prices"]:
        cost = cash + (case["factor"] - 1) * curve["swap_cost"] + 85_000 / 12 * curve.index
        assert case["new_charging_stations"] == cost.idxmin()
        assert case["holds"] == (cost[wired] - cost.min() <= 0.01 * planned.design.cost_from_today)


def test_the_page_shows_the_stations_and_its_command_gives_the_swaps_again(planned, browser, cli):
    page, errors = browser.new_page(viewport={"width": 360, "height": 800}), []
    page.on("pageerror", errors.append)
    page.on("dialog", errors.append)
    page.goto(planned.report.as_uri())
    stations, text = planned.design.stations, page.inner_text("#ebikes")
    charging = stations[stations["charging"]]
    assert all(name in text for name in charging["name"])
    assert all(
        word in text for word in ("pays back", "half as much", "Assumptions", "not measured")
    )
    assert page.locator("#swaps-chart .point").count() == page.locator("#ebikes tbody tr").count()
    assert page.locator("#map .textpoint:has-text('⚡')").count() == len(charging)
    assert page.locator("#stations td:has-text('wire')").count() == len(charging) - 1
    listed = pd.read_csv(io.StringIO(page.evaluate("view.buildingList")))
    assert set(listed["station"][listed["to_wire"]]) == set(charging["station"][1:])
    assert page.evaluate("document.documentElement.scrollWidth") <= 360 and not errors

    _, command, _, design, _, shifts, *days = shlex.split(page.inner_text("#check"))
    folder = planned.report.parent
    again = cli(command, folder, folder / design, "--shifts", folder / shifts, *days, "--json").json
    assert again["costs"] == pytest.approx(planned.design.costs)


def test_without_the_section_nothing_is_about_ebikes(trips, tmp_path):
    plan = fleetopt.plan(trips, tmp_path / "plan", days="weekdays", last="2025-01-20")
    assert "electric" not in plan.instance.demand and "charging" not in plan.design.stations
    assert 'id="ebikes"' not in plan.report.read_text(encoding="utf-8")
    assert plan.instance.settings.to_dict()["format"] == 1


def test_a_page_without_prices_has_the_swaps_alone(town, tmp_path):
    fleetopt.write_report(town, tmp_path / "page.html", service=0.8)
    text = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert 'id="swaps-chart"' in text and 'id="charging-chart"' not in text


@pytest.mark.parametrize(("given", "share"), [({}, 0.25), ({"share": 0.9}, 0.9)])
def test_a_status_gives_the_fleets_share_unless_the_user_does(town, trips, tmp_path, given, share):
    counts = {"num_bikes_available": 8, "num_ebikes_available": 2, "num_docks_available": 8}
    rows = [{"station_id": station, **counts} for station in town.ids]
    (tmp_path / "status.json").write_text(json.dumps({"data": {"stations": rows}}))
    fitted = fleetopt.fit(trips, settings={"ebikes": given})
    assert with_arguments(fitted, {}, tmp_path / "status.json", None).settings.ebikes.share == share


def test_a_backtest_counts_the_swaps_of_unseen_days(trips):
    settings = {"ebikes": {"riding_min": 40}}
    found = fleetopt.backtest(trips, services=[0.8], days="week", settings=settings)
    assert (found.rounds["swaps_per_day"] > 10).all()


def test_jersey_citys_swaps_agree_with_its_minutes_ridden(data):
    path = data / "jersey-city-2024" / "JC-202410-citibike-tripdata.csv.zip"
    city = fleetopt.fit(fleetopt.read_trips(path), days="all", settings={"ebikes": {}})
    roomy = pd.DataFrame({"station": city.ids, "vehicles": 8, "docks": 1000})
    city = city.replace(riders={"switch": 0}, carry_over=True)
    replay = fleetopt.evaluate(city, roomy, vans=0).replay.to_dict()
    with zipfile.ZipFile(path) as archive:
        rows = pd.read_csv(archive.open(path.stem), parse_dates=["started_at", "ended_at"])
    rows = rows[rows["rideable_type"] == "electric_bike"]
    minutes = (rows["ended_at"] - rows["started_at"]).dt.total_seconds().div(60).clip(upper=100)
    ridden = replay["ebike_served"] * minutes.sum() / 31
    assert ridden / 250 < replay["swaps_per_day"] < ridden / 212.5
