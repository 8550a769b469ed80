"""What the GBFS specification says of capacities, valets, zones and ttl; and keys in requests."""

import base64
import datetime as dt
import gzip
import json
import socket
from pathlib import Path
from zoneinfo import ZoneInfo

import pytest
from feed_server import dripping_headers, reply, serving, station_list, status
from makers import TRIP_HEADER, system, trips_from

import fleetopt
from fleetopt.files import web
from fleetopt.inputs.logs import recording
from fleetopt.inputs.logs.freshness import FreezeWatch

KEY = "s3cret"
NOON = 1716206400  # 20 May 2024, in UTC


@pytest.fixture(scope="module")
def town():
    names = [f"Place {s}" for s in "abc"]
    places = {"station": list("abc"), "name": names, "lat": [50, 50.01, 50.02], "lon": 10.0}
    return system(places, [("a", "b", 0, 1440, 40)], vans={"shifts": {"0-24": 1}})


def saved(path, document):
    Path(path).write_text(json.dumps(document))
    return path


def with_first(document, **fields):
    first = document["data"]["stations"][0] | fields
    document["data"]["stations"][0] = {key: v for key, v in first.items() if v is not None}
    return document


@pytest.mark.parametrize(
    ("fields", "docks"),
    [
        ({"vehicle_capacity": {"x": 8, "y": 8, "z": 16}}, 16),
        ({"vehicle_type_capacity": {"x": 7, "y": 9}}, 9),
        ({"vehicle_types_capacity": [{"vehicle_type_ids": [t], "count": 8} for t in "xy"]}, 16),
        ({"capacity": 12, "is_valet_station": True}, 12),
    ],
)
def test_a_stations_capacity(tmp_path, fields, docks):
    listed = with_first(station_list(), **{"capacity": None} | fields)
    assert (
        fleetopt.read_station_list(saved(tmp_path / "i.json", listed)).stations["docks"][0] == docks
    )


@pytest.mark.parametrize("free", [None, 0])
def test_a_virtual_stations_stated_capacity_counts(tmp_path, town, free):
    listed = saved(tmp_path / "i.json", with_first(station_list(), is_virtual_station=True))
    now = saved(tmp_path / "s.json", with_first(status([2, 3, 4]), num_docks_available=free))
    found = fleetopt.read_status(town, now, listed)
    assert found["docks"].tolist() == [9, 9, 9] and "unlimited" not in found


def test_a_valet_counts_only_while_at_work(tmp_path, server):
    listed = with_first(station_list(), is_valet_station=True)
    (tmp_path / "log").mkdir()
    for step in range(4):
        snapshot = with_first(status([9, 3, step], NOON + 600 * step), is_valet_station=step == 0)
        saved(tmp_path / "log" / f"{step}.json", snapshot)
    logged = fleetopt.availability(tmp_path / "log", stations=saved(tmp_path / "i.json", listed))
    assert logged.stations["full_share"].tolist() == [0.75, 0, 0]

    rows = [
        "2024-05-20 08:00,2024-05-20 08:09,id-a,id-b",
        "2024-05-20 09:00,2024-05-20 09:09,id-b,id-c",
    ]
    fitted = fleetopt.fit(trips_from(tmp_path, rows), stations=tmp_path / "i.json")
    assert fitted.stations["docks"].tolist() == [9, 9, 9]
    later = saved(tmp_path / "now.json", status([9, 3, 4]))
    assert fleetopt.read_status(fitted, later)["docks"].tolist() == [9, 9, 9]
    at_work = fleetopt.read_status(fitted, server.publish(listed, status([9, 3, 4])))
    assert at_work["unlimited"].tolist() == [True, False, False]


def test_the_feeds_zone_is_that_of_now_of_a_log_and_of_utc_trips(cli, server, town, caplog):
    zone = "Asia/Kathmandu"
    feed = server.publish(
        station_list(), [status([0, 9, 4], NOON + n) for n in (0, 600)], timezone=zone
    )
    fleetopt.record(feed, "log", every=0, count=2)
    assert fleetopt.read_stock_log("log").account["first"] == "2024-05-20 17:45"

    before = dt.datetime.now(ZoneInfo(zone))
    start = fleetopt.dispatch(town, feed, at="now").stops["arrive_min"].iloc[0]
    assert (
        start - 60 * before.hour - before.minute
    ) % 1440 <= 60 and "no timezone" not in caplog.text

    Path("trips.csv").write_text(f"{TRIP_HEADER}\n2024-05-20T12:00Z,2024-05-20T12:09Z,id-a,id-b")
    assert cli("fit", "trips.csv", "--stations", feed, "--out", "city").status == 0
    city = fleetopt.read_instance("city")
    assert (city.settings.timezone, city.history["depart_min"][0]) == (zone, 17 * 60 + 45)


