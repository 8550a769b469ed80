"""The optimisation problem, and an answer to it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fleetopt.core.arrays import Floats, Ints
from fleetopt.sizing.sites import Sites
from fleetopt.tables.tables import Tables


@dataclass(frozen=True)
class Problem:
    """Least cost within a budget or, without a budget, the least sum of table entries."""

    tables: Tables
    sites: Sites
    budget: float | None
    unit: float = 1.0  # without a budget, the objective counts table entries in this unit

    @property
    def risk_unit(self) -> float:
        return self.unit if self.budget is None else self.budget

    @property
    def most_risk(self) -> float:
        return math.inf if self.budget is None else self.budget

    @cached_property
    def least_vehicles(self) -> Ints:
        return self.tables.empty.first_at_most(self.most_risk)

    @cached_property
    def least_free(self) -> Ints:
        return self.tables.full.first_at_most(self.most_risk)

    @cached_property
    def caps(self) -> Floats:
        """On the four things that options use: budget shares, vehicles, docks and docks moved."""
        return np.array([math.inf if self.budget is None else 1.0, *self.sites.caps().values()])

    @cached_property
    def step(self) -> float:
        """The least amount by which two designs' objectives can differ, or 0 if there is none."""
        return 0.0 if self.budget is None else self.sites.cost_step()

    def objective(self, stations: Ints, vehicles: Ints, docks: Ints, risk: Floats) -> Floats:
        return (
            risk / self.unit if self.budget is None else self.sites.cost(vehicles, docks, stations)
        )

    def usage(self, stations: Ints, vehicles: Ints, docks: Ints, risk: Floats) -> Floats:
        removed = self.sites.removed(docks, stations)
        return np.array([risk / self.risk_unit, vehicles, docks, removed])

    def value(self, vehicles: Ints, docks: Ints) -> float | None:
        """A design's objective, by the exact tables and in plain sums; None if it breaks a cap."""
        caps = self.sites.caps()
        if any(total > caps[name] for name, total in self.sites.totals(vehicles, docks).items()):
            return None
        risk = self.tables.of_design(vehicles, docks)
        if self.budget is not None and math.fsum(risk) > self.budget:
            return None
        return math.fsum(self.objective(np.arange(len(risk)), vehicles, docks, risk))


@dataclass(frozen=True)
class Solution:
    vehicles: Ints
    docks: Ints
    bound: float | None = None  # proven: no design has a lower objective
    is_optimal: bool = False
