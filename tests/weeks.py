"""Small systems with kinds of day and prices, and plain sums to hold the product against."""

import pandas as pd
from makers import system
from plain_replay import random_town

KINDS = {"weekday": ["mon", "tue", "wed", "thu", "fri"], "weekend": ["sat", "sun"]}
PRICES = {
    "currency": "EUR",
    "vehicle": {"buy": 900, "years": 3, "upkeep": 100},
    "dock": {"buy": 1500, "years": 10, "upkeep": 20, "move": 700},
    "van_hour": 2,
    "van": 300,
    "weeks": 40,
}


def with_kinds(weekday, weekend, **settings):
    """One instance from two that differ in their demand alone."""
    demand = pd.concat(
        [weekday.demand.assign(kind="weekday"), weekend.demand.assign(kind="weekend")]
    )
    return weekday.replace(demand=demand, kinds=KINDS, **settings)


def week_town(rng, stations=6, trips=12, **settings):
    weekday, weekend = (random_town(rng, stations, trips) for _ in range(2))
    return with_kinds(weekday, weekend, **settings)


def tiny_days(rng, stations="abc", **columns):
    """A weekday and a weekend day with a few trips."""

    def day():
        starts = rng.integers(0, 1200, 4).tolist()
        demand = [(*rng.choice(list(stations), 2, False), s, s + 200, rng.random()) for s in starts]
        return system({"station": list(stations), **columns}, demand)

    return day(), day()


def plain_money(vehicles, docks, today, fleet, van_hours=0, vans=0):
    """The yearly cost and the investment at `PRICES`. Stations are the last axis."""
    change = docks - today
    taken, put = (each.clip(0).sum(axis=-1) for each in (-change, change))
    moved = (taken + put - abs(taken - put)) / 2
    vehicles, docks = vehicles.sum(axis=-1), docks.sum(axis=-1)
    cost = 400 * vehicles + 170 * docks + 70 * moved + 2 * 40 * van_hours + 300 * vans
    return cost, 900 * (vehicles - fleet).clip(0) + 1500 * (put - moved) + 700 * moved
