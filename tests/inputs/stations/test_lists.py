"""Station lists in many layouts, and how they join the trips."""

import json
import zipfile

import numpy as np
import pandas as pd
import pytest
from makers import TRIP_HEADER, seeded, trips_from

import fleetopt
from fleetopt import read_station_list

NAMES = ["Mill Lane", "Old Quay", "Town Park", "Abbey Gate", "High Cross", "Salt Yard", "Tannery"]
IDS = [str(number) for number in range(1, 8)]
LAT = [52.1011, 52.1042, 52.1113, 52.1194, 52.1335, 52.1476, 52.1707]
LON = [4.3011, 4.3092, 4.2953, 4.3204, 4.3045, 4.3316, 4.3127]
DOCKS = [12, 20, 12, 16, 31, 20, 9]
FREE = [5, 3, 12, 0, 11, 7, 2]
PARKED = [docks - free for docks, free in zip(DOCKS, FREE, strict=True)]
PLACES = {"lat": LAT, "lon": LON}
ROWS = list(zip(IDS, NAMES, LAT, LON, DOCKS, strict=True))


def table(folder, columns, **options):
    pd.DataFrame(columns).to_csv(folder / "list.csv", index=False, **options)
    return folder / "list.csv"


def document(folder, content):
    (folder / "list.json").write_text(json.dumps(content))
    return folder / "list.json"


def rides(folder, labels=IDS, minutes_per_km=4.0):
    """A ride between every two stations, with no names or places."""
    rows = []
    for a, b in zip(*np.triu_indices(len(labels), 1), strict=True):
        km = np.hypot(111 * (LAT[a] - LAT[b]), 68 * (LON[a] - LON[b]))
        end = pd.Timestamp("2024-05-06 08:03") + pd.Timedelta(minutes=minutes_per_km * km)
        rows.append(f"2024-05-06 08:00:00,{end.floor('s')},{labels[a]},{labels[b]}")
    return trips_from(folder, rows)


def facts(stations):
    return list(stations[["station", "name", "lat", "lon", "docks"]].itertuples(False, None))


