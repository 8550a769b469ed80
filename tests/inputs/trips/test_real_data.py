"""Operators' published files. Counts are checked against a plain reading of the same files."""

import zipfile

import pandas as pd
import pytest

import fleetopt

MAY, JUNE = (f"boston/2016{month}-hubway-tripdata.zip" for month in ("05", "06"))
APRIL = "JC-201604-citibike-tripdata.csv"
FEED = "station_information.json"


def plain(path):
    if path.suffix == ".zip":
        with zipfile.ZipFile(path) as archive:
            return pd.read_csv(archive.open(min(archive.namelist(), key=len)), low_memory=False)
    if path.suffix == ".xlsx":
        return pd.read_excel(path, engine="openpyxl")
    return pd.read_parquet(path) if path.suffix == ".parquet" else pd.read_csv(path)


@pytest.mark.parametrize(
    ("trips", "stations", "key", "options"),
    [
        (MAY, FEED, "station_id", {}),
        (MAY, "Hubway_Stations_2011_2016.csv", "name", {}),
        (f"jersey-city/{APRIL}", FEED, "station_id", {}),
        ("jersey-city/JC-202102-citibike-tripdata.csv", FEED, "short_name", {}),
        ("oslo/23_01.csv", FEED, "station_id", {"timezone": "Europe/Oslo"}),
        ("pittsburgh/july-2023.xlsx", "pogoh-station-locations-october-2023.xlsx", "Id", {}),
        ("chicago/202004-divvy-tripdata.zip", FEED, "station_id", {}),
        ("chicago/202102-divvy-tripdata.zip", FEED, "short_name", {}),
        ("washington/202101-capitalbikeshare-tripdata.zip", FEED, "short_name", {}),
        ("london/sample-JourneyDataExtract-london.csv.zip", None, None, {"date_order": "dmy"}),
        ("nyc-taxi/green_tripdata_2025-11.parquet", "taxi_zone_lookup.csv", "LocationID", {}),
    ],
)
def test_every_operators_files_fit(data, trips, stations, key, options):
    path = data / trips
    read = fleetopt.read_trips(path, **options)
    instance = fleetopt.fit(read, days="all", stations=stations and path.parent / stations)
    account = instance.account
    assert account["trips_used"] + sum(account["dropped"].values()) == len(plain(path))
    assert account["trips_used"] > 0.85 * account["trips_read"]
    assert len({day.month for day in read.days}) == 1
    assert account["days"] >= (27 if key else 1)
    assert account.get("list_key") == key
    assert key is None or account["matched"] > 0.75 * account["stations"]
    assert fleetopt.solve(instance).status == "optimal"


def test_boston_in_may_and_what_june_makes_of_it(data):
    instance = fleetopt.fit(fleetopt.read_trips(data / MAY))
    rows = plain(data / MAY)
    is_used = pd.to_datetime(rows["starttime"]).dt.day_of_week < 5
    is_used &= ~rows.filter(like="station name").map(lambda n: "Warehouse" in n).all(axis=1)
    assert (instance.account["trips_used"], instance.account["days"]) == (is_used.sum(), 22)
    assert instance.travel_times["minutes"].max() <= 120
    exact, heuristic, equal = fleetopt.compare(instance, model="poisson").designs.values()
    assert exact.cost < heuristic.cost < equal.cost / 2
    june = fleetopt.read_trips(data / JUNE)
    poisson = fleetopt.evaluate(instance, exact, model="poisson", trips=june, simulate=4000)
    observed = fleetopt.evaluate(instance, fleetopt.solve(instance), trips=june)
    assert poisson.simulation.low < poisson.failure_bound
    assert observed.replay.failed_days < poisson.replay.failed_days
    targeted = fleetopt.rebalance(instance, max_moves=150, model="poisson")
    assert fleetopt.solve(targeted.instance, model="poisson").cost <= 0.985 * exact.cost


def test_the_copy_saved_by_excel_gives_nearly_the_same_design(data):
    original, copy = (
        fleetopt.solve(fleetopt.fit(fleetopt.read_trips(data / "jersey-city" / folder / APRIL)))
        for folder in ("", "saved-from-excel")
    )
    assert copy.stations["station"].equals(original.stations["station"])
    assert copy.cost == pytest.approx(original.cost, rel=0.005)
    assert (copy.stations["docks"] - original.stations["docks"]).abs().max() <= 2


@pytest.mark.parametrize(
    ("trips", "zone"),
    [("oslo/23_01.csv", "Europe/Oslo"), ("jersey-city/JC-202102-citibike-tripdata.csv", None)],
)
def test_todays_system_can_be_evaluated(data, trips, zone):
    folder, read = (data / trips).parent, fleetopt.read_trips(data / trips, timezone=zone)
    instance = fleetopt.fit(read, stations=folder / FEED)
    result = fleetopt.evaluate(instance, folder / "station_status.json", trips=read)
    assert len(result.stations) > 0.85 * len(instance.ids)
    assert 0 < result.replay.lost_pickups < result.replay.pickups / 2
