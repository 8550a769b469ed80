"""Unseen days run as a dispatcher would, with new sheets each half hour, against `evaluate`.

python benchmarks/dispatch_day.py [MONTH]

MONTH is Boston's to replay, from 5 to 8 (6). It takes about five minutes.
"""

import logging
import math
import sys
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from shared import print_header, print_row
from van_policies import boston, san_francisco

import fleetopt
from fleetopt.core.arrays import Floats, Ints
from fleetopt.core.geography import distance_km
from fleetopt.evaluation.recorded_days import recorded_days
from fleetopt.simulation.days import Days
from fleetopt.simulation.deployment import Deployment, design_arrays
from fleetopt.simulation.riders import advance
from fleetopt.simulation.simulator import first_morning
from fleetopt.vans.driving import depot_of, minutes_per_km, van_driving
from fleetopt.vans.policy import Call

FIRST_MIN, LAST_MIN, EVERY_MIN = 360, 1260, 30


@dataclass(eq=False)
class Driver:
    """Follows the newest sheet by the true clock, and takes or leaves what is possible."""

    place: Floats  # a point in space, from which it goes on
    free_at: float = FIRST_MIN
    load: int = 0
    sheet: list[Call] = field(default_factory=list)

    def lat_and_lon(self) -> Floats:
        x, y, z = self.place
        return np.degrees([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])


class Desk:
    """Stands in for the crew, and knows only what `dispatch` tells it."""

    def __init__(self, instance: fleetopt.Instance, vans: int) -> None:
        self.instance, self.ids, self.vans = instance, instance.ids, vans
        driving = van_driving(instance)
        self.places, self.depot = driving.places, depot_of(instance, driving)

    def run(self, days: Days, deployment: Deployment) -> tuple[float, float]:
        """The share served, and the vehicles moved a day."""
        street, self.docks, self.moves = first_morning(days, deployment), deployment.docks, 0
        for day in range(len(days)):
            self.next_call = FIRST_MIN
            self.drivers = [Driver(self.places[self.depot]) for _ in range(self.vans)]
            while (minute := float(self.next_turn)) < math.inf:
                advance(street, day, minute)
                self.take_turn(street.fleet.stock[: len(self.ids)])
        advance(street, len(days), 0.0)
        return street.tally.served_riders.sum() / days.riders.sum(), self.moves / len(days)

    @property
    def next_turn(self) -> float:
        minute = min(self.next_call, *map(self.arrival, self.drivers))
        return minute if minute < LAST_MIN else math.inf

    def arrival(self, driver: Driver) -> float:
        if not driver.sheet:
            return math.inf
        km = distance_km(driver.place, self.places[driver.sheet[0].station])
        return driver.free_at + float(km) * minutes_per_km(self.instance)

    def take_turn(self, stock: Ints) -> None:
        driver = min(self.drivers, key=self.arrival)
        if self.next_call <= self.arrival(driver):
            self.hand_out_sheets(stock)
            return
        minute, (station, wanted) = self.arrival(driver), driver.sheet.pop(0)
        rules = self.instance.settings.vans
        most_taken = min(stock[station], rules.capacity - driver.load)
        most_left = min(self.docks[station] - stock[station], driver.load)
        change = int(np.clip(wanted, -most_taken, most_left))
        stock[station] += change
        driver.place, driver.load = self.places[station], driver.load - change
        driver.free_at = minute + rules.stop_min + rules.handling_min * abs(change)
        self.moves += max(-change, 0)

    def hand_out_sheets(self, stock: Ints) -> None:
        now = self.next_call
        for driver in self.drivers:
            if driver.sheet and driver.free_at < now:  # it is on the road
                driven = (now - driver.free_at) / (self.arrival(driver) - driver.free_at)
                goal = self.places[driver.sheet[0].station]
                driver.place = driver.place + driven * (goal - driver.place)
            driver.free_at = max(driver.free_at, now)
        rows = [
            (number, *each.lat_and_lon(), each.load) for number, each in enumerate(self.drivers)
        ]
        stops = fleetopt.dispatch(
            self.instance,
            pd.DataFrame({"station": self.ids, "vehicles": stock, "docks": self.docks}),
            at=now,
            minutes=min(120, LAST_MIN - now),
            vans_at=pd.DataFrame(rows, columns=["van", "lat", "lon", "load"]),
        ).stops
        for number, driver in enumerate(self.drivers):
            own = stops[(stops["van"] == str(number)) & (stops["change"] != 0)]
            driver.sheet = list(map(Call, self.ids.get_indexer(own["station"]), own["change"]))
        self.next_call += EVERY_MIN


def print_case(title: str, served: float, moves: float) -> None:
    print_row(title, f"{served:.2%}", f"{moves:,.0f}")


def print_city(name: str, instance: fleetopt.Instance, unseen: fleetopt.Trips, vans: int) -> None:
    design = fleetopt.solve(instance, objective="lost-trips")
    print_header(f"{name}, vans: {vans}", "served", "vehicles moved a day")
    replay = fleetopt.evaluate(instance, design, trips=unseen, vans=vans).replay
    print_case("evaluate", replay.served, replay.outcome.vans.moves)
    days, sizes = recorded_days(instance, unseen), design_arrays(design.stations)
    print_case("dispatch each half hour", *Desk(instance, vans).run(days, Deployment(*sizes)))


if __name__ == "__main__":
    logging.disable(logging.WARNING)  # each call would repeat them
    print_city("Boston", *boston(int(sys.argv[1]) if len(sys.argv) > 1 else 6), vans=2)
    print_city("San Francisco", *san_francisco(), vans=1)
