"""Headers are split into words, and every kind of file takes a named column in the same way."""

import re
from dataclasses import replace

import pytest

import fleetopt
from fleetopt.core.messages import for_flags
from fleetopt.inputs.columns.header import Header
from fleetopt.inputs.columns.matcher import Role
from fleetopt.inputs.trips import roles

TRIPS = (
    "start time,end time,start station,end station,zork,zork,bike type\n"
    "2024-05-13 08:00:00,2024-05-13 08:10:00,a,b,5,7,electric\n"
    "2024-05-13 09:00:00,2024-05-13 09:10:00,b,a,6,8,classic\n"
)
LIST = "id,name,lat,lon,zork,zork\na,Mill,45.5,9.1,5,7\nb,Quay,45.6,9.2,6,8\n"
LOG = "time,station,bikes,note,zork,zork\n2024-05-13 08:00,a,3,x,5,7\n2024-05-13 08:10,a,2,x,6,8\n"
KINDS = pytest.mark.parametrize(
    ("read", "text", "flag", "role"),
    [
        (fleetopt.read_trips, TRIPS, "--column", "vehicle_id"),
        (fleetopt.read_station_list, LIST, "--station-column", "docks"),
        (fleetopt.read_stock_log, LOG, "--log-column", "free_docks"),
    ],
    ids=["trips", "list", "log"],
)


def written(folder, text):
    (folder / "table.csv").write_text(text)
    return folder / "table.csv"


@pytest.mark.parametrize(
    ("header", "words"),
    [
        ("ENDSTATIONQUARTIER", "end station quartier"),
        ("idunplug_station", "id unplug station"),
        ("반납대여소번호", "반납 대여소 번호"),
        ("gender", "gender"),
        ("installation", "installation"),
    ],
)
def test_headers_are_split_into_words(header, words):
    assert Header(header).words == tuple(words.split())


@KINDS
def test_an_unknown_role_is_refused_with_the_nearest(tmp_path, read, text, flag, role):
    with pytest.raises(fleetopt.InputError, match=f'{flag}: .* not a role. Did you mean "{role}"'):
        read(written(tmp_path, text), columns={role + "x": "zork"})


@KINDS
def test_a_doubled_header_is_settled_by_position(tmp_path, caplog, read, text, flag, role):
    path = written(tmp_path, text)
    told = f"over columns 5 and 6.*{flag} {role}=6"
    if read is fleetopt.read_trips:
        with pytest.raises(fleetopt.InputError, match=told):
            read(path, columns={role: "zork"})
    else:
        read(path, columns={role: "zork"})
        assert re.search(told, caplog.text) and "The first is used." in caplog.text
    read(path, columns={role: "6"})


@KINDS
def test_the_flag_for_a_missing_role_is_a_remedy(tmp_path, read, text, flag, role):
    with pytest.raises(fleetopt.InputError, match="no column was recognised as") as caught:
        read(written(tmp_path, "year,month\n3,4\n3,4\n"))
    [problem] = caught.value.problems
    assert flag in for_flags(problem, [flag]) and flag not in for_flags(problem, [])


def test_a_new_role_is_one_row_of_the_table(tmp_path, monkeypatch):
    added = (Role("model", words=("kind",), fits=lambda c: c.says("vehicle")), Role("fare"))
    kind = replace(roles.TRIP_FILE, roles=added + roles.TRIP_FILE.roles)
    monkeypatch.setattr(roles, "TRIP_FILE", kind)
    path = written(tmp_path, TRIPS)
    guessed = fleetopt.read_trips(path).files[0]["columns"]
    assert guessed["model"] == "bike type" and "fare" not in guessed
    assert fleetopt.read_trips(path, columns={"fare": "5"}).files[0]["columns"]["fare"] == "zork"
