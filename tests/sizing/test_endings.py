"""Every way that solve_model can end is told as it is."""

import logging
import os
import shutil
import time

import pyomo.environ as pyo
import pytest
from pyomo.common import dependencies
from pyomo.contrib import appsi
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.solvers.highs import Highs

import fleetopt
from fleetopt.sizing.milp.watchdog import CAN_FORK

SOLVER_OBJECTS = {
    "current": Highs,
    "current, wrapped": lambda: pyo.SolverFactory("highs"),
    "appsi": appsi.solvers.Highs,
    "appsi, wrapped": lambda: pyo.SolverFactory("appsi_highs"),
}
needs_fork = pytest.mark.skipif(not CAN_FORK, reason="solvers cannot be ended here")


@pytest.fixture
def model():
    """Its optimum is 8 vehicles and 8 docks at home, and 8 docks at work."""
    return fleetopt.build_model(fleetopt.example("two-stations"))


def with_a_switch(model):
    """With a variable of the user's, no design is known before the solver has run."""
    model.open_late = pyo.Var(domain=pyo.Binary)
    model.late = pyo.Constraint(expr=model.docks["work"] >= 12 * (1 - model.open_late))
    model.cost += 5 * model.open_late
    return model


def with_priced_largest(instance):
    model = fleetopt.build_model(instance)
    model.largest = pyo.Var()
    model.cap = pyo.Constraint(model.stations, rule=lambda m, s: m.docks[s] <= m.largest)
    model.cost += 3.3 * model.largest
    return model


def test_a_cost_finer_than_the_instances_step_is_minimised(town):
    fine = {station: 0.013 * (1 + number % 5) for number, station in enumerate(town.ids)}
    model = fleetopt.build_model(town)
    model.cost += sum(price * model.docks[station] for station, price in fine.items())
    design = fleetopt.solve_model(model)
    priced = town.replace(stations=town.stations.assign(dock_cost=[1 + p for p in fine.values()]))
    assert design.status == "optimal"
    assert pyo.value(model.cost) == pytest.approx(fleetopt.solve(priced, gap=0).cost, abs=1e-9)
    assert design.to_dict()["objective_value"] == pyo.value(model.cost)
    assert design.lower_bound is None


@pytest.mark.parametrize("solver", [None, "appsi_highs"])
@pytest.mark.parametrize("rewarded", ["docks", "own"])
def test_an_unbounded_objective_is_called_that(model, rewarded, solver):
    model.own = pyo.Var()
    model.cost -= 2 * (model.own if rewarded == "own" else model.docks["home"])
    with pytest.raises(fleetopt.InputError, match="unbounded"):
        fleetopt.solve_model(model, solver)


def test_an_impossible_model_with_an_endless_reward_is_infeasible(model):
    model.own = pyo.Var()
    model.cost -= model.own
    model.odd = pyo.Constraint(expr=2 * model.docks["home"] - 2 * model.docks["work"] == 1)
    with pytest.raises(fleetopt.InfeasibleError):
        fleetopt.solve_model(model)


class Crashes(Highs):
    def solve(self, model, **options):
        raise OSError("the licence has expired")


class ReportsAnError(Highs):
    def solve(self, model, **options):
        results = super().solve(model, **options)
        results.termination_condition = TerminationCondition.error
        return results


class Dies(Highs):
    def solve(self, model, **options):
        os._exit(1)


class Hangs(Highs):
    def solve(self, model, **options):
        time.sleep(600)


@pytest.mark.parametrize("time_limit", [None, 60])
@pytest.mark.parametrize(("solver", "words"), [(Crashes, "licence"), (ReportsAnError, '"error"')])
def test_a_solvers_failure_is_not_blamed_on_time(model, solver, words, time_limit):
    with pytest.raises(fleetopt.SolverError, match=words) as error:
        fleetopt.solve_model(model, solver(), time_limit)
    assert "time" not in str(error.value)


@needs_fork
def test_a_solver_that_dies_under_a_time_limit_is_reported(model):
    with pytest.raises(fleetopt.SolverError, match="without an answer"):
        fleetopt.solve_model(model, Dies(), 60)


