"""format_1/ holds what that release wrote and answered. None of it may be edited."""

import json
import runpy
import shutil
from pathlib import Path

import pandas as pd
import pytest
from compatibility.surface import surface
from makers import contents

import fleetopt

SAVED = Path(__file__).parent / "format_1"
COMMANDS = (SAVED / "commands.txt").read_text().splitlines()


def saved(name):
    return json.loads((SAVED / name).read_text())


def key_paths(value, path=""):
    """Every key of a JSON value, such as .stations.docks; counts by reason are data, not keys."""
    if isinstance(value, list):
        return set().union(*(key_paths(item, path) for item in value))
    if not isinstance(value, dict) or path.endswith((".dropped", ".columns", ".merged")):
        return {path}
    return {path}.union(*(key_paths(item, f"{path}.{key}") for key, item in value.items()))


@pytest.mark.parametrize("release", ["format_1", "release_0_2"])
def test_names_arguments_and_flags_stay(release):
    then, now = json.loads((SAVED.parent / release / "surface.json").read_text()), surface()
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


def test_a_program_gives_the_same_answers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = runpy.run_path(str(SAVED / "program.py"))["found"]
    for name, answer in saved("answers.json").items():
        assert found[name] == (answer if name == "backtest" else pytest.approx(answer)), name


@pytest.mark.parametrize("command", COMMANDS)
def test_a_command_keeps_its_json_keys(cli, command):
    shutil.copytree(SAVED, ".", dirs_exist_ok=True)
    assert set(saved("keys.json")[command]) <= key_paths(cli(*command.split(), "--json").json)


def test_a_saved_instance_opens_whole(tmp_path):
    fleetopt.write_instance(fleetopt.read_instance(SAVED / "town"), tmp_path / "again")
    assert contents(SAVED / "town").items() <= contents(tmp_path / "again").items()


@pytest.mark.parametrize("name", ["design.csv", "lost-trips.csv"])
def test_a_saved_design_opens_whole(name):
    then = pd.read_csv(SAVED / name)
    now = fleetopt.evaluate(fleetopt.read_instance(SAVED / "town"), SAVED / name).stations
    for column in ("station", "vehicles", "docks", "failure_probability"):
        assert now[column].tolist() == pytest.approx(then[column].tolist())


def test_a_saved_sweep_is_resumed_and_not_refused(cli):
    shutil.copytree(SAVED, ".", dirs_exist_ok=True)
    then = pd.read_csv("table.csv")
    rows = cli("sweep", "town", "--scenario", "base", "--out", "table.csv", "--json").json["rows"]
    assert [row["cost"] for row in rows] == then["cost"].tolist()
