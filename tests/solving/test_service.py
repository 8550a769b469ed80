import math
import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from makers import system, trips_of
from reference import assert_within_limits
from scipy.stats import poisson

import fleetopt
from fleetopt.evaluation.earlier_instance import dates_of


def one_way(**settings):
    return system("ab", [("a", "b", 0, 60, 10)], **settings)


def served_one_way(vehicles):
    """E min(N, vehicles) / E N, where every vehicle that leaves finds a dock."""
    return poisson.sf(np.arange(vehicles), 10).sum() / 10


def on_new_days(instance, design, **options):
    return fleetopt.evaluate(instance, design, simulate=500, seed=7, **options).simulation.served


@pytest.mark.parametrize("share", [0.8, 0.96, 0.99])
def test_two_stations_match_the_closed_form(share):
    needed = next(vehicles for vehicles in range(40) if served_one_way(vehicles) >= share)
    design = fleetopt.solve(one_way(), service=share)
    truly = served_one_way(min(design.stations["vehicles"][0], design.stations["docks"][1]))
    assert share <= truly == pytest.approx(design.served, abs=0.005)
    assert design.cost <= 1.1 * 3 * needed  # the tables expect a return even of a lost pickup
    assert (design.status, design.served_by, design.gap) == ("feasible", "simulation", None)


def test_limits_in_the_way_give_the_best_share(cli):
    fleetopt.write_instance(one_way(limits={"max_vehicles": 8}, service=0.95), "small")
    ran = cli("solve", "small", "--out", "design.csv")
    assert ran.status == 3 and "max_vehicles = 8" in ran.err
    with pytest.raises(fleetopt.InfeasibleError) as error:
        fleetopt.solve(fleetopt.read_instance("small"))
    best = error.value.best_served
    assert best == pytest.approx(served_one_way(8), abs=0.005)
    reached = cli("solve", "small", "--service", math.floor(best * 1e4) / 1e4, "--json").json
    assert (reached["vehicles"], reached["served"]) == (8, best)


def test_no_riders_need_nothing():
    design = fleetopt.solve(one_way(demand_scale=0), service=0.9)
    assert (design.cost, design.served) == (0, 1)


@pytest.mark.parametrize("share", [1e-9, 1 - 1e-12])
def test_extreme_shares_end(share):
    assert fleetopt.solve(one_way(), service=share).served >= share


def test_the_share_holds_on_new_days_of_the_true_city(fitted, town):
    design = fleetopt.solve(fitted, service=0.93)
    assert design.served_by == "replay" and 0.93 <= design.served < 0.94
    assert design.figures["served_low"] < on_new_days(town, design) < design.figures["served_high"]


def test_a_scenario_is_sized_and_replayed_at_its_own_demand(fitted, town):
    design = fleetopt.solve(fitted.replace(demand_scale=2), service=0.93)
    served = on_new_days(town.replace(demand_scale=2), design)
    assert served == pytest.approx(0.93, abs=0.03)  # ten days of a small town are a rough guide


def test_limits_and_costs_hold(fitted):
    plain = fleetopt.solve(fitted, service=0.9)
    limits = {"max_vehicles": plain.vehicles - 1, "dock_module": 2}
    for case in (fitted.replace(limits=limits), fitted.replace(costs={"vehicle": 20})):
        design = fleetopt.solve(case, service=0.9)
        assert_within_limits(case, design)
        assert design.vehicles < plain.vehicles and design.served >= 0.9


@pytest.mark.parametrize(("days", "held_out"), [(14, None), (15, 5), (18, 8), (30, 10)])
def test_a_short_history_holds_out_fewer_days_or_none(fitted, town_file, days, held_out):
    instance = fleetopt.fit(fleetopt.read_trips(town_file), last=dates_of(fitted)[days - 1])
    design = fleetopt.solve(instance, service=0.9)
    assert design.served_by == ("replay" if held_out else "simulation")
    assert held_out in (None, design.figures["served_days"])


def test_a_station_that_opens_in_the_last_days_is_sized_and_no_obstacle(town, tmp_path):
    trips, new = fleetopt.sample_trips(town, 30, seed=1), town.ids[0]
    uses_it = (trips["start_station_id"] == new) | (trips["end_station_id"] == new)
    instance = fleetopt.fit(
        trips_of(tmp_path, trips[~uses_it | (trips["started_at"] > "2025-02-06")])
    )
    design = fleetopt.solve(instance, service=0.99)
    assert design.served >= 0.99
    assert design.stations.set_index("station")["docks"][new] > 0


def test_the_rules_of_thumb_are_tuned_to_the_same_share(town):
    comparison = fleetopt.compare(town, services=0.9)
    exact, same_share, same_size = (comparison.designs[0.9, m] for m in comparison.table["method"])
    assert (comparison.table["served"] >= 0.9).all()
    assert exact.cost < min(same_share.cost, same_size.cost)
    assert same_size.stations["docks"].nunique() == 1
    demand = town.demand
    ends = (demand.groupby(end, observed=False) for end in ("origin", "destination"))
    traffic = sum(at_end["trips"].sum() for at_end in ends)
    allowed = same_share.figures["allowance_factor"] * 0.1 * demand["trips"].sum() / traffic.sum()
    assert (same_share.stations["lost_trips"].to_numpy() <= 1.01 * allowed * traffic).all()
    assert "Serving 90% of riders" in comparison.summary()