def test_record_waits_for_the_ttl(server, tmp_path, monkeypatch, caplog):
    waits = []
    monkeypatch.setattr(recording.time, "sleep", waits.append)
    feed = server.publish(station_list(), status([1, 2, 3]) | {"ttl": 600})
    server.routes["/v/gbfs.json"]["ttl"] = 3600
    fleetopt.record(feed, tmp_path, every=1, count=2)
    assert 540 < waits[1] <= 600 and "asked less often" in caplog.text
    assert server.asked.count("/v/gbfs.json") == 1


def test_a_frozen_feed_is_told_once_for_each_spell():
    def warnings(*polls):
        watch, noon = FreezeWatch(), dt.datetime.fromtimestamp(NOON, dt.UTC)
        return [
            watch.warning(
                status([vehicles] * 3, NOON + 60 * updated), noon + dt.timedelta(minutes=at)
            )
            is not None
            for at, updated, vehicles in polls
        ]

    assert warnings((0, 0, 1), (1, 1, 1), (2, 2, 1), (3, 3, 1)) == [False] * 4
    assert warnings((0, 0, 1), (1, 0, 1), (2, 0, 1), (3, 0, 1)) == [False, False, True, False]
    slow = [(minute, minute // 3 * 3, minute // 3) for minute in range(12)]
    assert sum(warnings(*slow)) == 1  # a feed that is merely slower than its log is told of once
    assert warnings((20, 0, 1), (25, 25, 2), (45, 25, 2)) == [True, False, True]
    assert warnings((0, 0, 1), (400, 400, 1)) == [False, True]  # only its clock still runs


def one_station_a_line(document):
    lines = ",\n".join(map(json.dumps, document["data"]["stations"]))
    opening = f'{{"last_updated": {document["last_updated"]}, "data": {{"stations": ['
    return f"{opening}\n{lines}\n]}}}}".encode()


@pytest.mark.parametrize(
    "layout",
    [
        one_station_a_line,
        lambda document: f'{{"data":\n{json.dumps(document["data"])}\n}}'.encode(),
        lambda document: json.dumps(document, indent=0).encode("utf-16"),
        lambda document: json.dumps({"notice": "x" * 100_000} | document).encode(),
        lambda document: json.dumps(document["data"]["stations"], indent=0).encode(),
        lambda document: json.dumps(document | {"last_updated": "never"}).encode(),
        lambda document: json.dumps(document | {"last_updated": NOON}).encode(),
    ],
)
def test_whatever_record_saves_is_read(server, tmp_path, monkeypatch, layout):
    for step in range(3):
        now = dt.datetime.fromtimestamp(NOON + 600 * step, dt.UTC)
        monkeypatch.setattr(recording, "_now", lambda now=now: now)
        server.routes["/now"] = layout(status([step, 3, 4], NOON + 600 * step))
        fleetopt.record(server.url("/now"), tmp_path, count=1)
    result = fleetopt.availability(tmp_path)
    assert result.log.account["rows_used"] == 9
    assert result.stations["empty_share"].tolist() == pytest.approx([1 / 3, 0, 0])


def test_a_bad_station_or_a_damaged_snapshot_stops_no_restart(server, tmp_path, town):
    listed = with_first(station_list(), capacity=-1, lat=999)
    feed = server.publish(listed, with_first(status([1, 2, 3]), num_docks_available=-3))
    for _ in range(2):
        assert fleetopt.record(feed, tmp_path, count=1).saved == 1
    max(tmp_path.rglob("*.gz")).write_bytes(gzip.compress(b"{}")[:-9])
    assert fleetopt.record(feed, tmp_path, count=1).saved == 1
    assert (tmp_path / "station_information.json").exists()
    assert fleetopt.read_status(town, feed)["station"].tolist() == ["b", "c"]


def test_headers_go_to_the_named_server_alone(server, town):
    with serving() as other:
        other.routes = {"/info": station_list(), "/now": status([1, 2, 3])}
        feed = server.publish(None, reply(302, Location=other.url("/now")))
        server.routes["/v/gbfs.json"]["data"]["en"]["feeds"][1]["url"] = other.url("/info")
        fleetopt.read_status(town, feed, headers={"Client-Identifier": KEY, "user-agent": "ours"})
    assert [each["Client-Identifier"] for each in server.headers] == [KEY, KEY]
    assert [each["Client-Identifier"] for each in other.headers] == [None, None]
    assert server.agents == {"ours"}


def test_a_header_reaches_no_output(cli, server, town):
    fleetopt.write_instance(town, "town")
    feed, header = server.publish(station_list(), status([1, 2, 3])), f"X-Key: {KEY}"
    lines = [
        (0, "report", "town", "--status", feed, "--header", header, "--out", "a.html"),
        (0, "record", feed, f"--header={header}", "--count", "1", "--out", "log"),
        (2, "record", feed, "--header", f"X-Key: {KEY}\nMore: 1", "--out", "log"),
        (2, "record", feed, "--header", KEY, "--out", "log"),
        (2, "record", feed, "--header", "X-Key:", KEY, "--out", "log"),
        (2, "solve", "town", "--header", header),
        (2, "--header", header, "record", feed, "--out", "log"),
    ]
    for expected, *line in lines:
        ran = cli(*line)
        assert ran.status == expected and KEY not in ran.out + ran.err
    assert {each["X-Key"] for each in server.headers} == {KEY}
    assert KEY not in Path("a.html").read_text(encoding="utf-8")


def test_a_netrc_replaces_no_key(server, tmp_path, monkeypatch):
    (tmp_path / "netrc").write_text("default login other password other")
    monkeypatch.setenv("NETRC", str(tmp_path / "netrc"))
    server.routes = {"/old": reply(302, Location="/info"), "/info": station_list()}
    fleetopt.read_station_list(server.url("/old").replace("//", f"//me:{KEY}@"))
    fleetopt.read_station_list(server.url("/old"), headers={"Authorization": f"Bearer {KEY}"})
    basic = "Basic " + base64.b64encode(f"me:{KEY}".encode()).decode()
    assert [each["Authorization"] for each in server.headers] == [basic] * 2 + [f"Bearer {KEY}"] * 2


@pytest.mark.parametrize(
    "proxy",
    [
        "http://me:{key}@127.0.0.1:{port}",
        "ftp://{key}@127.0.0.1:{port}",
        "http://",
        "socks9://127.0.0.1:{port}",
    ],
)
def test_a_proxy_that_fails_is_named(server, monkeypatch, proxy):
    for name in ("no_proxy", "NO_PROXY", "HTTP_PROXY"):
        monkeypatch.delenv(name, raising=False)
    with socket.socket() as closed:  # it is ours, and does not listen
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("http_proxy", proxy.format(key=KEY, port=closed.getsockname()[1]))
        with pytest.raises(fleetopt.InputError, match="http_proxy") as error:
            fleetopt.read_station_list(server.url("/info"))
    assert KEY not in str(error.value)


@pytest.mark.parametrize("exists", [False, True])
def test_certificates_that_fail_are_named(server, tmp_path, monkeypatch, exists):
    if exists:
        (tmp_path / "ca.pem").write_text("no certificate")
    monkeypatch.delenv("REQUESTS_CA_BUNDLE", raising=False)
    monkeypatch.setenv("CURL_CA_BUNDLE", str(tmp_path / "ca.pem"))
    with pytest.raises(fleetopt.InputError, match="CURL_CA_BUNDLE"):
        fleetopt.read_station_list(server.url("/info").replace("http:", "https:"))


def test_headers_that_drip_meet_the_deadline(server, tmp_path, monkeypatch, caplog):
    monkeypatch.setattr(web, "TRANSFER_SECONDS", 1.0)
    server.routes["/now"] = [dripping_headers, status([1, 2, 3])]
    result = fleetopt.record(server.url("/now"), tmp_path, every=0, count=2)
    assert (result.saved, result.failed) == (1, 1) and "timed out" in caplog.text
    assert "to the end" not in server.asked
