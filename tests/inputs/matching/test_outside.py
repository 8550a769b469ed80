"""Ends that are no station, stations that are not the system's, and stations that take turns."""

import numpy as np
import pandas as pd
import pytest
from makers import seeded

import fleetopt

NAMES = ["Alder Square", "Birch Gate", "Cedar Quay", "Dune Park", "Elm Market", "Fern Bridge"]
LIST = pd.DataFrame(
    {
        "id": [str(n) for n in range(1, 7)],
        "name": NAMES,
        "lat": [50.1011, 50.1072, 50.1133] * 2,
        "lon": [8.6011] * 3 + [8.6132] * 3,
        "docks": 20,
    }
)
FACTS = ["id", "name", "lat", "lon"]


@pytest.fixture
def rows():
    """Twenty trips on each of ten weekdays, each between two different stations."""
    rng = seeded(4)
    days = pd.bdate_range("2024-05-06", periods=10).repeat(20)
    start = days + pd.to_timedelta(rng.integers(7 * 3600, 20 * 3600, 200), "s")
    origin = rng.integers(0, 6, 200)
    frame = pd.DataFrame({"started_at": start, "ended_at": start + pd.Timedelta(minutes=12)})
    for side, station in (("start", origin), ("end", (origin + rng.integers(1, 6, 200)) % 6)):
        for fact in FACTS:
            frame[f"{side}_station_{fact}"] = LIST[fact].to_numpy()[station]
    return frame.assign(bike_id=rng.integers(4100, 4130, 200).astype(str))


def put(rows, side, where, **facts):
    for fact, value in facts.items():
        rows.loc[where, f"{side}_station_{fact}"] = value


def without(rows, *facts):
    return rows.drop(columns=[f"{side}_station_{f}" for side in ("start", "end") for f in facts])


@pytest.fixture
def fit(tmp_path):
    def fit(rows, listed=None, days="weekdays", **options):
        rows.to_csv(tmp_path / "trips.csv", index=False)
        if listed is not None:
            listed.to_csv(tmp_path / "list.csv", index=False)
        trips = fleetopt.read_trips(tmp_path / "trips.csv", **options)
        stations = None if listed is None else tmp_path / "list.csv"
        return fleetopt.fit(trips, stations=stations, days=days)

    return fit


def counts(instance):
    return tuple(instance.account[key] for key in ("stations", "trips_used", "dockless_ends"))


def notes(instance):
    return " ".join(instance.account["notes"])


@pytest.mark.parametrize(
    "name",
    [
        "Outside a station",
        "Fuera de estación",
        "Hors station",
        "mimo stanici",
        "Außerhalb einer Station",
        "Poza stacją",
        "Вне станции",
        "İstasyon dışı",
        "站外",
        "Free floating",
        "NO_STATION",
    ],
)
def test_a_placeholder_is_no_station_in_any_language(rows, fit, name):
    put(rows, "end", rows.index % 10 == 0, name=name)
    instance = fit(without(rows, "id", "lat", "lon"))
    assert counts(instance) == (6, 200, 20)
    assert [each["name"] for each in instance.account["outside"]] == [name]


@pytest.mark.parametrize("name", ["North Station", "Outside Town Hall", "Station No 5", "Bike Hub"])
def test_a_station_with_such_words_stays(rows, fit, name):
    put(rows, "end", rows.index % 10 == 0, name=name)
    assert counts(fit(without(rows, "id", "lat", "lon"))) == (7, 200, 0)


@pytest.mark.parametrize("form", ["BIKE {}", "Rower {}", "kerékpár {}", "{}"])
@pytest.mark.parametrize("has_id", [False, True])
def test_an_end_under_the_vehicles_name_is_no_station(rows, fit, form, has_id):
    loose = rows.index % 10 == 0
    ids = (900_000 + rows.index[loose]).astype(str) if has_id else ""
    put(rows, "start", loose, id=ids, name=rows["bike_id"][loose].map(form.format))
    assert counts(fit(without(rows, "lat", "lon"))) == (6, 200, 20)


def test_one_name_at_scattered_places_is_no_station(rows, fit):
    rng, loose = seeded(1), rows.index % 8 == 0
    places = {"lat": rng.uniform(50.10, 50.12, 25), "lon": rng.uniform(8.60, 8.62, 25)}
    put(rows, "end", loose, id="99", name="Muu paikka", **places)
    assert counts(fit(rows)) == (6, 200, 25)