BASE = {"id": IDS, "name": NAMES} | PLACES
LAYOUTS = {
    "run together": {"stationid": IDS, "stationname": NAMES, **PLACES, "nbdocks": DOCKS},
    "a district first": {"wardCode": [1, 1, 1, 2, 2, 3, 3], "wardName": list("aaabbcc")}
    | BASE
    | {"dpcapacity": DOCKS},
    "a row number first": {"OBJECTID": IDS[::-1], "Number": IDS, "Name": NAMES, "Y": LAT, "X": LON}
    | {"Total": DOCKS},
    "unknown words": {
        "sno": IDS,
        "sna": NAMES,
        "breedte": LAT,
        "lengte": LON,
        "Stellplätze": DOCKS,
    },
    "free docks first": BASE | {"docks_available": FREE, "empty slots": FREE, "slots": DOCKS},
    "docks that are free": BASE | {"bikes": PARKED, "docks": FREE, "size": DOCKS},
    "an old count": BASE | {"original_docks": 40, "docks 2019": 35, "docks 2023": DOCKS},
    "a current count": BASE | {"install_dockcount": 40, "current_dockcount": DOCKS},
    "a point": {"id": IDS, "name": NAMES, "the_geom": [f"POINT ({r[3]} {r[2]})" for r in ROWS]}
    | {"capacité": DOCKS},
    "a pair": {"code": IDS, "nom": NAMES, "geo": [f"{r[2]}, {r[3]}" for r in ROWS], "racks": DOCKS},
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_columns_are_found_by_header_and_values(tmp_path, layout):
    assert facts(read_station_list(table(tmp_path, LAYOUTS[layout])).stations) == ROWS


def nested(station, name, lat, lon, docks):
    place = {"city": {"id": 9, "name": "Town"}, "position": {"latitude": lat, "longitude": lon}}
    return place | {"id": station, "name": name, "extra": {"slots": docks}}


def feature(station, name, lat, lon, docks):
    point = {"type": "Point", "coordinates": [lon, lat]}
    return {
        "geometry": point,
        "properties": {"kioskId": station, "name": name, "totalDocks": docks},
    }


def translated(station, name, lat, lon, docks):
    names = [{"text": name, "language": "en"}, {"text": name[::-1], "language": "xx"}]
    services = [{"id": "valet", "name": "Valet", "latitude": 1.2345}]
    entry = {"services": services, "station_id": station, "name": names}
    return entry | {"lat": lat, "lon": lon, "capacity": docks}


@pytest.mark.parametrize(
    "content",
    [
        {"network": {"stations": [nested(*row) for row in ROWS]}},
        {"type": "FeatureCollection", "features": [feature(*row) for row in ROWS]},
        {"version": "3.0", "data": {"stations": [translated(*row) for row in ROWS]}},
    ],
)
def test_nested_json_is_a_list(tmp_path, content):
    assert facts(read_station_list(document(tmp_path, content)).stations) == ROWS


@pytest.mark.parametrize(
    ("more", "unused"),
    [
        ({"free_docks": FREE}, "free_docks"),
        ({"bikes": PARKED, "docks": FREE}, "docks"),
        ({"aantal": DOCKS}, "aantal"),
        ({"x": [85123.5 + n for n in range(7)], "y": 456789.5}, '"x", "y"'),
    ],
)
def test_unused_columns_that_look_like_docks_or_places_are_named(tmp_path, more, unused):
    listed = read_station_list(table(tmp_path, {"id": IDS, "name": NAMES} | more))
    assert listed.stations[["lat", "docks"]].isna().all(axis=None)
    assert unused in listed.notes[0]


def test_a_column_can_be_named(tmp_path):
    path = table(tmp_path, BASE | {"aantal": DOCKS})
    listed = read_station_list(path, columns={"docks": "Aantal"})
    assert (facts(listed.stations), listed.notes) == (ROWS, ())
    for columns, message in (({"docks": "antal"}, "Did you mean"), ({"size": "id"}, "not a role")):
        with pytest.raises(fleetopt.InputError, match=message):
            read_station_list(path, columns=columns)


def test_a_wrong_cell_is_refused_with_its_row(tmp_path):
    with pytest.raises(fleetopt.InputError, match='row 3: docks "many"'):
        read_station_list(table(tmp_path, BASE | {"docks": [9, "many", *DOCKS[2:]]}))


def test_the_encoding_reaches_a_list(tmp_path):
    names = ["망원역", "합정역", "서교동"]
    path = table(tmp_path, {"대여소번호": IDS[:3], "대여소명": names}, encoding="cp949")
    assert read_station_list(path, encoding="cp949").stations["name"].tolist() == names


def test_the_list_is_found_beside_the_trips_in_a_zip(tmp_path):
    rides(tmp_path)
    with zipfile.ZipFile(tmp_path / "year.zip", "w") as archive:
        archive.write(tmp_path / "trips.csv", "a.csv")
        archive.write(table(tmp_path, BASE | {"docks": DOCKS}), "b.csv")
    assert facts(read_station_list(tmp_path / "year.zip").stations) == ROWS
    with pytest.raises(fleetopt.InputError, match="these are trips"):
        read_station_list(tmp_path / "trips.csv")


@pytest.mark.parametrize(
    "label", ["{id:0>4}", "{id:0>3} {name}", "{name} ({id})", "{id} - Renamed {id}x", "{name}"]
)
def test_trips_may_spell_a_station_in_many_ways(tmp_path, label):
    labels = [label.format(id=id_, name=name) for id_, name in zip(IDS, NAMES, strict=True)]
    path = table(tmp_path, BASE | {"docks": DOCKS})
    stations = fleetopt.fit(rides(tmp_path, labels), stations=path).stations
    assert stations.set_index("station")["docks"][labels].tolist() == DOCKS


def test_trips_may_use_any_language_of_a_feed(tmp_path):
    labels = [name[::-1] for name in NAMES]
    path = document(tmp_path, {"data": {"stations": [translated(*row) for row in ROWS]}})
    stations = fleetopt.fit(rides(tmp_path, labels), stations=path).stations
    assert stations.set_index("station")["list_id"][labels].tolist() == IDS


def test_of_a_stations_dated_rows_the_newest_counts(tmp_path):
    rows = {"id": IDS * 3, "docks": [40] * 7 + DOCKS + [30] * 7}
    dates = np.repeat(["6/28/2019", "1/15/2023", "12/31/2021"], 7)
    path = table(tmp_path, rows | {"as of": dates})
    assert fleetopt.fit(rides(tmp_path), stations=path).stations["docks"].tolist() == DOCKS


def test_an_id_that_is_also_a_name_does_not_make_names_the_key(tmp_path):
    path = table(tmp_path, BASE | {"docks": DOCKS})
    instance = fleetopt.fit(rides(tmp_path, [*IDS[:6], NAMES[6]]), stations=path)
    assert instance.stations.set_index("list_id")["docks"][IDS].tolist() == DOCKS


def test_a_street_number_is_not_an_id(tmp_path):
    path = table(tmp_path, {"id": IDS, "name": [f"{n} Ave & 9 St" for n in range(1, 8)]})
    trips = rides(tmp_path, ["2 Ave & 40 St", "3 Ave & 9 St", "Pier Head"])
    assert fleetopt.fit(trips, stations=path).account["matched"] == 1


TWO_KEYS = {"station_id": IDS[3:] + IDS[:3], "short_name": [f"00{id_}" for id_ in IDS]}


def test_ride_times_decide_between_keys_that_both_fit(tmp_path):
    path = table(tmp_path, TWO_KEYS | PLACES | {"capacity": DOCKS})
    instance = fleetopt.fit(rides(tmp_path), stations=path)
    assert instance.account["list_key"] == "short_name"
    assert instance.stations["docks"].tolist() == DOCKS


def test_keys_that_nothing_decides_between_are_refused_until_one_is_named(tmp_path, cli):
    rides(tmp_path, minutes_per_km=0)
    table(tmp_path, TWO_KEYS | PLACES | {"capacity": DOCKS})
    fit = ("fit", "trips.csv", "--stations", "list.csv", "--out", "town")
    refused = cli(*fit)
    assert refused.status == 2
    assert '"station_id" and "short_name"' in refused.err and "--station-column" in refused.err
    assert cli(*fit, "--station-column", "id=short_name").status == 0
    stations = fleetopt.read_instance("town").stations
    assert stations["docks"].tolist() == DOCKS
    assert stations["list_id"].tolist() == TWO_KEYS["station_id"]


def test_a_join_that_contradicts_the_ride_times_is_doubted(tmp_path):
    def notes(ids):
        path = table(tmp_path, {"id": ids} | PLACES)
        return " ".join(fleetopt.fit(rides(tmp_path), stations=path).account["notes"])

    assert "ride times and distances disagree" in notes(list("4716253"))
    assert "disagree" not in notes(IDS)


def placed_trips(folder, rows):
    lines = [f"2024-05-06 08:00,2024-05-06 08:10,{r[0]},1,{r[1]},{r[2]},{r[3]}" for r in rows]
    return trips_from(folder, lines, TRIP_HEADER + ",start_station_name,start_lat,start_lng")


def test_a_moved_station_is_found_by_its_former_name_and_the_rest_are_named(tmp_path, cli):
    placed_trips(tmp_path, ROWS)
    names = ["New Wharf (formerly Old Quay)" if name == "Old Quay" else name for name in NAMES]
    moved = [LAT[0], LAT[1] + 0.003, *LAT[2:]]
    columns = {"name": names, "lat": moved, "lon": LON, "docks": [0, *DOCKS[1:]]}
    table(tmp_path, pd.DataFrame(columns).head(6))
    said = cli("fit", "trips.csv", "--stations", "list.csv", "--out", "town").out
    assert '1 unmatched: "7 Tannery"' in said and 'unknown: "1 Mill Lane"' in said
    docks = fleetopt.read_instance("town").stations["docks"]
    assert docks.fillna(-1).tolist() == [-1, *DOCKS[1:6], -1]


def test_swapped_axes_are_put_right_by_the_trips(tmp_path):
    path = table(tmp_path, {"id": IDS, "name": NAMES, "x": LAT, "y": LON, "docks": DOCKS})
    assert facts(fleetopt.fit(placed_trips(tmp_path, ROWS), stations=path).stations) == ROWS


@pytest.mark.parametrize("seed", range(3))
def test_the_order_of_rows_and_columns_changes_nothing(tmp_path, seed):
    rng = seeded(seed)
    columns = TWO_KEYS | {"name": NAMES, "free_docks": FREE, "docks": DOCKS} | PLACES
    frame = pd.DataFrame(columns).sample(frac=1, random_state=rng)
    path = table(tmp_path, frame.sample(frac=1, axis=1, random_state=rng))
    assert facts(fleetopt.fit(placed_trips(tmp_path, ROWS), stations=path).stations) == ROWS
