"""Stations whose docks are unlimited, or not known."""

import numpy as np
import pytest
from makers import system
from scipy.stats import poisson

import fleetopt

STATIONS = {"station": list("abv"), "docks": [10, 14, np.nan]}
DEMAND = [("a", "v", 0, 60, 3), ("b", "v", 0, 60, 40)]


@pytest.fixture(params=["virtual", "valet"])
def town(request):
    return system(STATIONS | {request.param: ["", "", "yes"]}, DEMAND)


@pytest.mark.parametrize("method", ["exact", "heuristic", "equal"])
def test_an_unlimited_station_never_fills_and_its_docks_cost_nothing(town, method):
    design = fleetopt.solve(town, 0.01, method=method)
    stations = design.stations.set_index("station")
    assert stations["failure_probability"]["v"] < 1e-12
    assert stations["cost"]["v"] == stations["vehicles"]["v"]
    assert "unlimited" in design.summary()


def test_the_rest_is_sized_as_if_those_trips_ended_nowhere(town):
    risk = poisson.sf(np.arange(80)[:, None], 3) + poisson.sf(np.arange(80), 40)
    least = min(a + b for a, b in np.argwhere(risk <= 0.01))
    assert fleetopt.solve(town, 0.01).cost == 2 * least
    capped = town.replace(limits={"max_docks": int(least)})
    assert fleetopt.solve_model(fleetopt.build_model(capped, 0.01)).cost == 2 * least
    with pytest.raises(fleetopt.InfeasibleError):
        fleetopt.solve(town.replace(limits={"max_docks": int(least) - 1}), 0.01)


@pytest.mark.parametrize(
    ("asked", "docks"), [({}, 24), ({"move_docks": 50}, 24), ({"add_docks": 5}, 29)]
)
def test_its_room_is_not_the_median_and_cannot_be_moved(town, asked, docks):
    design = fleetopt.solve(town, vehicles=100, **asked)
    assert design.stations["docks"][:2].sum() == docks
    assert design.stations["lost_trips"][2] < 1e-9
    assert (
        fleetopt.solve(town.replace(limits={"keep_docks": True}), objective="lost-trips").vehicles
        == 24
    )


def test_docks_that_are_not_known_are_not_all_priced_as_new():
    priced = system(STATIONS, DEMAND, costs={"add_dock": 5})
    design = fleetopt.solve(priced)
    vehicles, docks = design.stations["vehicles"], design.stations["docks"]
    added = (docks - [10, 14, 12]).clip(lower=0).sum()
    assert design.cost == vehicles.sum() + docks.sum() + 5 * added
    assert 'not known at "v"' in design.summary()


def test_a_new_stations_docks_are_all_new():
    stations = STATIONS | {"like": ["", "", "a"]}
    design = fleetopt.solve(system(stations, [("a", "b", 0, 60, 3)], costs={"add_dock": 5}))
    new = design.stations.iloc[2]
    assert new["cost"] == new["vehicles"] + 6 * new["docks"] > 0
