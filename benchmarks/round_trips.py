"""How round trips move the true failure probability against the bound."""

import os

import pandas as pd
from shared import boston, print_header, print_row

import fleetopt

RUNS = 100_000


def with_round_trips(share: float, minutes: float) -> fleetopt.Instance:
    town = fleetopt.generate_city(10, destinations=5)
    demand, times = town.demand, town.travel_times
    loops = demand.assign(destination=demand["origin"], trips=share * demand["trips"])
    own = pd.DataFrame({"origin": town.ids, "destination": town.ids, "minutes": minutes})
    return town.replace(
        demand=pd.concat([demand.assign(trips=(1 - share) * demand["trips"]), loops]),
        travel_times=pd.concat([times, own]),
    )


cases = {
    f"{share:.0%}, of {minutes} minutes": with_round_trips(share, minutes)
    for share, minutes in ((0, 30), (0.05, 30), (0.2, 30), (0.5, 30), (0.2, 240), (1, 30))
}
if os.environ.get("FLEETOPT_DATA"):
    cases["Boston"] = boston()
print_header("round trips", "bound", "simulated", "95% interval")
for name, instance in cases.items():
    result = fleetopt.evaluate(instance, fleetopt.solve(instance), simulate=RUNS)
    found = result.simulation
    print_row(
        name,
        f"{result.failure_bound:.2%}",
        f"{found.failure_rate:.2%}",
        f"{found.low:.2%} to {found.high:.2%}",
    )
