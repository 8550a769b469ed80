"""Commands, their JSON keys and their exit status."""

import json
import shutil
from pathlib import Path

import pytest
from makers import contents, system

import fleetopt

STATION_KEYS = {"station", "vehicles", "docks", "failure_probability"}
SOLVE_KEYS = {"status", "method", "model", "vehicles", "docks", "cost", "failure_bound", "stations"}


def test_from_trips_to_a_checked_design(cli, town_file):
    fit = cli("fit", town_file, "--out", "town", "--to", "2025-01-31", "--json").json
    assert fit["trips_used"] + sum(fit["dropped"].values()) == fit["trips_read"] > fit["trips_used"]
    assert (fit["days"], fit["stations"]) == (20, 12)
    assert cli("rebalance", "town", "--out", "even", "--json").json["moves"] > 0
    solved = cli("solve", "even", "--model", "poisson", "--out", "d.csv", "--json").json
    assert solved.keys() >= SOLVE_KEYS | {"cost_floor"}
    assert solved["stations"][0].keys() >= STATION_KEYS
    checks = ("--simulate", 500, "--trips", town_file, "--from", "2025-02-01")
    checked = cli("evaluate", "even", "d.csv", "--model", "poisson", *checks, "--json").json
    assert checked["failure_bound"] == solved["failure_bound"] <= 0.01
    assert checked["simulation"].keys() >= {"runs", "failure_rate", "low", "high"}
    assert checked["replay"]["days"] == 10
    assert len(checked["replay"]["failures"]) == checked["replay"]["failed_days"]
    assert "cost_floor" not in cli("solve", "even", "--json").json


def test_lost_trips_and_the_coupled_chain(cli):
    cli("new", "fixed-fleet", "fleet")
    lost = cli("solve", "fleet", "--objective", "lost-trips", "--json").json
    assert lost.keys() >= SOLVE_KEYS
    assert (
        lost["lost_trips"]
        < lost["gain_by_docks_moved"][0]["lost_trips"]
        == pytest.approx(lost["lost_trips_before"])
    )
    cli("new", "two-stations", "two")
    cli("solve", "two", "--out", "d.csv")
    checked = cli("evaluate", "two", "d.csv", "--coupled", "--json").json
    assert checked["coupled"]["failure_probability"] == pytest.approx(checked["failure_bound"] / 2)


def test_no_design_is_status_3(cli):
    fleetopt.write_instance(system("ab", [("a", "b", 0, 9, 3)], limits={"max_vehicles": 2}), "x")
    for command in (["solve", "--out", "d.csv"], ["compare"], ["report", "--out", "d.csv"]):
        ran = cli(command[0], "x", *command[1:], "--json")
        assert ran.status == 3 and "max_vehicles = 2" in ran.err
        assert json.loads(ran.out)["lowest_bound"] == pytest.approx(0.57681, abs=1e-5)
        assert not Path("d.csv").exists()


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("solve nowhere", "not an instance"),
        ("solve two --budget 1", "budget is"),
        ("solve two --budget nan", "budget is"),
        ("solve two --model observed", "history.csv"),
        ("solve two --scenario x", "no scenario"),
        ("solve two --time-limit -1", "time limit"),
        ("solve two --out two/demand.csv", "overwrite an input"),
        ("solve two --out two", "not a file"),
        ("solve two --out trips.csv/d.csv", "cannot write"),
        ("rebalance two --out two", "overwrite an input"),
        ("rebalance two --out y --every 0", "--every"),
        ("rebalance two --out y --max-moves -1", "--max-moves"),
        ("evaluate two trips.csv", 'no column "station"'),
        ("evaluate two d.csv --simulate 0", "runs"),
        ("report two --design d.csv --out d.csv", "overwrite an input"),
        ("report two --vehicles -1 --out r.html", "--vehicles is -1"),
        ("rebalance two --out y --max-moves 1000000000000000000000", "too large"),
        ("sweep two --out d.csv", "would be lost"),
        ("new commuter two", "not empty"),
        ("new comuter y", 'Did you mean "commuter"'),
        ("fit trips.csv --out trips.csv", "overwrite an input"),
        ("fit trips.csv --out y --from May", "not a date"),
        ("fit trips.csv --out y --days weekends", "No trip is left"),
        ("fit trips.csv --out y --timezone Mars", "time zone"),
        ("fit trips.csv --out y --stations d.csv/x", "no such file"),
        ("fit trips.csv cut.gz --out two", "cut short"),
        ("plan trips.csv cut.gz --out two", "cut short"),
        ("backtest trips.csv --train-days 40", "does not fit"),
        ("generate 1 --out y", "from 2"),
    ],
)
def test_bad_input_is_status_2_and_changes_nothing(cli, town_file, command, message):
    cli("new", "two-stations", "two")
    Path("d.csv").write_text("station,vehicles,docks\nhome,1,1\nwork,0,1\n")
    Path("cut.gz").write_bytes(b"\x1f\x8b\x08")
    shutil.copy(town_file, "trips.csv")
    before = contents(Path("two")), Path("d.csv").read_bytes(), set(Path().iterdir())
    ran = cli(*command.split())
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err
    assert (contents(Path("two")), Path("d.csv").read_bytes(), set(Path().iterdir())) == before


def test_names_cannot_steer_the_terminal(cli):
    name = "a\x1b[2J"
    fleetopt.write_instance(system({"station": [name, "b"]}, [(name, "b", 0, 9, 3)]), "x")
    cli("solve", "x", "--out", "d.csv")
    for command in ("solve x", "compare x", "evaluate x d.csv"):
        text = cli(*command.split()).out
        assert "\x1b" not in text and r"a\x1b[2J" in text


def test_plan_leaves_an_instance_a_design_and_a_report(cli, town_file):
    text = cli("plan", town_file, "--out", "p").out
    for part in ("Provide ", "Promised: ", "failed on 0 of 15 later days", "report.html"):
        assert part in text
    solved = cli("solve", "p", "--json").json
    assert cli("evaluate", "p", "p/design.csv", "--json").json["docks"] == solved["docks"]
    [first, *_] = json.loads(Path("p/design.geojson").read_text())["features"]
    assert first["properties"] == solved["stations"][0]
    assert first["geometry"]["coordinates"] == pytest.approx([-30, 45], abs=0.1)
