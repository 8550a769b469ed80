"""One system's stock and docks, in every form that a list can have."""

import json
from pathlib import Path

import pandas as pd
import pytest
from makers import system

import fleetopt

STATIONS = [
    {"id": str(n), "name": name, "lat": 50.101 + n / 200, "bikes": n + 2, "free": 16 - n}
    for n, name in enumerate(["Mill Lane", "Old Quay", "Ash Hill", "Gas Works", "Toll Gate"], 1)
]
VEHICLES = [s["bikes"] for s in STATIONS]


def table(**columns):
    frame = pd.DataFrame(STATIONS)
    return pd.DataFrame({title: frame.eval(cells) for title, cells in columns.items()}).to_csv(
        index=False
    )


def xml(element):
    rows = "".join(element.format(**s) for s in STATIONS)
    return f'<?xml version="1.0"?>\n<feed xmlns="urn:x"><city id="1">{rows}</city></feed>'


def records(make):
    return json.dumps([make(**s) for s in STATIONS])


def feed(make):
    return json.dumps({"data": {"stations": [make(**s) for s in STATIONS]}})


def by_type(*counts):
    return [{"vehicle_type_ids": [str(n)], "count": count} for n, count in enumerate(counts)]


FORMS = {
    "free docks": table(station="id", bikes="bikes", free_docks="free"),
    "a total": table(station_id="id", vehicles="bikes", capacity="bikes + free"),
    "by name": table(Name="name", Bikes="bikes", Spaces_free="free"),
    "by kind": table(
        id="id", classic_bikes="bikes - 1", electric_bikes="bikes * 0 + 1", free_slots="free"
    ),
    "docks by kind": table(
        id="id", bikes="bikes", docks_classic="bikes + free - 2", docks_electric="bikes * 0 + 2"
    ),
    "plain docks that are free": table(id="id", bikes="bikes", docks="free"),
    "plain docks that are all": table(id="id", bikes="bikes", docks="bikes + free"),
    "elements": xml(
        "<s><id>{id}</id><nbBikes>{bikes}</nbBikes><nbEmptyDocks>{free}</nbEmptyDocks></s>"
    ),
    "attributes": xml('<place uid="9{id}" name="{name}" bikes="{bikes}" free_racks="{free}"/>'),
    "nested": records(
        lambda id, bikes, free, **_: {
            "number": int(id),
            "status": "OPEN",
            "totalStands": {"availabilities": {"bikes": bikes, "stands": free}, "capacity": 19},
        }
    ),
    "keys and values": records(
        lambda id, name, bikes, free, **_: {
            "id": f"Point_{id}",
            "commonName": name,
            "more": [
                {"key": key, "value": str(value), "modified": "2024-05-06T08:00:00Z"}
                for key, value in {
                    "Locked": "false",
                    "NbBikes": bikes,
                    "NbEmptyDocks": free,
                }.items()
            ],
        }
    ),
    "keyed by id": json.dumps(
        {s["id"]: {"bikes": s["bikes"], "free": s["free"]} for s in STATIONS}
    ),
    "free docks by type": feed(
        lambda id, bikes, free, **_: {
            "station_id": id,
            "num_vehicles_available": bikes,
            "vehicle_docks_available": by_type(free - 3, 3),
        }
    ),
}


@pytest.fixture
def town(cli):
    stations = pd.DataFrame(STATIONS).rename(columns={"id": "station"}).assign(lon=8.6, docks=18)
    return system(stations.drop(columns=["bikes", "free"]), [("1", "2", 0, 60, 3)])


def saved(text, name="status.dat"):
    Path(name).write_text(text, encoding="utf-8")
    return name


@pytest.mark.parametrize("form", FORMS)
def test_a_status_in_any_form_is_the_same_stock_and_design(town, form):
    for stock in (
        fleetopt.read_status(town, saved(FORMS[form])),
        fleetopt.evaluate(town, "status.dat").stations,
    ):
        assert (stock["vehicles"].tolist(), stock["docks"].tolist()) == (VEHICLES, [18] * 5)


@pytest.mark.parametrize(
    "docks",
    [
        {"vehicle_docks_capacity": by_type(12, 6)},
        {"vehicle_types_capacity": by_type(12, 6)},
        {"vehicle_type_capacity": {"1": 18, "dock_bike": 6}},
        {"capacity": 18, "vehicle_type_capacity": {"a": 18, "b": 18}},
        {"docks": {"bike": 12, "scooter": 6}},
        {"free_bikes": 5, "empty_slots": 13},
    ],
)
def test_a_lists_docks_add_up(cli, docks):
    text = feed(lambda id, name, **_: {"station_id": id, "name": name, **docks})
    assert fleetopt.read_station_list(saved(text)).stations["docks"].tolist() == [18] * 5


