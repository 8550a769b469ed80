import numpy as np
import pandas as pd
import pytest
from makers import seeded, system
from reference import station_day
from scipy.optimize import linprog

import fleetopt
from fleetopt.rebalancing import districts
from fleetopt.rebalancing.transport import cheapest_routes


def net_moved(instance, plan):
    def total(end):
        return plan.groupby(end, observed=False)["vehicles"].sum()[instance.ids]

    return total("destination") - total("origin")


@pytest.mark.parametrize(("seed", "every"), [(0, 60), (1, 60), (2, 25), (3, 240)])
def test_the_plan_conserves_vehicles_and_cancels_the_drift(seed, every):
    city = fleetopt.generate_city(14, seed=seed, destinations=4).replace(travel_times=None)
    result = fleetopt.rebalance(city, every=every)
    plan, net = result.plan, net_moved(city, result.plan)
    assert (plan["vehicles"] > 0).all() and (plan["origin"] != plan["destination"]).all()
    assert (plan["depart_min"] % every == 0).all()
    assert net.sum() == 0 and result.moves == plan["vehicles"].sum()
    for station in city.ids:
        drift = sum(back - out for _, _, out, back in station_day(city, station))
        assert abs(drift + net[station]) <= 2


def test_moves_take_their_driving_time_and_arrive_within_the_horizon(town):
    plan = fleetopt.rebalance(town).plan
    listed = plan.merge(town.travel_times)
    assert len(listed) and (plan["arrive_min"] < 1440).all()
    assert (listed["arrive_min"] - listed["depart_min"]).tolist() == listed["minutes"].tolist()


def test_fractions_of_a_vehicle_add_up_over_the_day():
    assert fleetopt.rebalance(system("ab", [("a", "b", 0, 1440, 7)])).moves == 7


def flow_case(seed, size):
    rng = seeded(seed)
    surplus = rng.integers(1, 6, size)
    deficit = 1 + rng.multinomial(surplus.sum() - size, np.full(size, 1 / size))
    here, there = rng.random((size, 1, 2)), rng.random((size, 2)) + 0.2
    return surplus, deficit, np.ceil(60 * np.linalg.norm(here - there, axis=2))


@pytest.mark.parametrize(("seed", "size", "waste"), [(0, 5, 0), (1, 30, 0), (2, 90, 0.02)])
def test_the_flow_is_the_cheapest_or_within_2_percent_when_thinned(seed, size, waste):
    surplus, deficit, minutes = flow_case(seed, size)
    sender, receiver, vehicles = cheapest_routes(surplus, deficit, minutes)
    assert np.bincount(sender, vehicles).tolist() == surplus.tolist()
    assert np.bincount(receiver, vehicles).tolist() == deficit.tolist()
    sums = np.vstack([np.kron(np.eye(size), np.ones(size)), np.kron(np.ones(size), np.eye(size))])
    best = linprog(minutes.ravel(), A_eq=sums, b_eq=np.append(surplus, deficit)).fun
    assert vehicles @ minutes[sender, receiver] <= best * (1 + waste) + 1e-6


@pytest.mark.parametrize(("seed", "senders"), [(0, 1), (1, 3), (2, 40), (3, 99)])
@pytest.mark.parametrize("places_known", [True, False])
def test_districts_share_out_every_need(monkeypatch, seed, senders, places_known):
    monkeypatch.setattr(districts, "DISTRICT_STATIONS", 15)
    rng = seeded(seed)
    needs = [1 + rng.multinomial(300 - n, np.full(n, 1 / n)) for n in (senders, 100 - senders)]
    spare = rng.permutation(np.concatenate([needs[0], -needs[1], np.zeros(20, dtype=int)]))
    places = rng.integers(0, 6, (120, 3)) * (1.0 if places_known else np.nan)
    parts = np.array(districts.in_districts(spare, places, 5.0))
    assert (len(parts) > 1) == (places_known and senders > 1)
    assert parts.sum(axis=0).tolist() == spare.tolist()
    assert not parts.sum(axis=1).any() and (parts * spare >= 0).all()


def test_districts_cost_little_driving(monkeypatch):
    def driving():
        plan = fleetopt.rebalance(fleetopt.generate_city(300, destinations=5), every=180).plan
        return plan["vehicles"] @ (plan["arrive_min"] - plan["depart_min"])

    whole = driving()
    monkeypatch.setattr(districts, "DISTRICT_STATIONS", 80)
    assert 0 < abs(driving() / whole - 1) < 0.02


def test_a_few_moves_keep_to_their_cap_and_hours_and_save_what_they_say():
    city = fleetopt.example("commuter")
    result = fleetopt.rebalance(city, max_moves=30, hours=(7, 15))
    assert 0 < result.moves <= 30
    assert result.plan["depart_min"].between(420, 899).all()
    costs = result.savings.set_index("moves")["cost"]
    assert costs[0] == fleetopt.solve(city).cost
    assert costs[result.moves] == fleetopt.solve(result.instance).cost < costs[0]


def test_no_move_is_planned_where_none_helps():
    even = system("ab", [("a", "b", 0, 1440, 20), ("b", "a", 0, 1440, 20)])
    assert fleetopt.rebalance(even, max_moves=10).moves == 0
    assert fleetopt.rebalance(even).moves == 0


def test_the_dispatch_list_has_clock_times_and_names(tmp_path):
    sites = {"station": ["a", "b"], "name": ["Mill", "Quay"]}
    fleetopt.rebalance(system(sites, [("a", "b", 480, 530, 3)], minutes=10)).write(tmp_path / "x")
    rows = pd.read_csv(tmp_path / "x" / "dispatch.csv").to_numpy().tolist()
    assert rows == [["08:00", "08:10", 3, "b", "Quay", "a", "Mill"]]