def test_zones_are_scattered_and_stay(rows, fit):
    for side in ("start", "end"):
        rows[f"{side}_station_lat"] += seeded(2).uniform(-0.006, 0.006, 200)
        rows[f"{side}_station_lon"] += seeded(3).uniform(-0.006, 0.006, 200)
    assert counts(fit(rows))[1:] == (200, 0)


def test_a_missing_id_needs_a_second_sign(rows, fit):
    put(rows, "end", rows.index % 10 == 0, id="", name="Mill Lane")
    bare = without(rows, "lat", "lon")
    assert counts(kept := fit(bare)) == (7, 200, 0) and "no id where others" in notes(kept)
    assert counts(fit(bare, LIST)) == (6, 200, 20)
    put(rows, "end", rows.index % 10 == 0, lat=50.1044, lon=8.6077)
    assert counts(fit(rows, LIST)) == (7, 200, 0)
    put(rows, "end", rows.index % 10 == 0, lat=np.nan, lon=np.nan)
    assert counts(fit(rows)) == (6, 200, 20)


def test_users_have_the_last_word_and_exclude_still_drops_trips(rows, fit):
    at_elm = (rows[["start_station_id", "end_station_id"]] == "5").to_numpy().sum()
    assert counts(fit(rows, outside="elm*")) == (5, 200, at_elm)
    put(rows, "end", rows.index % 10 == 0, id="7", name="Dockless", lat=50.1044, lon=8.6077)
    assert counts(fit(rows, inside="7")) == (7, 200, 0)
    assert counts(fit(rows, exclude="Dockless")) == (6, 180, 0)


def test_the_flags_reach_the_reader(rows, cli):
    rows.to_csv("trips.csv", index=False)
    ran = cli("fit", "trips.csv", "--outside", "Elm*", "--inside", "Oak", "--out", "o", "--json")
    assert ran.json["stations"] == 5 and '--inside "Oak" matches no station' in ran.err


def test_stations_across_the_river_are_outside_and_a_new_one_stays(rows, fit):
    for n in range(12):
        put(rows, "end", [10 * n], id=f"8{n}", name=f"Pier {n}", lat=50.1044 + n / 999, lon=8.625)
    put(rows, "end", rows.index % 20 == 1, id="7", name="Mill Lane", lat=50.1044, lon=8.6077)
    put(rows, "start", rows.index % 20 == 2, id="7", name="Mill Lane", lat=50.1044, lon=8.6077)
    instance = fit(rows, LIST)
    assert counts(instance) == (7, 200, 12) and instance.account["unmatched"] == ["7"]
    assert "Pier 0" in notes(instance) and len(instance.account["outside"]) == 12
    assert fleetopt.solve(instance, vehicles=60).docks == 7 * 20
    assert counts(fit(rows, LIST, inside="Pier 3"))[0] == 8


def with_listed_piers(rows, count, lon):
    """Two returns at each, and trips at the weekend too."""
    piers = [(f"8{n}", f"Pier {n}", 50.1044 + n / 999, lon, 50) for n in range(count)]
    piers = pd.DataFrame(piers, columns=LIST.columns)
    for n, pier in piers[FACTS].iterrows():
        put(rows, "end", [10 * n, 10 * n + 101], **pier)
    rows.loc[180:, ["started_at", "ended_at"]] += pd.Timedelta(days=1)
    return rows, pd.concat([LIST, piers])


def test_a_week_leaves_out_a_neighbours_stations_that_the_list_has(rows, fit):
    rows, listed = with_listed_piers(rows, 4, lon=8.635)
    week = fit(rows, listed, days="week")
    assert counts(week) == (6, 200, 8) and week.stations["docks"].sum() == 6 * 20
    assert counts(fit(rows, listed, days="week", inside="Pier 3"))[0] == 7
    single_days = fit(rows, listed, days="all")
    [warning] = single_days.account["warnings"]
    assert counts(single_days) == (10, 200, 0) and "system's at 4 stations" in warning


def test_a_neighbours_stations_are_left_out_though_they_outnumber_the_systems(rows, fit):
    rows, listed = with_listed_piers(rows, 8, lon=8.635)
    assert counts(fit(rows, listed, days="week")) == (6, 200, 16)


