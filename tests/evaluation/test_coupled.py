"""The coupled chain, the paper's theorem about it, and the floor under it."""

import itertools

import numpy as np
import pytest
from makers import design_of, random_design, random_system, seeded, system
from reference import day_matrix, station_day
from scipy.stats import poisson

import fleetopt
from fleetopt.evaluation.coupled import coupled_chain
from fleetopt.network.network import network_of


def chain(instance, vehicles, docks):
    return coupled_chain(network_of(instance), np.array(vehicles), np.array(docks))


@pytest.mark.parametrize("seed", range(40))
def test_the_decoupled_model_bounds_the_coupled_one(seed):
    rng = seeded(seed)
    instance = random_system(rng, 3, travel=False, dockless=seed % 2)
    design = random_design(rng, instance, 7)
    coupled = chain(instance, design["vehicles"], design["docks"])
    assert coupled.alive.sum() + coupled.failure_probability == pytest.approx(1, abs=1e-12)
    total = 0
    for number, station, vehicles, docks in design.itertuples():
        alone = day_matrix(station_day(instance, station), docks)[vehicles]
        marginal = coupled.alive.reshape(design["docks"] + 1).sum(axis=tuple({0, 1, 2} - {number}))
        assert (marginal <= alone[:-2] + 1e-12).all()
        assert alone[-2:].sum() <= coupled.failure_probability + 1e-12
        total += alone[-2:].sum()
    assert coupled.failure_probability <= total + 1e-12


def test_two_stations_fail_together():
    instance = fleetopt.example("two-stations")
    result = fleetopt.evaluate(instance, design_of(instance, [20, 0], 20), coupled=True)
    assert result.coupled == pytest.approx(poisson.sf(20, 3), rel=1e-9, abs=0)
    assert result.failure_bound == pytest.approx(2 * result.coupled, rel=1e-6, abs=0)


@pytest.mark.parametrize("seed", range(12))
def test_simulation_agrees_with_the_chain(seed):
    rng = seeded(seed)
    instance = random_system(rng, 3, travel=False)
    design = design_of(instance, rng.integers(2, 4, 3), rng.integers(5, 7, 3))
    result = fleetopt.evaluate(instance, design, coupled=True, simulate=40_000, seed=seed)
    error = np.sqrt(result.coupled * abs(1 - result.coupled) / 40_000)
    assert result.simulation.failure_rate == pytest.approx(result.coupled, abs=4 * error + 1e-4)


def test_what_the_chain_cannot_do_points_to_simulation(town):
    instant = town.replace(travel_times=None)
    for instance, reason in ((town, "instant trips"), (instant, "the limit is 2,000,000")):
        with pytest.raises(fleetopt.InputError, match=f"{reason}.*--simulate"):
            fleetopt.evaluate(instance, design_of(instance, 10, 20), coupled=True)


def designs_cheaper_than(instance, cost):
    """Only those with no room for one more vehicle or dock, since more is never less safe."""
    costs, stations = instance.settings.costs, len(instance.ids)
    prices = np.repeat([costs.vehicle + costs.dock, costs.dock], stations)
    for levels in itertools.product(*(range(int(cost / price) + 1) for price in prices)):
        if cost - prices.min() <= prices @ levels < cost:
            vehicles, free = np.reshape(levels, (2, stations))
            yield vehicles, vehicles + free


@pytest.mark.parametrize("seed", range(12))
def test_no_design_under_the_floor_truly_meets_the_budget(seed):
    rng, budget = seeded(seed), [0.4, 0.2, 0.08][seed % 3]
    instance = random_system(rng, 2, travel=False, moves=seed > 8)
    design = fleetopt.solve(instance, budget)
    assert design.cost_floor <= design.cost
    for cheaper in designs_cheaper_than(instance, design.cost_floor):
        assert chain(instance, *cheaper).failure_probability > budget


def test_the_floor_of_two_stations_is_the_true_optimum():
    instance = fleetopt.example("two-stations").replace(budget=0.005)
    design = fleetopt.solve(instance)
    assert design.cost_floor == 24 < design.cost
    assert chain(instance, [8, 0], [8, 8]).failure_probability <= 0.005


def test_the_floor_holds_with_round_trips():
    rows = [("a", "a", 0, 1440, 50), ("a", "b", 0, 1440, 1), ("b", "a", 0, 1440, 0.5)]
    instance = system("ab", rows, minutes=30, budget=0.1)
    design = fleetopt.solve(instance)
    small = fleetopt.evaluate(instance, design_of(instance, [9, 2], [11, 5]), simulate=5000)
    assert small.simulation.high < 0.1
    assert 0 < design.cost_floor <= 9 + 2 + 11 + 5 < design.cost
    for cheaper in designs_cheaper_than(instance, design.cost_floor):
        result = fleetopt.evaluate(
            instance, design_of(instance, *cheaper), simulate=400, time_steps=1
        )
        assert result.simulation.low > 0.1


def test_limits_or_uneven_costs_have_no_floor(town):
    assert fleetopt.solve(town.replace(limits={"dock_module": 2})).cost_floor is None
    assert fleetopt.solve(town.replace(costs={"add_dock": 1})).cost_floor is None
