"""Rounded times, clock changes, and trips without an end."""

import numpy as np
import pandas as pd
import pytest
from makers import TRIP_HEADER, seeded, trips_from, trips_of
from scipy import stats

from fleetopt import InputError


def minutes(trips):
    frame = trips.to_frame()
    return (frame["end"] - frame["start"]).dt.total_seconds().div(60).tolist()


@pytest.mark.parametrize("step", ["h", "15min"])
@pytest.mark.parametrize("has_ends", [True, False])
def test_rounded_starts_are_spread_evenly_and_rides_keep_their_length(tmp_path, step, has_ends):
    rng = seeded(0)
    start = pd.Timestamp("2024-05-06 07:00") + pd.to_timedelta(
        rng.integers(3 * 3600, size=2000), "s"
    )
    seconds = rng.integers(30, 1500, 2000)
    end = start + pd.to_timedelta(seconds, "s")
    table = pd.DataFrame(
        {"start": start.floor(step), "end": end.floor(step), "from": "a", "to": "a"}
    )
    table["duration (s)"] = seconds
    trips = trips_of(tmp_path, table if has_ends else table.drop(columns="end"))
    found, is_ride = trips.to_frame(), seconds >= 60
    assert trips.dropped == {"re-docked within a minute": (~is_ride).sum()}
    assert minutes(trips) == pytest.approx(seconds[is_ride] / 60)
    assert found["start"].dt.floor(step).tolist() == table["start"][is_ride].tolist()
    assert not has_ends or found["end"].dt.floor(step).tolist() == table["end"][is_ride].tolist()
    past_the_hour = trips.column("start") % 3600 / 3600
    assert stats.kstest(past_the_hour, "uniform").pvalue > 0.01
    assert "rounded to" in trips.warnings[0]


def test_bookings_by_the_quarter_hour_stay_as_they_are(tmp_path):
    rows = [f"2024-05-06 {hour:02}:15,2024-05-06 {hour + 1:02}:45,a,b,90" for hour in range(20)]
    trips = trips_from(tmp_path, rows, f"{TRIP_HEADER},duration")
    assert (set(trips.to_frame()["start"].dt.minute), set(minutes(trips))) == ({15}, {90})
    assert trips.notes == ()


def test_rounded_times_without_a_duration_keep_round_trips_and_are_pointed_out(tmp_path):
    rows = [f"2024-05-06 {hour:02}:00,2024-05-06 {hour:02}:00,a,a" for hour in range(20)]
    trips = trips_from(tmp_path, rows)
    assert len(trips) == 20
    assert "no exact duration" in trips.warnings[0]


def test_hours_and_minutes_are_told_from_minutes_and_seconds_by_the_clock(tmp_path):
    rows = ["2024-05-06 08:00:10,2024-05-06 09:30:10,a,b,1:30", "2024-05-06 08:00:10,,a,b,0:45"]
    assert minutes(trips_from(tmp_path, rows, f"{TRIP_HEADER},duration")) == [90, 45]


@pytest.mark.parametrize(
    ("zone", "times", "length"),
    [
        ("America/New_York", "2024-03-10 01:55,2024-03-10 03:05", 10),
        ("Europe/London", "2024-03-31 00:50,2024-03-31 02:10", 20),
        ("Australia/Sydney", "2024-10-05 23:00,2024-10-06 04:00", 240),
        ("America/Phoenix", "2024-03-10 01:55,2024-03-10 03:05", 70),
        ("America/New_York", "2024-03-10 01:55-05:00,2024-03-10 03:05-04:00", 10),
        ("America/New_York", "2024-11-03 01:55,2024-11-03 01:05", 10),
        ("America/New_York", "2024-11-03 00:30,2024-11-03 02:30", 180),
    ],
)
def test_a_ride_across_a_change_of_the_clocks_has_its_true_length(tmp_path, zone, times, length):
    assert minutes(trips_from(tmp_path, [f"{times},a,b"], timezone=zone)) == [length]


def test_without_a_zone_a_duration_shows_the_skipped_hour_or_a_note_does(tmp_path):
    night, day = "2024-03-10 01:55,2024-03-10 03:05,a,b", "2024-03-10 08:00,2024-03-10 09:10,a,b"
    trips = trips_from(tmp_path, [f"{night},600", f"{day},4200"], f"{TRIP_HEADER},duration")
    assert minutes(trips) == [10, 70]
    assert "1 trip may seem an hour too long" in trips_from(tmp_path, [night, day]).notes[0]


@pytest.mark.parametrize("nothing", ["", "NULL", "1970-01-01 00:00:00"])
def test_a_trip_without_an_end_keeps_its_pickup(tmp_path, nothing):
    rows = [f"2024-05-06 08:00,{nothing},a,", "2024-05-06 09:00,2024-05-06 09:10,b,a"]
    found = trips_from(tmp_path, rows).to_frame()
    assert found["origin"].tolist() == ["a", "b"]
    assert found["destination"].isna().tolist() == [True, False]
    assert found["end"][0] == found["start"][0]


def test_unreadable_ends_are_noted_if_few_and_refused_if_most(tmp_path):
    good, bad = "2024-05-06 08:00,2024-05-06 08:10,a,b", "2024-05-06 08:00,ten past,a,b"
    assert 'row 4, "ten past" is not a time' in trips_from(tmp_path, [good, good, bad]).notes[0]
    with pytest.raises(InputError, match=r'row 3, "ten past" is not a time \(2 rows'):
        trips_from(tmp_path, [good, bad, bad])


@pytest.mark.parametrize("nothing", ["", r"\N"])
def test_a_column_of_times_may_begin_with_many_blanks(tmp_path, nothing):
    rows = [f"2024-05-06,07:00:00,{nothing},a,b"] * 5000 + ["2024-05-06,23:55:00,00:07:00,a,b"] * 30
    trips = trips_from(tmp_path, rows, "date,start_time,end_time,from,to")
    assert np.array_equal(minutes(trips), [0] * 5000 + [12] * 30)


@pytest.mark.parametrize(
    "start", ["2024-05-06 오후 3:07:00", "2024-05-06 3:07 p. m.", "202405061507"]
)
def test_rarer_forms_of_a_time_are_read(tmp_path, start):
    trips = trips_from(tmp_path, [f"{start},600,a,b"], "start time,seconds,from,to")
    assert trips.to_frame()["start"].tolist() == [pd.Timestamp("2024-05-06 15:07")]
