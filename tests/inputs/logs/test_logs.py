"""Stock logs in many layouts, against days whose empty and full hours are known."""

import gzip
import json
import tarfile

import numpy as np
import pandas as pd
import pytest
from makers import seeded

import fleetopt
from fleetopt import availability, read_station_list, read_stock_log
from fleetopt.inputs.matching.lookup import find_in_log

ZONE = "Europe/Oslo"
WHOLE_DAY = [["a", 24, 0.125, 0], ["b", 24, 0, 0.25]]


def day(first="2024-05-13", last="2024-05-14", step="20min"):
    """Two stations of ten docks: a is empty from 7 to 10, and b is full from 18 to 24."""
    times = pd.date_range(first, last, freq=step, tz=ZONE, inclusive="left")
    busy = 1 + np.arange(len(times)) // 2 % 8
    stock = {
        "a": np.where((times.hour >= 7) & (times.hour < 10), 0, busy),
        "b": np.where(times.hour >= 18, 10, busy),
    }
    parts = [pd.DataFrame({"at": times, "id": id_, "bikes": n}) for id_, n in stock.items()]
    log = pd.concat(parts).sort_values(["at", "id"], ignore_index=True)
    unix = log["at"].map(pd.Timestamp.timestamp).astype(int)
    return log.assign(free=10 - log["bikes"], unix=unix, local=log["at"].dt.tz_localize(None))


def table(folder, log, name="log.csv", **more):
    columns = {"time": log["local"], "station": log["id"], "bikes": log["bikes"]}
    return saved(folder, columns | {"docks": log["free"]} | more, name)


def saved(folder, columns, name="log.csv"):
    pd.DataFrame(columns).to_csv(folder / name, index=False)
    return folder / name


def snapshots(log, version=2):
    documents = {}
    for (unix, at), rows in log.groupby(["unix", "at"]):
        time = at.isoformat() if version == 3 else int(unix)
        vehicles = "num_vehicles_available" if version == 3 else "num_bikes_available"
        common = {"last_reported": time, "is_renting": 1 if version == 1 else True}
        entries = [
            {"station_id": row.id, vehicles: row.bikes, "num_docks_available": row.free} | common
            for row in rows.itertuples()
        ]
        documents[f"{unix}.json"] = {"last_updated": time, "data": {"stations": entries}}
    return documents


def folder_of(parent, documents):
    (parent / "log").mkdir()
    for name, document in documents.items():
        (parent / "log" / name).write_text(json.dumps(document))
    return parent / "log"


def shares(result):
    columns = ["station", "hours", "empty_share", "full_share"]
    return result.stations[columns].round(9).to_numpy().tolist()


def assert_whole_day(result):
    assert shares(result) == WHOLE_DAY
    assert result.stations["often_empty"].tolist() == ["07:00-10:00", ""]
    assert result.stations["often_full"].tolist() == ["", "18:00-24:00"]


