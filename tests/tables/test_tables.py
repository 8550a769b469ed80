import numpy as np
import pytest
from makers import random_system, seeded, system
from reference import column
from scipy.stats import poisson, skellam

import fleetopt


@pytest.mark.parametrize("seed", range(25))
def test_entries_match_a_dense_matrix_exponential(seed):
    instance = random_system(seeded(seed), trips=4)
    tables = fleetopt.build_tables(instance)
    for station in instance.ids:
        frame = tables.to_frame(station, max_docks=25)
        for docks in (0, 1, 4, 11, 25):
            found = frame[frame["docks"] == docks]["failure_probability"]
            np.testing.assert_allclose(found, column(instance, station, docks), 1e-8, 1e-15)


@pytest.mark.parametrize("trips", [0.001, 3, 80, 5000])
def test_one_way_traffic_has_poisson_tails_down_to_1e_12(trips):
    tables = fleetopt.build_tables(system("ab", [("a", "b", 60, 61, trips)]))
    for level in np.unique(poisson.isf([0.5, 1e-3, 1e-9, 2e-12], trips).astype(int)):
        expected = pytest.approx(poisson.sf(level, trips), rel=1e-6, abs=1e-18)
        assert tables.failure_probability("a", level, level) == expected
        assert tables.failure_probability("b", 2, level + 2) == expected


@pytest.mark.parametrize(("vehicles", "free"), [(10, 12), (30, 30), (49, 50)])
def test_balanced_traffic_follows_the_reflection_principle(vehicles, free):
    tables = fleetopt.build_tables(system("ab", [("a", "b", 0, 90, 20), ("b", "a", 0, 90, 20)]))
    width, ends = vehicles + free + 2, np.arange(-400, 400)
    inside = (ends >= -vehicles) & (ends <= free)

    def walk(shift):
        return skellam.pmf(ends[inside] + shift, 20, 20).sum()

    outside = skellam.pmf(ends[~inside], 20, 20).sum()
    mirrored = sum(walk(2 * (vehicles + 1) + 2 * k * width) for k in range(-3, 4))
    repeated = sum(walk(2 * k * width) for k in range(-3, 4) if k)
    found = tables.failure_probability("a", vehicles, vehicles + free)
    assert found == pytest.approx(outside + mirrored - repeated, rel=1e-6, abs=0)


@pytest.mark.parametrize("seed", range(10))
def test_the_one_sided_tables_bracket_the_entries(seed):
    instance = random_system(seeded(seed), trips=5)
    tables = fleetopt.build_tables(instance)
    for number, station in enumerate(instance.ids):
        here, vehicles = np.full(9, number), np.arange(9)
        empty, full = tables.empty.at(here, vehicles), tables.full.at(here, 8 - vehicles)
        exact = column(instance, station, 8)
        assert (empty + full - empty * full <= exact + 1e-12).all()
        assert (exact <= empty + full + 1e-12).all()


def test_departures_of_an_instant_come_before_its_arrivals():
    swap = system("ab", [], moves=[("a", "b", 10, 2), ("b", "a", 10, 2)])
    risk = fleetopt.build_tables(swap).failure_probability
    assert (risk("a", 2, 2), risk("a", 1, 9)) == (0, 1)


def test_nothing_happens_at_the_horizon_or_later():
    moves = [("a", "b", 100, 5, 100), ("a", "b", 90, 1, 100)]
    instance = system("ab", [("a", "b", 100, 200, 9)], moves=moves, horizon_min=100)
    risk = fleetopt.build_tables(instance).failure_probability
    assert (risk("a", 1, 1), risk("a", 0, 1), risk("b", 0, 0)) == (0, 1, 0)


def test_an_instant_round_trip_is_ignored():
    assert fleetopt.solve(system("a", [("a", "a", 0, 60, 50)])).cost == 0


def test_a_closed_station_hands_its_trips_to_the_nearest():
    places = {"station": list("abc"), "lat": [50, 50.001, 50.1], "lon": 8}
    closed = system(places, [("a", "c", 0, 60, 3)], closed=["a"], demand_scale=2)
    risk = fleetopt.build_tables(closed).failure_probability
    assert risk("a", 0, 0) == 0
    assert risk("b", 7, 7) == pytest.approx(poisson.sf(7, 6))


def test_tables_of_other_demand_are_refused(town):
    tables = fleetopt.build_tables(town)
    assert fleetopt.solve(town.replace(costs={"dock": 3}), tables=tables).status == "optimal"
    with pytest.raises(fleetopt.InputError, match="other demand"):
        fleetopt.solve(town.replace(demand_scale=2), tables=tables)


def test_the_busiest_stations_of_format_1_are_still_sized():
    busy = system(
        "ab", [("a", "b", 0, 1440, 20_000), ("b", "a", 0, 1440, 20_000)], horizon_min=1440
    )
    assert fleetopt.solve(busy).cost == 3600  # as the first release had it


def test_vans_are_refused_at_once_where_a_station_is_too_large_for_them():
    places = {"station": ["a", "b"], "lat": [48.1, 48.11], "lon": 11.5}
    one_way = system(places, [("a", "b", 0, 1440, 26_000)], horizon_min=1440)
    design = one_way.stations[["station"]].assign(vehicles=[27_000, 0], docks=27_000)
    with pytest.raises(fleetopt.InputError, match="Leave the vans out"):
        fleetopt.evaluate(one_way, design, simulate=1, vans=1)


def test_enormous_demand_is_refused_with_the_limit():
    with pytest.raises(fleetopt.InputError, match="the limit is"):
        fleetopt.build_tables(system("ab", [("a", "b", 0, 60, 1e9)]))
