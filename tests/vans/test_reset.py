"""The reset, against enumeration and a checker that shares no code with it."""

import itertools
import math

import numpy as np
import pandas as pd
import pytest
from makers import design_of, seeded, system
from scipy.stats import poisson

from fleetopt.dispatching.dispatch import dispatch

DOCKS = 100


def town(minutes, demand=(), **vans):
    """Stations a, b, c..., with the depot at a."""
    ids = list("abcdefghijklmnopqrstuvwxyz"[: len(minutes)])
    times = pd.DataFrame(itertools.product(ids, ids), columns=["origin", "destination"])
    times["minutes"] = np.ravel(minutes)
    return system("".join(ids), list(demand), driving_times=times, vans={"depot": "a"} | vans)


def streets(rng, stations):
    """Whole minutes, the two ways apart, with no short cut through a third station."""
    minutes = rng.integers(2, 20, (stations, stations)) * (1 - np.eye(stations, dtype=int))
    for via in range(stations):
        minutes = np.minimum(minutes, minutes[:, [via]] + minutes[via])
    return minutes


def reset(instance, stock, target, **options):
    given, wanted = (design_of(instance, each, DOCKS) for each in (stock, target))
    result = dispatch(instance, given, to=wanted, **options)
    check(instance, result, stock, target, **options)
    return result


def check(instance, result, stock, target, vans=None, minutes=None):
    rules = instance.settings.vans
    drive = instance.driving_times.set_index(["origin", "destination"])["minutes"].to_dict()
    driven, events = 0.0, []
    for _, tour in result.stops.groupby("van"):
        rows = list(tour.itertuples())
        assert [(row.station, row.change) for row in (rows[0], rows[-1])] == [("a", 0)] * 2
        assert rows[0].arrive_min == 0 and rows[-1].arrive_min <= (minutes or math.inf) + 1e-9
        events.append((0, "spares", -rows[0].load))
        for last, row in itertools.pairwise(rows):
            standing = rules.stop_min + rules.handling_min * abs(last.change) if last.change else 0
            leg = drive[last.station, row.station]
            assert row.arrive_min >= last.arrive_min + standing + leg - 1e-9
            assert 0 <= last.load <= rules.capacity
            driven += leg
            if row.change:
                assert row.load == last.load - row.change
                events.append((row.arrive_min, row.station, row.change))
            else:
                assert row.station == "a"
                events.append((row.arrive_min, "spares", last.load - row.load))
    held = dict(zip(instance.ids, stock, strict=True)) | {"spares": rules.spares}
    for _, where, change in sorted(events):
        held[where] += change
        assert held[where] >= 0
    assert sum(held.values()) == sum(stock) + rules.spares
    final = np.array([held[station] for station in instance.ids])
    assert (np.minimum(stock, target) <= final).all() and (final <= np.maximum(stock, target)).all()
    assert result.left_undone == np.abs(final - target).sum()
    assert result.moves == np.maximum(stock - final, 0).sum()
    assert result.driving_minutes == pytest.approx(driven)
    assert result.stops["van"].nunique() <= (vans or math.inf)


def least_driving(minutes, surplus, capacity, spares):
    """Over every order of single visits, and every way to cut it into trips."""
    best = math.inf
    for order in itertools.permutations(np.flatnonzero(surplus)):
        for cuts in itertools.product([False, True], repeat=len(order) - 1):
            trips = np.split(order, np.flatnonzero(cuts) + 1)
            driving = sum(minutes[[0, *trip], [*trip, 0]].sum() for trip in trips)
            if driving < best:
                loads = [np.cumsum([0, *surplus[trip]]) for trip in trips]
                fits = all(np.ptp(each) <= capacity for each in loads)
                if fits and -sum(each.min() for each in loads) <= spares:
                    best = driving
    return best


@pytest.mark.parametrize("seed", range(12))
def test_no_order_of_single_visits_drives_less(seed):
    rng = seeded(seed)
    minutes, surplus = streets(rng, 6), np.append(0, rng.choice([-4, -3, -1, 1, 2, 4], 5))
    spares = 100 if seed % 2 else max(-int(surplus.sum()), 0)
    instance = town(minutes, capacity=5, spares=spares, stop_min=0, handling_min=0)
    result = reset(instance, 10 + surplus, np.full(6, 10))
    assert result.left_undone == 0
    assert result.driving_minutes <= least_driving(minutes, surplus, 5, spares)


