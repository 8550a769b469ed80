"""A user's program, written against the release of format 1. It must run as it is."""

from pathlib import Path

import pandas as pd
import pyomo.environ as pyo

import fleetopt

saved = Path(__file__).parent
found = {}

trips = fleetopt.read_trips([saved / "trips.csv"], timezone="Europe/Oslo", exclude=["nowhere"])
found["trips"] = [len(trips), len(trips.days), len(trips.select("weekdays").to_frame())]
fitted = fleetopt.fit(trips, stations=saved / "list.csv", days="all", interval=120, name="Town")
fleetopt.write_instance(fitted, "fitted")
fleetopt.write_instance(fitted.replace(budget=0.2), "fitted")
found["fitted"] = [fitted.account["trips_used"], float(fitted.demand["trips"].sum())]

town = fleetopt.read_instance(saved / "town")
tables = fleetopt.build_tables(town, model="poisson")
found["entry"] = tables.failure_probability("S1", 3, 8)
found["rows"] = len(tables.to_frame("S1", max_docks=4))
design = fleetopt.solve(town, 0.05, tables=tables, time_limit=600, gap=0)
design.write("design.csv")
found["exact"] = [design.status, design.method, design.objective, design.cost, design.lower_bound]
found["heuristic"] = fleetopt.solve(town, budget=0.05, method="heuristic", model="poisson").cost
found["observed"] = fleetopt.solve(town.scenario("growth"), model="observed").cost
placed = fleetopt.solve(town.scenario("today"), objective="lost-trips")
found["lost"] = [placed.objective, placed.budget, placed.lost_trips, placed.docks_moved]
found["gain"] = placed.gain_by_docks_moved.columns.tolist()
found["before"] = placed.lost_trips_before > placed.lost_trips
found["features"] = len(design.to_geojson()["features"])

model = fleetopt.build_model(town, 0.05, tables=tables)
model.hub = pyo.Constraint(expr=model.docks["S1"] >= 2 * model.docks["S2"])
model.fair = pyo.Constraint(model.stations, rule=lambda m, s: m.share[s] <= 0.4)
custom = fleetopt.solve_model(model, None, 600)
found["custom"] = [custom.status, custom.cost, pyo.value(model.cost)]
found["loaded"] = round(sum(model.vehicles[s].value for s in model.stations)) == custom.vehicles

checked = fleetopt.evaluate(town, saved / "design.csv", simulate=200, seed=1, trips=trips)
found["bound"] = checked.failure_bound
found["replay"] = [checked.replay.days, checked.replay.failed_days, checked.replay.lost_pickups]
found["simulated"] = [checked.simulation.runs, checked.simulation.low <= checked.simulation.high]
comparison = fleetopt.compare(town, [0.1, 0.05], tables=tables)
found["compared"] = comparison.table["cost"].tolist()
tested = fleetopt.backtest(trips, [0.1], models=["poisson"], days="all", train_days=10, test_days=5)
found["backtest"] = tested.table[["days", "failed_days"]].to_numpy().tolist()
table = fleetopt.sweep(town, scenarios=["base"], budgets=[0.1], methods=["exact"], workers=1)
found["sweep"] = table["cost"].tolist()
found["moves"] = fleetopt.rebalance(town, every=240, hours=(6, 22)).moves
found["today"] = int(fleetopt.read_status(town, saved / "status.json")["vehicles"].sum())

planned = fleetopt.plan(trips, "plan", budget=0.05, model="poisson", days="all")
found["plan"] = [planned.design.cost, planned.report.name, len(planned.instance.ids)]
fleetopt.write_report(town, "report.html", design=design, budget=0.05)
charts = [
    fleetopt.plot_map(town, design),
    fleetopt.plot_cost_curve(comparison),
    fleetopt.plot_budget_split(comparison, 0.05),
    fleetopt.plot_station_day(town, design, "S1"),
]
found["charts"] = [type(chart).__name__ for chart in charts]

stations = pd.DataFrame({"station": ["home", "work"]})
demand = pd.DataFrame(
    {"origin": ["home"], "destination": "work", "start_min": 420, "end_min": 540, "trips": 3.0}
)
small = fleetopt.Instance.from_frames(stations, demand, budget=0.05)
try:
    fleetopt.solve(small.replace(limits={"max_vehicles": 2}))
except fleetopt.InfeasibleError as error:
    found["lowest"] = error.lowest_bound
try:
    small.replace(budget=2)
except fleetopt.InputError as error:
    found["problems"] = len(error.problems)
fleetopt.copy_example("two-stations", "two")
found["example"] = fleetopt.solve(fleetopt.example("two-stations")).cost
city = fleetopt.generate_city(5, seed=2, trips_per_station=4, destinations=2, hours_per_row=6)
found["sampled"] = len(fleetopt.sample_trips(city, 2, seed=1, day_spread=0.1))