LAYOUTS = {
    "docks are free": lambda d: {"station_id": d.id, "datetime": d.local, "docks": d.free},
    "docks are all": lambda d: {"station_id": d.id, "datetime": d.local, "docks": 10},
    "row ids": lambda d: {"id": d.index, "kiosk": d.id, "ts": d.unix * 1000, "empty_slots": d.free},
    "stands": lambda d: (
        {"number": d.id, "bike_stands": 10, "available_bike_stands": d.free}
        | {"status": "OPEN", "last_update": d["at"]}
    ),
    "parts": lambda d: (
        {"name": d.id, "ebikes": d.bikes // 2, "bikes_disabled": 11, "nbEmptyDocks": d.free}
        | {"scraped": d.unix, "installed_at": "2019-01-01 10:00"}
    ),
    "date apart": lambda d: (
        {"Date": d.local.dt.strftime("%d/%m/%Y"), "Time": d.local.dt.strftime("%H:%M")}
        | {"Estación": d.id, "Anclajes libres": d.free}
    ),
    "unknown words": lambda d: {"sid": d.id, "created_at": d.local, "room": d.free},
    "two times": lambda d: (
        {"updated": d.local.dt.floor("h"), "t": d.local, "id": d.id, "max": 10}
        | {"bikes_total": 10}
    ),
    "utc by header": lambda d: (
        {"station": d.id, "time_utc": pd.to_datetime(d.unix, unit="s"), "capacity": 10}
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_table_is_read_by_meaning_and_values(tmp_path, layout):
    log = day()
    path = saved(tmp_path, LAYOUTS[layout](log) | {"free_bikes": log["bikes"]})
    assert_whole_day(availability(path, timezone=ZONE))


def test_kinds_of_vehicle_add_up(tmp_path):
    log = day()
    kinds = {"mechanical": log["bikes"] // 2, "ebike": log["bikes"] - log["bikes"] // 2}
    path = saved(tmp_path, {"date": log["local"], "station": log["id"], "capacity": 10} | kinds)
    assert_whole_day(availability(path))


def test_unknown_columns_are_asked_for_and_can_be_named(tmp_path, cli):
    log = day()
    saved(tmp_path, {"mday": log["local"], "sno": log["id"], "sbi": log["bikes"], "bemp": log.free})
    assert "--log-column" in cli("availability", "log.csv").err
    named = [f"--log-column={pair}" for pair in ("station=sno", "vehicles=sbi", "free_docks=bemp")]
    stations = cli("availability", "log.csv", *named, "--json").json["stations"]
    assert [s["full_share"] for s in stations] == [0, 0.25]
    assert stations[0]["empty_by_hour"] == [0] * 7 + [1] * 3 + [0] * 14


@pytest.mark.parametrize("version", [1, 2, 3])
def test_snapshots_of_every_version(tmp_path, version):
    zone = None if version == 3 else ZONE  # version 3 states its offset
    assert_whole_day(availability(folder_of(tmp_path, snapshots(day(), version)), timezone=zone))


def test_snapshots_in_an_archive_or_one_a_line_or_timed_by_their_names(tmp_path):
    documents = snapshots(day())
    (tmp_path / "log.jsonl").write_text("\n".join(map(json.dumps, documents.values())) + '\n{"la')
    undated = {name: {"data": document["data"]} for name, document in documents.items()}
    with tarfile.open(tmp_path / "log.tgz", "w:gz") as archive:
        archive.add(folder_of(tmp_path, undated), "log")
    for name in ("log.jsonl", "log.tgz"):
        assert_whole_day(availability(tmp_path / name, timezone=ZONE))


def test_all_that_is_skipped_is_counted(tmp_path):
    documents = snapshots(day())
    first = next(iter(documents.values()))
    broken = [{"station_id": "c", "num_bikes_available": -1}, {"num_bikes_available": 2}]
    documents["again.json"] = first
    documents["odd.json"] = {"last_updated": 1715551201, "data": {"stations": broken}}
    folder = folder_of(tmp_path, documents)
    text = json.dumps(first).encode()
    cut = [text[:-30], text[:9], b"", b"\0" * 99, b"<html>502</html>", gzip.compress(text)[:-20]]
    for number, content in enumerate(cut):
        (folder / f"cut{number}.json").write_bytes(content)
    (folder / "notes.txt").write_text("started on Monday")
    result = availability(folder, timezone=ZONE)
    assert_whole_day(result)
    account = result.log.account
    assert account["skipped"] == {
        "repeated": 2,
        "no station": 1,
        "no readable count of vehicles": 1,
    }
    assert (account["rows_read"], account["rows_used"]) == (148, 144)
    assert account["skipped_files"] == {
        "half-written or unreadable files": len(cut),
        "files that hold no readings": 1,
    }
    assert availability(folder.glob("*"), timezone=ZONE).log.account == account


def test_gaps_and_time_out_of_service_are_not_watched(tmp_path):
    log = day()
    hour = log["local"].dt.hour
    is_renting = ~((log["id"] == "a") & (hour == 7))
    is_kept = ~hour.between(12, 17) & (log["local"] != "2024-05-13 02:20")  # one failed poll
    result = availability(table(tmp_path, log[is_kept], is_renting=is_renting[is_kept]))
    assert shares(result) == [["a", 17, round(2 / 17, 9), 0], ["b", 18, 0, round(6 / 18, 9)]]
    account = result.log.account
    assert (account["skipped"], account["gap_hours"]) == ({"out of service": 3}, 12)


def test_a_station_that_stops_reporting_is_not_watched(tmp_path):
    log = day()
    noon = log["unix"][log["local"] == "2024-05-13 12:00"].iloc[0]
    is_frozen = (log["id"] == "a") & (log["unix"] >= noon)
    log.loc[is_frozen, ["bikes", "free"]] = [0, 10]
    # The stamp of b is stuck, but its counts are alive.
    reported = log["unix"].mask(is_frozen, noon).mask((log["id"] == "b") & (log.unix > noon), noon)
    result = availability(table(tmp_path, log, time=log["unix"], last_reported=reported))
    assert result.stations["hours"].tolist() == pytest.approx([13 + 1 / 3, 24])
    assert result.log.account["skipped"] == {"stale last_reported": 32}


def test_a_logger_may_change_its_pace(tmp_path):
    noon = "2024-05-13 12:00"
    log = pd.concat([day(last=noon, step="2min"), day(first=noon, step="30min")])
    assert_whole_day(availability(table(tmp_path, log)))


def test_a_log_with_rows_only_on_change(tmp_path):
    rng = seeded(1)
    log = day(step="5min")
    is_change = rng.random(len(log)) < np.where(log["bikes"] == 0, 0, 0.3)
    log["bikes"] = np.where(log["bikes"] == 0, 0, 1 + pd.Series(is_change).cumsum() % 7)
    log = log[log["id"] == "a"]
    log = log[(log["bikes"].diff() != 0)].assign(free=lambda rows: 10 - rows["bikes"])
    [[_, hours, empty, _]] = shares(availability(table(tmp_path, log)))
    assert hours * empty == pytest.approx(3) and hours > 23


@pytest.mark.parametrize(("date", "hours"), [("2024-03-31", 23), ("2024-10-27", 25)])
@pytest.mark.parametrize("form", ["unix", "local", "sorted", "newest first"])
def test_a_day_on_which_the_clocks_change(tmp_path, date, hours, form):
    log = day(date, str(pd.Timestamp(date) + pd.Timedelta(days=1)))
    log = {"sorted": log.sort_values("local", kind="stable"), "newest first": log[::-1]}.get(
        form, log
    )
    path = table(tmp_path, log, time=log["unix" if form == "unix" else "local"])
    result = availability(path, timezone=ZONE)
    assert shares(result)[0] == ["a", hours, round(3 / hours, 9), 0]
    assert result.stations["often_empty"][0] == "07:00-10:00"
    local = result.log.local(0)
    assert (local.times[:-1] + local.watched[:-1] <= local.times[1:]).all()
    assert local.watched.sum() == 3600 * min(hours, 24)


def test_without_a_zone_hours_in_utc_are_said_to_be(tmp_path):
    result = availability(folder_of(tmp_path, snapshots(day())))
    assert shares(result) == WHOLE_DAY and "UTC" in result.notes[0]
    with pytest.raises(fleetopt.InputError, match="--timezone"):
        result.log.local(0)


@pytest.mark.parametrize("seed", range(3))
def test_shares_agree_with_a_count_by_the_minute_in_any_order_and_any_files(tmp_path, seed):
    rng = seeded(seed)
    minutes = np.cumsum(rng.integers(8, 13, 300))
    bikes = np.repeat(rng.integers(0, 4, 150), 2)
    local = pd.Timestamp("2024-05-13") + pd.to_timedelta(minutes, unit="min")
    log = pd.DataFrame({"local": local, "id": "a", "bikes": bikes, "free": 3 - bikes})
    log = log.sample(frac=1, random_state=rng)
    paths = [table(tmp_path, log[:200], "one.csv"), table(tmp_path, log[150:], "two.csv")]
    result = availability(paths)
    last = result.log.readings[0].watched[-1] // 60
    by_minute = pd.Series(np.repeat(bikes, np.append(np.diff(minutes), last)))
    hour = (by_minute.index + minutes[0]) // 60 % 24
    for share, is_so in (("empty_share", by_minute == 0), ("full_share", by_minute == 3)):
        assert result.by_hour[share].tolist() == pytest.approx(is_so.groupby(hour).mean().tolist())
    assert result.log.account["skipped"] == {"repeated": 50}


def test_docks_that_are_not_counted_are_not_taken_for_full(tmp_path):
    log = day()
    assert shares(availability(table(tmp_path, log, docks=0)))[1][3] == 0
    bare = saved(tmp_path, {"time": log["local"], "station": log["id"], "bikes": log["bikes"]})
    assert availability(bare).stations["full_share"].isna().all()
    listed = saved(tmp_path, {"id": ["a", "b"], "capacity": 10}, "list.csv")
    assert shares(availability(bare, stations=listed)) == WHOLE_DAY


def test_a_list_leads_from_the_trips_ids_to_the_logs(tmp_path):
    log = read_stock_log(table(tmp_path, day()))
    columns = {"station_id": ["a", "b"], "short_name": ["b", "7"], "name": ["Mill", "Quay"]}
    listed = read_station_list(saved(tmp_path, columns, "list.csv"))
    stations = pd.DataFrame({"station": ["7", "b", "9"], "name": ["Quay", "Mill", "Park"]})
    stations = stations.assign(lat=np.nan, lon=np.nan)
    assert find_in_log(stations, log.stations, listed).tolist() == [1, 0, -1]
    assert find_in_log(stations.assign(list_id=["b", "a", ""]), log.stations).tolist() == [1, 0, -1]
    beside = read_stock_log(tmp_path)
    assert find_in_log(stations, beside.stations, beside.listed).tolist() == [1, 0, -1]


def test_the_command_writes_a_table_but_never_over_the_log(tmp_path, cli):
    (tmp_path / "logs").mkdir()
    table(tmp_path / "logs", day(), lat=59.91, lon=10.75)
    assert "07:00-10:00" in cli("availability", "logs", "--out", "out.geojson").out
    [first, _] = json.loads((tmp_path / "out.geojson").read_text())["features"]
    assert first["geometry"]["coordinates"] == [10.75, 59.91]
    assert (first["properties"]["empty_share"], first["properties"]["empty_08"]) == (0.125, 1)
    assert "overwrite an input" in cli("availability", "logs", "--out", "logs/log.csv").err


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("time,station,bikes\n", "no rows"),
        ("time,station,bikes\n2024-05-13 08:00,a,3\n", "two times"),
        ("time,station,bikes\n03/04/2024 08:00,a,3\n", "--date-order"),
        (
            "started_at,ended_at,start_station_id,end_station_id,bikeid\n"
            "2024-05-13 08:00,2024-05-13 08:10,a,b,17\n",
            "these are trips",
        ),
    ],
)
def test_what_is_no_log_is_refused(tmp_path, cli, text, message):
    (tmp_path / "log.csv").write_text(text)
    ran = cli("availability", "log.csv")
    assert (ran.status, message in ran.err) == (2, True)
