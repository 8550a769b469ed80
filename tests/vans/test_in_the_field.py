"""`dispatch` for vans that are out, at a date or now, and with other demand."""

import datetime as dt
import json
import os
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from feed_server import status
from makers import design_of, seeded, system
from plain_replay import driving_between, random_town
from scipy.stats import poisson
from weeks import with_kinds

import fleetopt

LINE = {"station": ["id-a", "id-b", "id-c"], "lat": [50, 50.005, 50.01], "lon": -75.0}
SATURDAY_EVENING = "2024-05-11T21:00:00-04:00"  # in UTC it is Sunday


def rush_at(station, start=600, trips=6, **settings):
    return system(LINE, [(station, "", start, start + 60, trips)], **settings)


def vans_at(*rows):
    return pd.DataFrame(rows, columns=["van", "station", "load", "until"][: len(rows[0])])


def deliveries(result):
    return set(result.stops["station"][result.stops["change"] > 0])


@pytest.mark.parametrize("policy", ["look-ahead", "threshold"])
@pytest.mark.parametrize("seed", range(6))
def test_tours_can_be_driven_from_where_the_vans_are_and_end_in_time(seed, policy):
    rng = seeded(seed)
    town = random_town(rng, 9, 40, vans={"depot": "a", "capacity": 8, "spares": 30})
    rules, driving, first = town.settings.vans, driving_between(town), 270 * seed + 30
    docks = rng.integers(5, 25, 9)
    stock, untils = rng.integers(0, docks + 1), first + np.array([50, 120, 128, 400])
    clocks = [f"{m // 60 % 24}:{m % 60:02}" for m in untils] + [""]
    places, loads = rng.choice(town.ids, 5), rng.integers(0, 9, 5)
    out = vans_at(*zip(["Zoe", "07", "3", "b", "a"], places, loads, clocks, strict=True))
    result = fleetopt.dispatch(
        town, design_of(town, stock, docks), at=first, vans_at=out, policy=policy
    )
    assert result.vans["van"].tolist() == out["van"].tolist() and result.moves > 0
    driven = 0
    for van, until in zip(out.itertuples(), [*untils, np.inf], strict=True):
        opening, *tour = result.stops[result.stops["van"] == van.van].itertuples()
        assert opening[2:6] == (van.station, first, 0, van.load) and opening.action == "start"
        here, free, load = van.station, first, van.load
        for stop in tour:
            driven += driving(here, stop.station)
            assert stop.arrive_min >= free + driving(here, stop.station) - 1e-4
            is_closing = stop is tour[-1] and stop.change == 0 and stop.station == "a"
            assert 0 <= stop.load == (0 if is_closing else load - stop.change) <= 8
            busy = bool(stop.change) * rules.stop_min + rules.handling_min * abs(stop.change)
            here, free, load = stop.station, stop.arrive_min + busy, stop.load
            assert is_closing or free <= first + 120 + 1e-4
        assert free + driving(here, "a") <= until + 1e-4
        assert until > first + 120 or (here, load) == ("a", 0)
    assert result.driving_minutes == pytest.approx(driven, rel=1e-4)
    for station, own in result.stops.sort_values("arrive_min", kind="stable").groupby("station"):
        number = town.ids.get_loc(station)
        assert (stock[number] + own["change"].cumsum()).between(0, docks[number]).all()


def test_a_van_delivers_the_load_that_it_has_whatever_the_shifts():
    town = rush_at("id-c", 200, trips=30, vans={"shifts": {"6-21": 4}, "spares": 9})
    out = vans_at(("night", "id-b", 5))
    result = fleetopt.dispatch(town, design_of(town, 0, 9), at="02:00", vans_at=out)
    assert result.stops[["station", "change"]].to_numpy().tolist() == [["id-b", 0], ["id-c", 5]]
    assert result.riders_saved == pytest.approx(poisson.sf(range(5), 30).sum(), abs=1e-4)


