"""Station lists and statuses by web address, from a server that misbehaves in every way."""

import gzip
import json
import time
import traceback
from pathlib import Path

import pytest
from feed_server import reply, serving, silence, station_list, status, trickle
from makers import contents, system

import fleetopt
from fleetopt.files import web

SITES = {"station": list("abc"), "name": [f"Place {s}" for s in "abc"], "lon": 10.0}
KEY = "s3cr3t"


@pytest.fixture
def town(cli):
    town = system(SITES | {"lat": [50, 50.01, 50.02]}, [("b", s, 420, 540, 9) for s in "ac"])
    fleetopt.write_instance(town, "town")
    return town


@pytest.fixture
def feed(server):
    return server.publish(station_list(), status([1, 2, 3]))


def stock_at(town, url):
    return fleetopt.read_status(town, url)["vehicles"].tolist()


@pytest.mark.parametrize("version", ["1.0", "2.3", "3.0"])
def test_a_gbfs_json_leads_to_the_list_and_the_status_and_to_nothing_else(server, town, version):
    url = server.publish(station_list(version=version), status([1, 2, 3], version=version), version)
    assert stock_at(town, url) == [1, 2, 3]
    assert server.asked == ["/v/gbfs.json", "/files/info", "/files/now"]
    assert server.agents == {f"fleetopt/{fleetopt.__version__}"}
    for address in (url, Path(url), server.url("/files/info")):
        assert fleetopt.read_station_list(address).stations["name"].tolist() == SITES["name"]


def test_the_first_language_is_taken(server, feed):
    def in_language(path):
        return {"feeds": [{"name": "station_information", "url": path}]}

    server.routes["/gbfs"] = {"data": {"nb": in_language("/files/info"), "en": in_language("/en")}}
    assert len(fleetopt.read_station_list(server.url("/gbfs"))) == 3 and "/en" not in server.asked


def test_relative_addresses_count_from_where_a_redirect_led(server, feed, town):
    server.routes["/old/deep/place"] = reply(301, Location=feed, Content_Length=10**9)
    assert stock_at(town, server.url("/old/deep/place")) == [1, 2, 3]


def test_a_packed_reply_with_a_byte_order_mark_is_read(server, feed, town):
    body = gzip.compress(json.dumps(status([4, 5, 6])).encode("utf-8-sig"))
    server.routes["/files/now"] = reply(200, body, Content_Encoding="gzip")
    assert stock_at(town, feed) == [4, 5, 6]


def test_a_request_is_repeated_when_the_server_says(server, feed, town, monkeypatch):
    waits = []
    monkeypatch.setattr(web.time, "sleep", waits.append)
    server.routes["/files/now"] = [reply(429, Retry_After=7), reply(500), status([4, 5, 6])]
    assert stock_at(town, feed) == [4, 5, 6] and waits == [7, 0]


BAD_REPLIES = {
    "404 (Not Found)": reply(404),
    "Check the key": reply(403),
    "500 (Internal Server Error)": reply(500, KEY.encode(), Retry_After="soon"),
    "again in 3,600 seconds": reply(429, Retry_After=3600),
    "a web page": b"<!doctype html><title>Down</title>",
    "cut short, or not JSON": json.dumps(status([1, 2, 3])).encode()[:-9],
    "cut short or corrupt": reply(200, status([1, 2, 3]), Content_Length=5000),
    "limit of 1 MiB": reply(200, gzip.compress(b" " * 2**21), Content_Encoding="gzip"),
    "timed out.": silence,
    "timed out": trickle,
    "without end": reply(302, Location=f"/{KEY}/feed?key={KEY}"),
    "only http and https": reply(302, Location=f"file:///{KEY}"),
    "no stations with counts": station_list(),
    "several systems": {"data": {"datasets": [{"system_id": "x"}]}},
    'only "vehicle_status"': {"data": {"feeds": [{"name": "vehicle_status", "url": KEY}]}},
    "http and https": {"data": {"feeds": [{"name": "station_status", "url": f"file:///{KEY}"}]}},
    "is not valid": {"data": {"feeds": [{"name": "station_status", "url": f"http://[{KEY}"}]}},
    "another system's": status([1, 2, 3], ids="xyz"),
}


@pytest.mark.parametrize("words", BAD_REPLIES)
def test_a_bad_reply_is_told_without_the_key_and_the_last_output_stays(
    cli, server, town, words, monkeypatch
):
    for name, value in (("SILENCE_SECONDS", 0.4), ("TRANSFER_SECONDS", 0.7), ("MAX_BYTES", 2**20)):
        monkeypatch.setattr(web, name, value)
    server.routes[f"/{KEY}/feed"] = BAD_REPLIES[words]
    url = server.url(f"/{KEY}/feed?key={KEY}").replace("//", f"//me:{KEY}@")
    Path("stops.csv").write_text("the last good tours")
    ran = cli("dispatch", "town", url, "--at", "07:00", "--out", "stops.csv")
    assert ran.status == 2 and words in ran.err and KEY not in ran.err + ran.out
    assert Path("stops.csv").read_text() == "the last good tours"
    with pytest.raises(fleetopt.InputError) as raised:
        fleetopt.read_status(town, url)
    assert KEY not in "".join(traceback.format_exception(raised.value))


