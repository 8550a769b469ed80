import itertools

import numpy as np
import pytest
from makers import design_of, system
from weeks import PRICES, with_kinds

import fleetopt
from fleetopt.search import sizes
from fleetopt.search.objective import Offer, preferred
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.sizer import Sizer
from fleetopt.sizing.stop_rule import StopRule
from fleetopt.tables.build import build_lost_trip_tables

SHARE = 0.95


@pytest.fixture(scope="module")
def town():
    return fleetopt.example("week")


@pytest.fixture(scope="module")
def chosen(town):
    return fleetopt.solve(town, service=SHARE, vans="auto")


def test_the_search_finds_the_best_of_all_in_two_stations():
    """Riders only ever go one way, so a van must bring the vehicles back."""
    stations = {"station": ["home", "work"], "lat": [50, 50.01], "lon": 8}
    day = system(stations, [("home", "work", 420, 540, 4)])
    town = with_kinds(day, day, costs=PRICES, vans={"hours": "12-14", "shift_hours": [2]})
    design = fleetopt.solve(town, service=0.8, vans="auto")
    costs = []
    for vehicles, fewer, shifts in itertools.product(
        range(4, 7), (0, 1), ["12-14", "mon-fri 12-14"]
    ):
        tried = design_of(town, [vehicles, 0], [vehicles, vehicles - fewer])
        result = fleetopt.evaluate(town, tried, simulate=56, shifts={shifts: 1}, time_steps=1)
        costs += [result.money["cost"]] * (result.simulation.served >= 0.8)
    assert design.cost <= 1.02 * min(costs)


@pytest.mark.parametrize("search", [{"seed": 1}, {"seed": 2}, {"effort": 2}])
def test_neither_the_seed_nor_the_effort_changes_much(town, chosen, search):
    other = fleetopt.solve(town.replace(search=search), service=SHARE, vans="auto")
    assert other.served >= SHARE and other.cost == pytest.approx(chosen.cost, rel=0.02)


def test_far_less_to_invest_is_no_cheaper(town, chosen):
    limited = fleetopt.solve(town, service=SHARE, vans="auto", invest=chosen.investment / 3)
    assert limited.investment <= chosen.investment / 3 and limited.cost > chosen.cost


def test_a_sum_with_given_shifts_serves_as_many_as_the_share_that_costs_as_much(town):
    for_share = fleetopt.solve(town, service=0.83)
    for_sum = fleetopt.solve(town, max_cost=for_share.cost)
    assert for_sum.cost <= for_share.cost and for_sum.served > for_share.served - 0.005
    assert for_sum.status == "feasible" and "proven" not in for_sum.summary()
    by_tables = fleetopt.solve(town, max_cost=for_share.cost, objective="lost-trips")
    assert for_sum.lower_bound <= by_tables.lost_trips <= for_sum.lost_trips
    assert "proven optimal for the tables, which know no vans" in by_tables.summary()


@pytest.mark.parametrize(
    ("offers", "taken"),
    [
        ([(1000, 900, 1, 1), (1009, 100, 3, 5)], 1),  # the least investment within 1% a year
        ([(1000, 900, 1, 1), (1011, 0, 1, 1)], 0),
        ([(1000, 100, 2, 3), (1008, 105, 1, 4), (1009, 105, 1, 2)], 2),  # then the simplest roster
        ([(1005, 100, 1, 2), (1000, 105, 1, 2)], 1),
    ],
)
def test_the_rule_for_answers_that_cost_about_the_same(offers, taken):
    assert preferred([Offer(*each) for each in offers], 1000) == Offer(*offers[taken])


@pytest.mark.parametrize(
    "limits", [{}, {"dock_module": 3}, {"max_docks_moved": 9}, {"max_investment": 9000}]
)
def test_the_rounded_relaxation_keeps_the_limits_and_comes_near_the_milp(limits):
    city = fleetopt.generate_city(30, seed=2, destinations=5)
    stations = city.stations.assign(docks=12)
    city = city.replace(stations=stations, costs=PRICES, fleet=170, limits=limits)
    tables, sites = build_lost_trip_tables(city), SiteLimits.of(city)
    rough, exact = (
        Sizer(tables, sites).least_measure_in_docks(65_000, np.ones(30), stop)
        for stop in (None, StopRule(gap=0.005))
    )
    assert not sites.broken_limit(rough.vehicles, rough.docks)
    assert not (rough.docks % limits.get("dock_module", 1)).any()
    assert sites.money.total(0 * rough.docks, rough.docks) <= 65_000
    assert exact.bound <= tables.of_design(rough.vehicles, rough.docks).sum() < 1.04 * exact.bound


def test_the_searchs_settings_are_checked_and_saved(town, tmp_path):
    with pytest.raises(fleetopt.InputError, match=r"search\.effort is"):
        town.replace(search={"effort": 0})
    fleetopt.write_instance(town.replace(search={"effort": 3, "seed": 7}), tmp_path / "town")
    search = fleetopt.read_instance(tmp_path / "town").settings.search
    assert (search.effort, search.seed) == (3, 7)


def test_the_last_bit_of_a_power_changes_nothing(data, monkeypatch):
    """Processors differ in it, and a real city's relaxation has ties for it to settle."""
    folder = data / "jersey-city"
    city = fleetopt.fit(
        fleetopt.read_trips(sorted(folder.glob("JC-20160[567]-*"))),
        stations=folder / "station_information.json",
        days="week",
        holidays="US-NJ",
        first="2016-05-09",
        last="2016-07-03",
        costs="example",
    )
    here = fleetopt.solve(city, service=SHARE, vans="auto")
    monkeypatch.setattr(sizes, "_VANS_HELP", sizes._VANS_HELP + 1e-15)
    elsewhere = fleetopt.solve(city, service=SHARE, vans="auto")
    assert here.to_dict() == elsewhere.to_dict()
