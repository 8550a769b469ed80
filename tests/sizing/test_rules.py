"""The least size, the sites and what is paid for, against every design that there is."""

import itertools

import numpy as np
import pyomo.environ as pyo
import pytest
from makers import design_of, seeded, system
from reference import column
from weeks import PRICES, plain_money, tiny_days

import fleetopt

MOST_DOCKS, SITE = 7, 900


class Enumeration:
    """Three stations under rules that are drawn by chance."""

    def __init__(self, seed, counts_trips, owned):
        rng = seeded(seed)
        today, fleet = rng.integers(1, 7, 3), int(rng.integers(1, 9))
        least, most_sites, module = (int(rng.integers(*span)) for span in ((0, 5), (1, 4), (1, 3)))
        day = tiny_days(rng, docks=today, max_docks=MOST_DOCKS)[0]
        self.instance = day.replace(
            costs=PRICES | {"dock": PRICES["dock"] | {"site": SITE}, "owned": owned},
            limits={"min_docks": least, "max_sites": most_sites, "dock_module": module},
            fleet=fleet,
        )
        sizes = [(v, c) for c in range(MOST_DOCKS + 1) for v in range(c + 1)]
        chosen = np.array(list(itertools.product(range(len(sizes)), repeat=3)))
        self.vehicles, self.docks = vehicles, docks = np.array(sizes)[chosen].transpose(2, 0, 1)
        columns = ([column(day, s, c, counts_trips) for c in range(MOST_DOCKS + 1)] for s in "abc")
        self.measure = sum(np.concatenate(own)[chosen[:, n]] for n, own in enumerate(columns))

        self.today, self.sites = today, (docks != today).sum(axis=1)
        cost, investment = plain_money(vehicles, docks, today, fleet)
        self.cost, self.investment = cost + SITE / 10 * self.sites, investment + SITE * self.sites
        in_vehicles = 900 * (vehicles.sum(axis=1) - fleet).clip(0)
        self.cash = 100 * vehicles.sum(axis=1) + 20 * docks.sum(axis=1)
        self.from_today = self.cash + in_vehicles / 3 + (self.investment - in_vehicles) / 10
        self.chosen_by = self.from_today if owned == "paid" else self.cost
        is_buildable = (docks >= np.minimum(least, today)) & ((docks - today) % module == 0)
        self.allowed = is_buildable.all(axis=1) & (self.sites <= most_sites)

    def check(self, solve, objective, allowed):
        """The design must be the best that is allowed, proven, and with the plain figures."""
        if not (allowed := allowed & self.allowed).any():
            with pytest.raises(fleetopt.InfeasibleError):
                solve()
            return
        design = solve()
        is_same = (self.vehicles == design.stations["vehicles"].to_numpy()).all(axis=1)
        [place] = np.flatnonzero(
            is_same & (self.docks == design.stations["docks"].to_numpy()).all(axis=1)
        )
        assert design.status == "optimal" and allowed[place]
        assert objective[place] == pytest.approx(objective[allowed].min(), rel=1e-6)
        found = design.cost, design.investment, design.cash, design.cost_from_today
        expected = self.cost, self.investment, self.cash, self.from_today
        assert found == pytest.approx([each[place] for each in expected])
        assert sum(design.costs.values()) == pytest.approx(design.cost)
        assert design.sites_changed == self.sites[place]


@pytest.mark.parametrize("owned", ["replaced", "paid"])
@pytest.mark.parametrize("seed", range(8))
def test_the_cheapest_within_a_budget(seed, owned):
    every = Enumeration(seed, False, owned)
    for budget, invest in ((0.9, None), (0.4, None), (0.15, None), (0.6, 2500)):
        fits = (every.measure <= budget) & (every.investment <= (invest or np.inf))
        every.check(
            lambda b=budget, i=invest: fleetopt.solve(every.instance, b, invest=i, gap=0),
            every.chosen_by,
            fits,
        )


