"""Boston with the fleet it had: the lost-trips estimate against simulation and against June,
and what planned moves save."""

import pandas as pd
from shared import boston, boston_file, data_folder, print_header, print_row

import fleetopt

FLEET = 1400

instance = boston(stations=data_folder() / "boston" / "station_information.json")
unlisted = instance.ids[instance.stations["docks"].isna()].tolist()
june = fleetopt.read_trips(boston_file(6))
print_header("design", "docks moved", "estimate", "simulated", "May replayed", "June replayed")
for name, limits in (("docks kept", {"keep_docks": True}), ("docks moved", {})):
    case = instance.replace(closed=unlisted, limits={"max_vehicles": FLEET} | limits)
    design = fleetopt.solve(case, objective="lost-trips")
    rows = {name: (design.stations, design.docks_moved, design.lost_trips)}
    if limits:
        docks = design.stations["docks"]
        spread = (
            (docks.cumsum() * FLEET // docks.sum()).diff().fillna(docks[0] * FLEET // docks.sum())
        )
        even = pd.DataFrame({"station": instance.ids, "vehicles": spread, "docks": docks})
        rows = {"evenly filled": (even, 0, design.lost_trips_before)} | rows
    for title, (stations, moved, estimate) in rows.items():
        later = fleetopt.evaluate(case, stations, simulate=2000, trips=june)
        seen = fleetopt.evaluate(case, stations, trips=fleetopt.Trips.of_history(instance)).replay
        lost = [later.simulation.lost_pickups + later.simulation.lost_returns]
        lost += [(r.lost_pickups + r.lost_returns) / r.days for r in (seen, later.replay)]
        print_row(title, moved, *(f"{value:,.0f}" for value in (estimate, *lost)))
in_may, in_june = instance.demand["trips"].sum(), later.replay.trips / later.replay.days
print(f"\nTrips a day: {in_may:,.0f} in May, {in_june:,.0f} in June")

print(fleetopt.rebalance(instance, max_moves=150).summary())
balanced = fleetopt.rebalance(instance)
print(balanced.summary())
for case in (instance, balanced.instance):
    print(fleetopt.solve(case).summary().partition("Note")[0])