def test_a_van_between_stations_first_drives_to_the_nearest():
    town = rush_at("id-c", vans={"speed_kmh": 13})
    out = pd.DataFrame({"van": [1], "lat": [50.01 + 2 / 111.195], "lon": [-75], "load": [4]})
    stops = fleetopt.dispatch(town, design_of(town, 0, 9), at="09:00", vans_at=out).stops
    assert stops["action"].tolist() == ["start 2.0 km away", "leave 4"]
    assert stops["arrive_min"].tolist() == pytest.approx([540, 540 + 60 * 2 * 1.3 / 13], abs=0.01)


@pytest.mark.parametrize("until", ["08:50", "09:01"])
def test_a_late_van_is_sent_straight_back(until):
    town = rush_at("id-c", vans={"depot": "id-a"})
    out = vans_at(("late", "id-c", 4, until), ("other", "id-b", 4, "18:00"))
    result = fleetopt.dispatch(town, design_of(town, 0, 9), at="09:00", vans_at=out)
    assert result.stops["action"].tolist() == ["start", "depot: unload 4", "start", "leave 4"]
    assert [note for note in result.notes if f"cannot be at the depot by {until}" in note]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("van,station,load\nA,id-a,21", 'row 2: load "21" is more than a van\'s capacity of 20'),
        ("van,station,load\nA,id-x,2", 'row 2: station "id-x" is not in stations.csv'),
        ("van,station,load\nA,id-a,-1", "out of range"),
        ("van,station,load\nA,id-a,", "is not a number"),
        ("van,station,load\nA,,1", "is empty"),
        ("van,station,load\nA,id-a,1\nA,id-b,1", 'row 3: van "A" is listed twice'),
        ("van,station,load,until\nA,id-a,1,soon", 'until "soon" is no time'),
        ("van,station,load\n", "a row for each van"),
        ("van,load\nA,1", 'no column "station"'),
        ("van,lat,load\nA,50,1", 'no column "lon"'),
        ("van,station,lat,lon,load\nA,,,,1", "Give a station, or lat and lon"),
        ("van,lat,lon,load\nA,n/a,10,1", 'row 2: lat "n/a" gives no place'),
        ("van,lat,lon,load\nA,50,NaN,1", 'row 2: lon "NaN" gives no place'),
        ("van,lat,lon,load\nA,-75,50,1", "swapped"),
    ],
)
def test_a_wrong_table_of_vans_is_refused(cli, table, words):
    fleetopt.write_instance(town := rush_at("id-c"), "town")
    design_of(town, 3, 9).to_csv("stock.csv", index=False)
    Path("vans.csv").write_text(table)
    ran = cli("dispatch", "town", "stock.csv", "--at", "9:00", "--vans-at", "vans.csv")
    assert ran.status == 2 and "vans.csv" in ran.err and words in ran.err


def test_the_demand_scale_multiplies_the_instances():
    town, out = rush_at("id-c", demand_scale=2), vans_at(("A", "id-b", 4))
    result = fleetopt.dispatch(town, design_of(town, 0, 9), at=540, vans_at=out, demand_scale=0.4)
    assert result.riders_saved == pytest.approx(poisson.sf(range(4), 4.8).sum(), abs=1e-4)


@pytest.fixture
def week():
    """Riders leave b on weekdays and c at weekends, when the van starts later."""
    vans = {"depot": "id-a", "spares": 4, "shifts": {"mon-fri 8-12": 1, "sat,sun 9-12": 1}}
    week = with_kinds(rush_at("id-b"), rush_at("id-c"), vans=vans)
    return week.replace(kinds={"weekend": ["sat", "sun", "2024-05-09"]})


