"""The plan in money: its options, that its figures can be had again, and its page."""

import contextlib
import io
import json
import re

import numpy as np
import pandas as pd
import pytest
from makers import contents
from weeks import plain_money

import fleetopt
from fleetopt.cli.main import main

NAMES = ["today", "best-shifts", "no-building", "few-sites", "docks-moved"]
NAMES += ["service-90", "service-95", "service-98"]
PRICES = """
currency = "<b>€"
vehicle = { buy = 900, years = 3, upkeep = 100 }
dock = { buy = 1500, years = 10, upkeep = 20, move = 700 }
van_hour = 2
van = 300
weeks = 40
"""
FIRST_UNSEEN = "2025-02-03"

pytestmark = pytest.mark.usefixtures("short_searches")


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Five weeks at six stations. The last of them opens in the last week."""
    folder, town = tmp_path_factory.mktemp("week"), fleetopt.example("week")
    stations = town.stations[::4].assign(name=["<i>Mill</i>", *"BCDEF"])
    demand = town.demand.query("origin in @stations.station and destination in @stations.station")
    town = town.replace(stations=stations, demand=demand, travel_times=None, demand_scale=3)
    trips = fleetopt.sample_trips(town, 35)
    is_at_last = trips[["start_station_id", "end_station_id"]].eq("S21").any(axis=1)
    trips[~is_at_last | (trips["started_at"] >= FIRST_UNSEEN)].to_csv(folder / "trips.csv")
    stations[["station", "name", "lat", "lon", "docks"]].to_csv(folder / "list.csv", index=False)
    (folder / "prices.toml").write_text(PRICES, encoding="utf-8")
    return folder


def plan_of(files, out, trips="trips.csv", **keywords):
    keywords = {"stations": files / "list.csv", "costs": files / "prices.toml"} | keywords
    return fleetopt.plan(fleetopt.read_trips(files / trips), out, **keywords)


@pytest.fixture(scope="module")
def planned(files):
    return plan_of(files, files / "plan", fleet=45)


def test_each_option_has_its_files_and_its_plain_price(planned, files):
    values = planned.to_dict()
    options = {option["name"]: option for option in values["options"]}
    assert list(options) == NAMES and values["recommended"] == "service-95"
    for option in options.values():
        design = pd.read_csv(files / "plan" / option["file"])
        shifts = pd.read_csv(files / "plan" / option["shifts_file"])
        assert shifts.to_dict("records") == option["shifts"]
        sizes = design["vehicles"].to_numpy(), design["docks"].to_numpy()
        expected = plain_money(*sizes, 16, 45, option["van_hours"], option["vans"])
        assert (option["cost"], option["investment"]) == pytest.approx(expected)
        assert (option["served_on"], option["days"]) == ("unseen days", 7)
        assert option["reset"]["moves"] == 0
    today, shifts, unbuilt, few, moved = (options[name] for name in NAMES[:5])
    assert unbuilt["sites_changed"] == 0 and few["sites_changed"] <= 1
    assert (today["vehicles"], today["docks"], today["van_hours"]) == (45, 96, 0)
    assert (shifts["vehicles"], shifts["docks"], shifts["investment"]) == (45, 96, 0)
    assert moved["vehicles"] <= 45 and moved["docks"] <= 96 and today["served"] < shifts["served"]
    others = (each["cost_from_today"] for each in (shifts, unbuilt, few, moved))
    assert options["service-95"]["cost_from_today"] <= 1.01 * min(others)


def test_the_option_that_keeps_todays_system_changes_only_the_shifts(planned):
    today, staffed = (
        option.stations[["vehicles", "docks"]]
        for option in planned.options
        if option.name in ("today", "best-shifts")
    )
    assert today.equals(staffed)


def test_design_csv_is_what_the_first_sentence_recommends(planned, files):
    [option] = [each for each in planned.options if each.name == "service-95"]
    design, written = pd.read_csv(files / "plan" / "design.csv"), contents(files / "plan")
    assert design[["vehicles", "docks"]].equals(option.stations[["vehicles", "docks"]])
    assert written["design-shifts.csv"] == written[option.shifts_file]
    once, share = option.money["investment"], f"{option.served:.1%} of riders on 1 unseen week"
    once = f"{once:,.0f} <b>€" if once else "nothing"
    for words in (f"{once} once", f"{option.money['cash']:,.0f} <b>€ a year in cash", share):
        assert words in planned.to_dict()["headline"]


def test_evaluate_gives_every_figure_again(planned, files):
    values, folder = planned.to_dict(), files / "plan"
    instance, riders = fleetopt.read_instance(folder), {}

    def evaluated(option, scenario=None):
        paths = {"design": folder / option["file"], "shifts": folder / option["shifts_file"]}
        return fleetopt.evaluate(instance.scenario(scenario), **paths, last_days=7).to_dict()

    for option in values["options"] + values["van_prices"]:
        again = evaluated(option, option["name"] if "factor" in option else None)
        for key in (
            "cost",
            "costs",
            "investment",
            "van_hours",
            "cost_per_trip",
            "cash",
            "cost_from_today",
        ):
            assert again[key] == pytest.approx(option[key])
        replay = again["replay"]
        assert (replay["served"], replay["served_low"]) == (option["served"], option["low"])
        lost = np.array(list(replay["losses_by_day_and_hour"].values()))
        assert lost.shape == (7, 24) and lost.sum() == pytest.approx(7 * option["lost_per_day"])
        riders[option["name"]] = 7 * 40 * replay["served"] * replay["riders_per_day"]
    *_, ninety, advised, _ = values["options"]
    for case in values["van_prices"]:
        kept = evaluated(advised, case["name"])
        assert kept["cost"] == pytest.approx(case["cost_if_kept"])
        is_cheaper = case["cost_from_today"] < 0.98 * kept["cost_from_today"]
        assert ("changes" in case["verdict"]) == is_cheaper
    further = (advised["cost"] - ninety["cost"]) / (riders["service-95"] - riders["service-90"])
    assert advised["cost_per_further_rider"] == pytest.approx(further)


def test_no_search_found_a_clearly_cheaper_answer_than_the_advice(files, tmp_path):
    asked = {"service": 0.93, "invest": 2000, "settings": {"costs": {"owned": "replaced"}}}
    values = plan_of(files, tmp_path, fleet=45, **asked).to_dict()
    found = [each for each in values["options"] + values["van_prices"] if each["service"] == 0.93]
    prices = {}
    for option in found:
        design = pd.read_csv(tmp_path / option["file"])
        sizes = design["vehicles"].to_numpy(), design["docks"].to_numpy()
        prices[option["name"]] = plain_money(*sizes, 16, 45, option["van_hours"], option["vans"])
    cost, investment = prices["asked"]
    assert len(prices) == 7 and investment <= 2000
    assert cost <= 1.01 * min(yearly for yearly, once in prices.values() if once <= 2000)
    design = values["design"]
    assert design["cost"] == pytest.approx(cost) == sum(design["costs"].values())
    assert all(case["cost"] <= 1.01 * case["cost_if_kept"] for case in values["van_prices"])


def test_the_unseen_week_and_the_threads_change_no_design(planned, files, tmp_path, monkeypatch):
    rows = pd.read_csv(files / "trips.csv")
    is_at_last = rows[["start_station_id", "end_station_id"]].eq("S21").any(axis=1)
    is_dropped = (rows["started_at"] >= FIRST_UNSEEN) & (rows["ride_id"] % 2 == 0) & ~is_at_last
    rows[~is_dropped].to_csv(files / "fewer.csv", index=False)
    monkeypatch.setenv("FLEETOPT_THREADS", "1")
    other = plan_of(files, tmp_path, "fewer.csv", fleet=45)
    for one, two in zip(planned.options, other.options, strict=True):
        assert one.stations.equals(two.stations) and one.shifts.equals(two.shifts)
    assert other.options[0].outcome.riders.sum() < 0.8 * planned.options[0].outcome.riders.sum()


def test_given_vans_are_todays_and_the_terminal_stays_short(files, tmp_path, capfd):
    (tmp_path / "shifts.csv").write_text("days,start,end,vans\nmon-fri,07:00,15:00,1\n")
    inputs = [files / "trips.csv", "--stations", files / "list.csv", "--costs", "example"]
    asked = ["--vehicles", 200, "--shifts", tmp_path / "shifts.csv", "--service", 0.8]
    assert main(list(map(str, ["plan", *inputs, *asked, "--out", tmp_path / "p"]))) == 0
    out, err = capfd.readouterr()
    assert 1 <= (out + err).count("Warning") <= 3 and "see the foot of the report" in out
    assert re.search(r"Today's system, with 1 van +96 +96 +40 ", out)
    assert re.search(r"\* Cheapest for 80% of riders, with 1 van +\d+ +96 +40 ", out)
    progress = [line.partition("] ")[2] for line in err.splitlines()]
    assert len(set(progress)) == len(progress)
    assert "Open for part of the period" in (tmp_path / "p" / "report.html").read_text("utf-8")


def test_a_usual_share_that_is_out_of_reach_gives_way_to_a_lower_one(files, tmp_path):
    shifts = {"mon-fri 7-11": 1, "mon-fri 15-19": 1}
    costs = {"currency": "EUR", "vehicle": 5}
    plan = plan_of(files, tmp_path, stations=None, costs=costs, shifts=shifts, vehicles=14)
    values = json.loads(json.dumps(plan.to_dict(), allow_nan=False))
    assert "no van_hour" in " ".join(values["left_out"]) and not values["van_prices"]
    assert "No design that was found serves 95%" in values["warnings"][0]
    asked = values["options"][-1]
    assert values["recommended"] == asked["name"] == "asked" and asked["service"] < 0.95
    assert (asked["investment"], asked["van_hours"]) == (None, 40) and asked["vehicles"] <= 14


@pytest.mark.parametrize(
    ("keywords", "words"),
    [({"last": "2025-01-12"}, "at least 14 days"), ({"fleet": -1}, "--fleet is -1")],
)
def test_what_cannot_be_planned_is_refused(files, tmp_path, keywords, words):
    with pytest.raises(fleetopt.InputError, match=words):
        plan_of(files, tmp_path / "p", **keywords)
    assert not (tmp_path / "p").exists()


@pytest.mark.parametrize("last_days", [0, 35, 1.5])
def test_some_days_must_be_left_before_the_last(planned, last_days):
    with pytest.raises(fleetopt.InputError, match="--last-days"):
        fleetopt.evaluate(planned.instance, planned.design, last_days=last_days)


def test_the_page_follows_the_option_fits_a_phone_and_prints_briefly(planned, browser, monkeypatch):
    page, errors = browser.new_page(viewport={"width": 360, "height": 800}), []
    page.on("pageerror", lambda error: errors.append(error))
    page.goto(planned.report.as_uri())
    assert page.inner_text("h1") == planned.to_dict()["headline"]
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    for table in page.locator("#options, #van-prices table").all():
        assert table.evaluate("table => table.scrollWidth <= table.parentElement.clientWidth")
    shown = [option for option in planned.options if option.same_as is None]
    assert page.locator("#options tbody tr").count() == len(shown)
    for name in ("best-shifts", "today", "service-95"):
        [(number, option)] = [each for each in enumerate(shown) if each[1].name == name]
        page.select_option("#option", str(number))
        bars = page.locator(".track b:visible").evaluate_all(
            "bars => bars.map(bar => parseFloat(bar.style.width) * bar.textContent)"
        )
        assert 0.24 * sum(bars) == pytest.approx(option.money["van_hours"], abs=0.1)
        cells = page.locator(".cells i:visible").evaluate_all("all => all.map(i => i.title)")
        lost = sum(float(title.rpartition(" ")[2]) for title in cells)
        assert lost == pytest.approx(7 * option.outcome.lost_per_day)
    assert not errors and not page.locator("main :is(p, th, li, h1) i, h1 b, th > b").count()
    assert 2 <= len(re.findall(rb"/Type /Page\b(?!s)", page.pdf(format="A4"))) <= 5

    monkeypatch.chdir(planned.report.parent)
    with contextlib.redirect_stdout(io.StringIO()) as printed:
        assert main([*page.inner_text("#check").split()[1:], "--json"]) == 0
    assert json.loads(printed.getvalue())["replay"]["served"] == option.served
