"""Policies of one's own, in `evaluate` and `dispatch`."""

import dataclasses

import numpy as np
import pytest
from makers import design_of, seeded, system
from plain_replay import as_trips, check_tours, random_rides, random_town
from weeks import week_town

import fleetopt
from fleetopt import Visit

VANS = {"depot": "a", "capacity": 8, "spares": 11, "shifts": {"6-21": 2}}
BUILT_IN = {"look-ahead": fleetopt.look_ahead, "threshold": fleetopt.threshold}


@pytest.mark.parametrize("name", BUILT_IN)
@pytest.mark.parametrize("make_town", [random_town, week_town])
def test_a_built_in_policy_makes_the_same_stops_through_the_interface(make_town, name):
    town = make_town(seeded(1), vans=VANS)
    design, policies = design_of(town, 5, 12), [name, lambda seen: [*BUILT_IN[name](seen)]]
    direct, through = (
        fleetopt.evaluate(town, design, simulate=7, policy=policy).simulation.stops
        for policy in policies
    )
    assert len(direct) > 50 and direct.equals(through)
    stock = design_of(town, [0, 12, 0, 12, 0, 12], 12)
    direct, through = (
        fleetopt.dispatch(town, stock, at="2024-05-10 19:30", policy=policy).stops
        for policy in policies
    )
    assert len(direct) > 3 and direct.equals(through)


@pytest.mark.parametrize("seed", range(3))
def test_whatever_the_situation_offers_can_be_driven(seed, tmp_path):
    rng = seeded(seed)
    town = random_town(rng, vans=VANS)

    def at_random(situation):
        station = situation.station if situation.has_arrived else str(rng.choice(town.ids))
        row = situation.stations.loc[station]
        change = rng.choice([-row["can_take"], row["can_leave"]])
        return [(station, change)] if change else []

    trips = as_trips(tmp_path, random_rides(rng, town, 2))
    replay = fleetopt.evaluate(town, design_of(town, 5, 12), trips=trips, policy=at_random).replay
    assert check_tours(town, replay.stops, lambda _, minute: 360 <= minute % 1440 <= 1260) > 100
    assert replay.to_dict()["policy"] == "at_random"


def test_a_situation_holds_nothing_of_later_trips_and_cannot_be_changed(tmp_path):
    rng = seeded(0)
    town = random_town(rng, vans=VANS)
    rides = random_rides(rng, town, 1)

    def seen_with(rides):
        seen = []

        def meddling(situation):
            with pytest.raises(dataclasses.FrozenInstanceError):
                situation.load = 99
            stations = situation.stations
            seen.append((situation.minute, stations.to_csv(), situation.expected(90).to_csv()))
            stations.iloc[:, :] = 99
            return fleetopt.threshold(situation)

        options = {"trips": as_trips(tmp_path, rides), "policy": meddling}
        stops = fleetopt.evaluate(town, design_of(town, 5, 12), **options).replay.stops
        options["policy"] = "threshold"
        assert stops.equals(fleetopt.evaluate(town, design_of(town, 5, 12), **options).replay.stops)
        return seen

    whole, cut = seen_with(rides), seen_with([ride for ride in rides if ride[3] < 720])
    assert whole != cut
    assert [each for each in whole if each[0] < 720] == [each for each in cut if each[0] < 720]


def line(**settings):
    sites = {"station": list("abcd"), "lat": [50, 50.01, 50.02, 50.03], "lon": 8.0}
    vans = VANS | {"spares": 3, "shifts": {"6-21": 1}, "speed_kmh": 13}
    return system(sites, [("b", "c", 390, 510, 12)], vans=vans, closed=["d"], **settings)


def test_a_situation_tells_what_the_instance_says():
    seen, town = [], line()
    fleetopt.dispatch(town, design_of(town, 6, 10), at=420, policy=lambda s: seen.append(s) or [])
    first = seen[0]
    assert (first.van, first.minute, first.until, first.station) == (1, 420, 540, "a")
    assert first.stations.loc["b"].tolist() == pytest.approx([6, 10, 6.67, 0, 6, 3], abs=0.01)
    assert first.drive_min("c", "a") == pytest.approx(2 * 6.672, abs=0.01)
    assert first.expected(45).loc[["b", "c"]].to_numpy() == pytest.approx(np.eye(2) * 4.5)
    assert first.expected(1440).to_numpy().sum() == pytest.approx(24)


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        (None, 'returns "None"'),
        ("go north", "Return a list of Visit"),
        ({"b": 2}, "Return a list of Visit"),
        ([7], "as a visit"),
        ([(1, 2)], "Give its id, as text"),
        ([("z", 1)], 'unknown station "z"'),
        ([("b", 1.5)], "whole number"),
        ([("b", np.nan)], "whole number"),
        ([("b", "1")], "whole number"),
        ([("d", 1)], 'leave 1 at "d", but it is closed'),
        ([("b", -11)], "it has 10 docks"),
        ([("b", 4)], "holds 3 of at most 8"),
        ([("b", -5), ("c", -5)], 'take 5 at "c", but the van then holds 5 of at most 8'),
        ([("a", -7)], "it has 6 vehicles"),
        ([Visit("b", 1, spares=4)], "3 spares can be had"),
        ([("b", -1), ("c", 1)] * 99, "too late"),
    ],
)
def test_a_visit_that_cannot_be_made_is_refused_with_van_time_and_reason(answer, words):
    town = line()
    for run in (
        lambda f: fleetopt.dispatch(town, design_of(town, 6, 10), at="06:00", policy=f),
        lambda f: fleetopt.evaluate(town, design_of(town, 6, 10), simulate=1, policy=f),
    ):
        with pytest.raises(fleetopt.InputError, match=f'Van "1" at 06:00: the policy .*{words}'):
            run(lambda situation: answer)


def test_a_policys_own_error_comes_through_with_the_van_and_the_time():
    town = line()
    with pytest.raises(ZeroDivisionError, match='Van "1" at 06:00'):
        fleetopt.dispatch(town, design_of(town, 6, 10), at="06:00", policy=lambda _: 1 / 0)
