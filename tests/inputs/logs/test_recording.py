"""`record`: a stock log from a live feed."""

import gzip
import json
from pathlib import Path

import pytest
from feed_server import reply, station_list, status
from makers import contents

import fleetopt
from fleetopt.inputs.logs import recording

MORNING = 1_715_000_400


def snapshots(*first_station):
    return [status([n, 4, 4], MORNING + 300 * step) for step, n in enumerate(first_station)]


def record(cli, url, count):
    return cli("record", url, "--out", "log", "--every", 0, "--count", count, "--json")


def test_it_goes_on_after_failures_and_a_restart_adds_to_the_log(cli, server):
    good = snapshots(0, 0, 3, 3, 3)
    replies = [b"<html>", good[0], *[reply(500)] * 3, reply(404), {"data": {}}, *good[1:]]
    url = server.publish(station_list(), replies) + "?key=s3cr3t"
    ran = record(cli, url, 7)
    assert ran.json == {"folder": "log", "saved": 3, "failed": 4} and "500" in ran.err
    before = contents(Path("log"))
    assert record(cli, url, 2).json["saved"] == 2
    after = contents(Path("log"))
    assert before.items() < after.items() and "s3cr3t" not in ran.err + str(after)
    saved = [json.loads(gzip.decompress(after[name])) for name in sorted(after) if "gz" in name]
    assert saved == good

    stations = fleetopt.availability(fleetopt.read_stock_log("log")).stations
    assert stations["name"].tolist() == ["Place a", "Place b", "Place c"]
    assert stations["empty_share"].tolist() == pytest.approx([0.5, 0, 0], abs=0.13)


def test_requests_keep_their_distance_and_wait_as_the_server_asks(server, tmp_path, monkeypatch):
    clock = [0.0]
    monkeypatch.setattr(recording.time, "monotonic", lambda: clock[-1])
    monkeypatch.setattr(recording.time, "sleep", lambda seconds: clock.append(clock[-1] + seconds))
    server.routes["/now"] = [*snapshots(1), reply(429, Retry_After=900), *snapshots(2)]
    assert fleetopt.record(server.url("/now"), tmp_path, every=2, count=4).saved == 3
    assert clock[1:] == [0, 120, 1020, 1140]


def test_a_list_that_fails_costs_no_snapshot_and_is_asked_for_again(cli, server):
    ran = record(cli, server.publish([reply(404), station_list()], snapshots(1, 2, 3)), 3)
    assert ran.json["saved"] == 3 and server.asked.count("/files/info") == 2
    assert json.loads(Path("log/station_information.json").read_text()) == station_list()


@pytest.mark.parametrize("other", [{"ids": "xyz"}, {"lat": 59.9}])
def test_another_system_is_not_added_to_a_log(cli, server, other):
    assert record(cli, server.publish(station_list(), snapshots(1)), 1).status == 0
    before = contents(Path("log"))
    url = server.publish(station_list(**other), status([1, 2, 3], ids=other.get("ids", "abc")))
    ran = record(cli, url, 3)
    assert ran.status == 2 and "another system" in ran.err and contents(Path("log")) == before


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("URL/missing --out log", "404"),
        ("URL/files/info --out log", "no stations with counts"),
        ("URL/down --out log --count 2 --every 0", "nothing was saved"),
        ("status.json --out log", "no web address"),
        ("URL/files/now --out log --every -1", "--every"),
        ("URL/files/now --out log --every nan", "--every"),
        ("URL/files/now --out log --count 0", "--count"),
        ("URL/files/now --out taken", "not a folder"),
    ],
)
def test_what_cannot_be_recorded_is_refused(cli, server, line, words):
    server.publish(station_list(), snapshots(1))
    server.routes["/down"] = reply(503)
    Path("taken").touch()
    ran = cli("record", *line.replace("URL", server.url("")).split())
    assert ran.status == 2 and words in ran.err and not Path("log").exists()
