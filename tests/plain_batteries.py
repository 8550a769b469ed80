"""E-bikes and second choices in plain Python, with every bike as an object. Days run in a row."""

import math
from collections import Counter
from dataclasses import dataclass

from plain_replay import km_between


@dataclass(eq=False)
class EBike:
    charge: float
    docked_at: float = 0.0
    swap_due: float = math.inf


class PlainSystem:
    """A place is a list of e-bikes, with None for each classic bike."""

    def __init__(self, instance, design, charges):
        self.rules, self.km = instance.settings.ebikes, km_between(instance)
        self.docks = dict(zip(design["station"], design["docks"], strict=True))
        self.charging = set(design["station"][design["charging"]])
        self.counts, self.remainder, self.places = Counter(), 0.5, {}
        dealt, charges = 0, list(charges)
        sizes = [*zip(design["station"], design["vehicles"], strict=True)]
        for place, count in [*sizes, ("depot", instance.settings.vans.spares)]:
            before, dealt = dealt, dealt + count
            electric = int(self.rules.share * dealt + 0.5) - int(self.rules.share * before + 0.5)
            self.places[place] = [EBike(charges.pop(0)) for _ in range(electric)]
            self.places[place] += [None] * (count - electric)

    def pass_time(self, now):
        for station in self.docks:
            for bike in filter(None, self.places[station]):
                if station in self.charging:
                    bike.charge += (now - bike.docked_at) / self.rules.charge_min
                    bike.charge, bike.docked_at = min(bike.charge, 1), now
                elif bike.charge < self.rules.flat and bike.swap_due <= now:
                    bike.charge = 1
                    self.counts["swaps"] += 1

    def hand_over(self, source, target, count, now, electric=None):
        here = self.places.setdefault(source, [])
        ebikes = sorted(filter(None, here), key=lambda bike: -bike.charge)
        if count == len(here):
            electric = len(ebikes)
        elif electric is None:
            electric, self.remainder = divmod(count * len(ebikes) / len(here) + self.remainder, 1)
        for bike in ebikes[: int(electric)] + [None] * (count - int(electric)):
            here.remove(bike)
            self.places.setdefault(target, []).append(bike)
            if bike:
                bike.docked_at = now

    def rent(self, ride, origin, taste, now, minutes):
        wants, switches, walks_km = taste
        self.counts["wanted"] += wants
        near = sorted((self.km(origin, s), s) for s in self.docks if s != origin)
        for station in [origin, *(s for km, s in near if km < walks_km)]:
            usable = [b for b in self.places[station] if not b or b.charge >= self.rules.flat]
            for electric in [wants, not wants][: 1 + switches]:
                if any(bool(bike) == electric for bike in usable):
                    self.hand_over(station, ride, 1, now, int(electric))
                    for bike in filter(None, self.places[ride]):
                        bike.charge = max(bike.charge - minutes / self.rules.riding_min, 0)
                        bike.swap_due = now + minutes + self.rules.swap_wait_min
                    self.counts["got"] += wants and electric
                    self.counts["switched"] += electric != wants
                    self.counts["walked"] += station != origin
                    return
        self.counts["lost_pickups"] += 1

    def give_back(self, ride, destination, now):
        if self.places.get(ride):
            free = [s for s in self.docks if len(self.places[s]) < self.docks[s]]
            self.counts["lost_returns"] += destination not in free
            self.hand_over(ride, min(free, key=lambda s: self.km(destination, s)), 1, now)

    def run(self, rides, tastes, stops, end):
        """`rides` have origin, destination, depart and arrive, and `stops` a `minute`."""
        events = [(ride[2], 0, n) for n, ride in enumerate(rides)]
        events += [(ride[3], 2, n) for n, ride in enumerate(rides)]
        events += [(stop["minute"], 1, n) for n, stop in enumerate(stops)]
        for now, kind, n in sorted(event for event in events if event[0] < end):
            self.pass_time(now)
            if kind == 0:
                self.rent(n, rides[n][0], tastes[n], now, rides[n][3] - now)
            elif kind == 2:
                self.give_back(n, rides[n][1], now)
            else:
                van, stop = ("van", stops[n]["van"]), stops[n]
                spares = stop["load"] + stop["change"] - len(self.places.get(van, ()))
                for other, count in (("depot", -spares), (stop["station"], stop["change"])):
                    if count:
                        self.hand_over(
                            *((van, other) if count > 0 else (other, van)), abs(count), now
                        )
        self.pass_time(end)
        return self.counts
