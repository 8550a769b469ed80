"""The year: what unseen weeks and the next year make of a plan, what seasons save, and the time.

python benchmarks/year.py [plans [CITY]... | savings | next-year | times]
"""

import datetime
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import logit
from shared import command, data_folder, print_header, print_machine, print_row
from week import DAY, files_of

import fleetopt
from fleetopt.evaluation.holdout import named_days
from fleetopt.studies.plan.result import Plan

WEEK = 7 * DAY
SHARES = (0.94, 0.95, 0.96)  # the cost at 95% served on the unseen weeks is read off between these
# The method's settings were chosen on San Francisco and Boston.
CITIES = {
    "Jersey City": ("jersey-city-2022/*", "stock-logs/jersey-city/station_information.json", "NJ"),
    "Pittsburgh": ("pittsburgh-2024/*2024.xlsx", "pittsburgh/pogoh-station-*", "PA"),
    "Boston": ("boston/2016*", "boston/station_information.json", "MA"),
}


def paths(pattern: str) -> list[Path]:
    return sorted(data_folder().glob(pattern))


def inputs(city: str) -> tuple[fleetopt.Trips, dict]:
    if city == "San Francisco":
        (trips, stations), state = files_of(city), "CA"
    else:
        files, listing, state = CITIES[city]
        trips, [stations] = fleetopt.read_trips(paths(files)), paths(listing)
    return trips, {"stations": stations, "holidays": f"US-{state}", "costs": "example"}


def planned(city: str, folder: str) -> Plan:
    trips, fitting = inputs(city)
    return fleetopt.plan(trips, folder, days="year", **fitting)


def plans(cities: list[str]) -> None:
    for city in cities:
        with tempfile.TemporaryDirectory() as folder:
            found = planned(city, folder).to_dict()
        [advice] = [row for row in found["options"] if row["name"] == found["recommended"]]
        more = found["more_riders"]
        figures = "weeks", "riders a day", "vehicles", "van hours", "served, unseen", "a fifth more"
        print_header(city, *figures)
        for row in (season for season in advice["seasons"] if not season["closed"]):
            sizes = (f"{row[key]:,.0f}" for key in ("weeks", "riders_per_day", "vehicles"))
            shares = f"{row['served']:.1%}", f"{more['served_by_season'][row['name']]:.1%}"
            print_row(row["name"], *sizes, f"{row['van_hours']:.0f}", *shares)
        totals = advice["vehicles"], f"{advice['van_hours']:.0f}", f"{advice['served']:.1%}"
        print_row("the year", "", "", *totals, f"{more['served']:.1%}")


def savings(city: str = "Jersey City") -> None:
    """Every design is made without the unseen weeks, and run through those of all seasons."""
    trips, fitting = inputs(city)
    year = fleetopt.fit(trips, days="year", **fitting)
    known = named_days(year, None).known.instance
    busiest = max(year.account["seasons"], key=lambda season: season["trips_per_day"])["name"]
    ways = {"by season": known, f"{busiest} all year": known.season(busiest)}
    print_header(city, "asked 95%: served", "$1,000 a year", "at 95% served", "in cash")
    found = []
    for title, instance in ways.items():
        designs = [
            fleetopt.solve(instance.replace(search={"seed": seed}), service=share, vans="auto")
            for share in SHARES
            for seed in (0, 1)
        ]
        runs = [fleetopt.evaluate(year, design, unseen_weeks=True) for design in designs]
        served = np.array([run.replay.served for run in runs])
        money = np.array([[run.money["cost"], run.money["cash"]] for run in runs]) / 1000
        slope, constant = np.polyfit(logit(served), np.log(money), 1)
        found.append([money[2:4, 0].mean(), *np.exp(slope * logit(0.95) + constant)])
        print_row(title, f"{served[2:4].mean():.1%}", *(f"{each:,.0f}" for each in found[-1]))
    print_row("saved", "", *(f"{1 - own / other:.1%}" for own, other in zip(*found, strict=True)))


