"""The paper's Figure 1: simulated failures of fifty identical stations, against the bound."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from shared import COLOURS, print_header, print_row, save_plot

import fleetopt
from fleetopt.evaluation.confidence import exact_interval

RUNS = 20_000

instance = fleetopt.example("symmetric")
design = pd.DataFrame({"station": instance.ids, "vehicles": 50, "docks": 100})
result = fleetopt.evaluate(instance, design, simulate=RUNS, time_steps=72)
minutes, bound = result.over_time.to_numpy().T
failed = np.searchsorted(np.sort(result.simulation.failure_minutes), minutes)

print_header("time", "bound", "simulated", "95% interval")
for hour in (36, 42, 48, 54, 72):
    low, high = exact_interval(failed[hour - 1], RUNS)
    print_row(
        hour, f"{bound[hour - 1]:.2%}", f"{failed[hour - 1] / RUNS:.2%}", f"{low:.2%} to {high:.2%}"
    )

figure, axes = plt.subplots(1, 2, figsize=(9, 3.4), layout="constrained")
for each, top in zip(axes, (np.inf, 0.05), strict=True):
    shown = bound <= top
    each.plot(minutes[shown] / 60, failed[shown] / RUNS, color=COLOURS["exact"], label="simulated")
    each.plot(minutes[shown] / 60, bound[shown], "--", color=COLOURS["heuristic"], label="bound")
    each.set(xlabel="Time", ylabel="Probability of a failure so far")
axes[0].legend()
save_plot(figure, axes, "figure-1.png")
