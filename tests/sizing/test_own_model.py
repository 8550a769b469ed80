import numpy as np
import pyomo.environ as pyo
import pytest
from makers import random_system, seeded, system
from reference import station_options, table_entries

import fleetopt


def pairs_of_options(instance, most_docks):
    entries = table_entries(fleetopt.build_tables(instance))
    a, b = (
        station_options(instance, r, most_docks, entries) for r in instance.stations.itertuples()
    )
    return np.repeat(a, len(b), axis=0).T, np.tile(b, (len(a), 1)).T


RULES = {
    "same docks": lambda v, c, s: c["a"] == c["b"],
    "a third filled": lambda v, c, s: 3 * v["a"] == c["a"],
    "far more at one": lambda v, c, s: v["b"] >= v["a"] + 7,
    "small share": lambda v, c, s: s["a"] <= 0.05,
}


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("seed", range(6))
def test_a_users_constraint_keeps_the_true_optimum(seed, rule):
    budget = [0.5, 0.05, 1e-4][seed % 3]
    instance = random_system(seeded(seed), 2, trips=1.2).replace(budget=budget)
    a, b = pairs_of_options(instance, 39)
    share, vehicles, docks = (
        {"a": a[n] / k, "b": b[n] / k} for n, k in ((1, budget), (2, 1), (3, 1))
    )
    allowed = RULES[rule](vehicles, docks, share) & (a[1] + b[1] <= budget)
    model = fleetopt.build_model(instance)
    model.rule = pyo.Constraint(expr=RULES[rule](model.vehicles, model.docks, model.share))
    design = fleetopt.solve_model(model)
    assert (design.status, design.cost) == ("optimal", (a[0] + b[0])[allowed].min())
    assert design.failure_bound <= budget


def test_a_constraint_far_past_the_tables_is_met():
    model = fleetopt.build_model(fleetopt.example("two-stations"))
    model.hub = pyo.Constraint(expr=model.docks["work"] >= 500)
    design = fleetopt.solve_model(model)
    assert (design.status, design.cost) == ("optimal", 8 + 8 + 500)


def test_an_impossible_constraint_is_infeasible():
    model = fleetopt.build_model(fleetopt.example("two-stations"))
    model.tiny = pyo.Constraint(expr=model.vehicles["home"] <= 2)
    with pytest.raises(fleetopt.InfeasibleError):
        fleetopt.solve_model(model)


@pytest.mark.parametrize("budget", [0.5, 0.01, 1e-9])
@pytest.mark.parametrize("solver", [None, "highs", "appsi_highs"])
def test_the_open_model_agrees_with_the_pruned_one(town, solver, budget):
    design = fleetopt.solve_model(fleetopt.build_model(town, budget), solver)
    assert design.cost == fleetopt.solve(town, budget).cost
    assert design.failure_bound <= budget


def test_another_objective_and_a_clone():
    instance = system("ab", [("a", "b", 0, 60, 3), ("b", "a", 60, 90, 2)], budget=0.05)
    model = fleetopt.build_model(instance).clone()
    model.objective.deactivate()
    model.fleet = pyo.Objective(expr=sum(model.vehicles.values()))
    a, b = pairs_of_options(instance, 25)
    assert fleetopt.solve_model(model).vehicles == (a[2] + b[2])[a[1] + b[1] <= 0.05].min()


def test_an_unknown_solver_is_named():
    model = fleetopt.build_model(fleetopt.example("two-stations"))
    with pytest.raises(fleetopt.InputError, match='no solver "nosuch"'):
        fleetopt.solve_model(model, "nosuch")
