"""The observed model and the backtest."""

import numpy as np
import pandas as pd
import pytest
from makers import DEMAND, trips_from, trips_of
from scipy.stats import binomtest

import fleetopt
from fleetopt.network.network import network_of
from fleetopt.network.profiles import profiles_of
from fleetopt.tables.observed_days import ObservedDays


def docks_of(instance):
    return fleetopt.solve(instance).stations.set_index("station")["docks"]


def test_daily_extremes_are_those_of_the_trips(fitted):
    network, history = network_of(fitted), fitted.history
    dips, rises = ObservedDays(fitted, network, profiles_of(network)).paths(0).extremes()
    for number, (_, day) in enumerate(history.groupby("day")):
        events = [(t, -1) for t in day["depart_min"][day["origin"] == "S1"]]
        events += [(t, 1) for t in day["arrive_min"][day["destination"] == "S1"] if t < 1440]
        stock = np.cumsum([0, *(change for _, change in sorted(events))])
        assert (dips[number], rises[number]) == pytest.approx((-stock.min(), stock.max()), abs=1e-4)


@pytest.mark.parametrize("days", [10, 40])
@pytest.mark.parametrize("budget", [0.1, 0.01])
def test_the_promise_holds_on_poisson_days(town, tmp_path, days, budget):
    instance = fleetopt.fit(trips_of(tmp_path, fleetopt.sample_trips(town, days, seed=days)))
    design = fleetopt.solve(instance, budget)
    assert design.model == "observed"
    assert fleetopt.evaluate(town, design, simulate=5000).simulation.high < budget


def test_it_holds_on_uneven_days_where_poisson_does_not(town, tmp_path):
    frame = fleetopt.sample_trips(town.replace(demand_scale=3), 140, seed=5, day_spread=0.3)
    table = fleetopt.backtest(trips_of(tmp_path, frame), 0.02, test_days=20).table.set_index(
        "model"
    )
    assert table["verdict"].to_dict() == {"poisson": "rejected", "observed": "not rejected"}
    row = table.loc["poisson"]
    assert row["days"] == 100
    test = binomtest(row["failed_days"], 100, 0.02, alternative="greater")
    assert row["p_value"] == pytest.approx(test.pvalue)


def test_growth_acts_the_same_as_a_setting_and_as_an_edit(fitted):
    edited = fitted.replace(demand=fitted.demand.assign(trips=1.5 * fitted.demand["trips"]))
    scaled = fleetopt.solve(fitted.replace(demand_scale=1.5)).cost
    assert fleetopt.solve(edited).cost == scaled > 1.2 * fleetopt.solve(fitted).cost


def test_a_new_station_is_sized_from_its_rates_with_a_margin(fitted):
    rows = pd.DataFrame([("new", "", 420, 540, 20), ("S1", "", 420, 540, 30)], columns=DEMAND)
    grown = fitted.replace(
        stations=pd.concat([fitted.stations, pd.DataFrame({"station": ["new"]})]),
        demand=pd.concat([fitted.demand, rows]),
    )
    docks = docks_of(grown)
    assert docks["new"] > docks_of(grown.replace(model="poisson"))["new"] > 20
    assert docks["S1"] > docks_of(fitted)["S1"] + 15


def test_a_closed_station_moves_its_days_to_the_nearest(fitted):
    docks, before = docks_of(fitted.replace(closed=["S6"])), docks_of(fitted)
    assert docks["S6"] == 0
    assert (docks - before).max() > 5


def test_a_planned_move_shifts_the_tables(fitted):
    move = {"origin": "S1", "destination": "S2", "depart_min": 0, "vehicles": 40, "arrive_min": 0}
    before = fleetopt.solve(fitted).stations["vehicles"]
    after = fleetopt.solve(fitted.replace(rebalancing=pd.DataFrame([move]))).stations["vehicles"]
    assert after[0] - before[0] == pytest.approx(40, abs=3)
    assert after[1] < before[1]


def test_a_station_that_opened_last_week_is_not_diluted(town, tmp_path):
    frame = fleetopt.sample_trips(town, 30, seed=1)
    touches = (frame["start_station_id"] == "S6") | (frame["end_station_id"] == "S6")
    late = fleetopt.fit(trips_of(tmp_path, frame[~touches | (frame["started_at"] > "2025-02-10")]))
    pickups = [i.demand.query("origin == 'S6'")["trips"].sum() for i in (late, town)]
    assert pickups[0] == pytest.approx(pickups[1], rel=0.25)
    assert fleetopt.evaluate(town, fleetopt.solve(late), simulate=3000).simulation.high < 0.01


def test_an_event_day_raises_its_station(town, fitted, tmp_path):
    frame = fleetopt.sample_trips(town, 30, seed=1)
    trip = frame[(frame["end_station_id"] == "S3") & (frame["started_at"] > "2025-02-12")].head(1)
    crowd = pd.concat([trip] * 60).assign(ride_id=10**6 + np.arange(60))
    instance = fleetopt.fit(trips_of(tmp_path, pd.concat([frame, crowd])))
    assert docks_of(instance)["S3"] > docks_of(fitted)["S3"] + 20


def test_few_days_give_the_poisson_model_and_the_reason(tmp_path):
    instance = fleetopt.fit(trips_from(tmp_path, ["2024-05-06 08:00,2024-05-06 08:10,a,b"]))
    assert instance.settings.model == "poisson"
    assert "needs 10 days" in instance.account["notes"][-1]
    assert "assumes Poisson demand" in fleetopt.solve(instance).summary()


@pytest.mark.parametrize("scheme", [{"train_days": 20, "test_days": 10}, {"folds": 2}])
def test_nothing_from_a_test_day_reaches_its_design(town, tmp_path, scheme):
    frame = fleetopt.sample_trips(town, 30, seed=1)
    week = (frame["started_at"] - pd.Timestamp("2025-01-06")).dt.days // 7
    is_test = week % 2 == 0 if "folds" in scheme else week >= 4
    changed = frame[is_test].assign(end_station_id="S1", end_station_name="Other", end_lat=45.5)
    changed["ended_at"] += pd.Timedelta(minutes=40)
    new = changed.head(99).assign(start_station_id="new", ride_id=-np.arange(1, 100))
    results = [
        fleetopt.backtest(trips_of(tmp_path, trips), **scheme).rounds.query("round == 1")
        for trips in (frame, pd.concat([frame[~is_test], changed, new]))
    ]
    design = ["model", "vehicles", "docks", "cost"]
    assert results[0][design].equals(results[1][design])
    assert (results[1]["failed_days"] > results[0]["failed_days"]).all()


def test_clean_days_do_not_confirm_the_promise(town_file):
    result = fleetopt.backtest(fleetopt.read_trips(town_file), models=["observed"])
    assert result.table[["failed_days", "verdict"]].to_numpy().tolist() == [[0, "not rejected"]]
    assert 'not "confirmed"' in result.summary()
