"""Random small models with random edits, against enumeration."""

import numpy as np
import pyomo.environ as pyo
import pytest
from makers import random_system, seeded
from reference import column, station_options

import fleetopt

MOST_DOCKS = 24
GOALS = [
    {"budget": 0.3},
    {"budget": 0.002},
    {"max_lost_trips": 0.4},
    {"objective": "lost-trips"},
]


class Edited:
    """A model of two stations, and beside it every design that its edits so far allow.

    A linear form is a pair: the Pyomo expression, and its value at each design.
    """

    def __init__(self, rng, goal):
        self.rng, self.unit = rng, goal.get("budget") or goal.get("max_lost_trips")
        instance = self._instance(goal)
        self.model = model = fleetopt.build_model(instance, **goal)
        model.mine = pyo.ConstraintList()
        model.switch = pyo.Var(domain=pyo.Binary)
        a, b, switch = self._designs(instance, carry_on="budget" not in goal)
        measure = model.share if self.unit else model.lost_trips
        at = {"a": a, "b": b}
        self.measures = [(measure[s], at[s][1] / (self.unit or 1)) for s in "ab"]
        self.vehicles = [(model.vehicles[s], at[s][2]) for s in "ab"]
        self.docks = [(model.docks[s], at[s][3]) for s in "ab"]
        self.removed = [(model.removed[s], at[s][4]) for s in "ab"]
        self.switch = (model.switch, switch)
        self.value = a[0] + b[0] if self.unit else a[1] + b[1]
        self.in_budget = a[1] + b[1] <= (self.unit or np.inf)
        self.allowed = np.ones(len(switch), dtype=bool)
        if not self.unit:
            self.allowed &= (a[2] + b[2] <= 6) & (a[3] + b[3] <= 14)
        self.example = rng.choice(np.flatnonzero(self.in_budget & self.allowed))

    def _instance(self, goal):
        rng, instance = self.rng, random_system(self.rng, 2, trips=1.2)
        limits = {"dock_module": rng.choice([1, 1, 1, 3])}
        if "objective" in goal:
            limits |= {"max_vehicles": 6, "max_docks": 14}
        costs = {"vehicle": rng.choice([1, 2.5]), "remove_dock": rng.choice([0, 1.5])}
        stations = instance.stations.assign(docks=rng.integers(0, 8, 2))
        return instance.replace(stations=stations, limits=limits, costs=costs)

    def _designs(self, instance, carry_on):
        def entries(station, docks):
            return column(instance, station, docks, carry_on)

        rows = instance.stations.itertuples()
        a, b = (station_options(instance, row, MOST_DOCKS, entries) for row in rows)
        first, second, switch = np.indices((len(a), len(b), 2)).reshape(3, -1)
        return a[first].T, b[second].T, switch

    def mix(self, forms, weights):
        weighted = list(zip(forms, np.array(weights).tolist(), strict=True))
        return tuple(sum(w * form[part] for form, w in weighted) for part in (0, 1))

    def random_mix(self, forms):
        return self.mix(forms, self.rng.choice([-3, -1, 1, 2, 5], len(forms)))

    def at_most(self, form, limit):
        self.model.mine.add(form[0] <= float(limit))
        self.allowed &= form[1] <= limit

    def cut_near_the_example(self, form):
        self.at_most(form, form[1][self.example] + self.rng.integers(-2, 3))

    def station_rule(self):
        s = self.rng.integers(2)
        self.cut_near_the_example(self.random_mix([self.vehicles[s], self.docks[s]]))

    def row_across(self):
        self.cut_near_the_example(self.random_mix([*self.vehicles, *self.docks]))

    def equation(self):
        expression, values = self.random_mix([self.docks[0], self.vehicles[1]])
        self.model.mine.add(expression == float(values[self.example]))
        self.allowed &= values == values[self.example]

    def cap_a_measure(self):
        self.at_most(self.measures[self.rng.integers(2)], self.rng.uniform(0.02, 0.5))

    def measure_against_docks(self):
        self.at_most(self.mix([self.measures[0], self.docks[1]], [10, -1]), -self.rng.uniform(0, 5))

    def cap_removed(self):
        self.at_most(self.mix(self.removed, [1, 1]), self.rng.integers(0, 3))

    def fix(self):
        variable, values = [*self.vehicles, *self.docks][self.rng.integers(4)]
        variable.fix(float(values[self.example]))
        self.allowed &= values == values[self.example]

    def bound(self):
        variable, values = [*self.vehicles, *self.docks][self.rng.integers(4)]
        if not variable.fixed:
            variable.setlb(float(values[self.example]))
            self.allowed &= values >= values[self.example]

    def paid_extension(self):
        self.at_most(self.mix([self.docks[0], self.switch], [1, -30]), self.rng.integers(2, 9))
        self.add_to_objective(self.mix([self.switch], [self.rng.choice([0.25, 3])]))

    def fine_price(self):
        self.add_to_objective(self.mix([self.vehicles[0], self.measures[1]], [0.013, 0.4]))

    def other_objective(self):
        for docks in self.docks:
            self.at_most(docks, MOST_DOCKS)
        self.model.objective.expr, self.value = self.random_mix([*self.vehicles, *self.docks])

    def no_budget(self):
        if self.unit:
            self.model.budget.deactivate()
            self.in_budget[:] = True

    def add_to_objective(self, form):
        self.model.objective.expr += form[0]
        self.value = self.value + form[1]

    def edit(self):
        edits = [
            *(self.station_rule, self.station_rule, self.row_across, self.row_across),
            *(self.equation, self.cap_a_measure, self.measure_against_docks, self.cap_removed),
            *(self.fix, self.bound, self.paid_extension, self.fine_price),
            *(self.other_objective, self.no_budget),
        ]
        for number in self.rng.choice(len(edits), self.rng.integers(1, 5), replace=False):
            edits[number]()


@pytest.mark.parametrize("seed", [*range(60), 363])
def test_an_edited_model_matches_enumeration(seed, monkeypatch):
    if seed % 3 == 0:  # leaves nearly every station unlisted
        monkeypatch.setattr("fleetopt.sizing.user_model.to_problem._LONGEST_LIST", 3)
        monkeypatch.setattr(
            "fleetopt.sizing.user_model.to_problem._LONGEST_LIST_WITH_LOOSE_LEVELS", 3
        )
    edited = Edited(seeded(seed), GOALS[seed % 4])
    edited.edit()
    model, sign = edited.model, -1 if seed % 5 == 0 else 1
    if sign == -1:
        model.objective.expr, model.objective.sense = -model.objective.expr, pyo.maximize
    best = edited.value[edited.allowed & edited.in_budget].min(initial=np.inf)
    try:
        design = fleetopt.solve_model(model)
    except fleetopt.InfeasibleError:
        assert best == np.inf
        return

    value = sign * pyo.value(model.objective)
    assert design.status == "optimal"
    if design.stations["docks"].max() <= MOST_DOCKS:
        assert value == pytest.approx(best, rel=1e-6, abs=1e-6)
    assert value <= best + 1e-6
    for row in model.component_data_objects(pyo.Constraint, active=True):
        assert row.slack() >= -1e-6, row.name
