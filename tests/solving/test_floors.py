"""Floors of service and the net cost, judged on days that the search has not seen."""

import json

import numpy as np
import pytest
from makers import design_of, system
from scipy.stats import poisson

import fleetopt

pytestmark = pytest.mark.usefixtures("short_searches")

SIDES = ["pickups_served", "returns_served"]
PRICES = {"currency": "EUR", "vehicle": 300, "dock": 100}


def two_routes(**settings):
    """Each loses the tail of a Poisson count. The quiet one is the first to be given up."""
    demand = [("a", "b", 400, 500, 60), ("c", "d", 400, 500, 2)]
    return system("abcd", demand, costs=PRICES, **settings)


def found_a_vehicle(riders, vehicles):
    return poisson.sf(np.arange(vehicles), riders).sum() / riders


@pytest.mark.parametrize(
    "floor",
    [{"limits": {"min_served": 0.8}}, {"zones": {"out": {"stations": ["c"], "min_served": 0.8}}}],
)
def test_a_floor_gets_the_vehicles_that_the_closed_form_asks_for(floor):
    free, kept = (fleetopt.solve(two_routes(**each), service=0.8) for each in ({}, floor))
    at_c = [found_a_vehicle(2, design.stations["vehicles"][2]) for design in (free, kept)]
    assert at_c[0] < 0.8 <= at_c[1] and kept.served >= 0.8
    [row] = kept.to_dict()["floors"]
    assert min(row[side] for side in SIDES) >= 0.8 and kept.cost <= 1.1 * free.cost
    assert row["cost"] == pytest.approx(kept.cost - free.cost, abs=0.03 * free.cost)


def test_a_floor_above_the_share_decides_the_size():
    design = fleetopt.solve(two_routes(limits={"min_served": 0.95}), service=0.5)
    served = found_a_vehicle(60, design.stations["vehicles"][0])
    assert 0.945 < served < 0.98 and found_a_vehicle(2, design.stations["vehicles"][2]) > 0.945


def test_a_floor_that_is_kept_anyway_costs_nothing():
    free, kept = (
        fleetopt.solve(two_routes(limits={"min_served": s}), service=0.99) for s in (None, 0.2)
    )
    assert kept.figures["floors"][0]["cost"] == 0 and kept.cost <= 1.02 * free.cost


def test_a_floor_that_nothing_reaches_names_the_station_and_its_best(cli):
    town = two_routes(limits={"min_served": 0.8})
    fleetopt.write_instance(
        town.replace(stations=town.stations.assign(max_docks=[99, 99, 1, 99])), "t"
    )
    ran = cli("solve", "t", "--service", 0.8, "--json")
    assert ran.status == 3 and '"c" (43.' in ran.err
    [missed] = json.loads(ran.out)["floors_missed"]
    assert missed["station"] == "c" and missed["served"] == pytest.approx(
        found_a_vehicle(2, 1), abs=0.02
    )


def test_a_question_that_cannot_keep_floors_says_so():
    town = two_routes(limits={"min_served": 0.8})
    for keywords in ({}, {"vehicles": 30}, {"service": 0.8, "method": "equal"}):
        assert "not made to keep min_served" in fleetopt.solve(town, **keywords).warnings[0]


@pytest.fixture(scope="module")
def ruled():
    return fleetopt.example("rules")


def test_the_search_and_the_vans_keep_the_floors_on_other_weeks(ruled):
    free = ruled.replace(limits={"min_served": None}, zones={"outskirts": {"min_served": None}})
    worst = []
    for town in (free, ruled):
        design = fleetopt.solve(town, service=0.93, vans="auto")
        run = fleetopt.evaluate(town, design, simulate=140, seed=5).simulation
        zone = next(each for each in run.to_dict()["zones"] if each["name"] == "outskirts")
        worst.append((run.losses[SIDES].min(axis=None), min(zone[side] for side in SIDES)))
        assert design.sites_changed <= 8 and design.stations["docks"].min() >= 8
    assert worst[0][0] < 0.8 and worst[1][0] > 0.82 and worst[1][1] > 0.94


def test_dispatch_turns_to_the_zone_whose_floor_is_at_risk():
    """The van has time for one of two empty stations, and the busy one has more riders."""
    places = {"station": list("abc"), "lat": [50, 50.04, 49.96], "lon": 8}
    demand = [("b", "", 480, 1200, 12), ("c", "", 480, 1200, 6)]
    town = system(places, demand, vans={"shifts": {"7-7:50": 1}, "depot": "a"})
    stock = design_of(town, [20, 0, 0], 30)
    floored = town.replace(zones={"south": {"stations": ["c"], "min_served": 0.8}})
    filled = [
        fleetopt.dispatch(each, stock, at="07:00").stops.query("change > 0")["station"].tolist()
        for each in (town, floored)
    ]
    assert filled == [["b"], ["c"]]


@pytest.mark.parametrize("rider", [3, 10])
def test_the_least_net_cost_is_the_newsvendors(rider):
    town = system("ab", [("a", "b", 400, 500, 40)], costs=PRICES | {"rider": rider})
    fleet = np.arange(100)
    lost = np.array([40 * (1 - found_a_vehicle(40, vehicles)) for vehicles in fleet])
    net = 500 * fleet + rider * 7 * 52 * lost
    design = fleetopt.solve(town, objective="net-cost")
    assert (design.objective, design.service, design.status) == ("net-cost", None, "feasible")
    # The tables take returns to come by chance, so they give the other end some docks too many.
    assert design.figures["net_cost"] == pytest.approx(net.min(), rel=0.06)
    assert design.served == pytest.approx(1 - lost[net.argmin()] / 40, abs=0.05)


def test_the_net_cost_needs_a_riders_worth_and_is_no_second_question():
    with pytest.raises(fleetopt.InputError, match="what a rider served is worth"):
        fleetopt.solve(two_routes(), objective="net-cost")
    with pytest.raises(fleetopt.InputError, match="different questions"):
        fleetopt.solve(two_routes(), objective="net-cost", service=0.9)
