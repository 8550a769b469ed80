"""Lists and logs with columns that a first glance would read wrongly."""

import pandas as pd
import pytest

import fleetopt

LAT, LON, DOCKS = [45.501, 45.502, 45.503], [-73.601, -73.602, -73.603], [11, 13, 15]
PLAIN = {"id": [1, 2, 3], "name": ["Ash", "Box", "Cob"], "lat": LAT, "lon": LON, "docks": DOCKS}
UNPLACED = {key: PLAIN[key] for key in ("id", "name", "docks")}


def listed(tmp_path, table):
    pd.DataFrame(table).to_csv(tmp_path / "list.csv", index=False)
    return fleetopt.read_station_list(tmp_path / "list.csv")


def with_past_rows(column, past, now):
    tables = [PLAIN | {"docks": 40, column: past}, PLAIN | {column: now}]
    return pd.concat(map(pd.DataFrame, tables))


@pytest.mark.parametrize(
    "table",
    [
        {"district_lat": 45.9, "district_lon": -73.9} | PLAIN,
        UNPLACED | {"lon_lat": [f"{x}, {y}" for x, y in zip(LON, LAT, strict=True)]},
        {"car_parking_spaces": 140, "size_m2": 60} | PLAIN,
        {k.replace("docks", "docks_2024"): v for k, v in PLAIN.items()} | {"docks_2099": 50},
        with_past_rows("year", 2019, 2024),
        with_past_rows("status", "Removed", "Active"),
    ],
)
def test_a_list_gives_todays_docks_and_places(tmp_path, table):
    stations = listed(tmp_path, table).stations.drop_duplicates("station")
    assert stations[["lat", "lon", "docks"]].T.to_numpy().tolist() == [LAT, LON, DOCKS]


def test_a_guessed_order_of_coordinates_is_told(tmp_path):
    found = listed(tmp_path, UNPLACED | {"c1": LAT, "c2": LON})
    assert found.stations["lat"].tolist() == LAT and "by their order alone" in found.notes[0]


def first_station(tmp_path, columns):
    """A day of hourly readings. Station 1 is empty in 6, and closed in 8 others."""
    hour = pd.Series(range(24))
    log = pd.concat(
        pd.DataFrame({"time": [f"2024-05-13 {h:02}:00" for h in hour], "station": station})
        .assign(**columns(hour % 2, hour // 2 % 2 * 2, hour.between(8, 15) & (station == 1)))
        for station in (1, 2)
    )  # fmt: skip
    log.to_csv(tmp_path / "log.csv", index=False)
    found = fleetopt.availability(fleetopt.read_stock_log(tmp_path / "log.csv")).to_dict()
    return found["stations"][0]["hours"], found["stations"][0]["empty_share"]


@pytest.mark.parametrize(
    "columns",
    [
        lambda a, b, _: {"velos_mecaniques": a, "velos_electriques": b, "capacite": 9},
        lambda a, b, _: {"normal_bikes": a, "pedelecs": b, "free_docks": 9 - a - b},
    ],
)
def test_kinds_of_vehicle_add_up(tmp_path, columns):
    assert first_station(tmp_path, columns) == (24, 0.25)


@pytest.mark.parametrize(
    ("header", "open_", "closed"),
    [
        ("not_in_service", 0, 1),
        ("out_of_service", "false", "true"),
        ("is_locked", 0, 1),
        ("etat", "EN SERVICE", "HORS SERVICE"),
    ],
)
def test_closed_hours_are_not_watched(tmp_path, header, open_, closed):
    def columns(a, b, is_closed):
        flags = is_closed.map({False: open_, True: closed})
        return {"bikes": a + b, "free_docks": 9 - a - b, header: flags}

    assert first_station(tmp_path, columns) == (16, 0.25)


def test_a_row_for_each_kind_is_refused(tmp_path):
    rows = [f"2024-05-13 {h:02}:00,1,{bikes},5" for h in range(9) for bikes in (h, h + 2)]
    (tmp_path / "log.csv").write_text("\n".join(["time,station,bikes,free_docks", *rows]))
    with pytest.raises(fleetopt.InputError, match="a row for each kind"):
        fleetopt.read_stock_log(tmp_path / "log.csv")
