"""Columns that are easily misread. Every ride starts at 08:MM and takes 12 minutes."""

import pandas as pd
import pytest
from makers import trips_from

import fleetopt

DAY = "2024-05-13"


def rows(pattern):
    return [
        pattern.format(day=DAY, m=m, end=m + 12, early=m + 5, a="ABC"[m % 3], b="BCA"[m % 3])
        for m in range(20)
    ]


@pytest.mark.parametrize(
    ("header", "pattern"),
    [
        ("start_utc,end_utc,from,to", "{day} 12:{m:02}:00,{day} 12:{end}:00,{a},{b}"),
        (
            "reservation_start,ride_start,ride_end,from,to",
            "{day} 07:{end}:00,{day} 08:{m:02}:00,{day} 08:{end}:00,{a},{b}",
        ),
        ("start_time,duration,from,to", "{day} 08:{m:02}:00,0:12,{a},{b}"),
        ("date,start_time,end_time,from,to", "{day},08{m:02},08{end},{a},{b}"),
        ("date,start_time,end_time,from,to", "{day},8{m:02}00,8{end}00,{a},{b}"),
        ("date,start_time,end_time,from,to", "{day},8.{m:02},8.{end},{a},{b}"),
        ("date,start_time,end_time,from,to", "{day},08h{m:02},08h{end},{a},{b}"),
    ],
)
def test_times(tmp_path, header, pattern):
    trips = trips_from(tmp_path, rows(pattern), header, timezone="America/New_York").to_frame()
    assert sorted(trips["start"]) == list(pd.date_range(f"{DAY} 08:00", periods=20, freq="min"))
    assert set(trips["end"] - trips["start"]) == {pd.Timedelta(minutes=12)}


def test_a_header_that_says_utc_needs_the_zone(tmp_path):
    pattern = "{day} 12:{m:02}:00,{day} 12:{end}:00,{a},{b}"
    with pytest.raises(fleetopt.InputError, match="is in UTC"):
        trips_from(tmp_path, rows(pattern), "Start (GMT),End (GMT),from,to")


@pytest.mark.parametrize(("header", "trips"), [("Rental", 40), ("Movimiento", 40), ("index", 20)])
def test_ids_under_any_header_tell_equal_trips_apart(tmp_path, header, trips):
    for name, first in (("a.csv", 50), ("b.csv", 70)):
        lines = rows(str(first) + "{m:02},{day} 08:{m:02}:00,{day} 08:{end}:00,{a},{b}")
        (tmp_path / name).write_text("\n".join([f"{header},start,end,from,to", *lines]))
    assert len(fleetopt.read_trips(tmp_path)) == trips


@pytest.mark.parametrize("nothing", ["-", "-1"])
def test_a_placeholder_is_no_station(tmp_path, nothing):
    lines = rows("{day} 08:{m:02}:00,{day} 08:{end}:00,{a},{b}")
    lines.append(f"{DAY} 09:00:00,{DAY} 09:12:00,A,{nothing}")
    trips = trips_from(tmp_path, lines)
    assert (len(trips), trips.stations["station"].tolist()) == (21, ["A", "B", "C"])
