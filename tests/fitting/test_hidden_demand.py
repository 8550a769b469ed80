from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from fitting.towns import DOCKS, MONDAY, simulate
from makers import contents, seeded, trips_of

import fleetopt
from fleetopt import InputError
from fleetopt.fitting.empty_time import rebuild_stock
from fleetopt.inputs.logs.stock_log import Readings

A_FIFTH_TURNED_AWAY = {
    "commuters": {"vehicles": 11},
    "weather and vans": {"vehicles": 10, "weather": 0.25, "vans": 6},
    "sharp peaks": {"vehicles": 8, "peak": 0.5},
}


@pytest.fixture(scope="module")
def short_town():
    return simulate(0, vehicles=10, days=12, stations=8)


def fit(town, folder, **options):
    trips, log = town.write(folder)
    return fleetopt.fit(fleetopt.read_trips(trips), stock_log=log, days="all", **options)


@pytest.mark.parametrize(("seed", "kind"), list(enumerate(A_FIFTH_TURNED_AWAY)))
def test_known_demand_comes_back(tmp_path, seed, kind):
    town = simulate(seed, **A_FIFTH_TURNED_AWAY[kind])
    instance, served = fit(town, tmp_path), len(town.trips) / 20
    assert 0.72 < served / town.wanted.sum() < 0.85
    found = instance.demand.groupby("origin", observed=False)["trips"].sum()
    assert found.sum() == pytest.approx(town.wanted.sum(), rel=0.03)
    assert found.to_numpy() == pytest.approx(town.wanted, rel=0.2)
    assert instance.account["unserved_trips"] == pytest.approx(found.sum() - served)
    assert len(instance.history) == len(town.trips) and not instance.account["warnings"]


def test_where_nothing_ran_empty_nothing_is_added(tmp_path):
    instance = fit(simulate(1, vehicles=100, days=3, stations=4), tmp_path)
    plain = fleetopt.fit(fleetopt.read_trips(tmp_path / "trips.csv"), days="all")
    assert instance.account["unserved_trips"] == 0
    pd.testing.assert_frame_equal(instance.demand, plain.demand)


def test_an_hour_that_is_always_empty_takes_after_its_neighbours(tmp_path):
    minutes = np.arange(0, 10 * 1440, 10)
    times, is_empty = MONDAY + pd.to_timedelta(minutes, "min"), minutes // 60 % 24 == 8
    log = {"time": times, "station_id": "a", "bikes_available": np.where(is_empty, 0, 9)}
    pd.DataFrame(log).to_csv(tmp_path / "log.csv", index=False)
    start = times[~is_empty] + pd.Timedelta("9min")
    rides = {"started_at": start, "ended_at": start + pd.Timedelta("7min")}
    trips = trips_of(tmp_path, pd.DataFrame(rides).assign(start_station="a", end_station="b"))
    instance = fleetopt.fit(trips, stock_log=tmp_path / "log.csv", days="all")
    assert instance.demand.set_index("start_min")["trips"][480] == pytest.approx(6, rel=0.3)
    assert any(
        'rough estimate from the hours around: "a at 08' in n for n in instance.account["notes"]
    )


def test_a_day_spent_empty_is_no_closure(tmp_path):
    times = pd.date_range(MONDAY, periods=10 * 144, freq="10min")
    is_empty = times.day % 2 == 0
    counts = {"a": np.where(is_empty, 0, 9), "b": 9, "c": 9}
    log = pd.DataFrame({"time": times, **counts})
    log = log.melt("time", var_name="station_id", value_name="bikes_available")
    log.to_csv(tmp_path / "log.csv", index=False)
    ridden = {"a": times[~is_empty], "b": times}
    rides = pd.concat(
        pd.DataFrame({"started_at": t, "start_station": s}) for s, t in ridden.items()
    )
    rides = rides.assign(ended_at=rides["started_at"] + pd.Timedelta("7min"), end_station="c")
    instance = fleetopt.fit(trips_of(tmp_path, rides), stock_log=tmp_path / "log.csv", days="all")
    assert instance.account["unserved_trips"] == pytest.approx(144 / 2, rel=0.03)
    assert instance.demand["trips"].sum() == pytest.approx(2 * 144, rel=0.03)


def test_a_counter_stuck_at_zero_adds_nothing(tmp_path, short_town):
    log = short_town.log.copy()
    log.loc[log["station_id"] == "S1", "bikes_available"] = 0
    account = fit(replace(short_town, log=log), tmp_path).account
    assert "S1" not in [station["station"] for station in account["unserved_by_station"]]
    assert any('not corrected: "S1"' in note for note in account["notes"])


def test_days_without_a_log_are_taken_to_be_alike(tmp_path, short_town):
    log = short_town.log[short_town.log["time"] < MONDAY + pd.Timedelta("6D")]
    instance = fit(replace(short_town, log=log), tmp_path)
    assert instance.demand["trips"].sum() == pytest.approx(short_town.wanted.sum(), rel=0.06)
    assert any("covers 6 of the 12 days" in note for note in instance.account["notes"])


