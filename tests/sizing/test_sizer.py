"""Ask both questions, of both measures, through `Sizer`."""

import math

import numpy as np
import pytest
from makers import random_system, seeded, system
from reference import all_designs, column

import fleetopt
from fleetopt.sizing.site_limits import SiteLimits
from fleetopt.sizing.sizer import METHODS, Sizer
from fleetopt.tables.build import build_lost_trip_tables

MEASURES = {"failure": fleetopt.build_tables, "lost trips": build_lost_trip_tables}
LIMITS = [
    {"max_docks": 16},
    {"max_docks": 12, "max_vehicles": 4},
    {"max_docks": 18, "dock_module": 3},
]


def sizer_for(instance, measure):
    return Sizer(MEASURES[measure](instance), SiteLimits.of(instance))


def cost_and_total(sizer, solution):
    design = solution.vehicles, solution.docks
    return sizer.sites.money.total(*design), math.fsum(sizer.tables.of_design(*design))


@pytest.mark.parametrize("measure", MEASURES)
@pytest.mark.parametrize("seed", range(9))
def test_both_questions_match_enumeration(seed, measure):
    instance = random_system(seeded(seed), 3, trips=1.5)
    instance = instance.replace(limits=LIMITS[seed % 3], costs={"vehicle": 1 + seed / 4})
    designs = all_designs(instance, 18, lambda s, c: column(instance, s, c, measure != "failure"))
    sizer, least = sizer_for(instance, measure), designs[:, 1].min()

    safest = sizer.least_measure()
    assert safest.is_optimal
    assert cost_and_total(sizer, safest)[1] == pytest.approx(least, rel=1e-6, abs=1e-7)
    for budget in (1.01 * least, least + 0.3, least + 1.1, 1e6, 1e300):
        cheapest = sizer.least_cost(budget)
        cost, total = cost_and_total(sizer, cheapest)
        assert cheapest.is_optimal
        assert total <= budget
        assert cost == pytest.approx(designs[designs[:, 1] <= budget, 0].min())
        rough_cost, total = cost_and_total(sizer, sizer.rough_least_cost(budget))
        assert total <= budget
        assert rough_cost <= 1.005 * cost + 1e-9

    assert sizer.rough_least_cost(0.9 * least) is None
    with pytest.raises(fleetopt.InfeasibleError, match=measure) as error:
        sizer.least_cost(0.9 * least)
    assert error.value.lowest_bound == pytest.approx(least, rel=1e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("measure", MEASURES)
def test_a_budget_of_zero_is_met_only_without_riders(measure, method):
    with pytest.raises(fleetopt.InfeasibleError, match="never 0"):
        sizer_for(system("ab", [("a", "b", 0, 60, 3)]), measure).least_cost(0, method)
    idle = sizer_for(system("ab", [("a", "b", 0, 60, 0)]), measure).least_cost(0, method)
    assert idle.docks.tolist() == [0, 0]


@pytest.mark.parametrize("seed", range(6))
def test_the_baselines_size_for_lost_trips(seed):
    instance = random_system(seeded(seed), 3, trips=6)
    sizer, weights = sizer_for(instance, "lost trips"), np.array([1.0, 2.0, 3.0])

    def lost(station, vehicles, docks):
        return column(instance, station, docks, carry_on=True)[vehicles]

    found = sizer.least_cost(3, "heuristic", weights=weights)
    for station, v, c, share in zip("abc", found.vehicles, found.docks, weights / 2, strict=True):
        assert lost(station, v, c) <= share
        assert c == v or lost(station, v, c - 1) > share
    half = sizer.least_cost(3, "equal").vehicles[0]
    totals = [sum(lost(station, h, 2 * h) for station in "abc") for h in (half, half - 1)]
    assert totals[0] <= 3 < totals[1]


def test_a_delivery_that_does_not_fit_is_lost_to_later_riders():
    instance = system("ab", [("b", "", 100, 200, 30)], moves=[("a", "b", 10, 80)])
    tables = build_lost_trip_tables(instance)
    for docks in (5, 25, 90):
        expected = column(instance, "b", docks, carry_on=True)[0]
        assert tables.failure_probability("b", 0, docks) == pytest.approx(expected, abs=1e-8)


def test_max_lost_trips_matches_enumeration():
    instance = random_system(seeded(1), 2, trips=3)
    designs = all_designs(instance, 20, lambda s, c: column(instance, s, c, carry_on=True))
    design = fleetopt.solve(instance, max_lost_trips=0.5)
    assert (design.status, design.cost) == ("optimal", designs[designs[:, 1] <= 0.5, 0].min())


def test_sites_say_whose_docks_are_known():
    instance = system({"station": ["a", "b", "c"], "docks": [0, None, 7]}, [("a", "b", 0, 60, 3)])
    assert SiteLimits.of(instance).is_known.tolist() == [True, False, True]