@needs_fork
def test_a_solver_that_hangs_is_ended_and_the_best_design_so_far_returned(town):
    priced = town.replace(costs={"vehicle": 3.17, "dock": 1.03})
    best = fleetopt.solve(priced).cost
    design = fleetopt.solve_model(fleetopt.build_model(priced), Hangs(), 0.2)
    assert design.status == "feasible"
    assert design.lower_bound <= best <= design.cost + 1e-9
    assert design.failure_bound <= design.budget


class HangsWithPyomosLock(Highs):
    def solve(self, model, **options):
        dependencies.capture_output_lock.acquire()
        time.sleep(600)


@needs_fork
def test_a_solver_that_is_ended_leaves_no_lock_held(model):
    with pytest.raises(TimeoutError):
        fleetopt.solve_model(with_a_switch(model), HangsWithPyomosLock(), 1)
    assert dependencies.capture_output_lock.acquire(timeout=1)
    dependencies.capture_output_lock.release()
    assert fleetopt.solve_model(model, time_limit=60).status == "optimal"


@needs_fork
def test_a_time_limit_without_any_design_asks_for_time(model):
    with pytest.raises(TimeoutError, match="more time"):
        fleetopt.solve_model(with_a_switch(model), Hangs(), 0.2)
    assert model.open_late.value is None


def test_a_time_limit_that_is_not_reached_changes_nothing(model):
    design = fleetopt.solve_model(with_a_switch(model), time_limit=60)
    assert (design.status, design.docks, model.open_late.value) == ("optimal", 20, 0)


@pytest.mark.parametrize("factor", [1e15, 1e25, 1e-12])
def test_a_row_in_huge_or_tiny_units_is_kept(model, factor):
    home, work = model.docks.values()
    model.apart = pyo.Constraint(expr=factor * work - factor * home >= 3 * factor)
    design = fleetopt.solve_model(model)
    assert (design.status, design.stations["docks"].tolist()) == ("optimal", [8, 11])


def test_a_big_m_of_1e15_is_refused_by_name(model):
    model.built = pyo.Var(domain=pyo.Binary)
    model.big = pyo.Constraint(expr=model.docks["home"] <= 1e15 * model.built)
    with pytest.raises(fleetopt.InputError, match=r'"big" has coefficients from 1 to 1e\+15'):
        fleetopt.solve_model(model, time_limit=5)


@pytest.mark.parametrize("big", [1e3, 1e7, 1e11])
def test_a_smaller_big_m_does_not_leak(model, big):
    model.built = pyo.Var(domain=pyo.Binary)
    model.big = pyo.Constraint(expr=model.docks["home"] <= big * model.built)
    model.cost += 100 * model.built
    fleetopt.solve_model(model)
    assert (model.built.value, pyo.value(model.cost)) == (1, 124)


def test_a_coefficient_that_the_solver_would_drop_is_refused_by_name(model):
    model.grant = pyo.Var(domain=pyo.NonNegativeReals)
    model.paid = pyo.Constraint(expr=model.docks["home"] <= 1e-10 * model.grant)
    with pytest.raises(fleetopt.InputError, match='In "paid", the coefficient of "grant"'):
        fleetopt.solve_model(model)


def test_a_vanishing_weight_on_a_station_does_no_harm(model):
    model.near = pyo.Constraint(expr=model.docks["work"] + 1e-17 * model.docks["home"] >= 10)
    assert fleetopt.solve_model(model).stations["docks"].tolist() == [8, 10]


def test_a_deactivated_budget_is_neither_kept_nor_claimed(model):
    model.budget.deactivate()
    model.some = pyo.Constraint(expr=model.vehicles["home"] >= 2)
    design = fleetopt.solve_model(model)
    assert (design.status, design.cost, design.budget) == ("optimal", 4, None)
    assert not model.budget.active
    assert "at most" not in design.summary()


def test_a_changed_budget_is_kept_and_not_claimed(model):
    model.budget.set_value(sum(model.share.values()) <= 20)
    design = fleetopt.solve_model(model)
    assert design.cost == fleetopt.solve(fleetopt.example("two-stations"), 0.2).cost
    assert design.budget is None


