import importlib
import shutil
from pathlib import Path

import pandas as pd
import pytest

import fleetopt

module = importlib.import_module("fleetopt.studies.sweep.sweep")
SCENARIOS = {
    "=growth": {"demand_scale": 1.5},
    "dear": {"costs": {"vehicle": 9}},
    "tiny": {"limits": {"max_vehicles": 3}},
}


@pytest.fixture
def instance():
    return fleetopt.example("two-stations").replace(scenarios=SCENARIOS)


def figures(table):
    return table[["scenario", "budget", "method", "status", "cost"]].astype(str).to_numpy().tolist()


def test_rows_equal_single_solves_and_infeasible_is_a_row(instance):
    table = fleetopt.sweep(instance, budgets=[0.1, 0.01], workers=2)
    assert len(table) == 4 * 2 * 3
    for row in table.itertuples():
        case = instance.scenario(None if row.scenario == "base" else row.scenario)
        if row.scenario == "tiny":
            assert row.status == "infeasible" and "max_vehicles" in row.message
        else:
            assert row.cost == fleetopt.solve(case, row.budget, method=row.method).cost


def counting(monkeypatch, name, stop_at=None):
    calls, original = [], getattr(module, name)

    def counted(*arguments):
        if len(calls) == stop_at:
            raise KeyboardInterrupt
        calls.append(arguments)
        return original(*arguments)

    monkeypatch.setattr(module, name, counted)
    return calls


def test_tables_are_built_once_for_each_demand(instance, monkeypatch):
    calls = counting(monkeypatch, "build_tables")
    fleetopt.sweep(instance, budgets=[0.1, 0.01], workers=1)
    assert len(calls) == 2


def test_an_interrupted_sweep_resumes(instance, tmp_path, monkeypatch):
    out = tmp_path / "table.csv"
    counting(monkeypatch, "attempt", stop_at=5)
    with pytest.raises(KeyboardInterrupt):
        fleetopt.sweep(instance, out=out, workers=1)
    assert len(pd.read_csv(out)) == 5
    monkeypatch.undo()
    calls = counting(monkeypatch, "attempt")
    resumed = fleetopt.sweep(instance, out=out, workers=1)
    assert len(calls) == 12 - 5
    assert figures(resumed) == figures(fleetopt.sweep(instance, workers=1))
    assert "'=growth" in out.read_text()


def test_rows_of_an_edited_instance_are_solved_again(instance, tmp_path):
    options = {"scenarios": ["base"], "methods": ["exact"], "out": tmp_path / "table.csv"}
    fleetopt.sweep(instance, **options)
    edited = instance.replace(demand=instance.demand.assign(trips=9))
    assert fleetopt.sweep(edited, **options)["cost"].tolist() == [fleetopt.solve(edited).cost]


def test_another_file_is_not_taken_for_a_sweep(instance, tmp_path):
    (tmp_path / "notes.csv").write_text("a,b\n1,2\n")
    with pytest.raises(fleetopt.InputError, match="would be lost"):
        fleetopt.sweep(instance, out=tmp_path / "notes.csv")


def test_a_table_of_the_first_release_is_resumed_and_extended(tmp_path, monkeypatch):
    saved = Path(__file__).parents[1] / "compatibility" / "format_1"
    town, out = fleetopt.read_instance(saved / "town"), shutil.copy(saved / "table.csv", tmp_path)
    calls = counting(monkeypatch, "attempt")
    fleetopt.sweep(town, scenarios=["base"], out=out, workers=1)
    assert not calls
    fleetopt.sweep(town, scenarios=["base"], vehicles=[9], out=out, workers=1)
    assert (
        pd.read_csv(out)["cost"].tolist()[1:] == pd.read_csv(saved / "table.csv")["cost"].tolist()
    )


def test_shares_and_fleets_equal_single_solves_and_resume(tmp_path, monkeypatch):
    city = fleetopt.example("fixed-fleet").replace(fleet=200, scenarios=None)
    options = {"methods": ["exact"], "workers": 1, "out": tmp_path / "table.csv"}
    fleets = fleetopt.sweep(city, add_vehicles=[0, 30], **options)
    assert fleets["max_vehicles"].tolist() == [200, 230]
    assert fleets["lost_trips"][1] == fleetopt.solve(city, add_vehicles=30).lost_trips
    shares = fleetopt.sweep(city, services=[0.6, 0.999], **options)
    assert shares["cost"][0] == fleetopt.solve(city, service=0.6).cost
    assert shares["status"][1] == "infeasible" and 0.6 < shares["best_served"][1] < 0.999
    calls = counting(monkeypatch, "attempt")
    for table, lists in ((fleets, {"add_vehicles": [0, 30]}), (shares, {"services": [0.6, 0.999]})):
        pd.testing.assert_frame_equal(fleetopt.sweep(city, **lists, **options), table)
    assert not calls


def test_vans_stand_side_by_side(cli, fitted):
    fleetopt.write_instance(fitted, "town")
    line = "sweep town --service 0.95 --vans 0 --vans 1 --method exact --workers 1 --out table.csv"
    assert "a van replaces" in cli(*line.split()).out
    none, one = cli(*line.split(), "--json").json["rows"]
    assert one["van_replaces_docks"] == none["docks"] - one["docks"] > 0
    assert none["reset_moves"] > 0 and one["reset_van_hours"] > 0


def test_a_dask_cluster_is_waited_for_and_gives_the_same_table(instance, fitted, monkeypatch):
    from distributed import LocalCluster

    def start_workers(message):
        said.append(message)
        cluster.scale(2)

    said = []
    monkeypatch.setattr("fleetopt.studies.sweep.workers.warn", start_workers)
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=0, **options) as cluster:
        table = fleetopt.sweep(instance, scheduler=cluster.scheduler_address)
        assert "has no worker yet" in said[0]
        assert cluster.scheduler.n_tasks >= len(table)
        asked = {"services": [0.8, 0.9], "methods": ["exact"]}
        shares = fleetopt.sweep(fitted, scheduler=cluster.scheduler_address, **asked)
    assert figures(table) == figures(fleetopt.sweep(instance, workers=1))
    assert figures(shares) == figures(fleetopt.sweep(fitted, workers=1, **asked))