@pytest.mark.parametrize(("count", "lon"), [(4, 8.617), (2, 8.635)])
def test_listed_stations_without_pickups_stay_if_near_or_few(rows, fit, count, lon):
    rows, listed = with_listed_piers(rows, count, lon)
    put(rows, "end", [55], **listed.iloc[-1][FACTS])
    assert counts(fit(rows, listed, days="week")) == (6 + count, 200, 0)


def test_jersey_citys_week_has_no_docks_in_new_york(data):
    folder = data / "jersey-city"
    trips = fleetopt.read_trips(sorted(folder.glob("JC-2016*.csv")))
    week = fleetopt.fit(trips, stations=folder / "station_information.json", days="week")
    west_of_the_hudson = trips.places().query("lon < -74.025")["station"]
    assert set(week.ids) == set(west_of_the_hudson)


@pytest.mark.parametrize(("has_own_trips", "stations"), [(False, 6), (True, 10)])
def test_a_far_district_that_the_list_lacks_stays_if_it_has_its_own_trips(
    rows, fit, has_own_trips, stations
):
    far = [{"id": f"8{n}", "name": f"Hill {n}", "lat": 50.2011 + n / 99} for n in range(4)]
    for n, station in enumerate(far):
        put(rows, "start", [40 * n], **station)
        put(rows, "end", [40 * n + 21], **station)
        if has_own_trips:
            put(rows, "end", [40 * n], **far[n - 1])
    assert counts(fit(rows, LIST))[0] == stations


@pytest.mark.parametrize(
    ("name", "every", "stations"),
    [("Main Warehouse", 40, 6), ("Depot Street", 40, 7), ("Union Depot", 4, 7)],
)
def test_a_depot_is_told_by_its_name_and_its_few_trips(rows, fit, name, every, stations):
    depot = {"id": "9", "name": name, "lat": 50.1044, "lon": 8.6077}
    put(rows, "end", rows.index % every == 0, **depot)
    put(rows, "start", rows.index % every == 1, **depot)
    assert counts(fit(rows, LIST))[0] == counts(fit(rows))[0] == stations


def stand_in(rows, days, **facts):
    for side in ("start", "end"):
        is_then = rows["started_at"].dt.day.isin(days)
        put(rows, side, is_then & (rows[f"{side}_station_id"] == "3"), id="903", **facts)


@pytest.mark.parametrize("name", ["Cedar Quay", "Cedar Quay (Temp)", "Cedar Quay - temporary"])
@pytest.mark.parametrize("days", [[8, 9, 10], [7, 8, 14, 15], [15, 16, 17]])
@pytest.mark.parametrize("lacking", [(), ("lat", "lon")])
def test_two_ids_that_take_turns_under_one_name_are_one_station(rows, fit, name, days, lacking):
    stand_in(rows, days, name=name, lat=50.1140)
    assert counts(fit(without(rows, *lacking))) == (6, 200, 0)


def test_they_are_two_if_their_places_say_so(rows, fit):
    stand_in(rows, [8, 9, 10], lat=50.1193)
    assert counts(fit(rows))[0] == 7


def test_two_ids_in_use_at_once_stay_apart_and_that_is_said(rows, fit):
    put(rows, "end", (rows["end_station_id"] == "3") & (rows.index % 2 == 0), id="903")
    instance = fit(without(rows, "lat", "lon"))
    assert counts(instance)[0] == 7 and "3 and 903 Cedar Quay" in notes(instance)


@pytest.mark.parametrize(
    ("name", "stations", "words"),
    [
        ("Cedar Quay Hospital", 7, "several stations"),
        ("Cedar Quay (east)", 6, "kept as one station"),
        ("Cedar Qy", 6, ""),
    ],
)
def test_one_id_under_two_names_at_once(rows, fit, name, stations, words):
    for side in ("start", "end"):
        put(rows, side, (rows[f"{side}_station_id"] == "3") & (rows.index % 2 == 0), name=name)
    instance = fit(without(rows, "lat", "lon"))
    assert counts(instance)[0] == stations and words in notes(instance)


def test_a_name_that_grows_over_time_is_one_station(rows, fit):
    for side in ("start", "end"):
        is_later = (rows[f"{side}_station_id"] == "3") & (rows["started_at"].dt.day > 10)
        put(rows, side, is_later, name="Cedar Quay Hospital")
    assert counts(fit(without(rows, "lat", "lon")))[0] == 6
