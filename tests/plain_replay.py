"""A replay in plain Python, and a checker of vans' stops, that share no code with the package."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass, field

import pandas as pd
import pytest
from makers import system, trips_of

FIRST_DAY = pd.Timestamp("2024-05-06")


def random_town(rng, stations=6, trips=25, **settings):
    """Stations within a few kilometres, with lopsided demand round the clock."""
    ids = list("abcdefghijkl"[:stations])
    places = {"lat": 50 + rng.random(stations) / 30, "lon": 8 + rng.random(stations) / 20}
    demand = [
        (*rng.choice(ids, 2, replace=False), start, start + 180, trips * rng.random() ** 2)
        for start in list(range(0, 1440, 180)) * 2
    ]
    return system({"station": ids, **places}, demand, minutes=12, **settings)


def random_rides(rng, instance, days=3):
    """Rows of day, origin, destination, depart and arrive, in whole minutes so that some tie."""
    rides = []
    for day in range(days):
        for row in instance.demand.itertuples():
            for depart in rng.integers(row.start_min, row.end_min, rng.poisson(row.trips)).tolist():
                arrive = depart + int(rng.choice([5, 20, 200]))
                rides.append((day, row.origin, row.destination, depart, arrive))
    return rides


def as_trips(folder, rides):
    day, origin, destination, depart, arrive = map(pd.Series, zip(*rides, strict=True))
    start, end = (FIRST_DAY + pd.to_timedelta(1440 * day + m, "min") for m in (depart, arrive))
    ends = {"start_station_id": origin, "end_station_id": destination}
    return trips_of(folder, pd.DataFrame({"started_at": start, "ended_at": end, **ends}))


def km_between(instance):
    """By the haversine formula."""
    rows = instance.stations.itertuples()
    places = {s.station: (math.radians(s.lat), math.radians(s.lon)) for s in rows}

    def km(here, there):
        (a, x), (b, y) = places[here], places[there]
        h = math.sin((a - b) / 2) ** 2 + math.cos(a) * math.cos(b) * math.sin((x - y) / 2) ** 2
        return 2 * 6371 * math.asin(math.sqrt(h))

    return km


def driving_between(instance):
    km, listed = km_between(instance), {}
    if instance.driving_times is not None:
        listed = {(a, b): m for a, b, m in instance.driving_times.itertuples(index=False)}
    speed = instance.settings.vans.speed_kmh
    return lambda a, b: listed[a, b] if (a, b) in listed else km(a, b) * 1.3 / speed * 60


@dataclass
class Replayed:
    stock: dict
    lost: Counter = field(default_factory=Counter)  # by day, station, kind and hour
    first_failures: dict = field(default_factory=dict)
    riding: set = field(default_factory=set)


def plain_replay(instance, design, rides, stops=None, carry_over=False):
    """Every stop must find its vehicles, or its free docks."""
    docks = dict(zip(design["station"], design["docks"], strict=True))
    morning = dict(zip(design["station"], design["vehicles"], strict=True))
    km, replayed, events = km_between(instance), Replayed(dict(morning)), defaultdict(list)
    rides = sorted(rides)
    for ride, (day, origin, destination, depart, arrive) in enumerate(rides):
        events[day].append((depart, 0, ride, origin))
        later, minute = divmod(arrive, 1440) if carry_over else (0, arrive)
        events[day + later].append((minute, 2, ride, destination))
    for row, stop in enumerate([] if stops is None else stops.itertuples()):
        day = (pd.Timestamp(stop.day) - FIRST_DAY).days
        events[day].append((stop.arrive_min, 1, (stop.van, row, stop.change), stop.station))
    for day in range(max(rides)[0] + 1):
        stock = replayed.stock = replayed.stock if carry_over else dict(morning)
        owed = Counter()
        for minute, kind, who, station in sorted(e for e in events[day] if e[0] < 1440):
            failure = None
            if kind == 1:
                stock[station] += who[2]
                assert 0 <= stock[station] <= docks[station]
            elif kind == 0 and stock.get(station) == 0:
                failure = "empty"
            elif kind == 0:
                replayed.riding.add(who)
                if station in stock:
                    stock[station] -= 1
                destination = rides[who][2]
                if (station in stock) != (destination in stock):
                    owed.update({station: 1} if station in stock else {destination: -1})
            elif who in replayed.riding:
                replayed.riding.remove(who)
                if station in stock:
                    free = [s for s in stock if stock[s] < docks[s]]
                    failure = None if station in free else "full"
                    stock[min(free, key=lambda s, here=station: km(here, s))] += 1
            if failure:
                replayed.lost[day, station, failure, minute // 60] += 1
                replayed.first_failures.setdefault(day, [minute, station, failure])
        if carry_over:
            settle(owed, stock, docks, km, day)
    return replayed


def settle(owed, stock, docks, km, day):
    """Line up the trips on the side of the balance, and pick that many at even steps."""
    balance = owed.total()
    step = 1 if balance > 0 else -1
    line = [station for station in stock for _ in range(step * owed[station])]
    for place, station in enumerate(line):
        before, after = (
            (n * abs(balance) + day % len(line)) // len(line) for n in (place, place + 1)
        )
        if after > before:
            able = [s for s in stock if 0 <= stock[s] + step <= docks[s]]
            stock[min(able, key=lambda s, here=station: km(here, s))] += step


def check_tours(instance, stops, is_working, carry_over=False):
    """Times, loads and spares of a table of stops; gives the minutes driven."""
    vans, driving = instance.settings.vans, driving_between(instance)
    day = (pd.to_datetime(stops["day"]) - FIRST_DAY).dt.days if "day" in stops else 0
    stops = stops.assign(minute=stops["arrive_min"] + 1440 * day, run=0 if carry_over else day)
    driven, spares = 0.0, Counter()
    for (run, van), tour in stops.groupby(["run", "van"]):
        assert tour.iloc[0][["station", "change"]].tolist() == [vans.depot, 0]
        here, free, load = vans.depot, -math.inf, 0
        for stop in tour.itertuples():
            assert stop.minute >= free + driving(here, stop.station) - 1e-4
            is_start = stop.station == vans.depot and stop.change == 0 and stop.driven_min == 0
            if is_start:
                spares[run] += stop.load - load
            else:
                assert stop.load == load - stop.change
                driven += driving(here, stop.station)
                assert stop.driven_min == pytest.approx(driving(here, stop.station), abs=1e-4)
            assert 0 <= stop.load <= vans.capacity
            here, load = stop.station, stop.load
            free = stop.minute + (vans.stop_min + vans.handling_min * abs(stop.change)) * bool(
                stop.change
            )
            assert is_working(van, stop.minute) and is_working(van, free - 1e-6 * bool(stop.change))
    assert max(spares.values(), default=0) <= vans.spares
    return driven