@pytest.mark.parametrize("interval", [15, 50, 1440])
def test_the_interval_does_not_change_the_total(tmp_path, short_town, interval):
    hourly, other = (fit(short_town, tmp_path, interval=i).demand for i in (60, interval))
    assert other["trips"].sum() == pytest.approx(hourly["trips"].sum())
    assert (other["start_min"] % interval == 0).all()


def test_the_log_gives_todays_fleet_placement_and_docks(tmp_path, short_town):
    (tmp_path / "list.csv").write_text("station,docks\nS0,77\n")
    instance = fit(short_town, tmp_path, stations=tmp_path / "list.csv")
    assert instance.stations["vehicles"].to_numpy() == pytest.approx(short_town.morning, abs=1)
    assert instance.stations["docks"].tolist() == [77] + [DOCKS] * 7
    assert instance.settings.fleet == short_town.morning.sum()
    assert instance.account["fleet_source"] == "stock log"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"station_id": lambda log: "far " + log["station_id"].str.replace("S", "x")},
            "no station",
        ),
        ({"time": lambda log: log["time"] + pd.Timedelta("60D")}, "no day"),
    ],
)
def test_a_log_of_something_else_is_refused(tmp_path, short_town, change, message):
    town = replace(short_town, log=short_town.log.assign(**change))
    with pytest.raises(InputError, match=f"shares {message} with the trips"):
        fit(town, tmp_path)


def test_a_log_on_another_clock_is_doubted(tmp_path, short_town):
    log = short_town.log.assign(time=short_town.log["time"] + pd.Timedelta("2h"))
    instance = fit(replace(short_town, log=log), tmp_path)
    assert "same clock" in instance.account["warnings"][0]


def test_the_command_ignores_the_order_of_rows(cli, tmp_path, short_town):
    trips, log = short_town.write(tmp_path)
    assert "upper estimate" in cli("fit", trips, "--stock-log", log, "--out", "x").out
    short_town.log.sample(frac=1, random_state=0).to_csv(log, index=False)
    assert cli("fit", trips, "--stock-log", log, "--out", "y", "--json").json["unserved_trips"] > 0
    assert contents(tmp_path / "x") == contents(tmp_path / "y")


@pytest.mark.parametrize("seed", range(5))
def test_trips_between_readings_give_the_time_empty_exactly(seed):
    rng, stock = seeded(seed), [2]
    steps = rng.choice([-1, 0, 1], 6000, p=[0.02, 0.965, 0.015])
    for step in steps:
        stock.append(max(stock[-1] + step, 0))
    change, times = np.diff(stock), np.arange(0, 6000, 600)
    readings = Readings(times, np.array(stock)[times], 0 * times, np.full(10, 600))
    rebuilt = rebuild_stock(readings, *(np.flatnonzero(change == way) for way in (-1, 1)))
    found = rebuilt.seconds(rebuilt.empty, np.array([0.0, 6000.0]))
    assert found == pytest.approx([stock[1:].count(0)])


def test_a_van_comes_at_any_time_before_the_first_pickup():
    readings = Readings(*map(np.array, ([0, 600], [0, 4], [0, 0], [600, 600])))
    rebuilt = rebuild_stock(readings, np.array([400.0]), np.zeros(0))
    assert rebuilt.seconds(rebuilt.empty, np.array([0.0, 1200.0])) == pytest.approx([200])


def test_jersey_city(data):
    folder = data / "stock-logs" / "jersey-city"
    instance = fleetopt.fit(
        fleetopt.read_trips(folder / "JC-202403-citibike-tripdata.csv.zip", timezone="US/Eastern"),
        stations=folder / "station_information.json",
        stock_log=folder / "station_status_snapshots.zip",
    )
    account = instance.account
    assert 0.05 < account["unserved_trips"] * account["days"] / account["trips_used"] < 0.15
    assert account["stock_log"]["empty_share"] == pytest.approx(0.09, abs=0.01)


def test_a_backtest_fits_as_fit_does_and_sees_no_later_reading(tmp_path):
    town = simulate(1, 3, stations=6, days=12, riders=20)
    opens_late = (town.trips.iloc[:, 2:4] == "S5").any(axis=1)
    town.trips = town.trips[~opens_late | (town.trips.index > len(town.trips) // 4)]
    trips, log = town.write(tmp_path)
    trips = fleetopt.read_trips(trips)
    asked = {"models": ["poisson"], "days": "all", "train_days": 8, "test_days": 4}
    with_log, without = (fleetopt.backtest(trips, stock_log=each, **asked) for each in (log, None))
    fitted = fleetopt.fit(trips, stock_log=log, days="all", last=trips.days[7])
    assert 'open days: "S5"' in " ".join(fleetopt.fit(trips, days="all").account["notes"])
    costs = [each.rounds["cost"][0] for each in (with_log, without)]
    assert costs[0] == fleetopt.solve(fitted, model="poisson").cost > costs[1]
    assert "1 of 1 round" in with_log.summary()
