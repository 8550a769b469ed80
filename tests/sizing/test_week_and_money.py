"""Averaged tables, the yearly cost and the investment, against every design that there is."""

import itertools

import numpy as np
import pytest
from makers import design_of, seeded
from reference import column
from weeks import PRICES, plain_money, tiny_days, with_kinds

import fleetopt
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.solving.question import ask
from fleetopt.solving.solve import answer

MOST_DOCKS = 7
SHIFTS, VAN_HOURS = {"mon-fri 6-10": 1, "fri 8-9": 1}, 21


class Enumeration:
    def __init__(self, seed, counts_trips):
        rng = seeded(seed)
        self.today, self.fleet = rng.integers(1, 6, 3), int(rng.integers(2, 7))
        places = {"lat": [50, 50.01, 50.02], "lon": 8}
        days = tiny_days(rng, docks=self.today, max_docks=MOST_DOCKS, **places)
        settings = {"costs": PRICES, "fleet": self.fleet, "vans": {"shifts": SHIFTS}}
        self.instance = with_kinds(*days, **settings)
        sizes = [(v, c) for c in range(MOST_DOCKS + 1) for v in range(c + 1)]
        chosen = np.array(list(itertools.product(range(len(sizes)), repeat=3)))
        self.vehicles, self.docks = np.array(sizes)[chosen].transpose(2, 0, 1)

        def total(day):
            columns = (
                [column(day, s, c, counts_trips) for c in range(MOST_DOCKS + 1)] for s in "abc"
            )
            return sum(np.concatenate(own)[chosen[:, n]] for n, own in enumerate(columns))

        self.by_kind = [total(day) for day in days]
        self.measure = (5 * self.by_kind[0] + 2 * self.by_kind[1]) / 7
        self.cost, self.investment = plain_money(
            self.vehicles, self.docks, self.today, self.fleet, VAN_HOURS, vans=2
        )

    def place_of(self, design):
        """The design must be proven, and its figures the plain ones."""
        is_same = (self.vehicles == design.stations["vehicles"].to_numpy()).all(axis=1)
        is_same &= (self.docks == design.stations["docks"].to_numpy()).all(axis=1)
        [place] = np.flatnonzero(is_same)
        assert design.status == "optimal"
        assert design.cost == pytest.approx(self.cost[place])
        assert sum(design.costs.values()) == pytest.approx(design.cost)
        assert design.investment == pytest.approx(self.investment[place])
        return place


@pytest.mark.parametrize("seed", range(6))
def test_the_cheapest_week_within_a_budget_and_an_investment(seed):
    every = Enumeration(seed, counts_trips=False)
    for budget in (0.6, 0.25):
        fits = every.measure <= budget
        tight = every.investment[fits].min()
        for invest in (None, tight):
            design = fleetopt.solve(every.instance, budget, invest=invest, gap=0)
            allowed = fits if invest is None else fits & (every.investment <= invest)
            place = every.place_of(design)
            assert allowed[place] and design.cost == pytest.approx(every.cost[allowed].min())
            risks = list(design.figures["failure_bound_by_kind"].values())
            assert risks == pytest.approx([kind[place] for kind in every.by_kind])
        if tight:
            with pytest.raises(fleetopt.InfeasibleError, match="max_investment"):
                fleetopt.solve(every.instance, budget, invest=tight - 1)


@pytest.mark.parametrize("seed", range(3))
def test_the_fewest_lost_trips_for_a_sum(seed):
    every = Enumeration(seed, counts_trips=True)
    cache = DemandCache(every.instance)
    for invest, most_cost in ((0, None), (700, None), (3200, None), (None, 4700), (1600, 5400)):
        question = ask(every.instance, objective="lost-trips", invest=invest, max_cost=most_cost)
        design = answer(question, cache)
        allowed = every.investment <= (np.inf if invest is None else invest)
        allowed &= every.cost <= (most_cost or np.inf)
        assert allowed[every.place_of(design)]
        assert design.lost_trips == pytest.approx(every.measure[allowed].min(), abs=1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_a_users_row_joins_the_week_and_both_cases_of_moves(seed):
    every = Enumeration(seed, counts_trips=False)
    allowed = (every.measure <= 0.6) & (every.docks[:, 0] >= every.docks[:, 1] + 1)
    invest = np.median(every.investment[allowed])
    model = fleetopt.build_model(every.instance.replace(limits={"max_investment": invest}), 0.6)
    model.rule = type(model.budget)(expr=model.docks["a"] >= model.docks["b"] + 1)
    design = fleetopt.solve_model(model)
    allowed &= every.investment <= invest
    assert allowed[every.place_of(design)]
    assert model.cost() == pytest.approx(every.cost[allowed].min()) == design.cost


def test_one_kind_alone_is_sized_as_an_instance_of_its_own():
    weekday, weekend = tiny_days(seeded(3))
    alone = fleetopt.solve(with_kinds(weekday, weekend).kind("weekend"))
    assert alone.stations.equals(fleetopt.solve(weekend).stations)


def test_a_new_station_has_each_kind_of_its_models_days():
    days = tiny_days(seeded(4))
    added = {"scenarios": {"more": {"stations": {"n": {"like": "a", "scale": 2}}}}}
    instances = [each.replace(**added).scenario("more") for each in (with_kinds(*days), *days)]
    design = design_of(instances[0], 1, 3)
    week, weekday, weekend = (fleetopt.evaluate(i, design, coupled=True) for i in instances)
    assert week.failure_bound == pytest.approx(
        (5 * weekday.failure_bound + 2 * weekend.failure_bound) / 7
    )
    assert week.coupled == pytest.approx((5 * weekday.coupled + 2 * weekend.coupled) / 7)


def test_any_design_is_priced_with_its_vans_and_spares():
    every = Enumeration(0, counts_trips=True)
    instance = every.instance.replace(vans={"spares": 4})
    vehicles, docks = np.array([3, 0, 5]), np.array([7, 1, 6])
    result = fleetopt.evaluate(instance, design_of(instance, vehicles, docks), simulate=14)
    found, with_spares = result.to_dict(), np.append(vehicles, 4)
    cost, investment = plain_money(with_spares, docks, every.today, every.fleet, VAN_HOURS, 2)
    assert (found["cost"], found["investment"], found["van_hours"]) == (cost, investment, VAN_HOURS)
    served = result.simulation.outcome.served_riders.sum()
    assert found["cost_per_trip"] == pytest.approx(cost / (served / 2 * 40))


def test_a_sum_that_buys_nothing_tells_the_least_that_does():
    every = Enumeration(1, counts_trips=True)
    with pytest.raises(fleetopt.InfeasibleError) as raised:
        fleetopt.solve(every.instance, max_cost=100, move_docks=0)
    kept = (every.docks == every.today).all(axis=1)
    assert raised.value.to_dict()["lowest_cost"] == every.cost[kept].min()
