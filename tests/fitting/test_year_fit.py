"""Seasons, closed weeks and late stations, found in trips whose true rates are known."""

import numpy as np
import pytest
from makers import trips_of
from years import daily_pickups, ridden

import fleetopt
from fleetopt.fitting.seasons import found_seasons, gaps_of
from fleetopt.instance.week import day_numbers
from fleetopt.instance.year import Year

HALVES = {"seasons": {"summer": "05-01", "winter": "11-01"}}


def summer_peak(date):
    return 6 if 5 <= date.month <= 10 else 2


def days_of(first, last, without=()):
    days = np.arange(day_numbers([first])[0], day_numbers([last])[0] + 1)
    months = days.astype("datetime64[D]").astype("datetime64[M]").astype(int) % 12 + 1
    return days[~np.isin(months, without)], months[~np.isin(months, without)]


@pytest.mark.parametrize("seed", range(5))
def test_steps_in_demand_are_found_within_a_week(seed):
    days, months = days_of("2022-01-01", "2022-12-31")
    level = np.select([np.isin(months, (6, 7, 8)), np.isin(months, (12, 1, 2))], [900, 100], 400)
    rng = np.random.default_rng(seed)
    riders = rng.poisson(level * rng.lognormal(0, 0.1, len(days)))
    found = day_numbers(f"2022-{start}" for start in found_seasons(days, riders, []).values())
    true = day_numbers(["2022-03-01", "2022-06-01", "2022-09-01", "2022-12-01"])
    assert np.abs(found - true).max() < 7


@pytest.mark.parametrize("seed", range(10))
def test_any_year_has_at_most_six_seasons_of_four_weeks_or_more(seed):
    rng, (days, _) = np.random.default_rng(seed), days_of("2023-07-05", "2024-07-04")
    riders = rng.poisson(50 + np.repeat(2000 * rng.random(27) ** 3, 14)[: len(days)])
    year = Year(found_seasons(days, riders, gaps_of(days, riders)))
    assert len(year.names) <= 6 and year.weeks.min() >= 4
    assert year.weeks.sum() == pytest.approx(365 / 7)


def test_weather_alone_makes_no_season():
    days, _ = days_of("2022-01-01", "2022-12-31")
    riders = np.random.default_rng(0).gamma(20, 25, len(days)).astype(int)
    assert list(found_seasons(days, riders, [])) == ["year"]


@pytest.mark.parametrize(
    ("last", "without", "gaps"),
    [
        ("2022-12-31", (7,), [("1 July to 31 July", False)]),
        ("2022-12-31", (12, 1, 2), [("1 December to 28 February", True)]),
        ("2023-12-31", (7,), [("1 July to 31 July", True)]),  # no file is missing every year
        ("2022-08-31", (1, 2, 3), [("1 September to 31 March", True)]),
        ("2022-12-31", (), []),
    ],
)
def test_a_gap_is_a_missing_file_or_a_closure(last, without, gaps):
    days, months = days_of("2022-01-01", last, without)
    riders = 1000 - 130 * np.abs(months - 7)
    assert [(str(gap), gap.is_closed) for gap in gaps_of(days, riders)] == gaps


def test_closed_months_cost_nothing_and_stray_trips_in_them_are_counted(tmp_path):
    span = "2022-07-01", "2023-06-30"
    trips = ridden(
        tmp_path, lambda date: 12 * ("04-01" <= f"{date:%m-%d}" <= "11-20"), *span
    ).to_frame()
    stray = trips[:1].assign(start=np.datetime64("2022-11-27"), end=np.datetime64("2022-11-27T01"))
    trips.loc[-1] = stray.iloc[0]
    year = fleetopt.fit(trips_of(tmp_path, trips), days="year")
    assert year.settings.seasons["closed"] == {"start": "11-21", "closed": True}
    assert year.account["dropped"] == {"in a closed season": 1}
    assert "no trips from 21 November to 31 March" in year.account["warnings"][0]


def test_a_missing_month_keeps_its_seasons_rates(tmp_path):
    trips = ridden(tmp_path, lambda date: summer_peak(date) * (date.month != 7))
    year = fleetopt.fit(trips, settings=HALVES)
    assert "looks like a missing file" in year.account["warnings"][0]
    assert daily_pickups(year, "summer", "a") == pytest.approx(18, rel=0.07)


def test_a_late_station_has_demand_all_year_and_a_summer_station_stays_shut(tmp_path):
    def is_open(station, date):
        return {"c": date.month >= 8, "d": "05-01" <= f"{date:%m-%d}" <= "11-03"}.get(station, True)

    seasons = {"spring": "01-01", "summer": "05-01", "autumn": "11-01"}
    trips = ridden(tmp_path, summer_peak, is_open=is_open)
    year = fleetopt.fit(trips, settings={"seasons": seasons})
    assert year.account["opened_late"] == ["c"]
    assert daily_pickups(year, "spring", "c") == pytest.approx(4, rel=0.35)
    assert daily_pickups(year, "spring", "d") == 0
    assert daily_pickups(year, "autumn", "d") < 0.7  # its three days do not stand for two months


