"""Times in parts, logs with a column for each station, 7z, and headers that say little."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import py7zr
import pytest
from makers import seeded, trips_of

import fleetopt

START = pd.Series(pd.Timestamp("2024-05-06") + pd.to_timedelta(np.arange(60) * 97 + 5, "min"))
END = START + pd.Timedelta(minutes=14)
A, B = seeded(1).integers(11, 17, (2, 60))
PLAIN = pd.DataFrame({"started_at": START, "ended_at": END, "from": A, "to": B})


def parts(times, form, *names):
    return {form.format(name): getattr(times.dt, name) for name in names}


def assert_as_plain(trips):
    found = trips.to_frame()
    assert (found["start"].tolist(), found["end"].tolist()) == (START.tolist(), END.tolist())
    assert found["origin"].astype(int).tolist() == A.tolist()
    assert found["destination"].astype(int).tolist() == B.tolist()


@pytest.mark.parametrize(
    "times",
    [
        {"Date": START.dt.date, **parts(START, "Start {}", "hour", "minute"), "Duration (s)": 840},
        {**parts(START, "{}", "year", "month", "day", "hour", "minute"), "duration_min": 14},
        {
            "Datum": START.dt.date,
            "Stunde": START.dt.hour,
            "Minute": START.dt.minute,
            "Dauer (min)": 14,
        },
        parts(START, "start_{}", "day", "month", "year", "hour", "minute", "second")
        | parts(END, "end_{}", "day", "month", "year", "hour", "minute", "second"),
        {"start": START, "end": END, "start hour": 3, "start minute": 3},
    ],
)
def test_times_in_parts_are_joined_where_there_are_no_whole_ones(tmp_path, times):
    assert_as_plain(trips_of(tmp_path, pd.DataFrame({**times, "from": A, "to": B})))


@pytest.mark.parametrize(
    "titles",
    [
        ["Kiralama zamanı", "İade zamanı", "Kiralama noktası", "İade noktası"],
        ["Data wynajmu", "Data zwrotu", "Miejsce wynajmu", "Miejsce zwrotu"],
        ["Taken at", "Left at", "Taken stop", "Left stop"],
        ["Felvétel ideje", "Leadás ideje", "Felvétel", "Leadás"],
    ],
)
@pytest.mark.parametrize("order", [[0, 1, 2, 3], [3, 1, 2, 0]])
def test_a_word_shared_with_a_time_column_tells_the_end(tmp_path, titles, order):
    assert_as_plain(trips_of(tmp_path, PLAIN.set_axis(titles, axis=1).iloc[:, order]))


@pytest.mark.parametrize(
    ("types", "trips"),
    [(["Student", "Staff", "Maintenance"], 40), (["Member", "Staff", "Maintenance"], 20)],
)
def test_staff_beside_students_are_riders(tmp_path, types, trips):
    assert len(trips_of(tmp_path, PLAIN.assign(user_type=types * 20))) == trips


def test_7z_is_read_or_its_extra_is_named(cli, monkeypatch):
    for name, password in (("trips.7z", None), ("locked.7z", "x")):
        with py7zr.SevenZipFile(name, "w", password=password) as archive:
            archive.writestr(PLAIN.to_csv(index=False), "2024/trips.csv")
            archive.writestr("Trips of May", "README.txt")
    assert_as_plain(fleetopt.read_trips("trips.7z"))
    whole = Path("trips.7z").read_bytes()
    Path("cut.7z").write_bytes(whole[:-40])
    Path("bent.7z").write_bytes(whole[:60] + bytes(20) + whole[80:])
    for name, words in (("locked", "encrypted"), ("cut", "corrupt"), ("bent", "corrupt")):
        with pytest.raises(fleetopt.InputError, match=words):
            fleetopt.read_trips(f"{name}.7z")
    monkeypatch.setitem(sys.modules, "py7zr", None)
    with pytest.raises(fleetopt.InputError, match=r"\.\[7z\]"):
        fleetopt.read_trips("trips.7z")


TIMES = pd.Series(pd.date_range("2024-05-06", periods=144, freq="10min"))
STOCK = {
    "Mill Lane": np.where(TIMES.dt.hour < 6, 0, 4),
    "17": 5,
    "Dock Street": 2 + TIMES.index % 3,
}


@pytest.mark.parametrize(
    ("name", "times"),
    [
        ("log.csv", {"time": TIMES}),
        ("log.csv", {"timestamp": (TIMES - pd.Timestamp(0)).dt.total_seconds().astype(int)}),
        ("log.csv", {"date": TIMES.dt.date, "time": TIMES.dt.time}),
        ("log.csv", {"date": TIMES.dt.date, **parts(TIMES, "{}", "hour", "minute")}),
        ("bikes_20240506.csv", {"": TIMES.dt.time}),
    ],
)
@pytest.mark.parametrize("is_wide", [True, False])
def test_a_log_may_have_a_column_for_each_station_and_its_times_in_parts(cli, name, times, is_wide):
    log = pd.DataFrame(times | STOCK)
    log = log if is_wide else log.melt(list(times), var_name="station", value_name="bikes")
    log.to_csv(name, index=False)
    found = fleetopt.availability(name).stations.set_index("station")
    assert found["empty_share"].to_dict() == {"17": 0, "Dock Street": 0, "Mill Lane": 0.25}
    assert found["hours"].tolist() == [24] * 3


@pytest.mark.parametrize(
    ("name", "words"), [("bikes.csv", "no date"), ("free_docks_2024-05-06.csv", "counts docks")]
)
def test_a_wide_log_is_not_guessed_at(cli, name, words):
    pd.DataFrame({"time": TIMES.dt.time} | STOCK).to_csv(name, index=False)
    with pytest.raises(fleetopt.InputError, match=words):
        fleetopt.availability(name)
