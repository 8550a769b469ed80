"""Riders served on unseen days with today's docks: by each dispatch policy, and by planned moves.

python benchmarks/van_policies.py
"""

import runpy

import pandas as pd
from shared import ROOT, boston_file, data_folder, print_header, print_row

import fleetopt
from fleetopt.core.arrays import apportioned

BOSTON_WAREHOUSE = "1"
VAN_HOURS = 6, 21
POLICIES = {
    "threshold": "threshold",
    "most urgent": runpy.run_path(str(ROOT / "models" / "own_policy.py"))["most_urgent"],
    "look-ahead": "look-ahead",
}


def with_fleet(fitted: fleetopt.Instance, vehicles: int) -> fleetopt.Instance:
    """The listed docks stay; stations that the list misses get the median."""
    docks = fitted.stations["docks"]
    stations = fitted.stations.assign(docks=docks.fillna(round(docks.median())))
    limits = {"max_vehicles": vehicles, "keep_docks": True}
    return fitted.replace(stations=stations, limits=limits, model="poisson")


def boston(month: int = 6) -> tuple[fleetopt.Instance, fleetopt.Trips]:
    """Fitted on the month before."""
    seen, unseen = (
        fleetopt.read_trips(boston_file(m), exclude=[BOSTON_WAREHOUSE]) for m in (month - 1, month)
    )
    fitted = fleetopt.fit(seen, stations=data_folder() / "boston" / "station_information.json")
    return with_fleet(fitted, 1400), unseen.select("weekdays")


def san_francisco() -> tuple[fleetopt.Instance, fleetopt.Trips]:
    folder = data_folder() / "bay-area"
    listed = pd.read_csv(folder / "stations.csv", dtype=str)
    elsewhere = listed["station_id"][listed["landmark"] != "San Francisco"].unique().tolist()
    trips = fleetopt.read_trips(folder / "trips-2014.zip", exclude=elsewhere)
    fitted = fleetopt.fit(
        trips, stations=folder / "stations.csv", first="2014-09-01", last="2014-09-30"
    )
    half_full = int(fitted.stations["docks"].sum() / 2)
    return with_fleet(fitted, half_full), trips.select("weekdays", "2014-10-01", "2014-10-31")


def print_case(title: str, instance: fleetopt.Instance, unseen: fleetopt.Trips, vans: int) -> None:
    design = fleetopt.solve(instance, objective="lost-trips")
    for policy in ("threshold", "one-stop", "look-ahead") if vans else [None]:
        options = {"trips": unseen, "vans": vans, "policy": policy, "time_steps": 1}
        reset, carried = (
            fleetopt.evaluate(instance, design, carry_over=carry, **options).replay.outcome
            for carry in (False, True)
        )
        planned = 0 if instance.rebalancing is None else instance.rebalancing["vehicles"].sum()
        low, high = reset.served_interval
        print_row(
            f"{title}, {policy}" if policy else title,
            f"{reset.served:.1%} ({low:.1%} to {high:.1%})",
            f"{carried.served:.1%}",
            f"{reset.vans.moves if reset.vans else planned:,.0f}",
        )


def print_city(
    name: str, instance: fleetopt.Instance, unseen: fleetopt.Trips, fleets: list[int], moves: int
) -> None:
    docks, vehicles = instance.stations["docks"].sum(), instance.settings.limits.max_vehicles
    print(
        f"\n{name}: {len(instance.ids)} stations, {docks:,.0f} docks, {vehicles:,} vehicles, "
        f"{len(unseen.days)} days of {len(unseen) / len(unseen.days):,.0f} riders"
    )
    print_header(name, "served (95% interval)", "carried over", "vehicles moved a day")
    print_case("no van", instance, unseen, 0)
    for vans in fleets:
        print_case(f"{vans} van{'s' * (vans > 1)}", instance, unseen, vans)
    for title, most in ((f"planned moves, at most {moves}", moves), ("the balancing plan", None)):
        planned = fleetopt.rebalance(instance, hours=VAN_HOURS, max_moves=most).instance
        print_case(title, planned, unseen, 0)


def print_other_settings(
    name: str, instance: fleetopt.Instance, unseen: fleetopt.Trips, vans: int
) -> None:
    """Served, and vehicles moved a day."""
    placed, docks = fleetopt.solve(instance, objective="lost-trips"), instance.stations["docks"]
    cases = {
        "the defaults": (instance, placed),
        "3 minutes a vehicle": (instance.replace(vans={"handling_min": 3}), placed),
    }
    for share in (0.3, 0.85):
        vehicles = apportioned(int(share * docks.sum()), docks.to_numpy())
        evenly = instance.stations[["station", "docks"]].assign(vehicles=vehicles)
        cases[f"every station {share:.0%} full"] = instance, evenly
    print_header(f"{name}, vans: {vans}", *POLICIES)
    for title, (case, design) in cases.items():
        replays = [
            fleetopt.evaluate(case, design, trips=unseen, vans=vans, policy=policy).replay.outcome
            for policy in POLICIES.values()
        ]
        print_row(title, *(f"{each.served:.1%} ({each.vans.moves:,.0f})" for each in replays))


if __name__ == "__main__":
    # The planned moves are about as many as the smallest number of look-ahead vans makes.
    print_city("Boston", *boston(), fleets=[2, 4, 6], moves=430)
    print_city("San Francisco", *san_francisco(), fleets=[1, 2], moves=190)
    print_other_settings("Boston", *boston(), vans=2)
    print_other_settings("San Francisco", *san_francisco(), vans=1)
