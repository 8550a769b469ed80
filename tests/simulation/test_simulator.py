from collections import Counter

import numpy as np
import pytest
from makers import design_of, seeded, system
from plain_replay import as_trips, plain_replay, random_rides, random_town

import fleetopt
from fleetopt.evaluation.drawn_days import drawn_days
from fleetopt.evaluation.recorded_days import recorded_days
from fleetopt.simulation.deployment import Deployment, design_arrays
from fleetopt.simulation.simulator import simulate


@pytest.mark.parametrize("carry_over", [False, True])
def test_the_tally_has_riders_and_losses_by_day_and_station(tmp_path, carry_over):
    rng = seeded(3)
    town = random_town(rng).replace(carry_over=carry_over)
    design, rides = design_of(town, 3, [6, 6, 6, 6, 6, 300]), random_rides(rng, town)
    days = recorded_days(town, as_trips(tmp_path, rides))
    tally, _ = simulate(days, Deployment(*design_arrays(design)))

    lost, came = np.zeros_like(tally.lost), np.zeros_like(tally.lost[:, :, 0])
    plain = plain_replay(town, design, rides, carry_over=carry_over)
    for (day, station, failure, _), riders in plain.lost.items():
        lost[day, town.ids.get_loc(station), int(failure == "full")] += riders
    for (day, station), riders in Counter(ride[:2] for ride in rides).items():
        came[day, town.ids.get_loc(station)] = riders
    assert lost.sum(axis=(0, 1)).all() and (tally.lost == lost).all()
    assert (tally.tried[:, :, 0] == came).all()


def test_the_first_days_alone_go_as_they_do_among_all(town):
    days = drawn_days(town.replace(carry_over=True), 6)
    deployment = Deployment(*design_arrays(design_of(town, 4, 9)))
    (whole, _), (part, _) = (simulate(days, deployment, first_days=n) for n in (None, 2))
    assert (part.lost[:2] == whole.lost[:2]).all() and whole.lost[2:].any()
    assert not part.tried[2:].any()


def test_a_rider_finds_the_same_dock_as_by_looking_at_every_station(monkeypatch):
    city = fleetopt.generate_city(60, seed=1, destinations=5)
    deployment = Deployment(*design_arrays(design_of(city, 7, 8)))  # so that some ride on far
    by_list, _ = simulate(drawn_days(city, 3), deployment)
    monkeypatch.setattr("fleetopt.simulation.days._CLOSEST", 0)
    by_all, _ = simulate(drawn_days(city, 3), deployment)
    assert by_list.lost[:, :, 1].sum() > 500
    assert (by_list.closing_stock == by_all.closing_stock).all()


@pytest.mark.parametrize("policy", ["look-ahead", "one-stop"])
def test_in_a_large_city_a_van_still_reaches_the_far_end(policy):
    ids = [f"s{number}" for number in range(300)]
    street = {"station": ids, "lat": 50 + np.arange(300) / 10_000, "lon": 8.0}
    city = system(street, [(ids[-1], "", 600, 660, 10)], vans={"depot": ids[0]})
    design = design_of(city, [10] * 299 + [0], 20)
    found = fleetopt.evaluate(city, design, simulate=3, vans=1, policy=policy, time_steps=1)
    assert found.simulation.served > 0.9


def test_a_users_policy_may_plan_more_calls_and_stops_than_the_crew_has_room_for(monkeypatch):
    monkeypatch.setattr("fleetopt.vans.crew._ROOM_FOR_STOPS", 4)
    vans = {"depot": "a", "stop_min": 1, "handling_min": 0, "shifts": {"6-21": 1}}
    town = system({"station": list("ab"), "lat": [50, 50.0001], "lon": 8.0}, [], vans=vans)

    def shuttle(situation):
        visits = [fleetopt.Visit("a", -1), fleetopt.Visit("b", 1)] * 50
        return visits[situation.load :] if situation.minute < 420 else []

    design = design_of(town, [60, 0], 60)
    outcome = fleetopt.evaluate(town, design, simulate=1, policy=shuttle).simulation.outcome
    assert 20 < outcome.closing_stock[0, 1] == outcome.vans.table["change"].eq(1).sum()
