"""The options of options: what it holds, and that its shares are what they claim to be."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from makers import contents, seeded, system, trips_of

import fleetopt
from fleetopt.studies.plan.todays_fleet import morning_vehicles

FROM_TODAY = ["today", "placed", "docks-moved"]
WITH_VANS = ["vans", "docks-moved-and-vans"]
SIZED = ["service-95", "service-99", "failure-free"]
FIRST_HELD_OUT = "2025-02-03"


@pytest.fixture(scope="module")
def station_list(town, tmp_path_factory):
    path = tmp_path_factory.mktemp("list") / "stations.csv"
    town.stations[["station", "name", "lat", "lon"]].assign(docks=12).to_csv(path, index=False)
    return path


@pytest.fixture(scope="module")
def trips(town_file):
    return fleetopt.read_trips(town_file)


@pytest.fixture(scope="module")
def planned(trips, station_list, tmp_path_factory):
    folder = tmp_path_factory.mktemp("plan")
    return fleetopt.plan(trips, folder, stations=station_list, vehicles=70, vans=1)


def sizes(plan):
    return [option.stations[["vehicles", "docks"]].to_numpy().tolist() for option in plan.options]


def test_each_option_is_a_file_with_its_totals(planned):
    options = {option["name"]: option for option in planned.to_dict()["options"]}
    assert list(options) == FROM_TODAY + WITH_VANS + SIZED
    for name, option in options.items():
        design = pd.read_csv(planned.report.parent / option["file"])
        assert (option["vehicles"], option["docks"]) == tuple(design[["vehicles", "docks"]].sum())
        assert option["cost"] == option["vehicles"] + option["docks"]
        assert option["vans"] == (name in WITH_VANS)
        assert 0 < option["reset"]["moves"] <= option["vehicles"]
    for name in FROM_TODAY + WITH_VANS:
        assert options[name]["vehicles"] <= options["today"]["vehicles"] == 70
        assert options[name]["docks"] <= options["today"]["docks"] == 144
    served = {name: option["served"] for name, option in options.items()}
    assert served["today"] < served["placed"] < min(served["docks-moved"], served["vans"])
    assert served["service-95"] == pytest.approx(0.95, abs=0.02)


def test_a_share_is_what_a_replay_of_the_file_gives(planned, trips):
    earlier = fleetopt.fit(trips, last="2025-02-02")
    unseen = trips.select(first=FIRST_HELD_OUT)
    for option in planned.options:
        design = planned.report.parent / option.file
        replay = fleetopt.evaluate(earlier, design, trips=unseen, vans=option.vans).replay
        assert (replay.days, option.to_dict()["served_on"]) == (10, "unseen days")
        assert option.served == pytest.approx(replay.served, abs=0.01 if option.vans else 1e-12)


def test_no_option_has_seen_the_last_days(planned, town_file, station_list, tmp_path):
    rows = pd.read_csv(town_file)
    is_dropped = (rows["started_at"] >= FIRST_HELD_OUT) & (rows["ride_id"] % 2 == 0)
    fewer = trips_of(tmp_path, rows[~is_dropped])
    other = fleetopt.plan(fewer, tmp_path / "p", stations=station_list, vehicles=70, vans=1)
    assert sizes(other)[:-1] == sizes(planned)[:-1]  # the last rests on travel times too
    assert "come out too high" in " ".join(other.to_dict()["warnings"])


def test_a_station_that_opened_late_is_sized_and_not_measured(town_file, tmp_path):
    rows = pd.read_csv(town_file)
    at_new = rows[["start_station_id", "end_station_id"]].eq("S5").any(axis=1)
    trips = trips_of(tmp_path, rows[~at_new | (rows["started_at"] >= FIRST_HELD_OUT)])
    plan = fleetopt.plan(trips, tmp_path / "p")
    for option in plan.options:
        assert option.stations.set_index("station").loc["S5", "docks"] > 0
        assert not option.outcome.lost_by_station[4].any()
    assert "1 station opened only then" in plan.summary()


def test_missing_inputs_leave_options_out_and_say_how_to_get_them(cli, town_file, station_list):
    bare = cli("plan", town_file, "--to", "2025-01-17", "--out", "p", "--json").json
    assert [option["name"] for option in bare["options"]] == SIZED
    assert {option["served_on"] for option in bare["options"]} == {"seen days"}
    assert "flatters" in bare["warnings"][0]
    assert "--stations" in bare["left_out"][0] and "--vehicles" in bare["left_out"][1]
    assert bare["design"]["budget"] == 0.01
    listed = ("--stations", station_list, "--vehicles", 70)
    more = cli("plan", town_file, "--to", "2025-01-24", *listed, "--out", "p", "--json").json
    assert [option["name"] for option in more["options"]] == FROM_TODAY + SIZED
    assert [option["days"] for option in more["options"]] == [5] * 6
    assert "--vans" in more["left_out"][0]
    assert (more["design"]["objective"], more["design"]["docks"]) == ("lost-trips", 144)


def test_a_share_picks_the_design_and_adds_its_option(cli, town_file):
    plan = cli("plan", town_file, "--service", 0.9, "--out", "p", "--json").json
    assert [(o["name"], o["service"]) for o in plan["options"]][2] == ("asked", 0.9)
    assert f"{plan['options'][2]['served']:.1%} of riders on unseen days" in plan["headline"]
    assert plan["design"]["stations"] == cli("solve", "p", "--json").json["stations"]
    assert pd.read_csv("p/design.csv")["docks"].sum() == plan["design"]["docks"]


def test_today_comes_from_a_status_file(cli, town_file, station_list):
    counts = [
        {"station_id": f"S{n}", "num_bikes_available": n, "num_docks_available": 12 - n}
        for n in range(1, 13)
    ]
    Path("status.json").write_text(json.dumps({"data": {"stations": counts}}))
    today = ("--stations", station_list, "--status", "status.json")
    assert cli("plan", town_file, "--to", "2025-01-10", *today, "--out", "p").status == 0
    assert pd.read_csv("p/options/today.csv")["vehicles"].tolist() == list(range(1, 13))
    assert fleetopt.read_instance("p").settings.fleet == 78


def test_a_fleet_from_vehicle_ids_is_marked_as_an_estimate(town_file, station_list, tmp_path):
    rows = pd.read_csv(town_file).head(2000)
    trips = trips_of(tmp_path, rows.assign(bike_id=rows.index % 60))
    plan = fleetopt.plan(trips, tmp_path / "p", stations=station_list)
    assert plan.options[0].vehicles == 60
    assert "fleet of 60 is an estimate" in plan.summary()


@pytest.mark.parametrize("seed", range(20))
def test_the_morning_fleet_adds_up_and_fits(seed):
    rng = seeded(seed)
    docks, fleet = rng.integers(0, 9, 4), int(rng.integers(0, 30))
    seen = {"vehicles": rng.integers(0, docks + 1)} if seed % 2 else {}
    instance = system({"station": list("abcd"), "docks": docks, **seen}, [("a", "b", 0, 9, 1)])
    vehicles = morning_vehicles(instance, fleet, docks)
    assert vehicles.sum() == min(fleet, docks.sum())
    assert np.all((vehicles >= 0) & (vehicles <= docks))


def test_a_rejected_promise_comes_first(cli, town):
    fleetopt.sample_trips(town, 30, seed=2, day_spread=0.9).to_csv("wild.csv", index=False)
    text = cli("plan", "wild.csv", "--model", "poisson", "--out", "p").out
    assert "backtest rejects" in text.splitlines()[0]
    page = Path("p/report.html").read_text(encoding="utf-8")
    assert page.index("backtest rejects") < page.index("<h1>")


def test_a_plan_is_refreshed_and_an_edited_option_is_kept(cli, town_file, station_list):
    command = ("plan", town_file, "--to", "2025-01-10", "--out", "p")
    assert cli(*command, "--stations", station_list, "--vehicles", 70).status == 0
    assert cli(*command).status == 0
    assert {path.stem for path in Path("p/options").iterdir()} == set(SIZED)
    Path("p/options/service-95.csv").write_text("station,vehicles,docks\nS1,1,2\n")
    before = contents(Path("p"))
    ran = cli(*command)
    assert ran.status == 2 and "service-95.csv" in ran.err and "--overwrite" in ran.err
    assert contents(Path("p")) == before
    assert cli(*command, "--overwrite").status == 0


def test_boston_gets_every_option(data, tmp_path):
    boston = data / "boston"
    trips = fleetopt.read_trips([boston / f"20160{month}-hubway-tripdata.zip" for month in (5, 6)])
    plan = fleetopt.plan(trips, tmp_path, stations=boston / "station_information.json", vans=2)
    served = {option.name: option.served for option in plan.options}
    assert list(served) == FROM_TODAY + WITH_VANS + SIZED
    assert served["today"] < served["placed"] < served["vans"] < served["failure-free"]
    assert "18 Dorrance Warehouse" in plan.summary()
    assert str(data) not in plan.report.read_text(encoding="utf-8")


def test_the_first_sentence_is_of_unseen_days_and_the_last_points_to_money(planned):
    [vans] = [option for option in planned.options if option.name == "vans"]
    lines = planned.summary().splitlines()
    assert f"serves {vans.served:.1%} of riders on unseen days" in planned.to_dict()["headline"]
    assert "--costs" in lines[-1]
