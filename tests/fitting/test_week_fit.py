import pandas as pd
import pytest
from fitting.towns import simulate
from makers import seeded, trips_of
from weeks import week_town

import fleetopt
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import tuning_days

HOLIDAY = "2025-01-20"  # a Monday, and a public holiday in the United States


@pytest.fixture(scope="module")
def trips(tmp_path_factory):
    sampled = fleetopt.sample_trips(week_town(seeded(1)), 31, seed=2)
    return trips_of(tmp_path_factory.mktemp("week"), sampled)


def test_each_kind_has_the_rates_of_its_own_days(trips):
    week = fleetopt.fit(trips, days="week", holiday_dates=[HOLIDAY])
    alone = fleetopt.fit(trips, days="weekdays", skip_dates=[HOLIDAY])
    assert week.kind("weekday").demand.equals(alone.demand)
    start = trips.to_frame()["start"]
    is_weekend = (start.dt.day_of_week > 4) | (start.dt.date.astype(str) == HOLIDAY)
    assert week.kind("weekend").demand["trips"].sum() == pytest.approx(is_weekend.sum() / 9)
    assert week.account["days_by_kind"] == {"weekday": 22, "weekend": 9}


def test_a_regions_holidays_reach_past_the_trips(trips):
    weekend = fleetopt.fit(trips, days="week", holidays="us-ma").settings.kinds["weekend"]
    assert {HOLIDAY, "2025-04-21", "2025-12-25"} < set(weekend)  # the second is that state's own


def test_a_replay_of_the_fitted_days_is_what_happened(trips):
    week = fleetopt.fit(trips, days="week", holidays="US")
    days = DemandCache(week).recorded_days
    assert (days.drawn_trips, days.removed_trips, days.riders.sum()) == (0, 0, len(trips))


def test_whole_weeks_are_held_out_and_nothing_of_them_is_known(trips):
    holdout = tuning_days(DemandCache(fleetopt.fit(trips, days="week")))
    assert (holdout.dates[0], len(holdout.dates)) == ("2025-01-23", 14)
    earlier = fleetopt.fit(trips, days="week", last="2025-01-22")
    pd.testing.assert_frame_equal(holdout.known.instance.demand, earlier.demand)


def test_a_kind_that_is_added_by_its_dates_takes_their_rates(trips):
    week = fleetopt.fit(trips, days="week").replace(kinds={"match": [HOLIDAY]})
    that_day = fleetopt.fit(trips, first=HOLIDAY, last=HOLIDAY)
    assert week.kind("match").demand["trips"].sum() == that_day.demand["trips"].sum()
    late = DemandCache(fleetopt.fit(trips, days="week").replace(kinds={"match": ["2025-02-04"]}))
    assert tuning_days(late).known.instance.kind("match").demand["trips"].sum() == 0
    with pytest.raises(fleetopt.InputError, match='"match" has no observed day'):
        week.replace(kinds={"match": ["2026-01-01"]})


def test_a_stock_log_corrects_each_kind_by_its_own_days(tmp_path):
    path, log = simulate(0, 4, stations=6, days=14).write(tmp_path)
    trips = fleetopt.read_trips(path)
    week = fleetopt.fit(trips, days="week", stock_log=log)
    alone = [fleetopt.fit(trips, days=days, stock_log=log) for days in ("weekdays", "weekends")]
    assert week.kind("weekend").demand.equals(alone[1].demand)
    weekday, weekend = (each.account["unserved_trips"] for each in alone)
    assert week.account["unserved_trips"] == pytest.approx((5 * weekday + 2 * weekend) / 7)
    assert weekend > 1


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"days": "week", "last": "2025-01-10"}, 'none of the kind "weekend"'),
        ({"holidays": "NO"}, "--days week"),
        ({"days": "week", "holidays": "US-XX"}, "no known country or region"),
        ({"days": "week", "holiday_dates": ["4 July"]}, "not a date"),
        ({"costs": "missing.toml"}, "no such file"),
    ],
)
def test_bad_input_gets_a_message(trips, options, said):
    with pytest.raises(fleetopt.InputError, match=said):
        fleetopt.fit(trips, **options)
