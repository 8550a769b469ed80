import numpy as np
import pandas as pd
import pytest
from makers import DEMAND

import fleetopt
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.earlier_instance import dates_of, without_days
from fleetopt.evaluation.holdout import named_days


def without_last_days(instance, days):
    return without_days(instance, np.arange(len(dates_of(instance)))[::-1] < days)


def rates(instance):
    demand = instance.demand.astype({"origin": str, "destination": str})
    return demand.groupby(DEMAND[:4])["trips"].sum().to_dict()


def test_it_equals_a_fit_on_the_earlier_days(fitted, town_file):
    earlier = without_last_days(fitted.replace(demand_scale=1.3), 10)
    refitted = fleetopt.fit(fleetopt.read_trips(town_file), last=dates_of(fitted)[-11])
    assert dates_of(earlier) == dates_of(refitted)
    assert rates(earlier) == pytest.approx(rates(refitted))
    assert earlier.settings.demand_scale == 1.3


def test_edits_to_the_demand_stay(fitted):
    plain = rates(without_last_days(fitted, 10))
    halved, crowded = list(plain)[:2]
    off_the_grid = (*crowded[:2], 601.0, 615.0)
    edits = rates(fitted) | {off_the_grid: 9.0}
    edits[halved] /= 2
    edits[crowded] += 40
    demand = pd.DataFrame([(*cell, trips) for cell, trips in edits.items()], columns=DEMAND)
    expected = {halved: plain[halved] / 2, crowded: plain[crowded] + 40, off_the_grid: 9}
    found = rates(without_last_days(fitted.replace(demand=demand), 10))
    assert found == pytest.approx(plain | expected)


def test_a_day_must_be_left(fitted):
    with pytest.raises(fleetopt.InputError, match=r"--last-days is 30, .* observed 30 days"):
        named_days(fitted, 30)


def test_blended_entries_are_the_mean_of_the_rates_and_the_days(fitted):
    cache, docks = DemandCache(fitted), 5
    tables, history = cache.blended_tables, fitted.history
    for number, station in enumerate(fitted.ids[:3]):
        lost = np.zeros(docks + 1)
        for _, day in history.groupby("day"):
            events = [(at, -1) for at in day["depart_min"][day["origin"] == station]]
            events += [(at, 1) for at in day["arrive_min"][day["destination"] == station]]
            stock = np.arange(docks + 1)
            for _, step in sorted(event for event in events if event[0] < 1440):
                lost += (stock + step < 0) | (stock + step > docks)
                stock = np.clip(stock + step, 0, docks)
        entries = (np.full(docks + 1, number), np.arange(docks + 1), np.full(docks + 1, docks))
        expected = (cache.lost_trip_tables.exact(*entries) + lost / 30) / 2
        assert tables.exact(*entries) == pytest.approx(expected)


def test_blended_tables_keep_their_bounds_with_planned_moves(fitted):
    a, b = fitted.ids[:2]
    plan = {"origin": [a, b], "destination": [b, a], "depart_min": [480, 900], "vehicles": 4}
    moved = fitted.replace(rebalancing=pd.DataFrame(plan).eval("arrive_min = depart_min + 5"))
    tables = DemandCache(moved).blended_tables
    for station in (0, 1):
        for docks in (0, 3, 12, int(tables.ample_docks[station]) + 3):
            entries = np.full(docks + 1, station), np.arange(docks + 1), np.full(docks + 1, docks)
            [exact] = tables.columns(entries[0][:1], entries[2][:1])
            assert (tables.lower(*entries) <= exact + 1e-8).all()
            assert (exact <= tables.lower(*entries) + tables.width(*entries) + 1e-8).all()
