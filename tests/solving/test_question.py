import pytest
from makers import system

import fleetopt
from fleetopt.solving.question import Goal, ask

SITES = {"station": list("abcd"), "docks": [4, 7, None, 12]}
DEMAND = [("a", "b", 0, 60, 6), ("c", "d", 0, 60, 4), ("d", "a", 60, 120, 2)]


@pytest.fixture
def city():
    return system(SITES, DEMAND, fleet=5)


@pytest.mark.parametrize(
    ("in_file", "given", "goal", "target"),
    [
        (None, {}, Goal.BUDGET, 0.01),
        (0.9, {}, Goal.SERVICE, 0.9),
        (0.9, {"service": 0.8}, Goal.SERVICE, 0.8),
        (0.9, {"budget": 0.2}, Goal.BUDGET, 0.2),
        (0.9, {"max_lost_trips": 2}, Goal.MAX_LOST_TRIPS, 2),
        (0.9, {"objective": "lost-trips"}, Goal.FEWEST_LOST_TRIPS, None),
        (0.9, {"vehicles": 3}, Goal.SERVICE, 0.9),
        (None, {"vehicles": 3}, Goal.FEWEST_LOST_TRIPS, None),
        (None, {"move_docks": 0}, Goal.FEWEST_LOST_TRIPS, None),
        (None, {"vehicles": 3, "budget": 0.2}, Goal.BUDGET, 0.2),
        (None, {"vehicles": 3, "objective": "cost"}, Goal.BUDGET, 0.01),
        (None, {"objective": "lost-trips", "budget": 0.2}, Goal.FEWEST_LOST_TRIPS, None),
    ],
)
def test_an_argument_beats_the_file(city, in_file, given, goal, target):
    question = ask(city.replace(service=in_file), **given)
    assert (question.goal, question.target) == (goal, target)


@pytest.mark.parametrize(
    ("given", "most_vehicles", "most_docks", "most_moved"),
    [
        ({"add_vehicles": 2, "add_docks": 3}, 7, 33, 0),
        ({"vehicles": 9, "move_docks": 4}, 9, 30, 4),
        ({"add_docks": 3}, 5, 33, 0),
        ({"add_docks": 3, "service": 0.9}, None, 33, 0),
    ],
)
def test_a_fleet_and_docks_replace_the_files_limits(
    city, given, most_vehicles, most_docks, most_moved
):
    tight = city.replace(limits={"max_docks": 10, "max_docks_moved": 99})
    limits = ask(tight, **given).instance.settings.limits
    found = (limits.max_vehicles, limits.max_docks, limits.max_docks_moved)
    assert found == (most_vehicles, most_docks, most_moved)


def test_unknown_docks_get_the_median_and_a_warning(cli, city):
    fleetopt.write_instance(city, "city")
    ran = cli("solve", "city", "--vehicles", 8, "--json")
    assert [station["docks"] for station in ran.json["stations"]] == [4, 7, 7, 12]
    assert '"c"' in ran.err and "median" in ran.err


def test_the_median_keeps_to_a_stations_own_limit():
    city = system(SITES | {"max_docks": [None, None, 5, None]}, DEMAND)
    assert fleetopt.solve(city, vehicles=8).stations["docks"].tolist() == [4, 7, 5, 12]


def test_without_any_docks_a_fleet_can_be_placed_but_no_dock_moved():
    city = system("abcd", DEMAND)
    assert fleetopt.solve(city, vehicles=6).vehicles == 6
    with pytest.raises(fleetopt.InputError, match="needs today's docks"):
        fleetopt.solve(city, vehicles=6, move_docks=2)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        *((f"solve --service={s}", "above 0 and below 1") for s in (0, 1, 95, -1, "nan", "inf")),
        *((f"solve --max-lost-trips={n}", "finite number") for n in (0, -1, "nan", "inf")),
        *((f"{c} --service 0.9 --budget 0.1", "Give one") for c in ("solve", "compare", "sweep")),
        ("solve --service 0.9 --max-lost-trips 3", "different questions"),
        ("solve --service 0.9 --objective lost-trips", "different questions"),
        ("solve --vehicles 3 --add-vehicles 1", "both set the fleet"),
        ("solve --add-vehicles 1", "today's fleet"),
        ("solve --move-docks=-1", "whole number from 0"),
        ("solve --add-docks 99999999999999999", "whole number from 0"),
        ("solve --vehicles 3 --method equal", "use exact"),
        ("sweep --vehicles 3 --method equal", "use exact"),
        ("solve --vans 2", "--service"),
        ("solve --service 0.9 --vans=-1", "whole number from 0"),
    ],
)
def test_contradictions_are_refused(cli, line, words):
    fleetopt.write_instance(system(SITES, DEMAND), "city")
    command, *flags = line.split()
    ran = cli(command, "city", *flags)
    assert ran.status == 2 and words in ran.err


def test_another_scenarios_new_station_is_no_obstacle(fitted):
    new = {"stations": {"new": {"like": fitted.ids[0], "lat": 45.0, "lon": -30.0}}}
    city = fitted.replace(stations=fitted.stations.assign(docks=9), scenarios={"wider": new})
    assert fleetopt.solve(city, vehicles=30).docks == 9 * len(city.ids)