def next_year() -> None:
    """The recipe of docs/year.md. Each four weeks' replay starts from its own design."""
    trips = fleetopt.read_trips(paths("pittsburgh-2024/*"))
    first = datetime.date(2025, 1, 1)
    print_header("Pittsburgh, January to June 2025", "served", "worst four weeks", "cash, $1,000")
    with tempfile.TemporaryDirectory() as folder:
        plan = planned("Pittsburgh", folder)
        run = fleetopt.evaluate(plan.instance, plan.design, trips=trips.select("all", first))
        days = pd.DataFrame({"served": run.replay.outcome.served_riders})
        days["riders"] = run.replay.outcome.riders
        cash = {row["name"]: row["cash"] / row["weeks"] / 7 for row in run.seasons}
        days["cash"] = [cash[name] for name in run.replay.outcome.seasons]
        show("as planned from 2024", days)
        ridden = plan.instance.history["day"].str[5:].value_counts()

        def usual(start: datetime.date) -> float:
            return ridden.reindex(pd.date_range(start, periods=28).strftime("%m-%d")).mean()

        kept = {"stations": f"{folder}/design.geojson", "settings": f"{folder}/instance.toml"}
        for title in ("retuned", "retuned, without demand_scale"):
            parts = []
            for start in (first + 4 * WEEK * number for number in range(7)):
                now = fleetopt.fit(
                    trips, days="week", first=start - 8 * WEEK, last=start - DAY, **kept
                )
                scale = usual(start) / usual(start - 4 * WEEK) if title == "retuned" else 1
                design = fleetopt.solve(now.replace(demand_scale=scale), vans="auto", move_docks=0)
                ahead = trips.select("all", start, start + 4 * WEEK - DAY)
                outcome = fleetopt.evaluate(now, design, trips=ahead).replay.outcome
                counts = {"served": outcome.served_riders, "riders": outcome.riders}
                parts.append(pd.DataFrame(counts).assign(cash=design.cash / 364))
            show(title, pd.concat(parts, ignore_index=True))


def show(title: str, days: pd.DataFrame) -> None:
    total, parts = days.sum(), days.groupby(days.index // 28).sum()
    shares = total["served"] / total["riders"], (parts["served"] / parts["riders"]).min()
    print_row(title, *(f"{share:.1%}" for share in shares), f"{total['cash'] / 1000:,.0f}")


def times() -> None:
    print_machine()
    fleetopt.solve(fleetopt.example("week"), service=0.95, vans="auto")  # compiles the kernels
    print_header("solve", "seconds", "the year against it", "peak MiB")
    with tempfile.TemporaryDirectory() as scratch:
        for city, summer in (("Jersey City", "2022-06-06"), ("Pittsburgh", "2024-05-06")):
            trips, fitting = inputs(city)
            first = datetime.date.fromisoformat(summer)
            cases = {
                "the year": {"days": "year"},
                "a week, from the same files": {"days": "week"},
                "a week, from eight": {
                    "days": "week",
                    "first": first,
                    "last": first + 56 * DAY - DAY,
                },
            }
            taken = []
            for title, days in cases.items():
                fleetopt.write_instance(fleetopt.fit(trips, **days, **fitting), f"{scratch}/i")
                _, seconds, peak = command(
                    "solve", f"{scratch}/i", "--service", 0.95, "--vans", "auto"
                )
                taken.append(seconds)
                ratio = f"{taken[0] / seconds:.1f}"
                print_row(f"{city}, {title}", f"{seconds:.1f}", ratio, f"{peak:,.0f}")
        ten_years(Path(scratch))


def ten_years(scratch: Path) -> None:
    """Jersey City's year, again and again on the same weekdays."""
    year = inputs("Jersey City")[0].to_frame()
    year = year[year["start"] < year["start"].min().normalize() + 52 * WEEK]
    for back in range(10):
        earlier = {time: year[time] - back * 52 * WEEK for time in ("start", "end")}
        year.assign(**earlier).to_csv(scratch / f"{back}.csv", index=False)
    print_header("fit --days year", "seconds", "against one", "peak MiB")
    taken = []
    for years in (1, 10):
        files = [scratch / f"{back}.csv" for back in range(years)]
        _, seconds, peak = command("fit", *files, "--days", "year", "--out", scratch / f"y{years}")
        taken.append(seconds)
        print_row(f"{years} years", f"{seconds:.1f}", f"{seconds / taken[0]:.1f}", f"{peak:,.0f}")


if __name__ == "__main__":
    part, more = sys.argv[1:2], sys.argv[2:]
    if part in ([], ["plans"]):
        plans(more or [*CITIES, "San Francisco"])
    for name, run in {"savings": savings, "next-year": next_year, "times": times}.items():
        if part in ([], [name]):
            run()
