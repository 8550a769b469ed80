import numpy as np
import pytest
from makers import design_of, random_design, random_system, seeded, system, trips_from
from reference import column, day_matrix, station_day
from scipy.stats import binomtest, poisson

import fleetopt


@pytest.mark.parametrize("seed", range(8))
def test_the_bound_splits_by_kind_and_builds_over_time(seed):
    rng = seeded(seed)
    instance = random_system(rng, trips=3)
    design = random_design(rng, instance, 9)
    result = fleetopt.evaluate(instance, design, time_steps=4)
    for s in result.stations.itertuples():
        kinds = day_matrix(station_day(instance, s.station), s.docks)[s.vehicles, -2:]
        assert [s.empty, s.full] == pytest.approx(kinds, abs=1e-10)
    for minute, bound in result.over_time.itertuples(index=False):
        shorter = instance.replace(horizon_min=minute)
        expected = sum(column(shorter, s.station, s.docks)[s.vehicles] for s in design.itertuples())
        assert bound == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("seed", range(8))
def test_simulation_matches_the_table_of_the_only_tight_station(seed):
    instance = random_system(seeded(seed), trips=4)
    demand = instance.demand
    instance = instance.replace(demand=demand[demand["origin"] != demand["destination"]])
    design = design_of(instance, [4, 99, 99], [8, 200, 200])
    risk = column(instance, "a", 8)[4]
    found = fleetopt.evaluate(instance, design, simulate=30_000, seed=seed).simulation
    assert found.failure_rate == pytest.approx(risk, abs=4 * np.sqrt(0.25 / 30_000))


def test_simulated_round_trips_are_a_queue():
    instance = system("a", [("a", "a", 0, 60, 4)], minutes=60)
    found = fleetopt.evaluate(instance, design_of(instance, 6, 6), simulate=40_000).simulation
    assert found.failure_rate == pytest.approx(poisson.sf(6, 4), abs=0.006)
    exact = binomtest(found.failed_runs, found.runs).proportion_ci()
    assert (found.low, found.high) == pytest.approx(exact)


def test_lost_trips_match_simulation_where_stations_are_independent():
    rows = [("a", "", 0, 600, 20), ("", "a", 300, 900, 25), ("", "b", 0, 900, 9)]
    sites = {"station": ["a", "b"], "docks": [12, 6]}
    instance = system(sites, rows, limits={"keep_docks": True})
    design = fleetopt.solve(instance, objective="lost-trips")
    found = fleetopt.evaluate(instance, design, simulate=40_000).simulation
    assert found.lost_pickups + found.lost_returns == pytest.approx(design.lost_trips, rel=0.015)


def test_the_seed_decides_a_simulation_and_threads_do_not(town, monkeypatch):
    def simulated(seed, threads):
        monkeypatch.setenv("FLEETOPT_THREADS", threads)
        return fleetopt.evaluate(town, design_of(town, 20, 45), simulate=2000, seed=seed).simulation

    assert simulated(1, "1") == simulated(1, "5")
    assert simulated(1, "1").lost_pickups != simulated(2, "1").lost_pickups


def replayed(tmp_path, rows, vehicles, docks, **more):
    instance = system("ab", [("a", "b", 0, 60, 1)], days="weekdays", **more)
    trips = trips_from(tmp_path, [f"2024-05-{a},2024-05-{b},{o},{d}" for a, b, o, d in rows])
    return fleetopt.evaluate(instance, design_of(instance, vehicles, docks), trips=trips).replay


def test_replay_lists_each_failed_days_first_failure(tmp_path):
    rows = [
        ("06 08:00", "06 08:10", "a", "b"),
        ("07 08:00", "07 09:00", "a", "b"),
        ("07 08:30:30", "07 08:40", "a", "b"),
        ("08 09:00", "08 09:10", "b", "a"),
        ("11 09:00", "11 09:10", "b", "a"),  # a Saturday
    ]
    replay = replayed(tmp_path, rows, [1, 1], [1, 3])
    assert (replay.days, replay.lost_pickups, replay.lost_returns) == (3, 1, 1)
    assert replay.failures.iloc[:, :4].to_numpy().tolist() == [
        ["2024-05-07", 510.5, "a", "empty"],
        ["2024-05-08", 550, "a", "full"],
    ]


def test_replay_puts_departures_first_and_stops_at_the_horizon(tmp_path):
    rows = [("06 08:00", "06 08:10", "a", "b"), ("06 08:10", "06 08:20", "b", "a")]
    assert replayed(tmp_path, rows, [1, 0], [1, 1]).failures["kind"].tolist() == ["empty"]
    assert replayed(tmp_path, rows, [1, 1], [1, 1]).failed_days == 0
    assert replayed(tmp_path, [("06 23:50", "07 00:00", "a", "b")], [1, 0], [1, 0]).failed_days == 0


def test_replay_makes_the_planned_moves(tmp_path):
    rows = [("06 08:00", "06 08:10", "a", "b")]
    assert replayed(tmp_path, rows, [0, 2], [2, 2], moves=[("b", "a", 60, 2)]).failed_days == 0
    short = replayed(tmp_path, rows, [0, 1], [2, 2], moves=[("b", "a", 60, 2)])
    assert short.failures[["minute", "station"]].to_numpy().tolist() == [[60, "b"]]


def test_replay_skips_and_counts_ends_at_unknown_stations(tmp_path):
    rows = [("06 08:00", "06 08:10", "new", "b"), ("06 09:00", "06 09:10", "new", "b")]
    replay = replayed(tmp_path, rows, [0, 0], [0, 1])
    assert (replay.skipped_ends, replay.skipped_stations) == (2, ("new",))
    assert replay.failures["minute"].tolist() == [550]


def test_a_faulty_design_gets_every_fault(tmp_path):
    (tmp_path / "d.csv").write_text("station,vehicles,docks\nhome,9,8\nwrok,1.5,8\n")
    with pytest.raises(fleetopt.InputError) as error:
        fleetopt.evaluate(fleetopt.example("two-stations"), tmp_path / "d.csv")
    for part in ('row 2: vehicles "9"', 'row 3: vehicles "1.5"', 'Did you mean "work"', "no row"):
        assert part in str(error.value)
