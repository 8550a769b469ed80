"""Each format's folder holds what its release wrote and answered. None of it may be edited."""

import json
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest
from compatibility.surface import surface
from makers import contents

import fleetopt

HERE = Path(__file__).parent
FORMATS = ["format_1", "format_2"]
COMMANDS = [
    (release, command)
    for release in FORMATS
    for command in (HERE / release / "commands.txt").read_text().splitlines()
]


def saved(release, name):
    return json.loads((HERE / release / name).read_text())


def key_paths(value, path=""):
    """Every key of a JSON value, such as .stations.docks; counts by reason are data, not keys."""
    if isinstance(value, list):
        return set().union(*(key_paths(item, path) for item in value))
    if not isinstance(value, dict) or path.endswith((".dropped", ".columns", ".merged")):
        return {path}
    return {path}.union(*(key_paths(item, f"{path}.{key}") for key, item in value.items()))


@pytest.mark.parametrize("release", [*FORMATS, "release_0_2"])
def test_names_arguments_and_flags_stay(release):
    then, now = saved(release, "surface.json"), surface()
    for kind in ("classes", "flags"):
        for name, members in then[kind].items():
            assert set(members) <= set(now[kind][name]), name
    for name, before in then["functions"].items():
        after = now["functions"][name]
        positional = [p for p in before if p[1] == "POSITIONAL_OR_KEYWORD"]
        assert [p[:2] for p in after[: len(positional)]] == [p[:2] for p in positional], name
        assert {p[0] for p in before} <= {p[0] for p in after}, name
        required = [{p[0] for p in each if p[2] is None} for each in (after, before)]
        assert required[0] <= required[1], name


@pytest.mark.parametrize("release", FORMATS)
def test_a_program_gives_the_same_answers(release, tmp_path, monkeypatch, short_searches):
    monkeypatch.chdir(tmp_path)
    found = runpy.run_path(str(HERE / release / "program.py"))["found"]
    for name, answer in saved(release, "answers.json").items():
        assert found[name] == (answer if name == "backtest" else pytest.approx(answer)), name


@pytest.mark.parametrize(("release", "command"), COMMANDS)
def test_a_command_keeps_its_json_keys(cli, release, command, short_searches):
    shutil.copytree(HERE / release, ".", dirs_exist_ok=True)
    now = key_paths(cli(*command.split(), "--json").json)
    assert set(saved(release, "keys.json")[command]) <= now


@pytest.mark.parametrize("release", FORMATS)
def test_a_saved_instance_opens_whole(release, tmp_path):
    town = HERE / release / "town"
    fleetopt.write_instance(fleetopt.read_instance(town), tmp_path / "again")
    assert contents(town).items() <= contents(tmp_path / "again").items()


@pytest.mark.parametrize(
    "name", ["format_1/design.csv", "format_1/lost-trips.csv", "format_2/design.csv"]
)
def test_a_saved_design_opens_whole(name):
    path = HERE / name
    then = pd.read_csv(path)
    town = fleetopt.read_instance(path.with_name("town"))
    now = fleetopt.evaluate(town, path, model="poisson" if "format_2" in name else None).stations
    for column in ("station", "vehicles", "docks", "failure_probability"):
        assert now[column].tolist() == pytest.approx(then[column].tolist())


def test_saved_shifts_open_whole():
    folder = HERE / "format_2"
    town, shifts = fleetopt.read_instance(folder / "town"), folder / "design-shifts.csv"
    money = fleetopt.evaluate(town, folder / "design.csv", shifts=shifts).money
    assert money["shifts"] == pd.read_csv(shifts).to_dict("records")


@pytest.mark.parametrize(
    ("release", "question"),
    [("format_1", ""), ("format_2", "--service 0.9 --vans auto --method exact")],
)
def test_a_saved_sweep_is_resumed_and_not_refused(cli, release, question):
    shutil.copytree(HERE / release, ".", dirs_exist_ok=True)
    then = pd.read_csv("table.csv")
    command = f"sweep town --scenario base {question} --out table.csv --json"
    rows = cli(*command.split()).json["rows"]
    assert [row["cost"] for row in rows] == then["cost"].tolist()
    assert [row["seconds"] for row in rows] == then["seconds"].tolist()
