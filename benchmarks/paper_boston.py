"""The paper's Boston study on May 2016's weekdays, and the same designs on June's."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from shared import COLOURS, boston, boston_file, print_header, print_row, save_plot

import fleetopt
from fleetopt.evaluation.replay import replay_days

BUDGETS = (0.99, 0.5, 0.2, 0.1, 0.03, 0.01, 1e-3, 1e-4, 1e-6, 1e-8)
# A budget must stay below 1, so the curves reach their failing end through scaled-down designs.
SCALES = np.arange(0.3, 1, 0.05)

months = {
    name: fleetopt.read_trips(boston_file(month)).select("weekdays")
    for name, month in (("May", 5), ("June", 6))
}
plain, rows = boston(), []
for plan, instance in (("none", plain), ("hourly", fleetopt.rebalance(plain).instance)):
    for (budget, method), design in fleetopt.compare(instance, BUDGETS).designs.items():
        for scale in [1, *SCALES] if budget == BUDGETS[0] else [1]:
            sizes = (scale * design.stations[["vehicles", "docks"]]).round()
            given = design.stations[["station"]].join(sizes)
            failed = {m: replay_days(instance, given, t).failed_days for m, t in months.items()}
            case = {"plan": plan, "method": method, "budget": budget}
            rows.append(case | sizes.sum().astype(int).to_dict() | failed)
table = pd.DataFrame(rows).sort_values("docks", kind="stable")

for title, chosen in (
    ("at z = 0.01", table[table["budget"] == 0.01]),
    (
        "smallest without a failure in May",
        table[table["May"] == 0].drop_duplicates(["plan", "method"]),
    ),
):
    print_header(title, "rebalancing", "vehicles", "docks", "failed days, May", "June")
    for r in chosen.sort_values(["plan", "docks"], ascending=False).itertuples():
        print_row(r.method, r.plan, f"{r.vehicles:,}", f"{r.docks:,}", r.May, r.June)

figure, axes = plt.subplots(2, 2, figsize=(9, 6), layout="constrained", sharex="col", sharey=True)
for pair, (month, trips) in zip(axes, months.items(), strict=True):
    for each, size in zip(pair, ("vehicles", "docks"), strict=True):
        for (method, plan), curve in table.groupby(["method", "plan"]):
            look = {"exact": "o", "heuristic": "x", "equal": "s"}[method] + "-" * (
                1 + (plan != "none")
            )
            label = method + ", rebalanced" * (plan != "none")
            share = curve[month] / len(trips.days)
            each.plot(curve[size], share, look, color=COLOURS[method], markersize=3, label=label)
        each.set(xlabel=size.capitalize(), ylabel=f"Share of failed days in {month}")
        each.locator_params(axis="x", nbins=5)
        each.label_outer()
axes[0, 0].legend()
save_plot(figure, axes.flat, "boston-study.png")