@pytest.mark.parametrize("owned", ["replaced", "paid"])
@pytest.mark.parametrize("seed", range(4))
def test_the_questions_about_lost_trips(seed, owned):
    every = Enumeration(seed, True, owned)
    vehicles, docks = every.vehicles.sum(axis=1), every.docks.sum(axis=1)
    removed = (every.today - every.docks).clip(0).sum(axis=1)
    at_hand = (vehicles <= 6) & (docks <= every.today.sum() + 2) & (removed <= 4)
    for keywords, objective, allowed in (
        ({"max_lost_trips": 0.5}, every.chosen_by, every.measure <= 0.5),
        ({"invest": 3000}, every.measure, every.investment <= 3000),
        ({"max_cost": 4000}, every.measure, every.cost <= 4000),
        ({"vehicles": 6, "add_docks": 2, "move_docks": 4}, every.measure, at_hand),
    ):
        every.check(
            lambda k=keywords: fleetopt.solve(every.instance, gap=0, **k), objective, allowed
        )


@pytest.mark.parametrize("owned", ["replaced", "paid"])
@pytest.mark.parametrize("seed", range(6))
def test_a_users_model_keeps_the_rules_and_can_count_sites(seed, owned):
    every = Enumeration(seed, False, owned)
    model = fleetopt.build_model(every.instance, 0.7)
    every.check(lambda: fleetopt.solve_model(model), every.chosen_by, every.measure <= 0.7)

    model.one_street = pyo.Constraint(expr=model.site_changed["a"] + model.site_changed["b"] <= 1)
    model.stocked = pyo.Constraint(expr=model.vehicles["a"] + model.vehicles["c"] >= 5)
    allowed = (every.measure <= 0.7) & (every.vehicles[:, [0, 2]].sum(axis=1) >= 5)
    allowed &= (every.docks != every.today)[:, :2].sum(axis=1) <= 1
    every.check(lambda: fleetopt.solve_model(model), every.chosen_by, allowed)


def test_a_site_counts_where_a_users_rule_takes_it_far_past_its_tables():
    costs = {"currency": "EUR", "vehicle": 1, "dock": {"upkeep": 1, "years": 1, "site": 500}}
    town = system({"station": list("ab"), "docks": [20, 300]}, [("a", "b", 0, 60, 1)], costs=costs)
    model = fleetopt.build_model(town)
    model.room = pyo.Constraint(expr=model.docks["a"] + 2 * model.docks["b"] >= 5000)
    design = fleetopt.solve_model(model)
    assert design.status == "optimal" and design.stations["docks"].tolist() == [20, 2490]


def test_a_retired_dock_saves_its_upkeep_and_nothing_of_its_purchase():
    town = system(
        {"station": list("ab"), "docks": 10}, [("a", "b", 0, 60, 1)], costs=PRICES, fleet=8
    )
    kept, cut = (fleetopt.evaluate(town, design_of(town, 4, [10, d])).money for d in (10, 6))
    assert kept["cash"] == kept["cost_from_today"] == 8 * 100 + 20 * 20
    assert kept["cost_from_today"] - cut["cost_from_today"] == 4 * 20
    assert (kept["cost"] - cut["cost"], cut["sites_changed"]) == (4 * 170, 1)


@pytest.mark.parametrize(
    ("columns", "limits", "words"),
    [
        ({"max_docks": [5, 20]}, {"min_docks": 8}, '"a" no size satisfies min_docks, max_docks'),
        ({"min_docks": [12, 12]}, {"max_sites": 1}, 'max_sites is 1, and .* "a", "b"'),
        ({}, {"min_docks": 8, "max_docks": 15}, "max_docks is 15, and .* least is 16"),
    ],
)
def test_rules_that_contradict_each_other_are_named(columns, limits, words):
    town = system({"station": list("ab"), "docks": 10, **columns}, [("a", "b", 0, 60, 1)])
    with pytest.raises(fleetopt.InfeasibleError, match=words):
        fleetopt.solve(town.replace(limits=limits))


def test_the_least_size_holds_for_a_new_station_and_gives_way_to_a_stations_own_range():
    columns = {"docks": [10, 10, None], "min_docks": [None, 0, None], "max_docks": [None, 5, None]}
    town = system({"station": list("abc"), **columns}, [("a", "b", 0, 60, 0.01)])
    docks = fleetopt.solve(town.replace(limits={"min_docks": 8})).stations["docks"]
    assert docks[0] == docks[2] == 8 and docks[1] <= 5
