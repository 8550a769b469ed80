"""The week in money: what a share costs a year, what unseen weeks make of it, and the time taken.

python benchmarks/week.py [costs [CITY]... | times [STATIONS]]
"""

import datetime
import json
import sys
import tempfile
from pathlib import Path

import pandas as pd
from shared import command, data_folder, print_header, print_machine, print_row

import fleetopt
from fleetopt.files.writing import write_file

SHARES = (0.9, 0.95, 0.98)
WAYS = {
    "all chosen": {"vans": "auto"},
    "today's docks": {"vans": "auto", "move_docks": 0},
    "no vans": {"vans": 0},
}
# Each city's first day and holidays. The search's settings were chosen on other unseen weeks.
CITIES = {
    "Boston": (datetime.date(2016, 6, 6), "US-MA"),
    "San Francisco": (datetime.date(2014, 8, 4), "US-CA"),
    "Jersey City": (datetime.date(2016, 5, 9), "US-NJ"),
    "Pittsburgh": (datetime.date(2024, 5, 6), "US-PA"),
}
SEEN, UNSEEN = datetime.timedelta(weeks=8), datetime.timedelta(weeks=4)
DAY = datetime.timedelta(days=1)


def files_of(city: str) -> tuple[fleetopt.Trips, Path]:
    data = data_folder()
    if city == "San Francisco":
        stations = data / "bay-area" / "stations.csv"
        listed = pd.read_csv(stations, dtype=str)
        elsewhere = listed["station_id"][listed["landmark"] != city].unique().tolist()
        return fleetopt.read_trips(
            data / "bay-area" / "trips-2014.zip", exclude=elsewhere
        ), stations
    if city == "Pittsburgh":
        stations = data / "pittsburgh" / "pogoh-station-locations-october-2023.xlsx"
        return fleetopt.read_trips(sorted(data.glob("pittsburgh-2024/[jm]*-2024.xlsx"))), stations
    folder = data / city.lower().replace(" ", "-")
    return fleetopt.read_trips(
        sorted(folder.glob("*20160*-*"))
    ), folder / "station_information.json"


def seen_and_unseen(
    city: str, days: str = "week", first: datetime.date | None = None
) -> tuple[fleetopt.Instance, fleetopt.Trips]:
    (trips, stations), holidays = files_of(city), CITIES[city][1]
    first = first or CITIES[city][0]
    week = {"holidays": holidays, "costs": "example"} if days == "week" else {}
    span = {"first": first, "last": first + SEEN - DAY}
    instance = fleetopt.fit(trips, stations=stations, days=days, **span, **week)
    return instance, trips.select("all", first + SEEN, first + SEEN + UNSEEN - DAY)


def costs(city: str) -> None:
    instance, unseen = seen_and_unseen(city)
    figures = ("docks", "vehicles", "van hours", "$1,000 a year", "served, tuned", "served, unseen")
    print_header(city, "asked", *figures)
    for share in SHARES:
        for way, keywords in WAYS.items():
            try:
                design = fleetopt.solve(instance, service=share, **keywords)
            except fleetopt.InfeasibleError as error:
                print_row(way, f"{share:.0%}", *[""] * 4, f"{error.best_served:.1%} at best", "")
                continue
            replay = fleetopt.evaluate(instance, design, trips=unseen).replay
            sizes = (design.docks, design.vehicles, design.van_hours, design.cost / 1000)
            served = (f"{each.served:.1%}" for each in (design, replay))
            print_row(way, f"{share:.0%}", *(f"{size:,.0f}" for size in sizes), *served)


def invented_weeks(stations: int, folder: Path) -> fleetopt.Instance:
    """Eight weeks of a generated city, whose weekends have two thirds of the trips."""
    city = fleetopt.generate_city(stations, destinations=10)
    weekend = city.demand.assign(kind="weekend", trips=city.demand["trips"] * 2 / 3)
    demand = pd.concat([city.demand.assign(kind="weekday"), weekend])
    city = city.replace(demand=demand, kinds={"weekday": ["mon-fri"], "weekend": ["sat,sun"]})
    write_file(folder / "trips.csv", fleetopt.sample_trips(city, SEEN.days))
    return fleetopt.fit(fleetopt.read_trips(folder / "trips.csv"), days="week", costs="example")


def times(stations: int) -> None:
    print_machine()
    fleetopt.solve(fleetopt.example("week"), service=0.95, vans="auto")  # compiles the kernels
    print_header("--service 0.95", "seconds", "against the first", "ms a rider", "peak MiB", "cost")
    with tempfile.TemporaryDirectory() as scratch:
        cases = {
            "Boston's weekdays, `--vans 2`": (lambda: seen_and_unseen("Boston", "weekdays")[0], 2),
            "Boston's week, `--vans auto`": (lambda: seen_and_unseen("Boston")[0], "auto"),
        }
        if stations:
            title = f"{stations:,} stations, `--vans auto`"
            cases[title] = (lambda: invented_weeks(stations, Path(scratch)), "auto")
        first, folder = None, Path(scratch, "city")
        for title, (make, vans) in cases.items():
            fleetopt.write_instance(instance := make(), folder)
            line = ("solve", folder, "--service", 0.95, "--vans", vans, "--json")
            output, seconds, peak = command(*line)
            first, each = first or seconds, 1000 * seconds / len(instance.history)
            ratios = f"{seconds:.0f}", f"{seconds / first:.1f}", f"{each:.3f}"
            print_row(title, *ratios, f"{peak:,.0f}", f"{json.loads(output)['cost']:,.0f}")


if __name__ == "__main__":
    part, more = sys.argv[1:2], sys.argv[2:]
    if part != ["times"]:
        for name in more or list(CITIES)[:3]:
            costs(name)
    if part != ["costs"]:
        times(int(more[0]) if more else 2500)
