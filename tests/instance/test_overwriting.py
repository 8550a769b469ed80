"""Commands that write a folder lose no edit, and leave nothing stale."""

import json
import shutil
from pathlib import Path

import pytest
from makers import contents

import fleetopt
from fleetopt.instance.folder import MANIFEST_FILE, instance_files
from fleetopt.instance.overwriting import rewrite_folder

MOVE = "origin,destination,depart_min,vehicles,arrive_min\nS1,S2,60,1,70\n"


def rewrite(name, change):
    path = Path("x", name)
    path.write_text(change(path.read_text() if path.exists() else ""))


def without_last_row(text):
    return "".join(text.splitlines(keepends=True)[:-1])


EDITS = [
    ("instance.toml", lambda text: text + "[limits]\nmax_vehicles = 900\n"),
    ("instance.toml", lambda text: text + "[scenarios.more]\ndemand_scale = 2\n"),
    ("instance.toml", lambda text: text + "# agreed with the council\n"),
    ("instance.toml", lambda text: text.replace("0.01", "0.05")),
    ("instance.toml", lambda text: text.replace('"trips"', '"Our town"')),
    ("stations.csv", lambda text: text.replace(",20,", ",24,", 1)),
    ("stations.csv", lambda text: text + "S99\n"),
    ("demand.csv", without_last_row),
    ("history.csv", without_last_row),
    ("travel_times.csv", lambda text: text.replace(",5\n", ",25\n", 1)),
    ("rebalancing.csv", lambda _: MOVE),
    ("Rebalancing.csv", lambda _: MOVE),
    ("driving_times.csv", lambda _: "origin,destination,minutes\nS1,S2,4\n"),
]


@pytest.fixture
def fit(cli, town, town_file):
    """Fits into x, which holds a fit of the first ten days."""
    town.stations.assign(docks=20).to_csv("list.csv", index=False)

    def run(*more):
        return cli("fit", town_file, "--stations", "list.csv", "--out", "x", *more)

    assert run("--to", "2025-01-17").status == 0
    return run


@pytest.fixture(params=["with a manifest", "without one"])
def forget(request):
    return lambda: request.param == "without one" and Path("x", MANIFEST_FILE).unlink()


def test_an_unedited_folder_ends_as_a_new_one_would(fit, forget):
    forget()
    assert fit().status == fit("--out", "new").status == 0
    assert contents(Path("x")) == contents(Path("new"))


@pytest.mark.parametrize(("name", "change"), EDITS)
def test_an_edit_is_lost_only_on_request(fit, forget, name, change):
    forget()
    unedited = contents(Path("x"))
    rewrite(name, change)
    edited = contents(Path("x"))
    refused = fit()
    assert refused.status == 2 and f'"{name}"' in refused.err and "--overwrite" in refused.err
    assert contents(Path("x")) == edited != unedited
    assert fit("--overwrite").status == fit("--out", "new").status == 0
    assert contents(Path("x")) == contents(Path("new"))


def test_the_refusal_comes_before_the_trips_are_read(fit, cli):
    rewrite(*EDITS[0])
    assert "--overwrite" in cli("fit", "absent.csv", "--out", "x").err
    assert "--overwrite" in cli("generate", 5, "--out", "x").err


def test_an_edit_saved_from_python_is_an_edit(fit, forget):
    forget()
    fleetopt.write_instance(fleetopt.read_instance("x").replace(budget=0.2), "x")
    assert fit().status == 2
    assert fleetopt.read_instance("x").settings.budget == 0.2


def test_results_go_with_their_instance_and_other_files_stay(fit, fitted):
    results = {"design.csv": "a", "report.html": "b", "options/c.csv": "c", "more/d.csv": "d"}
    rewrite_folder("x", instance_files(fitted) | results)
    rewrite("more/notes.txt", lambda _: "mine")
    rewrite("options/c.csv", str.upper)
    assert '"options/c.csv"' in fit().err
    rewrite("options/c.csv", str.lower)
    assert fit().status == 0
    assert not any(Path("x", name).exists() for name in [*results, "options"])
    assert Path("x/more/notes.txt").read_text() == "mine"


def test_a_design_saved_into_the_folder_stays_and_is_called_stale(fit, forget):
    forget()
    rewrite("design.csv", lambda _: "station,vehicles,docks\n")
    again = fit()
    assert again.status == 0 and 'kept "design.csv"' in again.err
    assert Path("x/design.csv").exists()


@pytest.mark.parametrize("is_edited", [False, True])
def test_a_plan_without_a_manifest_is_judged_by_its_map(fit, is_edited):
    design = fleetopt.solve(fleetopt.read_instance("x"), method="heuristic")
    design.write("x/design.csv")
    design.write("x/design.geojson")
    rewrite("report.html", lambda _: "<html>")
    Path("x", MANIFEST_FILE).unlink()
    if is_edited:
        rewrite("design.csv", lambda text: text.replace("S1,", "S1,1", 1))
    assert fit().status == (2 if is_edited else 0)
    assert Path("x/design.csv").exists() == Path("x/report.html").exists() == is_edited


@pytest.mark.parametrize("is_edited", [False, True])
def test_moves_without_a_manifest_are_judged_by_their_list(fit, is_edited):
    Path("x", MANIFEST_FILE).unlink()
    fleetopt.rebalance(fleetopt.read_instance("x"), every=240).write("x")
    if is_edited:
        rewrite("rebalancing.csv", without_last_row)
    assert fit().status == (2 if is_edited else 0)
    assert Path("x/rebalancing.csv").exists() == is_edited


def test_a_manifest_reaches_no_file_outside_its_folder(fit):
    listed = json.loads(Path("x", MANIFEST_FILE).read_text())
    outside = Path(shutil.copy("x/demand.csv", "outside.csv")).resolve()
    listed |= dict.fromkeys(["../outside.csv", str(outside)], listed["demand.csv"])
    rewrite(MANIFEST_FILE, lambda _: json.dumps(listed))
    assert fit("--overwrite").status == 0 and outside.exists()


@pytest.mark.parametrize("text", ["", "[1]", '{"a": '])
def test_a_damaged_manifest_counts_as_none(fit, text):
    rewrite(MANIFEST_FILE, lambda _: text)
    assert fit().status == 0


def test_a_strangers_file_is_not_written_over(cli):
    Path("x").mkdir()
    rewrite("stations.csv", lambda _: "mine")
    assert cli("generate", 3, "--out", "x").status == 2
    assert contents(Path("x")) == {"stations.csv": b"mine"}


def test_an_untouched_example_gives_way_whole(cli):
    assert cli("new", "commuter", "x").status == cli("generate", 3, "--out", "x").status == 0
    assert not Path("x/README.md").exists()
