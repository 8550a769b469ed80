"""GBFS status files as designs and as stock, and GeoJSON from one command to the next."""

import json
from pathlib import Path

import pytest
from makers import system, trips_from

import fleetopt
from fleetopt.designs.reading import checked_stock
from fleetopt.inputs.stations.status import StatusOptions

INFORMATION = {
    "open": {"capacity": 10},
    "removed": {"capacity": 10},
    "no-rentals": {"capacity": 10},
    "no-returns": {"capacity": 10},
    "area": {"is_virtual_station": True},
    "area-0": {"is_virtual_station": True, "capacity": 0},
    "area-8": {"is_virtual_station": True, "capacity": 8},
}
STATUS = {
    "open": {"num_docks_available": 6, "is_installed": 1, "is_renting": True},
    "removed": {"num_docks_available": 6, "is_installed": False},
    "no-rentals": {"num_docks_available": 6, "is_renting": 0},
    "no-returns": {"num_docks_available": 6, "is_returning": "false"},
    "area": {},
    "area-0": {"num_docks_available": 0},
    "area-8": {"num_docks_available": 5},
}


def write_feed(name, stations, **common):
    entries = [{"station_id": id_, **common, **entry} for id_, entry in stations.items()]
    Path(name).write_text(json.dumps({"data": {"stations": entries}}))


@pytest.fixture
def town(cli, tmp_path):
    """Forty riders a day go from the open station to each one."""
    places = {id_: e | {"lat": 50 + n / 100} for n, (id_, e) in enumerate(INFORMATION.items())}
    write_feed("information.json", places, lon=8.5)
    write_feed("status.json", STATUS, num_bikes_available=3)
    rows = [f"2024-05-06 08:00,2024-05-06 08:10,open,{id_}" for id_ in STATUS] * 40
    instance = fleetopt.fit(trips_from(tmp_path, rows), stations="information.json")
    fleetopt.write_instance(instance, "town")
    return fleetopt.read_instance("town")


def test_riders_can_use_only_what_is_in_service(town, cli):
    ran = cli("today", "town", "status.json", "--out", "today.csv", "--json")
    counts = {row["station"]: (row["vehicles"], row["docks"]) for row in ran.json["stations"]}
    expected = {"open": (3, 9), "removed": (0, 0), "no-rentals": (0, 6), "no-returns": (3, 3)}
    assert counts.items() >= (expected | {"area-8": (3, 8)}).items()
    assert ran.json["out_of_service"] == ["no-rentals", "no-returns", "removed"]
    assert "Out of service" in ran.err


def test_a_virtual_station_keeps_its_vehicles_and_never_runs_full(town):
    stations = fleetopt.evaluate(town, "status.json").stations.set_index("station")
    assert stations.loc[["area", "area-0"], "vehicles"].tolist() == [3, 3]
    assert stations.loc[["area", "area-0"], "failure_probability"].max() < 1e-9
    assert stations.loc["area-8", "failure_probability"] > 0.99


@pytest.mark.parametrize("name", ["today.csv", "today.geojson"])
def test_what_today_writes_is_the_same_stock_and_design(town, cli, name):
    assert cli("today", "town", "status.json", "--out", name).status == 0
    stock = checked_stock(town, name, StatusOptions()).stations
    assert stock.equals(checked_stock(town, "status.json", StatusOptions()).stations)
    assert stock["station"][stock["unlimited"]].tolist() == ["area", "area-0"]
    direct = cli("evaluate", "town", "status.json", "--json").json
    assert cli("evaluate", "town", name, "--json").json == direct


def test_a_design_as_geojson_is_a_station_list(town, tmp_path):
    design = fleetopt.solve(town, budget=0.5)
    design.write("design.geojson")
    [first, *_] = json.loads(Path("design.geojson").read_text())["features"]
    assert first["geometry"]["coordinates"] == [8.5, 50.04]
    again = fleetopt.fit(fleetopt.read_trips("trips.csv"), stations="design.geojson").stations
    assert again["docks"].tolist() == design.stations["docks"].tolist()
    assert again["lat"].tolist() == town.stations["lat"].tolist()


def test_a_status_file_of_another_system_is_refused_though_some_ids_coincide(cli):
    instance = system({"station": [str(n) for n in range(20)]}, [("1", "2", 0, 60, 1)])
    counts = {"num_bikes_available": 1, "num_docks_available": 2}
    write_feed("other.json", {str(n): {} for n in range(15, 60)}, **counts)
    with pytest.raises(fleetopt.InputError, match=r"has 5 of its 45 stations.*another system"):
        fleetopt.read_status(instance, "other.json")
    write_feed("wider.json", {str(n): {} for n in range(2, 600)}, **counts)
    assert len(fleetopt.read_status(instance, "wider.json")) == 18


def test_the_two_files_of_a_feed_are_not_mixed_up(town, cli):
    assert "station_status" in cli("today", "town", "information.json", "--out", "t.csv").err
    swapped = cli("fit", "trips.csv", "--stations", "status.json", "--out", "other")
    assert (swapped.status, "station_information" in swapped.err) == (2, True)
