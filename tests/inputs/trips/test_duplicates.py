"""Copies go, companions stay, and neither the cut into files nor row order changes anything."""

import numpy as np
import pandas as pd
import pytest
from makers import seeded

import fleetopt
from fleetopt import InputError

TABLES = ("stations", "demand", "travel_times", "history")


def some_trips(rng, rows=150, groups=0.3):
    """Companions who share every cell, a reused id, a renumbered station and a placeholder id."""
    start = pd.Timestamp("2024-05-06") + pd.to_timedelta(rng.integers(14 * 86400, size=rows), "s")
    seconds = rng.integers(20, 2400, rows)
    table = pd.DataFrame({"start": start, "end": start + pd.to_timedelta(seconds, "s")})
    is_late = start > pd.Timestamp("2024-05-13")
    for side in ("start", "end"):
        station = rng.integers(1, 8, rows)
        site = np.where(is_late & (station == 1), 30, station)
        table[f"{side} station id"] = np.select(
            [station > 5, is_late & (station == 2)], [0, 22], station
        )
        table[f"{side} station name"] = [f"Stop {number}" for number in site]
        table[f"{side} lat"], table[f"{side} lon"] = 50.001 + site / 128, 8.001
    table["duration (s)"] = seconds
    table = table.loc[table.index.repeat(rng.geometric(1 - groups, rows))]
    return table.sort_values("start").reset_index(drop=True)


def as_published(rng, table, form):
    if "ids" in form:
        table = table.assign(ride_id=[f"r{number}" for number in table.index])
    if "bikes" in form:
        table = table.assign(bike_id=rng.integers(40, size=len(table)))
    step = "h" if "hours" in form else "min" if "minutes" in form else "s"
    stamp = "%m/%d/%Y %H:%M:%S" if "month first" in form else "%Y-%m-%d %H:%M:%S"
    table = table.assign(
        **{t: table[t].dt.floor(step).dt.strftime(stamp) for t in ("start", "end")}
    )
    if "no ends" in form:
        return table.drop(columns="end").rename(columns={"duration (s)": "duration"})
    return table.assign(end=table["end"].mask(rng.random(len(table)) < 0.05))


def read(folder, *parts):
    folder.mkdir(exist_ok=True)
    for number, part in enumerate(parts):
        part.to_csv(folder / f"{number}.csv", index=False)
    return fleetopt.read_trips(folder)


def assert_same_instance(one, other):
    one, other = (fleetopt.fit(trips, days="all") for trips in (one, other))
    for table in TABLES:
        pd.testing.assert_frame_equal(getattr(one, table), getattr(other, table), check_exact=True)
    assert one.settings.fleet == other.settings.fleet
    assert one.account["dropped"] == other.account["dropped"]


FORMS = ["plain", "ids", "bikes, minutes", "hours", "hours, no ends, bikes", "month first"]


@pytest.mark.parametrize("cut", ["in time", "at random", "in turn"])
@pytest.mark.parametrize("form", FORMS)
def test_the_cut_into_files_and_row_order_change_nothing(tmp_path, form, cut):
    rng = seeded([*form.encode(), *cut.encode()])
    table = as_published(rng, some_trips(rng), form)
    row = np.arange(len(table))
    companions = np.flatnonzero(table["start"].duplicated())
    file = {
        "in time": np.searchsorted(sorted([1, *rng.choice(companions, 2)]), row, "right"),
        "at random": rng.choice(3, len(table), p=[0.7, 0.27, 0.03]),
        "in turn": row % 2,
    }[cut]
    parts = [
        table[file == n].sample(frac=1, random_state=rng) for n in rng.permutation(np.unique(file))
    ]
    whole = read(tmp_path / "whole", table)
    assert "duplicate" not in whole.dropped
    assert len(whole.stations) == 8
    assert_same_instance(whole, read(tmp_path / "cut", *parts))


@pytest.mark.parametrize("form", FORMS[:4])
def test_overlapping_files_lose_their_copies(tmp_path, form):
    rng = seeded(1)
    table = as_published(rng, some_trips(rng), form)
    whole = read(tmp_path / "whole", table)
    overlapping = read(tmp_path / "overlapping", table[80:], table[:120], table[:120])
    assert overlapping.dropped == whole.dropped | {"duplicate": 160}
    assert len(overlapping) == len(whole)


def test_an_extract_of_a_file_is_a_copy(tmp_path):
    table = some_trips(seeded(2), groups=0)
    assert read(tmp_path, table, table[::5]).dropped["duplicate"] == 30


@pytest.mark.parametrize("order", [1, -1])
def test_of_two_copies_the_one_with_seconds_stays(tmp_path, order):
    table = some_trips(seeded(3)).drop(columns="duration (s)")
    copies = [
        table.assign(ride_id=table.index),
        table.assign(**{t: table[t].dt.floor("min") for t in ("start", "end")}),
    ]
    both, alone = read(tmp_path / "both", *copies[::order]), read(tmp_path / "alone", table)
    pd.testing.assert_frame_equal(both.to_frame(), alone.to_frame())


@pytest.mark.parametrize("column", ["ride_id", "RouteID", "bike"])
def test_trips_with_different_ids_or_vehicles_are_never_duplicates(tmp_path, column):
    table = some_trips(seeded(4))
    trips = read(tmp_path, *(table.assign(**{column: table.index + first}) for first in (2, 1000)))
    assert "duplicate" not in trips.dropped


def test_files_that_each_count_from_one_lose_nothing(tmp_path):
    table = some_trips(seeded(5))
    parts = [part.assign(trip_id=range(1, len(part) + 1)) for part in (table[:90], table[90:])]
    assert "duplicate" not in read(tmp_path, *parts).dropped


def test_a_trip_that_ended_after_an_export_counts_once(tmp_path):
    ended = some_trips(seeded(6), 1, 0).assign(ride_id="r1")
    under_way = ended.assign(
        **{"end": "", "end station id": "", "end station name": "", "duration (s)": ""}
    )
    trips = read(tmp_path, under_way, ended)
    assert trips.dropped == {"duplicate": 1}
    assert trips.to_frame()["end"].tolist() == ended["end"].tolist()


def test_a_file_does_not_borrow_a_date_order_that_scatters_its_days(tmp_path):
    table = some_trips(seeded(7))
    early, late = table[table["start"] < "2024-05-12"], table[table["start"] > "2024-05-13"]
    day_first = early.assign(
        **{t: early[t].dt.strftime("%d/%m/%Y %H:%M") for t in ("start", "end")}
    )
    month_first = late.assign(
        **{t: late[t].dt.strftime("%m/%d/%Y %H:%M") for t in ("start", "end")}
    )
    with pytest.raises(InputError, match=r"0\.csv.*could be.*--date-order"):
        read(tmp_path, day_first, month_first)
