"""A share of riders: what unseen days make of the promise, and what the tuning takes.

python benchmarks/service.py [forward|low|times [STATIONS]]
"""

import json
import sys
import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
from shared import boston, command, data_folder, print_header, print_machine, print_row

import fleetopt
from fleetopt.files.writing import write_file

SHARES = (0.95, 0.99)
FIRST_DAY, TRAIN_DAYS, TEST_DAYS = "2016-04-04", 40, 10


def cities() -> dict[str, tuple[list[Path], dict[str, object]]]:
    data, since = data_folder(), {"first": FIRST_DAY}
    bay = data / "bay-area"
    return {
        "Boston": (sorted(data.glob("boston/2016*.zip")), since),
        "Jersey City": (sorted(data.glob("jersey-city/JC-2016*.csv")), since),
        "Bay Area": ([bay / "trips-2014.zip"], {"stations": bay / "stations.csv"}),
    }


def untuned(trips: fleetopt.Trips, share: float) -> tuple[float, float]:
    """The share served and the mean cost, with an allowance of just the loss that is accepted."""
    trips = trips.select("weekdays", FIRST_DAY)
    days, costs, served, riders = trips.days, [], 0, 0
    for at in range(TRAIN_DAYS, len(days) - TEST_DAYS + 1, TEST_DAYS):
        instance = fleetopt.fit(trips, first=days[at - TRAIN_DAYS], last=days[at - 1])
        allowance = (1 - share) * instance.demand["trips"].sum()
        design = fleetopt.solve(instance, max_lost_trips=allowance)
        later = trips.select(first=days[at], last=days[at + TEST_DAYS - 1])
        outcome = fleetopt.evaluate(instance, design, trips=later, model="poisson").replay.outcome
        costs.append(design.cost)
        served, riders = served + outcome.served_riders.sum(), riders + outcome.riders.sum()
    return served / riders, float(np.mean(costs))


def forward_test() -> None:
    print_header("city", "days", "asked", "served", "95% interval", "vehicles", "docks", "cost")
    for city, (files, options) in cities().items():
        trips = fleetopt.read_trips(files)
        scheme = {"train_days": TRAIN_DAYS, "test_days": TEST_DAYS}
        table = fleetopt.backtest(trips, services=SHARES, **scheme, **options).table
        for row in table.itertuples():
            measured = f"{row.service:.0%}", f"{row.served:.2%}", f"{row.low:.1%} to {row.high:.1%}"
            totals = (f"{total:,.0f}" for total in (row.vehicles, row.docks, row.cost))
            print_row(city, row.days, *measured, *totals)
        if city == "Boston":
            tuned_cost, (served, cost) = table["cost"][0], untuned(trips, SHARES[0])
    print(
        f"\nBoston, untuned for {SHARES[0]:.0%}: {served:.2%} served at a cost of {cost:,.0f}. "
        f"The tuned designs cost {tuned_cost / cost:.3f} of that."
    )


def low_shares() -> None:
    """What it saves to leave out the returns of riders who never left."""
    print_header("Boston, asked", "cost", "by the plain tables", "saved")
    instance = boston()
    for share in (0.9, 0.8, 0.7):
        cost = fleetopt.solve(instance, service=share).cost
        with mock.patch("fleetopt.solving.searched.has_false_returns", return_value=False):
            plain = fleetopt.solve(instance, service=share).cost
        print_row(f"{share:.0%}", f"{cost:,.0f}", f"{plain:,.0f}", f"{1 - cost / plain:.1%}")


def against_lost_trips(title: str, instance: fleetopt.Instance, fleet: int) -> None:
    """The first case is the quickest lost-trips solve there is: no dock moves."""
    cases = {
        "lost trips, docks kept": ["--vehicles", fleet],
        "`--service 0.95`": ["--service", 0.95],
        "`--service 0.99`": ["--service", 0.99],
    }
    print_header(title, "seconds", "against the first row", "peak MiB", "tuned by")
    with tempfile.TemporaryDirectory() as scratch:
        folder, first = Path(scratch, "city"), None
        fleetopt.write_instance(instance, folder)
        for name, flags in cases.items():
            output, seconds, peak = command("solve", folder, *flags, "--json")
            first, tuned_by = first or seconds, json.loads(output).get("served_by", "")
            print_row(name, f"{seconds:.1f}", f"{seconds / first:.1f}", f"{peak:,.0f}", tuned_by)


def refitted(city: fleetopt.Instance, days: int) -> fleetopt.Instance:
    with tempfile.TemporaryDirectory() as scratch:
        write_file(Path(scratch, "trips.csv"), fleetopt.sample_trips(city, days))
        return fleetopt.fit(fleetopt.read_trips(Path(scratch, "trips.csv")))


def times(stations: int) -> None:
    print_machine()
    real = boston(stations=data_folder() / "boston" / "station_information.json")
    for instance in (real, fleetopt.example("two-stations")):
        fleetopt.solve(instance, service=0.9)  # compiles the kernels
    against_lost_trips("Boston", real, 1400)
    city = fleetopt.generate_city(stations)
    needed = fleetopt.solve(city, method="heuristic").stations.set_index("station")["docks"]
    today = np.maximum(needed // 3, 8)
    for title, instance in {"rates alone": city, "20 observed days": refitted(city, 20)}.items():
        built = instance.stations.assign(docks=today[instance.ids].to_numpy())
        title = f"{stations:,} stations, {title}"
        against_lost_trips(title, instance.replace(stations=built), int(0.4 * today.sum()))


if __name__ == "__main__":
    parts = sys.argv[1:2] or ["forward", "low", "times"]
    if "forward" in parts:
        forward_test()
    if "low" in parts:
        low_shares()
    if "times" in parts:
        times(int(sys.argv[2]) if sys.argv[2:] else 2500)