def test_a_station_that_took_anothers_place_counts_once(tmp_path):
    def is_open(station, date):
        return {"c": date.month < 5, "d": date.month >= 5}.get(station, True)

    (tmp_path / "list.csv").write_text("id,lat,lon\na,50,8\nb,50.01,8\nc,50.02,8\nd,50.021,8\n")
    trips, given = (
        ridden(tmp_path, summer_peak, is_open=is_open),
        {"stations": tmp_path / "list.csv"},
    )
    seasons = {"spring": "01-01", "summer": "05-01", "autumn": "11-01"}
    year = fleetopt.fit(trips, settings={"seasons": seasons}, **given)
    assert year.settings.closed == ("c",)
    design = fleetopt.solve(year, 0.1)
    assert design.stations["docks"].gt(0).tolist() == [True, True, False, True]
    assert design.seasons[0]["riders_per_day"] == pytest.approx(6 * 2, rel=0.1)
    kept = year.settings.to_dict()
    assert not fleetopt.fit(
        trips, days="week", first="2022-09-01", settings=kept, **given
    ).settings.closed


def test_the_level_is_that_of_the_last_twelve_months(tmp_path):
    def is_open(station, date):  # shut each January to April, which only the first year shows
        return station != "d" or date.month > 4

    trips = ridden(tmp_path, lambda date: 2 * (date.year - 2020), "2021-01-01", is_open=is_open)
    year = fleetopt.fit(trips, settings={"seasons": {"early": "01-01", "late": "05-01"}})
    assert daily_pickups(year, "late", "a") == pytest.approx(12, rel=0.07)
    assert daily_pickups(year, "early", "d") == 0
    account = year.account
    assert account["growth"] == pytest.approx(1, abs=0.1)
    assert account["trips_used"] + account["dropped"]["before the last twelve months"] == len(trips)


def test_a_fitted_year_opens_again_and_each_season_is_the_fit_of_its_days(tmp_path):
    trips = ridden(tmp_path, summer_peak)
    fleetopt.write_instance(fleetopt.fit(trips, settings=HALVES), tmp_path / "year")
    year = fleetopt.read_instance(tmp_path / "year")
    week = fleetopt.fit(trips, days="week", first="2022-05-01", last="2022-10-31")
    assert year.settings.to_dict()["format"] == 3
    assert year.season("summer").demand.equals(week.demand)
    assert not fleetopt.fit(trips, days="week", settings=HALVES).settings.seasons


@pytest.mark.parametrize(
    ("seasons", "message"),
    [
        ({"a": "03-01", "b": "03-01"}, '"b" starts on the same day as "a"'),
        ({"a": "03-01", "b": "03-08"}, '"a" has 7 observed days'),
        ({"a": "31-12"}, "Give the month and day"),
        ({"a": "02-29"}, "Give the month and day"),
        ({"a": {"start": "03-01", "shut": True}}, "Give the month and day"),
        ({"a": {"start": "03-01", "closed": True}}, "all are closed"),
        ({"a b": "03-01", "A-B": "09-01"}, "too like another name"),
    ],
)
def test_faulty_seasons_are_refused(tmp_path, seasons, message):
    with pytest.raises(fleetopt.InputError, match=message):
        fleetopt.fit(ridden(tmp_path, lambda date: 0.5), settings={"seasons": seasons})


def test_a_stock_log_of_one_season_corrects_all(data):
    folder = data / "stock-logs" / "jersey-city"
    trips = fleetopt.read_trips(folder / "JC-202403-citibike-tripdata.csv.zip")
    seasons = {"a": "03-01", "b": "03-18", "shut": {"start": "04-01", "closed": True}}
    given = {"stations": folder / "station_information.json", "settings": {"seasons": seasons}}
    log = fleetopt.read_stock_log(folder / "station_status_snapshots.zip", timezone="US/Eastern")
    plain, logged = (fleetopt.fit(trips, stock_log=each, **given) for each in (None, log))
    for season in "ab":
        before, after = (each.season(season).demand["trips"].sum() for each in (plain, logged))
        assert 1.01 * before < after < 1.3 * before


def test_pittsburghs_year(data):
    trips = fleetopt.read_trips(sorted(data.glob("pittsburgh-2024/*2024.xlsx")))
    year = fleetopt.fit(trips, days="year")
    assert "1 September to 30 September. That looks like a missing" in year.account["warnings"][0]
    levels = [season["trips_per_day"] for season in year.account["seasons"]]
    assert min(levels) > 0 and max(levels) > 4 * min(levels)
    assert "TestLucOffice" not in set(year.stations["name"])
