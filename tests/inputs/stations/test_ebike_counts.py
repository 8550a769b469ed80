"""E-bikes and disabled vehicles in statuses, lists and logs."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from makers import system

import fleetopt
from fleetopt.fitting.empty_time import SLOTS
from fleetopt.fitting.unserved import with_riders

VEHICLES, EBIKES = [4, 5, 1], [3, 0, 1]
TYPES = [
    {"vehicle_type_id": "1", "form_factor": "bicycle", "propulsion_type": "human"},
    {"vehicle_type_id": "2", "form_factor": "bicycle", "propulsion_type": "electric_assist"},
    {"vehicle_type_id": "3", "form_factor": "scooter_standing", "propulsion_type": "electric"},
]


def by_id(classic, electric):
    return lambda c, e: {
        "vehicle_types_available": [
            {"vehicle_type_id": name, "count": n} for name, n in ((classic, c), (electric, e)) if n
        ]
    }


FORMS = {
    "field": lambda c, e: {"num_ebikes_available": e},
    "object": lambda c, e: {"num_bikes_available_types": {"mechanical": c, "ebike": e}},
    "list": lambda c, e: {
        "numBikesAvailable": c + e,
        "num_bikes_available_types": [{"mechanical": c}, {"ebike": e}],
    },
    "named ids": by_id("classic", "ebicycle"),
    "numbered ids": by_id("1", "2"),
    "beside scooters": by_id("3", "2"),
}


def status(form, minute=0):
    stations = [
        {"station_id": s, "num_bikes_available": n, "num_docks_available": 9 - n} | form(n - e, e)
        for s, n, e in zip("abc", VEHICLES, EBIKES, strict=True)
    ]
    return {"last_updated": 1_740_978_000 + 60 * minute, "data": {"stations": stations}}


def saved(folder, form, types=TYPES):
    files = {f"status_{minute}.json": status(form, minute) for minute in (0, 5)}
    files |= {"vehicle_types.json": {"data": {"vehicle_types": types}}} if types else {}
    for name, content in files.items():
        (folder / name).write_text(json.dumps(content))
    return folder / "status_0.json"


@pytest.fixture
def town():
    sites = {"station": list("abc"), "lat": [50, 50.01, 50.02], "lon": 10}
    return system(sites, [("c", "b", 420, 540, 9)], vans={"depot": "a"})


@pytest.mark.parametrize("form", FORMS)
def test_every_form_of_a_feed_gives_the_same_counts(tmp_path, town, form):
    path = saved(tmp_path, FORMS[form])
    with zipfile.ZipFile(archive := tmp_path.with_suffix(".zip"), "w") as packed:
        for file in sorted(tmp_path.iterdir()):
            packed.write(file, file.name)
    for source in (path, tmp_path, archive):
        today = fleetopt.read_status(town, source)
        assert today["vehicles"].tolist() == VEHICLES and today.attrs["ebike_share"] == 0.4
    for log in (tmp_path, tmp_path / "status_*.json", archive):
        found = fleetopt.availability(log).to_dict()
        assert [station["no_ebike_share"] for station in found["stations"]] == [0, 1, 0]
        assert found["disabled"] is None and not found["log"]["skipped_files"]


def test_ids_that_tell_nothing_leave_the_ebikes_unknown(tmp_path, town, cli):
    path = saved(tmp_path, by_id("classic", "2"), types=None)
    found = fleetopt.availability(tmp_path)
    assert found.to_dict()["no_ebike_share"] is None and 'whether "2" is' in found.summary()
    assert "ebike_share" not in fleetopt.read_status(town, path).attrs
    fleetopt.write_instance(town, "town")
    assert "vehicle_types.json" in cli("today", "town", path, "--out", "today.csv").err


def test_a_live_feed_lists_its_types_and_a_recording_keeps_them(server, town, tmp_path):
    files = {
        "station_status": status(FORMS["numbered ids"]),
        "vehicle_types": {"data": {"vehicle_types": TYPES}},
    }
    server.routes.update({f"/{name}": content for name, content in files.items()})
    server.routes["/gbfs"] = {"data": {"feeds": [{"name": n, "url": f"/{n}"} for n in files]}}
    assert fleetopt.read_status(town, server.url("/gbfs")).attrs["ebike_share"] == 0.4
    fleetopt.record(server.url("/gbfs"), tmp_path, count=1)
    assert json.loads((tmp_path / "vehicle_types.json").read_text()) == files["vehicle_types"]


@pytest.mark.parametrize(
    ("header", "share"),
    [
        ("ebike", 0.4),
        ("nbEBikes", 0.4),
        ("Vélos électriques disponibles", 0.4),
        ("electric_docks", None),
        ("ebikes_disabled", None),
        ("electric_bike_surcharge_waiver", None),
        ("electric_scooters", None),
    ],
)
def test_a_tables_column_counts_ebikes_only_if_it_says_just_that(tmp_path, town, header, share):
    columns = {"id": list("abc"), "name": list("ABC"), "num_bikes_available": VEHICLES}
    pd.DataFrame(columns | {header: EBIKES}).to_csv(path := tmp_path / "now.csv", index=False)
    assert fleetopt.read_status(town, path).attrs.get("ebike_share") == share
    assert fleetopt.read_station_list(path).ebike_share == share


def test_a_logs_means_are_over_the_time_for_which_it_tells(tmp_path):
    times = pd.date_range("2025-03-03 04:40", periods=4, freq="10min")
    a = {"id": "a", "mechanical": 2, "ebike": [0, 1, 0, 0], "bikes_disabled": ["", 1, 1, 4]}
    b = {"id": "b", "mechanical": [1, 0, 1, 0], "ebike": [2, 3, 2, 3], "bikes_disabled": 0}
    log = pd.concat(pd.DataFrame({"time": times} | rows) for rows in (a, b))
    log.to_csv(tmp_path / "log.csv", index=False)
    for columns in ({}, {"ebikes": "ebike"}):
        read = fleetopt.read_stock_log(tmp_path / "log.csv", columns=columns)
        found = fleetopt.availability(read).to_dict()
        assert found["empty_share"] == 0 and found["no_ebike_share"] == 3 / 8
        assert [station["disabled"] for station in found["stations"]] == [2, 0]
        assert found["disabled_share"] == pytest.approx(2 / (2 + 7 / 3 + 3))


@pytest.fixture
def trips(tmp_path):
    rows = [f"2025-03-03 08:0{n}:00,2025-03-03 08:2{n}:00,a,{to}" for n, to in enumerate("bc")]
    (tmp_path / "trips.csv").write_text("\n".join(["start,end,from_station,to_station", *rows]))
    return fleetopt.read_trips(tmp_path / "trips.csv", timezone="UTC")


def test_the_logs_share_is_the_default_of_the_fleet(tmp_path, trips):
    (log := tmp_path / "log").mkdir()
    saved(log, FORMS["field"])
    for given, share in (({}, 0.4), ({"share": 0.9}, 0.9)):
        instance = fleetopt.fit(trips, stock_log=log, settings={"ebikes": given})
        assert instance.settings.ebikes.share == share
    plain = fleetopt.fit(trips, stock_log=log)
    assert plain.settings.ebikes is None and plain.account["fleet_ebike_share"] == 0.4


def test_a_feeds_charging_stations_count_where_there_are_ebikes(tmp_path, trips):
    flags = {"a": True, "b": False, "c": None}
    stations = [{"station_id": s, "name": s, "is_charging_station": f} for s, f in flags.items()]
    (path := tmp_path / "list.json").write_text(json.dumps({"data": {"stations": stations}}))
    instance = fleetopt.fit(trips, stations=path, settings={"ebikes": {"share": 0.5}})
    assert instance.stations["charging"].tolist() == ["yes", "", ""]
    assert "charging" not in fleetopt.fit(trips, stations=path).stations


def test_riders_turned_away_want_what_the_others_took():
    rows = {"origin": 0, "destination": 1, "start_min": [0.0, 60], "end_min": [60.0, 120]}
    demand = pd.DataFrame(rows | {"trips": [3.0, 1], "electric": [1, 0.0]})
    shares = with_riders(demand, np.full((2, SLOTS), [[0.01], [0]]), 60, 10)["electric"]
    assert shares.tolist() == [1, 0] + [0.75] * 22


def test_the_sheets_say_how_many_ebikes_stand_at_each_stop(tmp_path, town):
    page = tmp_path / "tours.html"
    result = fleetopt.dispatch(town, saved(tmp_path, FORMS["field"]), at="7:00", vans=1)
    fleetopt.write_tour_sheets(result, page)
    told = {stop["station"]: stop["ebikes"] for stop in result.to_dict()["tours"]}
    assert told.items() >= {"a": 3, "c": 1}.items() and "e-bikes there" in result.summary()
    assert "(3 e-bikes there)" in page.read_text("utf-8")
    result = fleetopt.dispatch(town, saved(tmp_path, lambda c, e: {}), at="7:00", vans=1)
    fleetopt.write_tour_sheets(result, page)
    assert "ebikes" not in result.stops and "e-bike" not in page.read_text("utf-8")


def test_jersey_city(data):
    folder = data / "stock-logs" / "jersey-city"
    log = fleetopt.read_stock_log(folder / "station_status_snapshots.zip")
    found = fleetopt.availability(log).to_dict()
    assert found["no_ebike_share"] == pytest.approx(0.36, abs=0.02)
    assert found["disabled_share"] == pytest.approx(1 / 6, abs=0.02)
    path = folder / "JC-202403-citibike-tripdata.csv.zip"
    trips = fleetopt.read_trips(path, timezone="America/New_York")
    listed = folder / "station_information.json"
    instance = fleetopt.fit(trips, stations=listed, stock_log=log, settings={"ebikes": {}})
    with zipfile.ZipFile(path) as packed, packed.open(packed.namelist()[0]) as file:
        raw = pd.read_csv(file)["rideable_type"].eq("electric_bike").mean()
    in_demand = np.average(instance.demand["electric"], weights=instance.demand["trips"])
    assert [in_demand, instance.history["electric"].mean()] == pytest.approx([raw] * 2, abs=0.02)
