"""A region's days off, what the trips say of them, and the end of their list."""

import pandas as pd
import pytest
from makers import design_of, seeded, trips_of

import fleetopt
from fleetopt.fitting.wording import account_lines

PLACES = {"start_lat": 50.0, "start_lng": 8.0, "end_lat": 50.01, "end_lng": 8.0}


def commuting(folder, first="2024-05-06", days=42, weekend=(5, 6), off=(), rainy=()):
    """Riders come at 8 and 17, but in the afternoon on days off."""
    rng, starts = seeded(0), []
    for date in pd.date_range(first, periods=days):
        is_off = date.day_of_week in weekend or f"{date:%F}" in off
        riders = 25 if f"{date:%F}" in rainy else 100
        hours = rng.normal(14, 2, riders) if is_off else rng.normal(rng.choice([8, 17], riders), 1)
        starts += list(date + pd.to_timedelta(hours.round(2), "h"))
    start = pd.Series(starts)
    ends = {"start_station_id": "a", "end_station_id": "b", **PLACES}
    return trips_of(
        folder,
        pd.DataFrame({"started_at": start, "ended_at": start + pd.Timedelta("9min"), **ends}),
    )


@pytest.fixture(scope="module")
def trips(tmp_path_factory):
    return commuting(
        tmp_path_factory.mktemp("trips"), "2024-01-01", off=["2024-01-01", "2024-01-15"]
    )


@pytest.mark.parametrize(
    ("region", "days_off", "working_days"),
    [
        ("GB", ["04-01", "08-26", "05-06"], ["01-02", "08-05"]),
        ("GB-SCT", ["01-02", "08-05"], ["04-01", "08-26"]),
        ("US-NY", ["01-15", "07-04"], ["02-12", "02-15", "11-05"]),
        ("US-IL", ["11-28"], ["02-12", "03-04", "11-05"]),
        ("US-MA", ["04-15"], []),
        ("SE", ["06-21", "12-24", "12-31"], []),
        ("FR-75", ["05-08", "08-15"], ["03-29", "12-26"]),
        ("fr-57", ["03-29", "12-26"], []),
        ("DE", ["10-03"], ["10-31", "05-30"]),
    ],
)
def test_a_regions_days_off(trips, region, days_off, working_days):
    weekend = fleetopt.fit(trips, days="week", holidays=region).settings.kinds["weekend"]
    taken = {date[5:] for date in weekend if date.startswith("2024")}
    assert taken >= set(days_off) and taken.isdisjoint(working_days)


def test_an_unknown_region_is_sent_to_no_other(trips):
    with pytest.raises(fleetopt.InputError, match='give "DE"') as error:
        fleetopt.fit(trips, days="week", holidays="DE-BX")
    assert "Did you mean" not in str(error.value)


def test_the_dates_are_shown_and_trips_that_agree_get_no_warning(trips):
    account = fleetopt.fit(trips, days="week", holidays="US").account
    [line] = [line for line in account_lines(account) if line.startswith("Holidays")]
    assert "2024-01-01 New Year's Day; 2024-01-15 Martin Luther King" in line
    assert "up to 2025-01-20" in line and account["warnings"] == []


def test_trips_contradict_the_list_either_way_but_rain_does_not(tmp_path):
    trips = commuting(tmp_path, off=["2024-05-10"], rainy=["2024-05-14"])
    worked, rested = fleetopt.fit(trips, days="week", holidays="US").account["warnings"]
    assert 'hours of a weekday: "2024-05-27 Memorial Day".' in worked
    assert 'hours of a weekend: "2024-05-10".' in rested


def test_the_weekend_is_the_countrys(tmp_path):
    trips = commuting(tmp_path, weekend=(4, 5), off=["2024-05-14", "2024-06-12"])
    city = fleetopt.fit(trips, days="week", holidays="IL")
    kinds = city.settings.kinds
    assert (kinds["weekday"], kinds["weekend"][:2]) == (
        ("sun", "mon", "tue", "wed", "thu"),
        ("fri", "sat"),
    )
    assert city.account["days_by_kind"] == {"weekday": 28, "weekend": 14}
    assert city.account["warnings"] == []


def test_days_past_the_list_get_a_warning(trips, tmp_path, caplog):
    city = fleetopt.fit(trips, days="week", holidays="US")
    stock = design_of(city, 5, 9)
    for date, is_past in (("2025-02-11", False), ("2025-02-17", True)):
        notes = fleetopt.dispatch(city, stock, at=f"{date} 08:00", vans=1).notes
        assert any("holidays in instance.toml end on 2025-01-20" in n for n in notes) == is_past
    caplog.clear()
    fleetopt.evaluate(city, stock, trips=commuting(tmp_path, "2025-03-03", 7))
    assert "end on 2025-01-20" in caplog.text
