import itertools

import pytest
from makers import random_system, seeded
from reference import column, day_matrix, station_day

import fleetopt


@pytest.mark.parametrize("seed", range(12))
def test_the_heuristic_is_the_published_one(seed):
    instance = random_system(seeded(seed), trips=3)
    design, share = fleetopt.solve(instance, 0.03, method="heuristic"), 0.03 / 3
    for row in design.stations.itertuples():
        empty = day_matrix(station_day(instance, row.station), 70)[:, -2]
        vehicles = next(v for v in itertools.count() if empty[v] <= share / 2)
        docks = next(
            c
            for c in itertools.count(vehicles)
            if column(instance, row.station, c)[vehicles] <= share
        )
        assert (row.vehicles, row.docks) == (vehicles, docks)
    assert design.status == "feasible"


@pytest.mark.parametrize("seed", range(12))
def test_the_equal_design_is_the_smallest_half_filled_one(seed):
    instance = random_system(seeded(seed), trips=3)
    half = next(
        h
        for h in itertools.count()
        if sum(column(instance, station, 2 * h)[h] for station in instance.ids) <= 0.01
    )
    stations = fleetopt.solve(instance, method="equal").stations
    assert stations[["vehicles", "docks"]].to_numpy().tolist() == [[half, 2 * half]] * 3


def test_compare_gives_each_method_as_solve_does(town):
    comparison = fleetopt.compare(town, [0.1, 1e-4])
    assert comparison.designs[1e-4, "exact"].stations.equals(fleetopt.solve(town, 1e-4).stations)
    table = comparison.table
    assert len(table) == 6
    for row in table.itertuples():
        exact = fleetopt.solve(town, row.budget).cost
        assert row.cost == fleetopt.solve(town, row.budget, method=row.method).cost >= exact
        assert row.saving == pytest.approx(1 - exact / row.cost)


def test_a_baseline_that_breaks_a_limit_says_so(town):
    capped = town.replace(limits={"max_docks": fleetopt.solve(town).docks})
    rows = fleetopt.compare(capped).table.set_index("method")
    assert rows["status"]["exact"] == "optimal"
    assert rows["status"]["equal"] == "infeasible"
    assert "max_docks" in rows["message"]["equal"]
