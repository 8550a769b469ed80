"""fleetopt's own Pyomo model, with two rules that a city might add."""

import pyomo.environ as pyo

import fleetopt

instance = fleetopt.example("car-sharing")
model = fleetopt.build_model(instance)

# No station may take more than a fifth of the failure budget.
model.fair = pyo.Constraint(model.stations, rule=lambda m, station: m.share[station] <= 0.2)
# Every station opens at least 60% full.
model.stocked = pyo.Constraint(
    model.stations, rule=lambda m, s: 5 * m.vehicles[s] >= 3 * m.docks[s]
)

design = fleetopt.solve_model(model)
print(design.summary())
print(design.stations.to_string(index=False))
print(f"The rules cost {design.cost - fleetopt.solve(instance).cost:.0f}.")
