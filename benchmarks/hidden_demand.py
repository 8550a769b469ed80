"""How well a stock log brings back known demand, and what it adds in Jersey City."""

import os
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from shared import ROOT, data_folder, print_header, print_row

import fleetopt

sys.path.append(str(ROOT / "tests"))
from fitting.towns import Town, simulate

SEEDS = range(5)


def to_the_minute(town: Town) -> Town:
    times = {end: town.trips[end].dt.floor("min") for end in ("started_at", "ended_at")}
    return replace(town, trips=town.trips.assign(**times))


def logged_hourly(town: Town) -> Town:
    return replace(town, log=town.log[town.log["time"].dt.minute == 0])


TOWNS = {
    "commuters": lambda seed: simulate(seed, 10),
    "weather, and six van visits a day": lambda seed: simulate(seed, 10, weather=0.25, vans=6),
    "peaks half as wide": lambda seed: simulate(seed, 10, peak=0.5),
    "12 riders a station": lambda seed: simulate(seed, 4, riders=12),
    "trip times cut to the minute": lambda seed: to_the_minute(simulate(seed, 10)),
    "an hourly log, and vans": lambda seed: logged_hourly(simulate(seed, 10, vans=6)),
    "too few vehicles": lambda seed: simulate(seed, 3),
}


def missed_and_error(town: Town) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        trips, log = town.write(Path(folder))
        instance = fleetopt.fit(fleetopt.read_trips(trips), stock_log=log, days="all")
    wanted, served = town.wanted.sum(), len(town.trips) / instance.account["days"]
    return 1 - served / wanted, instance.demand["trips"].sum() / wanted - 1


def towns() -> None:
    print_header("town", "turned away", "mean error of total demand", "worst")
    for name, make in TOWNS.items():
        missed, error = np.transpose([missed_and_error(make(seed)) for seed in SEEDS])
        print_row(
            name, f"{missed.mean():.0%}", f"{error.mean():+.1%}", f"{max(error, key=abs):+.1%}"
        )


def jersey_city() -> None:
    folder = data_folder() / "stock-logs" / "jersey-city"
    trips = fleetopt.read_trips(folder / "JC-202403-*.zip", timezone="America/New_York")
    listed, log = folder / "station_information.json", folder / "station_status_snapshots.zip"
    print_header("days", "logged", "empty", "borne out", "trips", "turned away", "added", "fleet")
    for days in ("weekdays", "weekends"):
        account = fleetopt.fit(trips, stations=listed, stock_log=log, days=days).account
        seen, riders = account["stock_log"], account["unserved_trips"]
        served = account["trips_used"] / account["days"]
        shares = (f"{seen[share]:.1%}" for share in ("empty_share", "explained_share"))
        figures = (f"{served:,.0f}", f"{riders:,.0f}", f"{riders / served:.1%}", account["fleet"])
        print_row(days, f"{seen['days']} of {account['days']}", *shares, *figures)
        if days == "weekdays":
            worst = account["unserved_by_station"][:3]
    print_header("station", "empty on weekdays", "turned away")
    for each in worst:
        print_row(each["name"], f"{each['empty_share']:.0%}", f"{each['unserved_trips']:.0f}")


towns()
if os.environ.get("FLEETOPT_DATA"):
    jersey_city()
