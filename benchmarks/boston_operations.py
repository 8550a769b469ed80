"""Boston with the fleet it had: the lost-trips estimate against simulation and against June,
what vans replace, and what planned moves save."""

from shared import boston, boston_file, data_folder, print_header, print_row

import fleetopt

FLEET, SHARE = 1400, 0.95

instance = boston(stations=data_folder() / "boston" / "station_information.json")
instance = instance.replace(fleet=FLEET)
june = fleetopt.read_trips(boston_file(6))
cases = {
    "vehicles placed": {"add_vehicles": 0},
    "200 docks moved": {"move_docks": 200},
    "100 more bikes and 200 more docks": {"add_vehicles": 100, "add_docks": 200},
}
print_header("design", "estimate", "simulated", "May replayed", "June replayed", "June served")
for name, means in cases.items():
    design = fleetopt.solve(instance, **means)
    later = fleetopt.evaluate(instance, design, simulate=1000, trips=june)
    lost = [
        design.lost_trips,
        later.simulation.outcome.lost_per_day,
        design.figures["replay"]["lost_trips"],
        later.replay.outcome.lost_per_day,
    ]
    print_row(name, *(f"{value:,.0f}" for value in lost), f"{later.replay.served:.1%}")
in_may, in_june = instance.demand["trips"].sum(), later.replay.trips / later.replay.days
print(f"\nTrips a day: {in_may:,.0f} in May, {in_june:,.0f} in June")

print_header("vans", "vehicles", "docks", "reset: vehicles", "van hours", "June served")
for vans in (0, 2, 4):
    design = fleetopt.solve(instance, service=SHARE, vans=vans)
    served = fleetopt.evaluate(instance, design, trips=june, vans=vans).replay.served
    totals = (design.vehicles, design.docks, *design.figures["reset"].values())
    print_row(vans, *(f"{total:,.0f}" for total in totals), f"{served:.1%}")

print(fleetopt.rebalance(instance, max_moves=150).summary())
balanced = fleetopt.rebalance(instance)
print(balanced.summary())
for case in (instance, balanced.instance):
    print(fleetopt.solve(case).summary().partition("Note")[0])
