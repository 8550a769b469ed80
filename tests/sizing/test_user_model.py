import numpy as np
import pyomo.environ as pyo
import pytest
from makers import random_system, seeded, system
from pyomo.contrib.solver.solvers.highs import Highs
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


def test_shares_may_be_more_than_the_stations_need():
    instance = system("ab", [("a", "b", 0, 60, 6), ("b", "a", 60, 90, 1)], budget=0.05)
    model = fleetopt.build_model(instance)
    model.reserved = pyo.Constraint(expr=model.share["a"] >= 9 * model.share["b"])
    design = fleetopt.solve_model(model)
    a, b = pairs_of_options(instance, 25)
    allowed = np.maximum(a[1], 9 * b[1]) + b[1] <= 0.05
    assert (design.status, design.cost) == ("optimal", (a[0] + b[0])[allowed].min())
    assert model.reserved.slack() >= -1e-6


@pytest.mark.parametrize(("rule", "docks"), [("modules", [8, 20]), ("whole_modules", [8, 9])])
def test_the_modules_can_be_edited(rule, docks):
    model = fleetopt.build_model(
        fleetopt.example("two-stations").replace(limits={"dock_module": 4})
    )
    model.docks["work"].setlb(9)
    if rule == "modules":
        model.five = pyo.Constraint(expr=model.modules["work"] >= 5)
    else:
        model.whole_modules["work"].deactivate()
    assert fleetopt.solve_model(model).stations["docks"].tolist() == docks


def test_a_limit_of_the_instance_can_be_lifted():
    model = fleetopt.build_model(fleetopt.example("two-stations").replace(limits={"max_docks": 3}))
    model.max_docks.deactivate()
    assert fleetopt.solve_model(model).cost == 24


def test_a_fixed_station_leaves_the_bound_on_cost():
    model = fleetopt.build_model(fleetopt.example("two-stations"))
    model.docks["work"].fix(100_000)
    design = fleetopt.solve_model(model)
    assert (design.status, design.cost, design.lower_bound) == ("optimal", 100_016, 100_016)


def test_the_model_is_left_as_it_was_made_with_the_solution_loaded(town):
    model = fleetopt.build_model(town)
    model.hub = pyo.Constraint(expr=model.docks["S1"] >= 2 * model.docks["S2"])

    def rows():
        return [
            (r.name, r.active, str(r.expr)) for r in model.component_data_objects(pyo.Constraint)
        ]

    before, design = rows(), fleetopt.solve_model(model)
    assert rows() == before
    assert [x.value for x in model.docks.values()] == design.stations["docks"].tolist()
    assert pyo.value(model.cost) == design.cost
    assert min(row.slack() for row in model.component_data_objects(pyo.Constraint)) >= -1e-6


def test_the_model_can_go_to_a_solver_as_it_is():
    model = fleetopt.build_model(fleetopt.example("two-stations"))
    pyo.SolverFactory("highs").solve(model)
    assert pyo.value(model.cost) == pytest.approx(24)


def test_a_stations_lost_trips_can_be_capped(town):
    model = fleetopt.build_model(town, max_lost_trips=20)
    assert fleetopt.solve_model(model).cost == fleetopt.solve(town, max_lost_trips=20).cost
    model.fair = pyo.Constraint(model.stations, rule=lambda m, s: m.lost_trips[s] <= 1.8)
    design = fleetopt.solve_model(model)
    assert design.status == "optimal"
    assert design.lost_trips <= 20
    assert 1.5 < design.stations["lost_trips"].max() <= 1.8


class Products(Highs):
    """Stands in for a solver of nonlinear rows: it tries each value of a product's first factor."""

    def solve(self, model, **options):
        [row] = [
            r
            for r in model.component_data_objects(pyo.Constraint)
            if r.body.polynomial_degree() > 1
        ]
        factor, values = row.body.args[0], {}
        for size in range(1, 20):
            factor.fix(size)
            values[size] = Highs().solve(model, **options).incumbent_objective
        factor.fix(min((size for size in values if values[size] is not None), key=values.get))
        results = Highs().solve(model, **options)
        factor.unfix()
        return results


def test_a_nonlinear_row_reaches_a_solver_that_takes_it():
    model = fleetopt.build_model(fleetopt.example("two-stations"))
    model.area = pyo.Constraint(expr=model.docks["home"] * model.docks["work"] >= 100)
    design = fleetopt.solve_model(model, Products())
    assert (design.status, design.docks, design.vehicles) == ("optimal", 20, 8)


@pytest.mark.parametrize("demand", ["poisson", "observed"])
def test_rules_and_a_districts_cap_are_proven_in_boston(data, demand):
    boston = fleetopt.fit(fleetopt.read_trips(data / "boston" / "201605-hubway-tripdata.zip"))
    free = fleetopt.solve(boston, model=demand).stations.set_index("station")
    west = boston.stations.nsmallest(48, "lon")["station"].tolist()
    cap = int(0.96 * free["docks"][west].sum())
    model = fleetopt.build_model(boston, model=demand)
    model.stocked = pyo.Constraint(west[:5], rule=lambda m, s: 5 * m.vehicles[s] >= 3 * m.docks[s])
    model.kerb = pyo.Constraint(expr=sum(model.docks[s] for s in west) <= cap)
    design = fleetopt.solve_model(model)
    assert design.status == "optimal"
    assert design.stations.set_index("station")["docks"][west].sum() == cap


def test_an_unlisted_station_gets_the_docks_that_lost_pickups_do_not_free(monkeypatch):
    monkeypatch.setattr("fleetopt.sizing.user_model.to_problem._LONGEST_LIST_WITH_LOOSE_LEVELS", 1)
    demand = [("a", "", 0, 60, 40), ("", "a", 60, 120, 4)]
    instance = system("a", demand, limits={"max_vehicles": 0, "max_docks": 12})
    design = fleetopt.solve_model(fleetopt.build_model(instance, objective="lost-trips"))
    assert (design.status, design.docks) == ("optimal", 12)
