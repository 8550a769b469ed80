"""JSON records are all found, however they are grouped."""

import json

import pytest

import fleetopt

DAYS = [f"2024-05-{day}" for day in (13, 14, 15)]


def ride(day, number):
    return {
        "start_time": f"{day} 08:{number:02}:00",
        "end_time": f"{day} 08:{number + 12:02}:00",
        "start_station_id": str(number % 3),
        "end_station_id": str((number + 1) % 3),
        "track": [{"seconds": second, "speed": 4} for second in range(40)],
    }


def rides(day):
    return [ride(day, number) for number in range(5)]


def station(number):
    return {"id": number, "name": f"Gate {'ABCD'[number]}", "lat": 45 + number / 99, "lon": 7.5}


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({day: rides(day) for day in DAYS}),
        json.dumps({"days": [{"date": day, "trips": rides(day)} for day in DAYS]}),
        "\n".join(json.dumps({"page": n, "trips": rides(day)}) for n, day in enumerate(DAYS)),
    ],
    ids=["by key", "in objects", "in pages"],
)
def test_trips_in_groups(tmp_path, text):
    (tmp_path / "t.json").write_text(text)
    trips = fleetopt.read_trips(tmp_path / "t.json")
    assert (len(trips), len(trips.days), len(trips.stations)) == (15, 3, 3)


@pytest.mark.parametrize(
    "content",
    [
        {"areas": [{"name": "x", "stations": [station(n), station(n + 1)]} for n in (0, 2)]},
        {"north": [station(0)], "south": [station(n) for n in (1, 2, 3)]},
        {
            "fields": [{"name": letter} for letter in "abcdefgh"],
            "features": [{"attributes": station(n)} for n in range(4)],
        },
    ],
)
def test_stations_in_groups(tmp_path, content):
    (tmp_path / "s.json").write_text(json.dumps(content))
    stations = fleetopt.read_station_list(tmp_path / "s.json").stations
    assert stations["name"].tolist() == [f"Gate {letter}" for letter in "ABCD"]


def test_readings_take_their_groups_time(tmp_path):
    polls = [
        {
            "time": f"2024-05-13 08:{10 * poll:02}:00",
            "stations": [{"id": n, "bikes": n + poll % 2, "free_docks": 5} for n in range(3)],
        }
        for poll in range(6)
    ]
    (tmp_path / "log.json").write_text(json.dumps(polls))
    found = fleetopt.availability(fleetopt.read_stock_log(tmp_path / "log.json")).to_dict()
    assert [(s["hours"], s["empty_share"]) for s in found["stations"]] == [(1, 0.5), (1, 0), (1, 0)]
