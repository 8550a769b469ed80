"""Promised against measured failure rates of both models, forward in time in five cities."""

import matplotlib.pyplot as plt
import pandas as pd
from shared import COLOURS, data_folder, print_header, print_row, save_plot

import fleetopt
from fleetopt.evaluation.confidence import chance_of_so_many, exact_interval

BUDGETS = (0.01, 0.02, 0.05, 0.1, 0.2)
LONG = {"first": "2016-04-04", "train_days": 40, "test_days": 10}
SHORT = {"train_days": 20, "test_days": 5}
CITIES = {
    "Boston": ("boston/2016*.zip", None, LONG),
    "Jersey City": ("jersey-city/JC-2016*.csv", None, LONG),
    "Bay Area": ("bay-area/trips-2014.zip", None, {"train_days": 40, "test_days": 10}),
    "Oslo": ("oslo/2[23]_*.csv", "Europe/Oslo", SHORT),
    "Pittsburgh": ("pittsburgh/*[yt]-2023.xlsx", None, SHORT),
}

rounds = []
for city, (files, zone, scheme) in CITIES.items():
    trips = fleetopt.read_trips(sorted(data_folder().glob(files)), timezone=zone)
    result = fleetopt.backtest(trips, BUDGETS, **scheme)
    rounds.append(result.rounds.assign(city=city))
    print(city, result.failures_of("observed", 0.01).to_dict("records"))
table = pd.concat(rounds)
both = table[table["city"].isin(list(CITIES)[:2])]

print_header("days", "z", "Poisson failed", "observed failed", "p", "cost against Poisson")
for name, rows in [("Boston and Jersey City", both), *table.groupby("city")]:
    for budget in (0.01, 0.05, 0.1):
        poisson, observed = (
            rows.query(f"budget == {budget} and model == '{m}'") for m in ("poisson", "observed")
        )
        days, failed = observed["days"].sum(), observed["failed_days"].sum()
        chance, cost = (
            chance_of_so_many(failed, days, budget),
            observed["cost_against_poisson"].mean(),
        )
        print_row(
            f"{name}, {days}",
            budget,
            poisson["failed_days"].sum(),
            failed,
            f"{chance:.2f}",
            f"{cost:.3f}",
        )

figure, axes = plt.subplots(figsize=(6.5, 4), layout="constrained")
axes.plot([0, 21], [0, 21], ":", color="black", label="as promised")
for model, look, colour in (("poisson", "s--", "heuristic"), ("observed", "o-", "exact")):
    sums = table[table["model"] == model].groupby("budget")[["failed_days", "days"]].sum()
    low, high = (
        100 * pd.DataFrame(map(exact_interval, sums["failed_days"], sums["days"])).to_numpy().T
    )
    rate = 100 * sums["failed_days"] / sums["days"]
    axes.errorbar(
        100 * sums.index,
        rate,
        [rate - low, high - rate],
        fmt=look,
        color=COLOURS[colour],
        capsize=3,
        label=f"{model} model",
    )
axes.set(
    xlabel="Promised failure rate (%)", ylabel=f"Failed days (% of {sums['days'].max()} unseen)"
)
axes.legend()
save_plot(figure, [axes], "promised-and-measured.png")