def test_a_server_that_is_gone_cannot_be_reached(server, town):
    with serving() as gone:
        url = gone.url("/gbfs.json")
    with pytest.raises(fleetopt.InputError, match=r"127\.0\.0\.1: the server cannot be reached"):
        fleetopt.read_status(town, url)


def test_another_citys_feed_is_refused_though_its_ids_are_the_same(server, town):
    listed = station_list(lat=59.9)
    for station in listed["data"]["stations"]:
        station["name"] = f"Gate {station['lat']}"
    same_ids = town.stations.assign(station=["id-a", "id-b", "id-c"])
    town = town.replace(stations=same_ids, demand=town.demand[:0].astype({"origin": "str"}))
    with pytest.raises(fleetopt.InputError, match="another system"):
        fleetopt.read_status(town, server.publish(listed, status([1, 2, 3])))


def test_a_key_goes_with_a_listed_file_only_to_the_same_server(server, feed, town):
    server.routes |= {"/files/now": reply(401), f"/files/now?key={KEY}": status([4, 5, 6])}
    assert stock_at(town, f"{feed}?key={KEY}") == [4, 5, 6]
    with serving() as other:
        other.routes["/now"] = reply(401)
        server.routes["/v/gbfs.json"]["data"]["en"]["feeds"][2]["url"] = other.url("/now")
        with pytest.raises(fleetopt.InputError, match="401"):
            stock_at(town, f"{feed}?key={KEY}")
        assert other.asked == ["/now"]


def test_every_command_takes_an_address_and_keeps_its_key(cli, server, feed, town, tmp_path):
    url = f"{feed}?key={KEY * 60}"
    fleetopt.sample_trips(town, 6).to_csv("trips.csv", index=False)
    direct = [server.url(f"/files/now?key={KEY}"), "--stations", server.url("/files/info")]
    for arguments in (
        ["fit", "trips.csv", "--stations", url, "--out", "fitted"],
        ["today", "town", *direct, "--out", "today.csv"],
        ["evaluate", "town", url],
        ["targets", "town", "--design", url, "--out", "targets.csv"],
        ["dispatch", "town", url, "--at", "07:00", "--out", "tours.html"],
        ["report", "town", f"--status={url}", "--design", url, "--out", "report.html"],
    ):
        ran = cli(*arguments, "--json")
        assert ran.status == 0 and KEY not in ran.out + ran.err, ran.err
    assert not [name for name, body in contents(tmp_path).items() if KEY.encode() in body]
    assert fleetopt.read_instance("fitted").stations["docks"].eq(9).all()


@pytest.mark.parametrize(
    "line",
    [
        "fit URL --out x",
        "solve URL",
        "availability URL",
        "today town URL URL --out x.csv",
        "today town URL --out URL",
        "today town SCHEMELESS --out x.csv",
        "dispatch town URL --at 07:00 --vans-at URL",
        "dispatch town URL --at URL",
    ],
)
def test_an_address_in_the_wrong_place_is_refused_without_its_key(cli, feed, town, line):
    url = f"{feed}?key={KEY}"
    ran = cli(*line.replace("URL", url).replace("SCHEMELESS", url[7:]).split())
    assert ran.status == 2 and KEY not in ran.err


def test_a_saved_gbfs_json_is_not_taken_for_a_list(server, feed, tmp_path):
    (tmp_path / "gbfs.json").write_text(json.dumps(server.routes["/v/gbfs.json"]))
    with pytest.raises(fleetopt.InputError, match="Give its web address"):
        fleetopt.read_station_list(tmp_path / "gbfs.json")


@pytest.mark.parametrize(("age_min", "is_stale"), [(14, False), (16, True)])
def test_a_stale_feed_gets_a_warning_for_now_only(cli, server, town, age_min, is_stale):
    fleetopt.write_instance(town.replace(timezone="UTC", vans={"shifts": {"0-24": 1}}), "any")
    url = server.publish(station_list(), status([1, 2, 3], int(time.time()) - 60 * age_min))
    ran = cli("dispatch", "any", url, "--at", "now", "--out", "tours.html")
    assert ran.status == 0 and ("16 minutes old" in ran.err) == is_stale == ("Warning" in ran.err)
    assert ("minutes old" in Path("tours.html").read_text(encoding="utf-8")) == is_stale
    assert "Warning" not in cli("dispatch", "any", url, "--at", "07:00").err
