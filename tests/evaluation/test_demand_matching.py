import numpy as np
import pandas as pd
import pytest
from makers import design_of, trips_of

import fleetopt
from fleetopt.evaluation.recorded_days import recorded_days
from fleetopt.evaluation.wording import matching_notes


def ridden(instance, trips=None):
    """Trips a day, by origin, destination and hour."""
    days = recorded_days(instance, trips)
    ids, journeys = days.stations["station"].to_numpy(), days.journeys
    keys = {"origin": ids[journeys.origin], "destination": ids[journeys.destination]}
    return pd.DataFrame(keys | {"hour": journeys.depart // 60, "trips": 1 / len(days)})


def edited(instance, rows, factor):
    demand = instance.demand
    return instance.replace(demand=demand.assign(trips=demand["trips"] * np.where(rows, factor, 1)))


@pytest.fixture(scope="module")
def later(town, tmp_path_factory):
    return trips_of(tmp_path_factory.mktemp("later"), fleetopt.sample_trips(town, 20, seed=9))


def test_an_unedited_instance_replays_just_what_happened(fitted, later):
    halves = pd.concat([fitted.demand] * 2).assign(trips=lambda rows: rows["trips"] / 2)
    for instance in (fitted, fitted.replace(demand=halves), fitted.replace(closed=[fitted.ids[0]])):
        for trips, count in ((None, len(fitted.history)), (later, len(later))):
            days = recorded_days(instance, trips)
            assert (days.riders.sum(), days.drawn_trips, matching_notes(days)) == (count, 0, ())


@pytest.mark.parametrize("scale", [0, 0.6, 1.5])
def test_the_demand_scale_acts_with_or_without_a_history(fitted, town, later, scale):
    for instance in (fitted, town):
        scaled = instance.replace(demand_scale=scale)
        replay = fleetopt.evaluate(scaled, design_of(scaled, 5, 10), trips=later).replay
        assert replay.outcome.riders.sum() == pytest.approx(scale * len(later), rel=0.03)
        assert replay.drawn_trips - replay.removed_trips == replay.outcome.riders.sum() - len(later)
        assert ("drawn, not observed" in replay.notes[0]) == (scale > 1)
        assert ridden(scaled, later).equals(ridden(scaled, later))


@pytest.mark.parametrize("factor", [0, 0.5, 3])
def test_edited_rows_change_their_own_trips_alone(fitted, factor):
    station = fitted.demand.groupby("origin")["trips"].sum().idxmax()
    rows = (fitted.demand["origin"] == station) & (fitted.demand["start_min"] >= 600)
    before, after = ridden(fitted), ridden(edited(fitted, rows, factor))
    was, now = ((t["origin"] == station) & (t["hour"] >= 10) for t in (before, after))
    assert now.sum() == pytest.approx(factor * was.sum(), rel=0.1)
    assert after[~now].to_numpy().tolist() == before[~was].to_numpy().tolist()


def test_a_cut_reaches_trips_of_other_days_that_the_fit_never_saw(fitted, later):
    station = fitted.ids[0]
    left = ridden(edited(fitted, fitted.demand["origin"] == station, 0), later)
    others = (ridden(fitted, later)["origin"] != station).sum()
    assert station not in set(left["origin"])
    assert len(left) == pytest.approx(others, rel=0.01)
    assert len(ridden(edited(fitted, True, 0.5), later)) == pytest.approx(len(later) / 2, rel=0.04)


def test_a_new_station_gets_drawn_riders(fitted):
    new = pd.DataFrame({"station": ["new"], "like": [fitted.ids[0]]})
    trips = ridden(fitted.replace(stations=pd.concat([fitted.stations, new])))
    leaving = trips.groupby("origin")["trips"].sum()
    assert leaving["new"] == pytest.approx(leaving[fitted.ids[0]], rel=0.2)


def test_some_dates_can_be_chosen(fitted):
    every = recorded_days(fitted)
    last = recorded_days(fitted, dates=every.dates[-3:])
    assert (last.dates, last.riders.tolist()) == (every.dates[-3:], every.riders[-3:].tolist())