def test_xml_is_read_in_its_own_encoding_and_broken_xml_is_named(cli):
    text = xml("<s><id>{id}</id><name>Łódź {name}</name></s>")
    Path("a.xml").write_bytes(text.replace('"1.0"', '"1.0" encoding="iso-8859-2"').encode("l2"))
    assert fleetopt.read_station_list("a.xml").stations["name"][0] == "Łódź Mill Lane"
    with pytest.raises(fleetopt.InputError, match="not valid XML"):
        fleetopt.read_station_list(saved(text[:-20]))


def gbfs(ids, **flags):
    entries = [
        {"station_id": id_, "num_bikes_available": n + 3, "num_docks_available": 15 - n}
        | {flag: values[n] for flag, values in flags.items()}
        for n, id_ in enumerate(ids)
    ]
    return saved(json.dumps({"data": {"stations": entries}}))


def test_a_system_that_is_closed_for_the_night_has_its_vehicles_and_vans(town, caplog):
    status = gbfs("12345", is_renting=[False] * 5, is_installed=[True] * 4 + [False])
    stock = fleetopt.read_status(town, status)
    assert stock["vehicles"].tolist() == [3, 4, 5, 6, 0] and "closed, as at night" in caplog.text
    assert stock["out_of_service"].tolist() == [False] * 4 + [True]
    reset = fleetopt.dispatch(town, status, to=stock.assign(vehicles=[6, 5, 4, 3, 0]))
    assert (reset.moves, reset.left_undone) == (4, 0)


def test_a_repeated_id_is_not_guessed_at(town, caplog):
    assert fleetopt.read_status(town, gbfs("112345"))["station"].tolist() == list("2345")
    assert 'whose: "1"' in caplog.text
    with pytest.raises(fleetopt.InputError, match="one row for each station"):
        fleetopt.read_status(town, gbfs("12345" * 2))
    shared = town.replace(stations=town.stations.assign(list_id=list("11345")))
    assert fleetopt.read_status(shared, gbfs("1345"))["station"].tolist() == list("345")


def test_a_count_that_is_none_is_named(town, caplog):
    assert len(fleetopt.read_status(town, saved(FORMS["free docks"].replace("1,3,", "1,-3,")))) == 4
    assert 'row 2: bikes "-3" is not a count' in caplog.text
    with pytest.raises(fleetopt.InputError, match="is not a count"):
        fleetopt.read_status(town, gbfs("12345", num_bikes_available=[-1] * 5))


def test_valet_stations_and_areas_are_unlimited(town):
    town = town.replace(stations=town.stations.assign(docks=[18, None, None, 18, 18]))
    area = {
        "station_area": {"type": "MultiPolygon", "coordinates": [[[[8, 50], [8, 51], [9, 50]]]]}
    }
    more = {"1": {"is_valet_station": True, "capacity": 10}, "2": area}
    more["3"] = area | {"is_virtual_station": False}
    listed = saved(
        feed(lambda id, name, **_: {"station_id": id, "name": name} | more.get(id, {})), "i"
    )
    assert fleetopt.read_station_list(listed).stations["virtual"].tolist()[:3] == [
        False,
        True,
        False,
    ]
    status = gbfs("12345", num_docks_available=[2, 0, 0, 5, 5])
    assert fleetopt.read_status(town, status, listed)["unlimited"].tolist() == [1, 1, 0, 0, 0]

    times = pd.date_range("2024-05-06", periods=12, freq="10min").repeat(2)
    log = pd.DataFrame({"time": times, "station_id": ["1", "4"] * 12, "bikes": 10, "free_docks": 0})
    log.to_csv("log.csv", index=False)
    log.assign(is_valet_station=[True, False] * 12).to_csv("flagged.csv", index=False)
    by_list = fleetopt.availability("log.csv", stations=listed)  # which holds for one moment only
    assert by_list.stations["full_share"].tolist() == [1, 1]
    assert fleetopt.availability("flagged.csv").stations["full_share"].tolist() == [0, 1]


def test_docks_are_unknown_where_vehicles_or_free_docks_are_blank(tmp_path):
    rows = ["1,Mill Lane,3,9", "2,Old Quay,4,", "3,Ash Hill,,7", "4,Gas Works,5,10"]
    (tmp_path / "list.csv").write_text("\n".join(["id,name,bikes,free_docks", *rows]))
    docks = fleetopt.read_station_list(tmp_path / "list.csv").stations["docks"]
    assert docks.fillna(-1).tolist() == [12, -1, -1, 15]
