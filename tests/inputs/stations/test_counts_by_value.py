"""Counts are checked by their values, under headers that no list of words knows."""

import json

import numpy as np
import pandas as pd
import pytest
from makers import system

import fleetopt

IDS = list("abcdefgh")
DOCKS = np.array([12, 20, 16, 30, 12, 24, 18, 20])
VEHICLES = np.array([3, 14, 9, 4, 10, 0, 7, 11])
FREE, ELECTRIC = DOCKS - VEHICLES, np.array([1, 9, 0, 3, 2, 0, 5, 4])
PLAIN = VEHICLES - ELECTRIC


@pytest.fixture(scope="module")
def town():
    stations = {"station": IDS, "lat": 50 + np.arange(8) / 200, "lon": 8.0, "docks": DOCKS}
    return system(stations, [("f", "b", 480, 600, 9)])


def table(tmp_path, columns):
    pd.DataFrame({"id": IDS} | columns).to_csv(tmp_path / "status.csv", index=False)
    return tmp_path / "status.csv"


def feed(tmp_path, vehicles=VEHICLES, free=FREE, **more):
    columns = {"station_id": IDS, "num_bikes_available": vehicles, "num_docks_available": free}
    stations = json.loads(pd.DataFrame(columns | more).to_json(orient="records"))
    (tmp_path / "status.json").write_text(json.dumps({"ttl": 0, "data": {"stations": stations}}))
    return tmp_path / "status.json"


def sizes(status):
    return status["vehicles"].tolist(), status["docks"].tolist()


