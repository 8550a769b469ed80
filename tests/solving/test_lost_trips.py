import numpy as np
import pandas as pd
import pytest
from makers import random_system, seeded, system
from reference import all_designs, assert_within_limits, column

import fleetopt

COST, LOST = 0, 1  # columns of all_designs


def every_design(instance, most_docks):
    return all_designs(instance, most_docks, lambda s, docks: column(instance, s, docks, True))


def built(seed, **settings):
    rng = seeded(seed)
    instance = random_system(rng, trips=3)
    stations = instance.stations.assign(docks=rng.integers(1, 5, 3), max_docks=7)
    return instance.replace(stations=stations, **settings)


@pytest.mark.parametrize("seed", range(8))
def test_an_allowance_matches_enumeration(seed):
    limits = [{}, {"max_vehicles": 4}, {"max_docks": 9}, {"max_docks_moved": 1}][seed % 4]
    instance = built(seed, limits=limits, costs={"vehicle": 2.5, "add_dock": 0.5})
    designs = every_design(instance, 7)
    fewest = designs[:, LOST].min()
    for allowance in (1.1 * fewest + 0.01, fewest + 1.5):
        design = fleetopt.solve(instance, max_lost_trips=allowance)
        assert (design.status, design.gap) == ("optimal", 0)
        assert design.lost_trips <= allowance
        assert design.cost == pytest.approx(designs[designs[:, LOST] <= allowance, COST].min())
        assert_within_limits(instance, design)
    with pytest.raises(fleetopt.InfeasibleError) as error:
        fleetopt.solve(instance, max_lost_trips=0.9 * fewest)
    assert error.value.fewest_lost_trips == pytest.approx(fewest, rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_before_is_todays_system_at_its_best(seed):
    instance = built(seed, fleet=2)
    today = instance.stations["docks"].sum()
    design = fleetopt.solve(instance, add_vehicles=2, add_docks=2, move_docks=1)
    after = instance.replace(
        limits={"max_vehicles": 4, "max_docks": today + 2, "max_docks_moved": 1}
    )
    before = instance.replace(limits={"max_vehicles": 2, "keep_docks": True})
    assert design.lost_trips == pytest.approx(every_design(after, 7)[:, LOST].min())
    assert design.lost_trips_before == pytest.approx(every_design(before, 7)[:, LOST].min())
    figures = design.to_dict()
    assert figures["docks_added"] - figures["docks_removed"] == design.docks - today
    assert figures["vehicles_change"] == design.vehicles - 2


def test_the_summary_says_what_changes_and_what_is_lost():
    sites = {"station": ["a", "b", "idle"], "docks": [2, 2, 3]}
    instance = system(sites, [("a", "b", 0, 60, 20)], fleet=2)
    summary = fleetopt.solve(instance, add_vehicles=3, add_docks=3, move_docks=3).summary()
    assert "Docks: 3 added, 3 moved and 0 removed." in summary
    assert "Vehicles: 3 more than today's 2." in summary
    assert (
        "lost pickups and returns a day, or 1.80 for each rider" in summary
    )  # 2 * (20 - 2), before


def test_unknown_docks_give_no_change(tmp_path):
    instance = system({"station": ["a", "b"], "docks": [30, None]}, [("a", "b", 0, 60, 3)])
    design = fleetopt.solve(instance)
    changes = [station["docks_change"] for station in design.to_dict()["stations"]]
    assert changes == [design.stations["docks"][0] - 30, None]
    assert design.to_dict()["docks_added"] == 0
    assert design.to_geojson()["features"][1]["properties"]["docks_change"] is None
    design.write(tmp_path / "design.csv")
    assert np.isnan(pd.read_csv(tmp_path / "design.csv")["docks_change"][1])


def test_a_fitted_instance_gives_the_estimate_and_the_replay(fitted):
    design = fleetopt.solve(fitted, max_lost_trips=20)
    replay = fleetopt.evaluate(fitted, design, trips=fleetopt.Trips.of_history(fitted)).replay
    lost = (replay.lost_pickups + replay.lost_returns) / replay.days
    expected = {"days": 30, "served": replay.served, "lost_trips": lost}
    assert design.figures["replay"] == expected | replay.outcome.outages_a_day | {"zones": []}
    assert "The tables' estimate" in design.summary()
    assert "days that it was made from" in design.summary()