def test_the_tie_to_the_tables_cannot_be_deactivated(model):
    model.risk.deactivate()
    with pytest.raises(fleetopt.InputError, match=r"deactivate model\.budget"):
        fleetopt.solve_model(model)


@pytest.mark.parametrize("time_limit", [None, 60])
@pytest.mark.parametrize("kind", SOLVER_OBJECTS)
def test_solver_objects_work(model, kind, time_limit):
    design = fleetopt.solve_model(with_a_switch(model), SOLVER_OBJECTS[kind](), time_limit)
    assert (design.status, pyo.value(model.cost)) == ("optimal", 28)


@pytest.mark.parametrize("time_limit", [None, 60])
@pytest.mark.parametrize("kind", SOLVER_OBJECTS)
def test_a_solvers_own_time_limit_is_kept(town, kind, time_limit):
    model, solver = with_priced_largest(town), SOLVER_OBJECTS[kind]()
    solver.config.time_limit = 1e-9
    with pytest.raises(TimeoutError):
        fleetopt.solve_model(model, solver, time_limit)
    assert solver.config.time_limit == 1e-9


def program(name, **options):
    if not shutil.which({"glpk": "glpsol"}.get(name, name)):
        pytest.skip(f"{name} is not installed")
    return pyo.SolverFactory(name, options=options)


@pytest.fixture(scope="module")
def village():
    instance = fleetopt.generate_city(12, seed=3, destinations=3)
    model = with_priced_largest(instance)
    fleetopt.solve_model(model)
    return instance, pyo.value(model.cost)


@pytest.mark.parametrize("name", ["cbc", "glpk"])
def test_other_programs_prove_the_same_optimum(village, name):
    model = with_priced_largest(village[0])
    assert fleetopt.solve_model(model, program(name)).status == "optimal"
    assert pyo.value(model.cost) == pytest.approx(village[1])


@pytest.mark.parametrize(
    ("name", "options"), [("cbc", {"maxSolutions": 1}), ("glpk", {"mipgap": 0.2})]
)
def test_a_design_at_a_programs_limit_is_taken_and_not_called_optimal(
    village, name, options, capfd
):
    model = with_priced_largest(village[0])
    design = fleetopt.solve_model(model, program(name, **options))
    assert design.status == "feasible" and design.failure_bound <= design.budget
    assert pyo.value(model.cost) >= village[1] - 1e-6
    assert "aborted" not in capfd.readouterr().out


def test_a_relaxation_is_not_loaded_as_a_design(village):
    model = with_priced_largest(village[0])
    with pytest.raises(TimeoutError):
        fleetopt.solve_model(model, program("cbc", maxNodes=0, heuristicsOnOff="off", cuts="off"))
    assert model.largest.value is None


@pytest.mark.parametrize("name", ["cbc", "glpk"])
def test_other_programs_tell_an_impossible_model(model, name):
    model.more = pyo.Constraint(expr=model.vehicles["home"] >= model.docks["home"] + 1)
    with pytest.raises(fleetopt.InfeasibleError):
        fleetopt.solve_model(with_a_switch(model), program(name))


def test_a_nonlinear_row_is_named(model):
    model.area = pyo.Constraint(expr=model.docks["home"] * model.docks["work"] >= 100)
    with pytest.raises(fleetopt.InputError, match='"area" is not linear'):
        fleetopt.solve_model(model)


def test_logic_that_was_not_transformed_is_not_ignored(model):
    model.yes = pyo.BooleanVar()
    model.logic = pyo.LogicalConstraint(expr=model.yes.equivalent_to(True))
    with pytest.raises(fleetopt.InputError, match='"logic" is a LogicalConstraint'):
        fleetopt.solve_model(model)


def test_a_domain_with_gaps_is_not_taken_for_an_interval(model):
    model.docks["work"].domain = pyo.RangeSet(5, 30, 5)
    with pytest.raises(fleetopt.InputError, match=r'"docks\[work\]" has gaps'):
        fleetopt.solve_model(model)


def test_progress_is_reported(model, caplog):
    with caplog.at_level(logging.INFO, "fleetopt"):
        fleetopt.solve_model(with_a_switch(model))
    assert "Solving the MILP" in caplog.text