def test_a_rule_of_thumb_over_the_limits_is_a_row(town):
    docks = fleetopt.solve(town, service=0.9).docks + 2
    table = fleetopt.compare(town.replace(limits={"max_docks": docks}), services=[0.9]).table
    assert table.set_index("method")["status"][["exact", "equal"]].tolist() == [
        "feasible",
        "infeasible",
    ]


def test_a_van_replaces_vehicles_and_docks(fitted):
    design, plain = (fleetopt.solve(fitted, service=0.95, vans=vans) for vans in (1, None))
    figures = design.to_dict()
    assert design.served >= 0.95 and design.cost < plain.cost == figures["without_vans"]["cost"]
    assert figures["van_replaces"]["docks"] == plain.docks - design.docks
    history = fleetopt.Trips.of_history(fitted)
    outcome = fleetopt.evaluate(fitted, design, trips=history, vans=1).replay.outcome
    surplus = (outcome.closing_stock - design.stations["vehicles"].to_numpy()).clip(min=0)
    assert figures["replay"]["served"] == outcome.served
    assert figures["reset"]["moves"] == pytest.approx(surplus.sum() / 30)
    assert figures["reset"]["van_hours"] > 0


def test_a_backtest_replays_what_solve_gives_on_later_days(cli, town_file):
    shares = ["--service", 0.9, "--service", 0.97]
    found = cli("backtest", town_file, *shares, "--train-days", 20, "--json").json["results"]
    trips = fleetopt.read_trips(town_file)
    instance = fleetopt.fit(trips, last=trips.days[19])
    for share, result in zip((0.9, 0.97), found, strict=True):
        design = fleetopt.solve(instance, service=share)
        later = fleetopt.evaluate(instance, design, trips=trips.select(first=trips.days[20])).replay
        assert (result["service"], result["cost"]) == (share, design.cost)
        assert (result["low"], result["high"]) == later.outcome.served_interval
        assert result["served"] == later.served


def test_a_backtest_leads_with_a_rejected_promise(town, tmp_path):
    calm = fleetopt.sample_trips(town, 20, seed=1)
    busy = fleetopt.sample_trips(town.replace(demand_scale=3), 30, seed=2)
    busy = busy[busy["started_at"] > "2025-02-02"]
    trips = trips_of(tmp_path, pd.concat([calm, busy]).drop(columns="ride_id"))
    for promise in ({"services": 0.95}, {"budgets": 0.01, "models": "poisson"}):
        result = fleetopt.backtest(trips, train_days=20, **promise)
        assert result.table["verdict"].tolist() == ["rejected"]
        assert result.summary().startswith(f"{result.rejections[0]}\n")


def test_a_backtest_takes_vans_only_with_a_share(cli, town_file):
    assert cli("backtest", town_file, "--vans", 1).status == 2
    assert cli("backtest", town_file, "--service", 0.9, "--budget", 0.1).status == 2
    arguments = ["backtest", town_file, "--service", 0.95, "--train-days", 20, "--vans", 1]
    [result] = cli(*arguments, "--json").json["results"]
    assert result["served"] == pytest.approx(0.95, abs=0.02)
    assert result["van_replaces_docks"] > 0 and result["reset_moves"] > 0


def test_out_of_time_the_share_is_still_served(fitted):
    hurried, tuned = (fleetopt.solve(fitted, service=0.9, time_limit=t) for t in (0, None))
    assert hurried.served >= 0.9 and hurried.cost >= tuned.cost


def test_with_too_few_docks_fewer_vehicles_reach_more_than_the_tables_best(fitted):
    cramped = fitted.replace(stations=fitted.stations.assign(docks=14))
    with pytest.raises(fleetopt.InfeasibleError, match="docks kept") as error:
        fleetopt.solve(cramped, service=0.99, add_docks=0)
    best = error.value.best_served
    design = fleetopt.solve(cramped, service=best - 1e-6, add_docks=0)
    fullest = fleetopt.solve(cramped, add_docks=0)
    assert design.served >= best and design.vehicles < fullest.vehicles
    assert design.figures["replay"]["served"] > fullest.figures["replay"]["served"]


def test_the_plain_pyomo_script_finds_about_the_same_cost():
    found = runpy.run_path(str(Path(__file__).parents[2] / "models" / "service.py"))
    design = fleetopt.solve(found["instance"], service=found["SHARE"])
    assert design.cost == pytest.approx(found["cheapest"], rel=0.02)


def test_a_share_within_reach_is_found_where_the_tables_misplace_a_vehicle():
    demand = [
        ("a", "b", 420, 540, 12),
        ("b", "a", 1000, 1100, 10),
        ("c", "a", 600, 700, 3),
        ("b", "c", 700, 800, 3),
    ]
    stations = {"station": list("abc"), "docks": 10, "lat": [45, 45.01, 45.02], "lon": 10}
    instance = system(stations, demand)
    by_tables = fleetopt.solve(instance, vehicles=12)
    design = fleetopt.solve(instance, service=0.71, vehicles=12)
    served = [
        fleetopt.evaluate(instance, each, simulate=10_000, seed=5).simulation.served
        for each in (by_tables, design)
    ]
    assert served[0] < 0.71 < served[1] and design.vehicles <= 12
