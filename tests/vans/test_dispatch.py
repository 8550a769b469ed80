"""The `dispatch` command: its files, its page and its refusals."""

import json
import re

import pandas as pd
import pytest
from makers import design_of, system

import fleetopt

STATUS = "town/station_status.json"


@pytest.fixture
def town(cli):
    cli("new", "vans", "town")
    return fleetopt.read_instance("town")


def test_the_next_hours_can_be_followed(cli, town):
    values = cli("dispatch", "town", STATUS, "--at", "7:00", "--out", "stops.csv", "--json").json
    stops = pd.read_csv("stops.csv")
    visits = stops[stops["change"] != 0]
    assert stops.iloc[0][["station", "arrive_min", "time"]].tolist() == ["S20", 420, "07:00"]
    assert stops["arrive_min"].max() <= 540 and "S33" not in set(visits["station"])
    assert set(visits["name"]) <= set(town.stations["name"])
    said = [f"leave {n}" if n > 0 else f"take {-n}" for n in visits["change"]]
    assert visits["action"].tolist() == said
    assert values["stops"] == len(visits) > 3 and values["riders_saved"] > 10
    assert values["moves"] == -visits["change"].clip(upper=0).sum()


def test_geojson_has_each_stop_at_its_place(cli, town, tmp_path):
    values = cli("dispatch", "town", STATUS, "--at", "7:00", "--out", "s.geojson", "--json").json
    features = json.loads((tmp_path / "s.geojson").read_text())["features"]
    assert [feature["properties"] for feature in features] == values["tours"]
    depot = town.stations.set_index("station").loc["S20"]
    assert features[0]["geometry"]["coordinates"] == [depot["lon"], depot["lat"]]


def three_stations(**settings):
    sites = {"station": list("abc"), "name": ["Yard", "<script>x</script>", "Quay"], "lon": 10}
    return system(sites | {"lat": [50, 50.01, 50.02]}, [("b", "c", 420, 540, 9)], **settings)


def test_the_page_has_a_sheet_for_each_van_and_loads_nothing(tmp_path):
    instance = three_stations(vans={"depot": "a", "capacity": 4})
    stock, design = design_of(instance, [0, 0, 8], 9), design_of(instance, [0, 8, 0], 9)
    result = fleetopt.dispatch(instance, stock, to=design, at="23:50", minutes=40)
    fleetopt.write_tour_sheets(result, tmp_path / "tours.html")
    page = (tmp_path / "tours.html").read_text(encoding="utf-8")
    assert (page.count("<section"), page.count("<svg"), page.count("take 4")) == (2, 3, 2)
    assert "&lt;script&gt;" in page and "00:00 (day 2)" in page
    assert not re.search("<script|https?:|src=", re.sub("<a [^>]*>", "", page))


def test_a_page_needs_neither_places_nor_stops(tmp_path):
    times = pd.DataFrame({"origin": ["a"], "destination": ["b"], "minutes": [3]})
    instance = system("ab", [], driving_times=times)
    for vehicles, words in (([2, 0], "take 1"), ([1, 1], "No van has a stop")):
        stock, design = design_of(instance, vehicles, 2), design_of(instance, 1, 2)
        result = fleetopt.dispatch(instance, stock, to=design)
        fleetopt.write_tour_sheets(result, tmp_path / "tours.html")
        assert words in (tmp_path / "tours.html").read_text(encoding="utf-8")


def test_a_reset_says_what_it_cannot_reach():
    instance = three_stations(vans={"depot": "a", "spares": 50})
    stock = design_of(instance, [0, 0, 7], [9, 4, 9]).assign(out_of_service=[False, False, True])
    result = fleetopt.dispatch(instance, stock, to=design_of(instance, [2, 6, 0], 9))
    assert result.undone.set_index("station")["change"].to_dict() == {"b": 2, "c": -7}
    assert result.stops["action"].iloc[0] == "depot: load 6"
    assert 'out of service: "c"' in result.summary() and 'docks at "b"' in result.summary()


def test_a_station_out_of_service_is_not_counted_as_empty():
    instance = three_stations(vans={"depot": "a"})
    stock = design_of(instance, [5, 1, 0], [9, 9, 0]).assign(out_of_service=[False, False, True])
    result = fleetopt.dispatch(instance, stock, to=design_of(instance, [2, 4, 6], 9))
    assert (result.moves, result.left_undone) == (3, 0)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("", "--at HH:MM"),
        ("--at 7", "such as 07:30"),
        ("--at 24:30", "23:59"),
        ("--at 02:00", 'No van works from 02:00 to 04:00: the shifts are "6-21"'),
        ("--at 22:00 --vans 2", "--vans means the shift 6-21"),
        ("--at 07:00 --vans 0", "from 1 to"),
        ("--at 07:00 --vans 99999", "from 1 to"),
        ("--at 07:00 --minutes nan", "above 0"),
        ("--at 07:00 --minutes 1e9", "at most 1440"),
        ("--to town/stations.csv", 'no column "vehicles"'),
        ("--at 07:00 --out town/demand.csv", "overwrite an input"),
        ("--at 07:00 --out stops.xlsx", ".csv"),
        ("--at 2024-02-30T07:00", "a date and time"),
        ("--at 07:00 --demand-scale -1", "from 0 to 100"),
        ("--at 07:00 --demand-scale nan", "from 0 to 100"),
        ("--at 07:00 --vans 2 --vans-at vans.csv", "Leave out --vans"),
        (f"--to {STATUS} --vans-at vans.csv", "The reset has no --vans-at"),
        ("--at 07:00 --vans-at vans.csv --out vans.csv", "overwrite an input"),
    ],
)
def test_bad_arguments_are_refused(cli, town, arguments, words):
    ran = cli("dispatch", "town", STATUS, *arguments.split())
    assert ran.status == 2 and words in ran.err


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("town/instance.toml", '"S20"', '"S99"', "vans.depot"),
        ("town/instance.toml", "6-21", "6-66", "shifts"),
        ("town/stations.csv", "lat,lon", "north,east", "places or driving times"),
        (STATUS, '"S', '"X', "station_status.json"),
    ],
)
def test_bad_files_are_refused(cli, town, tmp_path, file, old, new, words):
    (tmp_path / file).write_text((tmp_path / file).read_text().replace(old, new))
    ran = cli("dispatch", "town", STATUS, "--at", "07:00", "--out", "stops.csv")
    assert ran.status == 2 and words in ran.err and not (tmp_path / "stops.csv").exists()
