import numpy as np
import pandas as pd
import pytest
from makers import seeded, system
from reference import station_day
from scipy.optimize import linprog

import fleetopt
from fleetopt.network.network import network_of
from fleetopt.network.profiles import profiles_of
from fleetopt.rebalancing import districts
from fleetopt.rebalancing.rider_savings import RiderSavings
from fleetopt.rebalancing.transport import cheapest_routes
from fleetopt.tables.build import build_lost_trip_tables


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


def test_driving_times_come_before_travel_times():
    driven = pd.DataFrame({"origin": ["b"], "destination": ["a"], "minutes": [4]})
    town = system("ab", [("a", "b", 480, 530, 3)], minutes=10, driving_times=driven)
    assert fleetopt.rebalance(town).plan["arrive_min"].tolist() == [484]


def test_a_fixed_fleets_moves_save_riders():
    town = fleetopt.example("fixed-fleet").scenario("as-built")
    result = fleetopt.rebalance(town, max_moves=40)
    assert result.moves == 40 and "infeasible" not in result.summary()

    def lost(instance):
        design = fleetopt.solve(instance, objective="lost-trips")
        return fleetopt.evaluate(
            instance, design, simulate=400, seed=5
        ).simulation.outcome.lost_per_day

    saved = lost(town) - lost(result.instance)
    assert saved > 20
    assert result.savings["riders_saved"].iloc[-1] == pytest.approx(saved, rel=0.1)


def test_no_vehicle_is_fetched_from_where_none_stands():
    sites = {"station": ["a", "b"], "docks": 5}
    limits = {"keep_docks": True, "max_vehicles": 0}
    town = system(sites, [("a", "", 600, 700, 9), ("b", "", 0, 9, 1e-3)], limits=limits)
    assert fleetopt.rebalance(town, max_moves=5).moves == 0


@pytest.mark.parametrize("change", [-1, 1])
def test_a_moves_price_is_the_change_in_the_lost_trip_table(change):
    def lost(moves):
        town = system("ab", demand, moves=moves, horizon_min=480)
        return build_lost_trip_tables(town).of_design(np.array([6, 0]), np.array([12, 9]))[0]

    def move(minute, change):
        return ("b", "a", minute, 1) if change > 0 else ("a", "b", minute, 1)

    demand = [("a", "", 0, 300, 9), ("", "a", 60, 480, 16)]
    profiles = profiles_of(network_of(system("ab", demand, horizon_min=480)))
    times = np.array([[45.0, 125.0], [45.0, 125.0]])
    estimate = RiderSavings(profiles, np.array([6, 0]), np.array([12, 9]), times)
    estimate.add_move(1, 0, 1)
    price = estimate.savings(np.array([0]))[int(change > 0), 0, 0]
    expected = lost([move(125, -1)]) - lost([move(125, -1), move(45, change)])
    assert price == pytest.approx(expected, abs=1e-4)


def test_limits_that_no_plan_meets_are_an_error():
    cramped = system({"station": ["a", "b"], "max_docks": [2, None]}, [("a", "b", 0, 1440, 30)])
    with pytest.raises(fleetopt.InfeasibleError):
        fleetopt.rebalance(cramped, max_moves=3)


def test_an_edit_in_the_output_folder_is_kept_unless_overwritten(cli, tmp_path):
    cli("new", "two-stations", "town")
    assert cli("rebalance", "town", "--out", "moved").status == 0
    edited = tmp_path / "moved" / "demand.csv"
    edited.write_text(mine := edited.read_text() + "work,home,900,960,2\n")
    assert cli("rebalance", "town", "--out", "moved").status == 2
    assert edited.read_text() == mine
    assert cli("rebalance", "town", "--out", "moved", "--overwrite").status == 0
    assert edited.read_text() != mine