@pytest.mark.parametrize(
    "columns",
    [
        {"total": DOCKS, "available_return_bikes": FREE, "available_rent_bikes": VEHICLES},
        {"bikes_zorp": VEHICLES, "bikes_blip": FREE, "capacity": DOCKS},
        {"bikes_zorp": VEHICLES, "bikes_blip": FREE},  # only the instance knows the docks
        {"bikes_zorp": PLAIN, "bikes_blip": ELECTRIC, "bikes_glim": FREE},
        {"bikes_zorp": PLAIN, "bikes_blip": ELECTRIC, "bikes_glim": VEHICLES, "free_docks": FREE},
        {"free_bikes_zorp": PLAIN, "free_bikes_blip": ELECTRIC, "total bikes": VEHICLES},
        {"vélos disponibles total": VEHICLES, "vélos zorp disponibles": ELECTRIC, "libres": FREE},
        {"bikes": VEHICLES // 4, "zorp": VEHICLES - VEHICLES // 4, "free_docks": FREE},
        {"available bikes": VEHICLES, "bikes zorp": 1, "bikes total": VEHICLES + 1},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_the_vehicles_and_the_free_docks_are_found(tmp_path, town, columns):
    status = fleetopt.read_status(town, table(tmp_path, columns))
    assert sizes(status) == (VEHICLES.tolist(), DOCKS.tolist())


def test_the_columns_are_told_and_a_flag_corrects_them(cli, tmp_path, town):
    fleetopt.write_instance(town, "town")
    path = table(tmp_path, {"bikes_blip": FREE, "bikes_a": PLAIN, "bikes_b": ELECTRIC})
    guessed = cli("today", "town", path, "--out", "today.csv")
    assert "is taken for the vehicles" in guessed.err and "--status-column" in guessed.err
    named = "--status-column", "vehicles=bikes_a + bikes_b", "--status-column", "free_docks=2"
    for line in (("today", "--out", "today.csv"), ("dispatch", "--at", "07:00")):
        ran = cli(line[0], "town", path, *line[1:], *named)
        assert 'vehicles = "bikes_a + bikes_b", free_docks = "bikes_blip"' in ran.out
        columns = cli(line[0], "town", path, *line[1:], *named, "--json").json["columns"]
        assert columns["free_docks"] == "bikes_blip" and "taken for" not in ran.err
    assert sizes(pd.read_csv("today.csv")) == (VEHICLES.tolist(), DOCKS.tolist())


@pytest.mark.parametrize("command", ["today --out today.csv", "dispatch --at 07:00"])
def test_headers_that_say_nothing_lead_to_the_flag(cli, tmp_path, town, command):
    fleetopt.write_instance(town, "town")
    name, *flags = command.split()
    line = name, "town", table(tmp_path, {"zorp": VEHICLES, "blip": FREE}), *flags
    assert "--status-column" in cli(*line).err
    assert cli(*line, "--status-column", "vehicles=zorp").status == 0


@pytest.mark.parametrize("constant", [0, -1, 5, 999])
def test_the_same_free_docks_everywhere_are_no_count(tmp_path, town, caplog, constant):
    status = fleetopt.read_status(town, feed(tmp_path, free=constant))
    assert sizes(status) == (VEHICLES.tolist(), DOCKS.tolist())
    assert f'is "{constant}" at' in caplog.text


def test_but_they_are_where_the_docks_bear_them_out(tmp_path, town, caplog):
    status = fleetopt.read_status(town, feed(tmp_path, DOCKS - 2, 1))
    assert sizes(status)[1] == (DOCKS - 1).tolist() and not caplog.text


def test_or_where_nothing_contradicts_a_likely_number(tmp_path, town):
    unlisted = town.replace(stations=town.stations.drop(columns="docks"))
    assert sizes(fleetopt.read_status(unlisted, feed(tmp_path, free=10)))[1] == list(VEHICLES + 10)
    assert fleetopt.read_status(unlisted, feed(tmp_path, free=999))["unlimited"].all()


def test_one_stations_placeholder_or_overflow_is_named(tmp_path, town, caplog):
    vehicles, free = [40, *VEHICLES[1:]], [0, 9999, *FREE[2:]]
    status = fleetopt.read_status(town, feed(tmp_path, vehicles, free))
    assert sizes(status) == (vehicles, [40, *DOCKS[1:]])
    assert '"9999" at "b"' in caplog.text and 'count as many, at 1 station: "a"' in caplog.text


@pytest.mark.parametrize(
    "fault",
    [{"free": -3}, {"vehicles": -1}, {"vehicles": 2.5}, {"vehicles": "n.c."}],
)
def test_one_bad_station_stops_nothing(tmp_path, town, caplog, fault):
    counts = {"vehicles": VEHICLES.tolist(), "free": FREE.tolist()}
    for key, value in fault.items():
        counts[key][2] = value
    path = feed(tmp_path, **counts, lat=[50, 999, *town.stations["lat"][2:]], lon=8)
    status = fleetopt.read_status(town, path).set_index("station")
    assert status["docks"].tolist() == np.delete(DOCKS, 2).tolist()
    assert "c" not in status.index and "status.json, row 3" in caplog.text
    assert fleetopt.dispatch(town, path, at="07:00").moves > 0


@pytest.mark.parametrize("header", ["En fonctionnement", "In Betrieb", "zorp"])
def test_a_flag_of_service_is_read_or_named(tmp_path, town, caplog, header):
    columns = {"bikes": VEHICLES, "free_docks": FREE, header: ["OUI", "NON"] + ["OUI"] * 6}
    named = {"in_service": header} if header == "zorp" else {}
    fleetopt.read_status(town, table(tmp_path, columns))
    assert ('"zorp" is yes or no, and is not used' in caplog.text) == bool(named)
    status = fleetopt.read_status(town, table(tmp_path, columns), columns=named)
    assert status["station"][status["out_of_service"]].tolist() == ["b"]


def log_of(tmp_path, **columns):
    """Twelve readings, of which the first finds "a" empty and the last finds "b" full."""
    step, docks = np.repeat(np.arange(12), 2), 14
    vehicles = step + np.tile([0, 3], 12)
    times = pd.Timestamp("2024-05-20 08:00") + pd.to_timedelta(10 * step, "min")
    counts = {title: count(vehicles, docks) for title, count in columns.items()}
    pd.DataFrame({"time": times, "station": list("ab") * 12, **counts}).to_csv(
        tmp_path / "log.csv", index=False
    )
    return tmp_path / "log.csv"


def shares(result):
    return [result.to_dict()[key] for key in ("empty_share", "full_share")]


@pytest.mark.parametrize(
    "columns",
    [
        {"return_bikes_available": lambda v, d: d - v, "rent_bikes_available": lambda v, d: v},
        {"bikes_zorp": lambda v, d: v, "bikes_blip": lambda v, d: d - v},
        {
            "bikes_zorp": lambda v, d: v // 3,
            "bikes_blip": lambda v, d: v - v // 3,
            "bikes_glim": lambda v, d: v,
            "capacity": lambda v, d: d,
        },
    ],
    ids=lambda columns: ",".join(columns),
)
def test_a_logs_counts_are_found_too(tmp_path, columns):
    assert shares(fleetopt.availability(log_of(tmp_path, **columns))) == pytest.approx([1 / 24] * 2)


@pytest.mark.parametrize("constant", [0, 999])
def test_a_logs_constant_free_docks_give_way_to_the_list(tmp_path, constant):
    log = log_of(tmp_path, bikes=lambda v, d: v, free_docks=lambda v, d: constant)
    (tmp_path / "list.csv").write_text("id,capacity\na,14\nb,14\n")
    result = fleetopt.availability(log, stations=tmp_path / "list.csv")
    assert shares(result) == pytest.approx([1 / 24] * 2) and "are no count" in result.summary()
    assert shares(fleetopt.availability(log))[1] is None


@pytest.mark.parametrize(
    ("name_hour", "reported"),
    [
        (8, "2024-05-20 07:5{}"),
        (8, "2024-05-20T07:5{}+02:00"),
        (6, "2024-05-20T05:5{}Z"),
        (8, "2024-05-20T05:5{}Z"),
    ],
)
def test_a_snapshots_time_is_in_its_name_where_its_rows_say_when_they_reported(
    tmp_path, name_hour, reported
):
    for step in range(6):
        rows = [
            {
                "code": station,
                "bikes": step + n,
                "free docks": 9 - step - n,
                "due": reported.format(n),
            }
            for n, station in enumerate("abcd")
        ]
        (tmp_path / f"stock_20240520_0{name_hour}{step}000.json").write_text(json.dumps(rows))
    result = fleetopt.availability(tmp_path, timezone="Europe/Paris")
    account = result.log.account
    assert (account["rows_used"], account["first"]) == (24, "2024-05-20 08:00")
    assert shares(result)[0] == pytest.approx(1 / 24)


def test_one_stray_cell_stops_no_small_table(tmp_path, town):
    (tmp_path / "status.csv").write_text("id,bikes,free\na,#DIV/0!,9\nb,14,6\nc,9,7\nd,4,26\n")
    assert sizes(fleetopt.read_status(town, tmp_path / "status.csv")) == ([14, 9, 4], [20, 16, 30])
