"""The MILP of sizing.md, written out in Pyomo on fleetopt's tables. Nothing is pruned."""

import pyomo.environ as pyo

import fleetopt

instance = fleetopt.example("car-sharing")
budget, costs = instance.settings.budget, instance.settings.costs
table = fleetopt.build_tables(instance).to_frame().query("failure_probability <= @budget")
risk = table.set_index(["station", "vehicles", "docks"])["failure_probability"]

model = pyo.ConcreteModel()
model.stations = pyo.Set(initialize=instance.ids.tolist())
model.choose = pyo.Var(risk.index.tolist(), domain=pyo.Binary)
model.share = pyo.Var(model.stations, bounds=(0, 1))
model.rows = pyo.ConstraintList()
for station in model.stations:
    options = [(model.choose[station, v, c], q) for (v, c), q in risk[station].items()]
    model.rows.add(sum(x for x, _ in options) == 1)
    model.rows.add(model.share[station] >= sum(q / budget * x for x, q in options))
model.budget = pyo.Constraint(expr=sum(model.share.values()) <= 1)
model.cost = pyo.Objective(
    expr=sum((costs.vehicle * v + costs.dock * c) * x for (_, v, c), x in model.choose.items())
)

pyo.SolverFactory("highs").solve(model, options={"mip_rel_gap": 0})

chosen = risk[[option for option, x in model.choose.items() if x.value > 0.5]]
print(chosen.to_string())
print(f"Cost {model.cost():.0f}, failure bound {chosen.sum():.4f}.")
print(f"fleetopt.solve finds {fleetopt.solve(instance).cost:.0f}.")