@pytest.mark.parametrize(
    ("date", "station", "start"),
    [("2024-05-08", "id-b", 480), ("2024-05-09", "id-c", 540), ("2024-05-11", "id-c", 540)],
)
def test_the_date_chooses_the_kind_and_the_shifts(week, date, station, start):
    result = fleetopt.dispatch(week, design_of(week, 0, 9), at=f"{date} 08:00", minutes=300)
    first, last = result.stops.iloc[[0, -1]].itertuples()
    assert deliveries(result) == {station} and result.to_dict()["date"] == date
    assert first.arrive_min == start and last.station == "id-a" and last.arrive_min <= 720


def test_an_evening_van_prepares_for_the_next_days_kind(week):
    stock, out = design_of(week, 0, 9), vans_at(("A", "id-a", 4))
    for date, station in (("2024-05-10", "id-c"), ("2024-05-12", "id-b")):
        assert deliveries(fleetopt.dispatch(week, stock, at=f"{date} 23:30", vans_at=out)) == {
            station
        }


@pytest.mark.parametrize("zone", ["America/New_York", None])
@pytest.mark.parametrize("updated", [SATURDAY_EVENING, 1715475600, "2024-05-12T01:00:00Z"])
def test_a_bare_time_takes_the_stocks_local_date(week, tmp_path, updated, zone):
    (tmp_path / "status.json").write_text(json.dumps(status([0, 0, 0], updated)))
    result = fleetopt.dispatch(week.replace(timezone=zone), tmp_path / "status.json", at="09:00")
    assert (result.date, result.kind) == ("2024-05-11", "weekend")
    assert 'Saturday 2024-05-11, a day of the kind "weekend"' in result.summary()


def test_a_stock_without_a_date_needs_a_kind(week):
    stock = design_of(week, 0, 9)
    with pytest.raises(fleetopt.InputError, match="--kind"):
        fleetopt.dispatch(week, stock, at="09:00")
    for at in ("09:00", "2024-05-08 09:00"):
        assert deliveries(fleetopt.dispatch(week.kind("weekend"), stock, at=at)) == {"id-c"}


def test_a_date_that_the_demand_is_not_about_gets_a_warning(caplog):
    town = rush_at("id-c", days="weekdays")
    fleetopt.dispatch(town, design_of(town, 3, 9), at="2024-05-11 09:00")
    assert "2024-05-11 is a Saturday" in caplog.text


def test_now_is_in_the_instances_zone_and_an_old_table_is_stale(tmp_path):
    zone, path = "Pacific/Chatham", tmp_path / "stock.csv"
    town = rush_at("id-c", timezone=zone)
    design_of(town, 3, 9).to_csv(path, index=False)
    before = dt.datetime.now(ZoneInfo(zone))
    os.utime(path, (0, before.timestamp() - 3600))
    result = fleetopt.dispatch(town, path, at="now", vans_at=vans_at(("A", "id-a", 0)))
    around = {f"{time:%Y-%m-%d %H:%M}" for time in (before, dt.datetime.now(ZoneInfo(zone)))}
    assert f"{result.date} {result.stops['time'][0]}" in around
    assert "60 minutes old" in result.notes[0]


def test_a_sheet_fits_a_phone_and_links_each_stop_to_its_place(browser, tmp_path):
    town = rush_at("id-c", vans={"depot": "id-a"})
    town = town.replace(stations=town.stations.assign(name="Long" * 25))
    out = vans_at(('"><b id=x>' + "van" * 20, "id-b", 4, "10:30"))
    result = fleetopt.dispatch(town, design_of(town, 0, 9), at="09:00", vans_at=out)
    fleetopt.write_tour_sheets(result, tmp_path / "tours.html")
    page = browser.new_page(viewport={"width": 340, "height": 700})
    page.goto((tmp_path / "tours.html").as_uri())
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    links = page.locator(".stops a").all()
    places = [link.get_attribute("href").rpartition("=")[2] for link in links]
    assert places == [f"{lat:.6f},-75.000000" for lat in (50.005, 50.01, 50)]
    assert all(link.bounding_box()["height"] >= 44 for link in links)
    assert page.locator("#x").count() == 0