@pytest.mark.parametrize("seed", range(24))
def test_every_tour_can_be_driven(seed):
    rng = seeded(seed)
    stations = int(rng.integers(2, 9))
    minutes = rng.uniform(0, 25, (stations, stations)) * (1 - np.eye(stations))
    demand = [("ab"[seed % 2], "", 0, 600, 12), ("", "b", 0, 900, 5)]
    spares = int(rng.choice([0, 4, 500]))
    times = {"stop_min": rng.choice([0, 5]), "handling_min": rng.choice([0, 0.3])}
    instance = town(minutes, demand, capacity=int(rng.integers(3, 12)), spares=spares, **times)
    stock, target = rng.integers(0, 16, (2, stations))
    vans, limit = [(None, None), (2, None), (None, 70), (1, 150), (2, 45), (3, 1000)][seed % 6]
    result = reset(instance, stock, target, vans=vans, minutes=limit)
    if limit in (None, 1000):
        assert result.left_undone == max(target.sum() - stock.sum() - spares, 0)


def test_a_station_that_needs_more_than_a_vanload_is_visited_again():
    result = reset(town([[0, 1, 1], [1, 0, 1], [1, 1, 0]], capacity=20), [0, 50, 0], [0, 0, 50])
    assert result.stops["station"].tolist() == list("abcbcbca")


def test_one_van_returns_for_more_spares():
    instance = town([[0, 10], [10, 0]], capacity=20, spares=40)
    stops = reset(instance, [0, 0], [0, 40], vans=1, minutes=200).stops
    assert stops["load"].tolist() == [20, 0, 20, 0, 0]
    assert stops["arrive_min"].tolist() == [0, 10, 35, 60, 85]


def saved_by(vehicles, pickups):
    """Where nobody returns one, the k-th vehicle saves a rider if k riders come."""
    return poisson.sf(np.arange(vehicles), pickups).sum()


def test_too_few_vehicles_go_where_they_save_most():
    demand = [("b", "", 420, 600, 2), ("c", "", 420, 600, 6)]
    result = reset(town(streets(seeded(0), 4), demand), [0, 0, 0, 7], [0, 8, 8, 0])
    best = max(saved_by(k, 2) + saved_by(7 - k, 6) for k in range(8))
    assert result.riders_saved == pytest.approx(best)
    assert result.left_undone == 9 and "9 vehicles short" in result.summary()


@pytest.mark.parametrize("seed", range(8))
def test_too_little_time_is_spent_where_it_saves_most(seed):
    rng = seeded(seed)
    minutes, pickups, limit = streets(rng, 6), rng.uniform(0.5, 8, 6), 45
    demand = [(station, "", 420, 600, pickups[n]) for n, station in enumerate("abcdef")]
    instance = town(minutes, demand, spares=20, stop_min=4, handling_min=1)
    result = reset(instance, [0] * 6, [0] + [4] * 5, vans=1, minutes=limit)
    best = 0
    for size in range(1, 6):
        for order in itertools.permutations(range(1, 6), size):
            vehicles = limit - minutes[[0, *order], [*order, 0]].sum() - 4 * size
            each = poisson.sf(np.arange(4)[:, None], pickups[list(order)]).ravel()
            best = max(best, np.sort(each)[::-1][: max(vehicles, 0)].sum())
    assert result.left_undone > 0
    assert result.riders_saved == pytest.approx(best, rel=1e-3)


def test_the_tours_do_not_depend_on_the_threads(monkeypatch):
    rng = seeded(1)
    instance, (stock, target) = town(streets(rng, 12), spares=9), rng.integers(0, 20, (2, 12))
    first = reset(instance, stock, target).stops
    monkeypatch.setenv("FLEETOPT_THREADS", "1")
    assert reset(instance, stock, target).stops.equals(first)


def test_a_system_that_stands_as_designed_needs_no_van():
    result = reset(town([[0, 1], [1, 0]]), [3, 4], [3, 4])
    assert result.stops.empty and "Every station is reset" in result.summary()


@pytest.mark.parametrize(("detour", "undone"), [(5, 0), (500, 3)])
def test_a_station_is_out_of_reach_only_if_every_way_is_too_long(detour, undone):
    instance = town([[0, 5, 500], [5, 0, detour], [5, 5, 0]], spares=9)
    assert reset(instance, [0, 0, 0], [0, 2, 3], minutes=60).left_undone == undone
