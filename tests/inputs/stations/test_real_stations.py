"""Operators' own lists and logs, where FLEETOPT_DATA names a folder of them."""

import pandas as pd
import pytest

import fleetopt
from fleetopt import availability, read_station_list


def test_a_moved_and_renamed_station_is_found_on_any_days(data):
    trips = fleetopt.read_trips(data / "boston" / "201605-hubway-tripdata.zip")
    listed = read_station_list(data / "boston" / "Hubway_Stations_2011_2016.csv")
    for days in ("weekdays", "weekends"):
        stations = fleetopt.fit(trips, stations=listed, days=days).stations
        assert stations.set_index("station")["docks"]["109"] == 34


def test_the_fixture_of_gbfs_3(data):
    stations = read_station_list(data / "gbfs-v3" / "fixture_station_information.json").stations
    assert stations["name"][0] == "2 ROUES" and stations["virtual"][0]
    assert stations["lat"].notna().all() and not stations["docks"].eq(0).any()


@pytest.mark.parametrize(
    ("log", "vehicles", "free_docks"),
    [
        ("austin/bikes.csv.zip", "bikes", "docks"),
        ("oslo/station_status.csv.gz", "num_bikes_available", "num_docks_available"),
    ],
)
def test_real_tables_agree_with_a_count_of_their_rows(data, log, vehicles, free_docks):
    rows = pd.read_csv(data / "stock-logs" / log)
    found = availability(data / "stock-logs" / log).to_dict()
    assert len(found["stations"]) == rows["station_id"].nunique()
    assert found["empty_share"] == pytest.approx((rows[vehicles] == 0).mean(), abs=0.01)
    assert found["full_share"] == pytest.approx((rows[free_docks] == 0).mean(), abs=0.01)


def test_real_snapshots_are_named_by_the_list_that_lies_beside_them(data):
    found = availability(data / "stock-logs" / "jersey-city", timezone="America/New_York")
    assert (found.log.account["files"], len(found.stations)) == (819, 83)
    assert found.log.account["skipped"] == {"out of service": 143}
    assert found.stations["name"].ne("").all()
