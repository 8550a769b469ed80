"""Rates, travel times, and station lists."""

import json

import pandas as pd
import pytest
from makers import TRIP_HEADER, trips_from

import fleetopt


def rows_of(frame):
    return frame.astype(object).fillna("").to_numpy().tolist()


def test_rates_are_trips_per_observed_day(tmp_path):
    rows = [
        "2024-05-06 08:05:30,2024-05-06 08:17,a,b",
        "2024-05-06 08:40,2024-05-06 08:51,a,b",
        "2024-05-06 08:50,2024-05-06 09:10,,b",
        "2024-05-09 23:55,2024-05-10 00:08,a,b",  # the days between are a gap, not days
    ]
    instance = fleetopt.fit(trips_from(tmp_path, rows))
    assert rows_of(instance.demand) == [
        ["", "b", 540, 600, 0.5],
        ["a", "b", 480, 540, 1],
        ["a", "b", 1380, 1440, 0.5],
    ]
    assert rows_of(instance.travel_times) == [["a", "b", 10]]
    assert instance.history["depart_min"].tolist() == [530, 485.5, 520, 1435]
    assert rows_of(instance.history)[-1] == ["2024-05-09", "a", "b", 1435, 1448]
    finer = fleetopt.fit(trips_from(tmp_path, rows), interval=30, travel_step=1, last="2024-05-06")
    assert rows_of(finer.demand)[1:] == [["a", "b", 480, 510, 1], ["a", "b", 510, 540, 1]]


def test_a_rental_of_days_does_not_set_a_travel_time(tmp_path):
    rows = ["2024-05-06 08:00,2024-05-06 08:15,a,b"] * 5 + ["2024-05-06 08:00,2024-07-02 08:00,a,c"]
    assert fleetopt.fit(trips_from(tmp_path, rows)).travel_times["minutes"].tolist() == [15, 15]


def test_fit_recovers_the_city_that_made_the_trips(town, fitted):
    pairs = ["origin", "destination"]
    true, found = (i.demand.groupby(pairs, observed=True)["trips"].sum() for i in (town, fitted))
    assert ((found - true).abs() <= 4 * (true / 30) ** 0.5).all()
    assert fitted.travel_times.equals(town.travel_times)
    assert (fitted.settings.model, fitted.settings.days) == ("observed", "weekdays")


@pytest.mark.parametrize(
    ("options", "days"),
    [
        ({"days": "weekends"}, 2),
        ({"days": "all", "first": "2024-05-07", "last": "2024-05-11"}, 5),
        ({"skip_dates": ["2024-05-09"]}, 4),
    ],
)
def test_days_can_be_chosen(tmp_path, options, days):
    rows = [f"2024-05-{day:02} 08:00,2024-05-{day:02} 08:10,a,b" for day in range(6, 13)]
    account = fleetopt.fit(trips_from(tmp_path, rows), **options).account
    assert (account["days"], sum(account["dropped"].values())) == (days, 7 - days)


PLACES = {"1": ("Mill", 50.0), "2": ("Quay", 50.02), "3": ("Park", 50.04), "4": ("Gone", 50.06)}


@pytest.fixture
def trips(tmp_path):
    rows = [
        f"2024-05-06 08:00,2024-05-06 08:10,{station},1,{name},{lat},8"
        for station, (name, lat) in PLACES.items()
    ]
    return trips_from(tmp_path, rows, TRIP_HEADER + ",start_station_name,start_lat,start_lng")


def feed(path, stations):
    path.write_text(json.dumps({"data": {"stations": stations}}))
    return path


def listed(keys):
    return [
        {"name": name, "lat": lat, "lon": 8, "capacity": 10 * int(station)} | keys(station, name)
        for station, (name, lat) in list(PLACES.items())[:3]
    ]


KEYS = {
    "station_id": lambda s, name: {"station_id": int(s), "name": name + " Street"},
    "short_name": lambda s, name: {"station_id": str(int(s) % 3 + 1), "short_name": s},
    "legacy_id": lambda s, name: {"station_id": f"uuid-{s}", "legacy_id": s},
    "name": lambda s, name: {"station_id": f"x{s}", "name": [{"text": name, "language": "en"}]},
}


@pytest.mark.parametrize("key", KEYS)
def test_a_feed_joins_on_the_key_that_fits_its_places(tmp_path, trips, key):
    instance = fleetopt.fit(trips, stations=feed(tmp_path / "s.json", listed(KEYS[key])))
    assert instance.stations["docks"].fillna(-1).tolist() == [10, 20, 30, -1]
    assert (instance.account["list_key"], instance.account["unmatched"]) == (key, ["4"])


def test_a_workbook_of_stations_joins_too(tmp_path, trips):
    table = {
        "Station": ["QUAY", "Mill"],
        "Latitude": [50.02, 50],
        "Longitude": 8,
        "# of Docks": [7, 9],
    }
    pd.DataFrame(table).to_excel(tmp_path / "s.xlsx", index=False)
    assert fleetopt.fit(trips, stations=tmp_path / "s.xlsx").stations["docks"][:2].tolist() == [
        9,
        7,
    ]


def test_a_feed_that_is_not_json_is_refused(tmp_path, trips):
    path = feed(tmp_path / "s.json", listed(KEYS["name"]))
    path.write_text("// saved today\n" + path.read_text())
    with pytest.raises(fleetopt.InputError, match="not valid JSON"):
        fleetopt.fit(trips, stations=path)


def test_a_status_file_is_a_design(tmp_path, trips, cli):
    information = feed(tmp_path / "s.json", listed(KEYS["short_name"]))
    counts = [
        {"station_id": "2", "num_bikes_available": 3, "num_docks_available": 6},
        {"station_id": "3", "num_vehicles_available": 4},
    ]
    status = feed(tmp_path / "status.json", counts)
    fleetopt.write_instance(fleetopt.fit(trips, stations=information), "with")
    fleetopt.write_instance(fleetopt.fit(trips), "without")
    assert "no counts for 2 stations" in cli("today", "with", status, "--out", "today.csv").err
    assert (tmp_path / "today.csv").read_text() == "station,vehicles,docks\n1,3,9\n2,4,20\n"
    given = cli("today", "without", status, "--stations", information, "--out", "t.csv", "--json")
    assert [list(row.values()) for row in given.json["stations"]] == [["1", 3, 9], ["2", 4, 20]]
    direct = cli("evaluate", "with", status, "--json").json
    assert direct == cli("evaluate", "with", "today.csv", "--partial", "--json").json
    assert direct["missing_stations"] == ["3", "4"]
