"""Over days in a row, trips with one end outside the design leave the fleet whole."""

import numpy as np
import pytest
from makers import design_of, random_design, run, seeded, system
from plain_replay import as_trips, random_town

import fleetopt
from fleetopt.evaluation.drawn_days import drawn_days
from fleetopt.evaluation.recorded_days import recorded_days

STREET = {"station": list("abcd"), "lat": [50, 50.01, 50.03, 50.06], "lon": 8.0}


def nights(tmp_path, pairs, vehicles, docks=9, days=1):
    """The same trips each day, one a minute. No design has the station "x"."""
    town = system(STREET, [("a", "b", 0, 60, 1)])
    rides = [(d, *pair, 600 + n, 700 + n) for d in range(days) for n, pair in enumerate(pairs)]
    recorded = recorded_days(town, as_trips(tmp_path, rides))
    return run(recorded, np.array(vehicles), np.broadcast_to(docks, 4), carry_over=True)


@pytest.mark.parametrize(
    ("pairs", "vehicles", "docks", "morning", "gained"),
    [
        # They return to where they left, though "d" has none and "b" is nearly out.
        (["ax", "ax", "bc"], [5, 2, 2, 0], 9, [5, 1, 3, 0], -2),
        (["xc", "xc"], [5, 2, 2, 0], 9, [5, 2, 2, 0], 2),
        # An arrival elsewhere makes up for a departure, and nobody carries it back.
        (["ax", "ax", "xc", "xc"], [5, 2, 2, 0], 9, [3, 2, 4, 0], 0),
        (["ax"] * 4 + ["bx"] * 2 + ["xc"] * 3, [5, 2, 2, 0], 9, [3, 1, 5, 0], -3),
        # A station's own arrivals count first.
        (["ax", "xa", "bx"], [5, 2, 2, 0], 9, [5, 2, 2, 0], -1),
        (["ax", "da"], [1, 0, 0, 1], 1, [1, 1, 0, 0], -1),  # full again, so to the nearest dock
        (["dx"], [5, 2, 2, 0], 9, [5, 2, 2, 0], 0),  # a rider who finds no vehicle takes none
    ],
)
def test_only_the_balance_is_settled(tmp_path, pairs, vehicles, docks, morning, gained):
    outcome = nights(tmp_path, pairs, vehicles, docks)
    assert outcome.closing_stock.tolist() == [morning]
    assert outcome.vehicles_gained == gained


def test_a_vehicle_that_was_ridden_on_is_taken_from_the_nearest_stock(tmp_path):
    town = system(STREET, [("a", "b", 0, 60, 1)])
    trips = as_trips(tmp_path, [(0, "x", "a", 10, 20), (0, "a", "d", 30, 40)])
    outcome = run(recorded_days(town, trips), np.array([0, 0, 1, 0]), np.full(4, 5), True)
    assert outcome.closing_stock.tolist() == [[0, 0, 0, 1]]


def test_rounding_favours_no_station(tmp_path):
    outcome = nights(tmp_path, ["ax", "bx", "cx", "xd"], [50, 50, 50, 0], 99, days=30)
    assert outcome.closing_stock[-1].tolist() == [40, 40, 40, 30]


@pytest.mark.parametrize("seed", range(6))
def test_the_fleet_is_whole_every_night(seed):
    rng = seeded(seed)
    town = random_town(rng)
    demand = town.demand.astype({"origin": "str", "destination": "str"})
    demand.loc[demand.index % 2 == 0, ("origin", "destination")[seed % 2]] = ""
    town, design = town.replace(demand=demand), random_design(rng, town, 12)
    design["docks"] += 30  # room for all, so that none waits for a dock
    outcome = run(drawn_days(town, 30, seed), design.vehicles, design.docks, True)
    assert abs(outcome.vehicles_gained) > 0
    assert (outcome.closing_stock.sum(axis=1) == design.vehicles.sum()).all()
    assert (outcome.closing_stock >= 0).all()


def test_a_year_of_jersey_city_ends_with_the_fleet_that_it_began_with(data):
    listed = data / "stock-logs" / "jersey-city" / "station_information.json"
    city = fleetopt.fit(
        fleetopt.read_trips(data / "jersey-city-2022"), stations=listed, days="week"
    )
    design = design_of(city, 9, 20)
    outcome = run(recorded_days(city), design.vehicles, design.docks, True)
    assert outcome.days == 365 and outcome.vehicles_gained < -3 * design.vehicles.sum()
    assert outcome.closing_stock[-1].sum() == design.vehicles.sum()
