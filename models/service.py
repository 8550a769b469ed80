"""The model of service.md in plain Pyomo: an allowance of lost trips, tuned by bisection."""

import numpy as np
import pandas as pd
import pyomo.environ as pyo

import fleetopt
from fleetopt.tables.build import build_lost_trip_tables

SHARE, MOST_DOCKS = 0.95, 20

instance = fleetopt.example("car-sharing")
costs, tables = instance.settings.costs, build_lost_trip_tables(instance)
numbers = np.arange(len(instance.ids))
lost = {
    (station, vehicles, docks): entry
    for docks in range(MOST_DOCKS + 1)
    for station, column in zip(
        instance.ids, tables.columns(numbers, 0 * numbers + docks), strict=True
    )
    for vehicles, entry in enumerate(column)
}

model = pyo.ConcreteModel()
model.allowance = pyo.Param(mutable=True, initialize=0)
model.choose = pyo.Var(list(lost), domain=pyo.Binary)
model.one_each = pyo.Constraint(
    instance.ids.tolist(), rule=lambda m, station: sum(m.choose[station, :, :]) == 1
)
model.losses = pyo.Constraint(
    expr=sum(lost[option] * x for option, x in model.choose.items()) <= model.allowance
)
model.cost = pyo.Objective(
    expr=sum((costs.vehicle * v + costs.dock * c) * x for (_, v, c), x in model.choose.items())
)

solver, accepted = pyo.SolverFactory("highs"), (1 - SHARE) * instance.demand["trips"].sum()
low, high, cheapest = 0.5, 2.5, None
for _ in range(6):
    factor = (low + high) / 2
    model.allowance = factor * accepted
    solver.solve(model)
    chosen = [option for option, x in model.choose.items() if x.value > 0.5]
    design = pd.DataFrame(chosen, columns=["station", "vehicles", "docks"])
    served = fleetopt.evaluate(instance, design, simulate=2000).simulation.served
    print(f"Factor {factor:.3f}: cost {model.cost():.0f}, {served:.2%} served.")
    if served >= SHARE:
        low, cheapest = factor, model.cost()
    else:
        high = factor

print(
    f"Cost {cheapest:.0f}; fleetopt.solve finds {fleetopt.solve(instance, service=SHARE).cost:.0f}."
)
