"""E-bikes: swaps against charging stations, a plan's saving, a stock log's check, and the time.

python benchmarks/ebikes.py [charging | log | times]
"""

import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from shared import command, data_folder, print_header, print_machine, print_row

import fleetopt
from fleetopt.evaluation.holdout import Holdout, named_days
from fleetopt.evaluation.pricing import money_of
from fleetopt.instance.instance import with_vans
from fleetopt.instance.settings import Vans
from fleetopt.simulation.deployment import design_arrays
from fleetopt.studies.plan.result import Plan

FLEET, UNSEEN_DAYS = 703, 28
COUNTS = (0, 1, 2, 3, 4, 5, 6, 8, 12)
CANDIDATES = 30  # of the busiest, for each greedy step


def files() -> tuple[list[Path], Path]:
    trips = sorted(data_folder().glob("jersey-city-2024/*"))
    return trips, data_folder() / "stock-logs" / "jersey-city" / "station_information.json"


def planned(folder: str, settings: dict) -> Plan:
    trips, stations = files()
    options = {"stations": stations, "holidays": "US-NJ", "costs": "example", "fleet": FLEET}
    return fleetopt.plan(fleetopt.read_trips(trips), folder, settings=settings, **options)


def advice(plan: Plan) -> dict:
    found = plan.to_dict()
    return next(row for row in found["options"] if row["name"] == found["recommended"])


def charging() -> None:
    """Stations are picked from the earlier weeks, and all figures are those of the last four."""
    with tempfile.TemporaryDirectory() as folder:
        plan = planned(f"{folder}/a", {"ebikes": {}})
        unwired = planned(f"{folder}/b", {"ebikes": {}, "limits": {"max_new_charging": 0}})
    print_header("plan", "charging", "swaps a day", "once", "cash", "from today", "served")
    for title, row in (("as advised", advice(plan)), ("with no charging", advice(unwired))):
        money = (f"{row[key]:,.0f}" for key in ("investment", "cash", "cost_from_today"))
        swaps = f"{row['swaps_per_day']:.1f}"
        print_row(title, row["charging_stations"], swaps, *money, f"{row['served']:.1%}")
    saved = advice(unwired)["cost_from_today"] - advice(plan)["cost_from_today"]
    print(f"\nCharging saves {saved:,.0f} a year.", *plan._study.charging.sentences(), sep="\n")

    instance = with_vans(plan.instance, None, plan.design.shifts)
    unseen, sizes = named_days(instance, UNSEEN_DAYS), design_arrays(plan.design.stations)
    tuning, places = named_days(unseen.known.instance, UNSEEN_DAYS), np.arange(len(instance.ids))

    def swaps(holdout: Holdout, stations: Any, vans: Vans = instance.settings.vans) -> float:
        outcome = holdout.replay(*sizes, vans, charging=np.isin(places, stations))
        return outcome.choice_figures["swaps_per_day"]

    trips = unseen.known.instance.history
    ends = pd.concat([trips["origin"], trips["destination"]]).value_counts()
    busiest, greedy = instance.ids.get_indexer(ends.index), []
    no_vans = with_vans(instance, 0).settings.vans
    while len(greedy) < max(COUNTS):
        others = [station for station in busiest[:CANDIDATES] if station not in greedy]
        greedy.append(min(others, key=lambda other: swaps(tuning, [*greedy, other], no_vans)))
    own, rng = plan._study.charging.curve["swaps_per_day"], np.random.default_rng(0)
    rules = "the plan", "the busiest", "greedily, by replays", "at random", "the formula"
    print_header("swaps a day with stations", *rules)
    for count in COUNTS:
        drawn = [swaps(unseen, rng.choice(places, count, replace=False)) for _ in range(5)]
        formula = money_of(instance, np.isin(places, busiest[:count]), None).swaps
        found = swaps(unseen, busiest[:count]), swaps(unseen, greedy[:count]), np.mean(drawn)
        cells = (own.get(count), *found, formula)
        print_row(count, *("" if each is None else f"{each:.1f}" for each in cells))


def log() -> None:
    """The logged days of March 2024, with the log's fleet and share, and today's docks."""
    folder = data_folder() / "stock-logs" / "jersey-city"
    snapshots, stations = folder / "station_status_snapshots.zip", files()[1]
    trips = fleetopt.read_trips(sorted(folder.glob("JC-*")), timezone="America/New_York")
    seen = fleetopt.availability(snapshots, stations=stations).to_dict()
    print_header("March 2024", "no e-bike", "off by, points", "swaps a day")
    print_row("the log", f"{seen['no_ebike_share']:.1%}", "", "")
    fitting = {"stations": stations, "days": "week", "settings": {"ebikes": {}}}
    logged = fleetopt.fit(trips, stock_log=snapshots, **fitting)
    fleet, share = logged.settings.fleet, logged.settings.ebikes.share
    plain = fleetopt.fit(trips, **fitting).replace(stations=logged.stations)
    design = logged.stations.fillna({"vehicles": 0, "docks": logged.stations["docks"].median()})
    # Feeds do not tell the type of a disabled bike. With all of them flat e-bikes, there are more.
    disabled = seen["disabled"]
    whole = design.assign(vehicles=np.round(design["vehicles"] * (1 + disabled / fleet)))
    whole["vehicles"] = whole["vehicles"].clip(upper=whole["docks"])
    more = (share * fleet + disabled) / (fleet + disabled)
    cases = {
        f"{share:.0%} electric, no vans": (design, {"share": share}, 0),
        "the same, a van from 6 to 21": (design, {"share": share}, 1),
        f"the disabled ones as e-bikes too ({more:.0%})": (whole, {"share": more}, 0),
        "those, and two days for a swap": (whole, {"share": more, "swap_wait_min": 2880}, 0),
    }
    days = trips.select("all", "2024-03-12", "2024-03-23")
    for title, (stock, rules, vans) in cases.items():
        run = fleetopt.evaluate(plain.replace(ebikes=rules), stock, trips=days, vans=vans)
        found = run.replay.to_dict()
        without, swaps = found["no_ebike_share"], f"{found['swaps_per_day']:.0f}"
        print_row(
            title, f"{without:.1%}", f"{100 * (without - seen['no_ebike_share']):+.1f}", swaps
        )


def times() -> None:
    """The first round compiles, and the second counts."""
    print_machine()
    trips, stations = files()
    cases = {"neither": "", "[ebikes]": "[ebikes]", "both": "[ebikes]\n[riders]\nwalk_m = 600"}
    taken = {}
    with tempfile.TemporaryDirectory() as folder:
        for number, title in enumerate(["both", *cases]):
            Path(folder, "s.toml").write_text(cases[title])
            options = "--stations", stations, "--costs", "example", "--fleet", FLEET
            more = "--holidays", "US-NJ", "--settings", f"{folder}/s.toml"
            taken[title] = command("plan", *trips, *options, *more, "--out", f"{folder}/{number}")
    print_header("plan with", "seconds", "against neither", "peak MiB")
    for title in cases:
        _, seconds, peak = taken[title]
        print_row(title, f"{seconds:.0f}", f"{seconds / taken['neither'][1]:.2f}", f"{peak:,.0f}")


if __name__ == "__main__":
    for run in (charging, log, times):
        if sys.argv[1:] in ([], [run.__name__]):
            run()
