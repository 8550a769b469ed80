from collections import Counter

import numpy as np
import pandas as pd
import pytest
from makers import TRIP_HEADER, design_of, random_design, run, seeded, system, trips_from
from plain_replay import as_trips, plain_replay, random_rides, random_town
from scipy.stats import poisson

import fleetopt
from fleetopt.evaluation.confidence import share_interval
from fleetopt.evaluation.drawn_days import drawn_days
from fleetopt.evaluation.recorded_days import recorded_days


def half_full(rng, instance):
    docks = rng.integers(4, 14, len(instance.ids))
    return design_of(instance, docks // 2, docks)


@pytest.mark.parametrize("carry_over", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_a_replay_matches_a_plain_replay(tmp_path, seed, carry_over):
    rng = seeded(seed)
    town = random_town(rng)
    design, rides = half_full(rng, town).iloc[seed % 2 :], random_rides(rng, town)
    design.loc[5, "docks"] = 300  # so that no vehicle is ever out for the day
    trips = as_trips(tmp_path, rides)
    replay = fleetopt.evaluate(town, design, trips=trips, carry_over=carry_over).replay
    plain = plain_replay(town, design, rides, carry_over=carry_over)

    assert replay.served == pytest.approx(1 - plain.lost.total() / len(rides))
    for table, key, place in ((replay.losses, "station", 1), (replay.losses_by_hour, "hour", 3)):
        expected = Counter()
        for loss, riders in plain.lost.items():
            expected[loss[place], loss[2]] += riders / 3
        for kind, column in (("empty", "lost_pickups"), ("full", "lost_returns")):
            assert table[column].tolist() == pytest.approx([expected[k, kind] for k in table[key]])
    failures = replay.failures[["minute", "station", "kind"]].to_numpy().tolist()
    assert failures == list(plain.first_failures.values())


def test_without_places_the_nearest_dock_is_by_travel_time_and_else_there_is_none(tmp_path):
    trips = as_trips(tmp_path, [(0, "a", "b", 10, 20), (0, "d", "a", 30, 40)])
    pairs = [("a", "b", 10), ("b", "c", 9), ("d", "b", 4)]
    times = pd.DataFrame(pairs, columns=["origin", "destination", "minutes"])
    instant = system("abcd", [("a", "b", 0, 60, 1)])
    design = design_of(instant, [1, 1, 0, 0], 1)
    timed = fleetopt.evaluate(instant.replace(travel_times=times), design, trips=trips).replay
    assert (timed.served, timed.lost_pickups) == (0.5, 0)
    replay = fleetopt.evaluate(instant, design, trips=trips).replay
    assert (replay.served, replay.lost_pickups) == (0, 1)
    assert replay.outcome.closing_stock.sum() == 2


def test_a_vehicle_under_way_at_midnight_arrives_the_next_day(tmp_path):
    instance = system("ab", [("a", "b", 0, 60, 1)])
    rides = [(0, "a", "b", 1430, 1460), (1, "b", "a", 10, 30), (1, "b", "a", 25, 45)]
    days = recorded_days(instance, as_trips(tmp_path, rides))
    outcome = run(days, np.array([1, 0]), np.array([1, 1]), carry_over=True)
    assert outcome.served_riders.tolist() == [1, 1]
    assert outcome.closing_stock.tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize("seed", range(4))
def test_no_vehicle_is_lost_where_nothing_tells_the_nearest_dock(seed):
    rng = seeded(seed)
    town = random_town(rng, moves=[("a", "b", 600, 3), ("c", "d", 1435, 2)])
    town = town.replace(stations=town.stations[["station"]], travel_times=None)
    design = random_design(rng, town, 9)
    for carry_over in (False, True):
        outcome = run(drawn_days(town, 9, seed), design.vehicles, design.docks, carry_over)
        assert outcome.lost_by_hour[:, 1].sum() > 0
        assert (outcome.closing_stock.sum(axis=1) == design.vehicles.sum()).all()
        assert (outcome.closing_stock <= design.docks.to_numpy()).all()


def test_the_simulated_share_has_a_closed_form():
    instance = system("a", [("a", "", 0, 600, 10)])
    found = fleetopt.evaluate(instance, design_of(instance, 8, 8), simulate=30_000).simulation
    low, high = found.outcome.served_interval
    assert low < poisson.sf(np.arange(8), 10).sum() / 10 < high < low + 0.005
    assert found.losses_by_hour["lost_pickups"].iloc[10:].sum() == 0


def test_drawn_days_are_those_of_the_simulation(town):
    design = design_of(town, 4, 9)
    simulated = fleetopt.evaluate(town, design, simulate=700, seed=5).simulation.outcome
    direct = run(drawn_days(town, 700, 5), design.vehicles, design.docks)
    assert direct.served_riders.tolist() == simulated.served_riders.tolist()
    assert direct.failures.equals(simulated.failures)


def test_the_interval_covers_the_share_when_whole_days_vary():
    rng = seeded(0)
    covered = 0
    for _ in range(300):
        riders = rng.poisson(2000, 20)
        low, high = share_interval(rng.binomial(riders, rng.beta(90, 10, 20)), riders)
        covered += low <= 0.9 <= high
    assert 0.91 < covered / 300 < 0.99
    assert share_interval([90], [100]) == (0, 1)
    assert share_interval([50, 50], [50, 50]) == pytest.approx((0.025**0.01, 1))


def test_a_design_that_fails_most_days_is_told_by_its_riders(fitted, town):
    for instance, source in ((fitted, "Replay of"), (town, "Simulation of")):
        result = fleetopt.evaluate(instance, design_of(instance, 2, 4))
        lines = result.summary().splitlines()
        assert lines[1].startswith(source) and lines[2].startswith("Served: ")
        worst = result.default_check.losses.iloc[0]
        assert lines[5].startswith(f"{worst['station']} {worst['name']}")
        assert "riskiest" not in result.summary()
        assert result.replay is None and result.simulation is None
    assert fleetopt.evaluate(town, design_of(town, 200, 400)).default_check is None


def test_a_station_that_only_the_design_and_the_trips_know_has_its_place(tmp_path):
    instance = system({"station": ["a", "b"], "lat": [50, 50.1], "lon": 8.0}, [("a", "b", 0, 9, 1)])
    rows = [
        "2024-05-06 08:00,2024-05-06 08:10,b,new,50.1,8,50.01,8",
        "2024-05-06 09:00,2024-05-06 09:10,a,b,50,8,50.1,8",
    ]
    trips = trips_from(tmp_path, rows, f"{TRIP_HEADER},start_lat,start_lng,end_lat,end_lng")
    design = pd.DataFrame({"station": ["a", "b", "new"], "vehicles": [0, 1, 1], "docks": 1})
    replay = fleetopt.evaluate(instance, design, trips=trips).replay
    assert (replay.lost_returns, replay.lost_pickups) == (1, 0)
