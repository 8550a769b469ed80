"""Designs with seasons: their money, risk and replays against plain sums, and the search."""

import itertools
import re

import numpy as np
import pandas as pd
import pytest
import reference
from makers import design_of, seeded, system, trips_of
from weeks import KINDS, PRICES, tiny_days
from years import DAYS, SEASONS, ridden, seasonal_design, with_seasons, year_town

import fleetopt
from fleetopt.evaluation.demand_cache import DemandCache
from fleetopt.evaluation.holdout import last_days, named_days
from fleetopt.instance.kinds import year_of
from fleetopt.instance.week import day_numbers

pytestmark = pytest.mark.usefixtures("short_searches")

SHIFTS = {"warm: mon-fri 6-14": 2, "cool: sat 8-12": 1, "sun 10-12": 1}
WEIGHTS = {name: DAYS[name] / 275 for name in ("warm", "cool")}


@pytest.fixture(scope="module")
def town():
    return year_town(seeded(1))


@pytest.fixture(scope="module")
def chosen(town):
    return fleetopt.solve(town, service=0.95, vans="auto")


def test_money_by_plain_sums(town):
    design = seasonal_design(town, warm=9, cool=4, docks=20)
    found = fleetopt.evaluate(town.replace(vans={"spares": 2}), design, shifts=SHIFTS).to_dict()
    upkeep = 100 * (56 * 183 + 26 * 92) / 365
    hours = (82 * 183 + 6 * 92) / 7
    vans = 2 * hours + 300 * 2
    assert found["costs"] == pytest.approx(
        {"vehicles": 300 * 56 + upkeep, "docks": 170 * 120, "moves": 0, "vans": vans}
    )
    assert found["cash"] == pytest.approx(upkeep + 20 * 120 + vans)
    assert found["investment"] == 900 * (56 - 40)
    assert found["van_hours"] == pytest.approx(hours / (275 / 7))
    rows = {row["name"]: row for row in found["seasons"]}
    assert {name: 7 * row["weeks"] for name, row in rows.items()} == pytest.approx(DAYS)
    assert [(row["vehicles"], row["van_hours"]) for row in rows.values()] == [
        (0, 0),
        (54, 82),
        (24, 6),
    ]
    assert sum(row["cash"] for row in rows.values()) == pytest.approx(found["cash"])
    assert rows["shut"]["cash"] == pytest.approx((20 * 120 + 600) * 90 / 365)


def test_a_design_without_seasons_holds_for_all(town):
    plain, spelt_out = design_of(town, 7, 15), seasonal_design(town, 7, 7, 15)
    first, second = (fleetopt.evaluate(town, each, simulate=28) for each in (plain, spelt_out))
    assert first.seasons == second.seasons
    assert first.money == second.money


def entries(days, design, carry_on=False):
    """The year's, by dense matrices."""
    return sum(
        WEIGHTS[season] * reference.column(day, row["station"], row["docks"], carry_on)[vehicles]
        for season, day in zip(WEIGHTS, days, strict=True)
        for row in design.to_dict("records")
        for vehicles in [row[f"vehicles_{season}"]]
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_budget_is_kept_for_no_more_than_one_placement_costs(seed):
    days = tiny_days(seeded(seed), "ab")
    year = with_seasons(*days, costs=PRICES | {"dock": 170})
    design = fleetopt.solve(year, 0.1)
    assert design.failure_bound == pytest.approx(entries(days, design.stations))
    assert design.failure_bound <= 0.1 and design.status == "feasible"
    assert fleetopt.evaluate(year, design).failure_bound == pytest.approx(design.failure_bound)
    risks = {row["name"]: row["failure_bound"] for row in design.seasons}
    assert sum(WEIGHTS[name] * risks[name] for name in WEIGHTS) == pytest.approx(
        design.failure_bound
    )

    def options(station):
        for docks in range(9):
            pairs = zip(WEIGHTS.values(), days, strict=True)
            column = sum(w * reference.column(day, station, docks) for w, day in pairs)
            each = 300 + 100 * 275 / 365
            yield from ((each * v + 170 * docks, column[v]) for v in range(docks + 1))

    pairs = itertools.product(options("a"), options("b"))
    assert design.cost <= min(a[0] + b[0] for a, b in pairs if a[1] + b[1] <= 0.1) + 1e-6


@pytest.mark.parametrize("seed", range(4))
def test_a_fleet_in_given_docks_is_placed_at_its_best_in_each_season(seed):
    days = tiny_days(seeded(seed), docks=[2, 3, 2])
    year = with_seasons(*days)
    design = fleetopt.solve(year, vehicles=3)
    fewest = 0
    for weight, day in zip(WEIGHTS.values(), days, strict=True):
        columns = [reference.column(day, s, d, True) for s, d in zip("abc", [2, 3, 2], strict=True)]
        placings = itertools.product(*map(enumerate, columns))
        fewest += weight * min(sum(x for _, x in p) for p in placings if sum(v for v, _ in p) <= 3)
    assert design.status == "optimal"
    assert design.lost_trips == pytest.approx(fewest, abs=1e-6)
    assert design.lost_trips == pytest.approx(entries(days, design.stations, True), abs=1e-6)


@pytest.mark.parametrize("carry_over", [True, False])
def test_a_new_season_changes_the_fleet_and_resets_nothing(tmp_path, carry_over):
    year = system("ab", [("a", "b", 0, 60, 1)], kinds=KINDS, seasons=SEASONS)
    start = pd.date_range("2022-09-28 08:00", periods=6)
    rides = {"start_station_id": "a", "end_station_id": "b"}
    rows = pd.DataFrame({"started_at": start, "ended_at": start + pd.Timedelta("9min"), **rides})
    design = seasonal_design(year, warm=[5, 4], cool=[5, 1], docks=10)
    run = fleetopt.evaluate(year, design, trips=trips_of(tmp_path, rows), carry_over=carry_over)
    in_a_row = [[4, 5], [3, 6], [2, 7], [1, 5], [0, 6], [0, 6]]
    expected = in_a_row if carry_over else [[4, 5]] * 3 + [[4, 2]] * 3
    assert run.replay.outcome.closing_stock.tolist() == expected
    assert [row["served"] for row in run.seasons] == pytest.approx([None, 1, 1 - carry_over / 3])


def test_a_simulated_year_follows_the_calendar(town):
    design = seasonal_design(town, warm=9, cool=4, docks=20)
    run = fleetopt.evaluate(town, design, shifts=SHIFTS, simulate=400).simulation
    outcome = run.outcome
    assert [name for name, _ in itertools.groupby(outcome.seasons)] == ["warm", "cool", "warm"]
    fleet = outcome.closing_stock.sum(axis=1) + outcome.on_vans + outcome.at_depot
    assert (fleet == np.where(outcome.seasons == "warm", 54, 24)).all()
    warm, cool = (outcome.riders[outcome.seasons == name].mean() for name in ("warm", "cool"))
    assert warm == pytest.approx(4 * cool, rel=0.1)
    day = run.stops["day"].unique() - 1
    worked = set(zip(outcome.seasons[day], outcome.weekdays[day].tolist(), strict=True))
    assert worked == {*(("warm", d) for d in (0, 1, 2, 3, 4, 6)), ("cool", 5), ("cool", 6)}


def test_the_search_gives_each_season_its_own(town, chosen):
    shut, warm, cool = chosen.seasons
    assert warm["van_hours"] > cool["van_hours"] and shut["van_hours"] == 0
    assert chosen.vehicles == max(warm["vehicles"], cool["vehicles"]) and shut["vehicles"] == 0
    riders = [row["weeks"] * row["riders_per_day"] for row in (warm, cool)]
    shares = [row["served"] for row in (warm, cool)]
    assert chosen.served == pytest.approx(np.average(shares, weights=riders), abs=0.002)
    assert chosen.served >= 0.95 and min(shares) >= 0.92
    fresh = fleetopt.evaluate(town, chosen, simulate=275, seed=5)
    assert fresh.money["cost"] == pytest.approx(chosen.cost)
    assert fresh.simulation.served > 0.93
    all_year = fleetopt.solve(town.season("warm"), service=0.95, vans="auto")
    assert chosen.cost < fleetopt.evaluate(town, all_year).money["cost"]


def test_a_quiet_season_is_not_given_up():
    """Its few riders all go one way, so the year's share could be had without them."""
    warm = system("ab", [("a", "b", 0, 1440, 40), ("b", "a", 0, 1440, 40)])
    year = with_seasons(warm, system("ab", [("a", "b", 0, 1440, 14)]))
    design = fleetopt.solve(year, service=0.9)
    assert min(row["served"] for row in design.seasons[1:]) >= 0.87
    capped = year.replace(stations=year.stations.assign(max_docks=[11, 30]))
    with pytest.raises(fleetopt.InfeasibleError, match=r'every season within 3 points.*"cool"'):
        fleetopt.solve(capped, service=0.85)


def test_the_operators_rules_and_a_sum_hold_for_the_year(town):
    limits = {"dock_module": 4, "max_sites": 2, "min_docks": 12, "min_served": 0.8}
    ruled = town.replace(limits=limits | {"max_vehicles": 45}, costs={"owned": "paid", "rider": 1})
    for asked in ({"service": 0.9}, {"objective": "net-cost"}, {"max_cost": 50_000}):
        design = fleetopt.solve(ruled, vans="auto", **asked)
        change = design.stations["docks_change"]
        assert (change % 4 == 0).all() and (change != 0).sum() <= 2 and change.min() >= -8
        assert max(row["vehicles"] for row in design.seasons) <= 45
        assert (
            min(design.figures["floors"][0][k] for k in ("pickups_served", "returns_served")) > 0.78
        )
    assert 0.9 * 50_000 < design.cost <= 50_000


def test_held_out_weeks_come_from_every_season_and_stay_unseen(tmp_path):
    trips = ridden(tmp_path, lambda date: 1 + date.month % 3)
    year = fleetopt.fit(trips, settings={"seasons": {"a": "01-10", "b": "02-07", "c": "08-01"}})
    unseen = named_days(year, None)
    tuning = last_days(unseen.known)
    assert not {*unseen.dates} & {*tuning.dates, *unseen.known.dates}
    for days in (unseen.recorded, tuning.recorded):
        assert days.calendar.weekdays.tolist() == list(range(7)) * (len(days) // 7)
        weeks = np.bincount(days.calendar.seasons, days.calendar.weights)
        assert weeks / weeks.sum() == pytest.approx(np.array([28, 175, 162]) / 365)
    others = trips.select(skip_dates=unseen.dates)
    refitted = fleetopt.fit(others, settings={"seasons": year.settings.seasons})
    assert DemandCache(refitted).riders == pytest.approx(unseen.known.riders)


def test_dates_find_their_season(town):
    dates = ["2023-12-31", "2024-01-01", "2024-02-29", "2024-03-31", "2024-04-01", "2024-10-01"]
    found = year_of(town).names_of(day_numbers(dates)).tolist()
    assert found == ["cool", "shut", "shut", "shut", "warm", "cool"]


def test_a_written_design_is_read_whole_or_for_one_season(town, chosen, tmp_path):
    chosen.write(tmp_path / "design.csv")
    files = {"design": tmp_path / "design.csv", "shifts": tmp_path / "design-shifts.csv"}
    assert fleetopt.evaluate(town, **files).money["cost"] == pytest.approx(chosen.cost)
    cool = fleetopt.evaluate(town.season("cool"), **files).to_dict()
    assert [cool[key] for key in ("vehicles", "van_hours")] == [
        chosen.seasons[2][key] for key in ("vehicles", "van_hours")
    ]


def test_dispatch_and_targets_go_by_the_season(town):
    staffed, stock = town.replace(vans={"shifts": SHIFTS}), design_of(town, [20, 0] * 3, 20)
    found = fleetopt.dispatch(staffed, stock, at="2025-10-04 08:00")
    alone = fleetopt.dispatch(staffed.season("cool"), stock, at="2025-10-04 08:00")
    assert found.to_dict()["season"] == "cool" and len(found.stops)
    assert found.stops.equals(alone.stops)
    with pytest.raises(fleetopt.InputError, match="No van works"):
        fleetopt.dispatch(staffed, stock, at="2025-09-27 08:00")
    with pytest.raises(fleetopt.InputError, match='2025-02-01 is in the season "shut"'):
        fleetopt.dispatch(staffed, stock, at="2025-02-01 08:00")
    with pytest.raises(fleetopt.InputError, match="the shifts have no vans"):
        fleetopt.dispatch(
            town.replace(vans={"shifts": {"warm: 6-21": 1}}), stock, at="2025-10-04 08:00"
        )
    design = seasonal_design(town, warm=9, cool=[20, 0] * 3, docks=20)
    assert fleetopt.dispatch(town, stock, to=design, at="2025-10-04 22:00").stops.empty
    table = fleetopt.targets(town)
    cool = table[table.pop("season") == "cool"].reset_index(drop=True)
    assert cool.equals(fleetopt.targets(town.season("cool"))) and len(table) == 2 * len(cool)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda d: d.drop(columns="vehicles_cool"), 'there is no column "vehicles_cool"'),
        (lambda d: d.assign(vehicles_coool=1), 'no season of the instance. Did you mean "cool"'),
        (lambda d: d.assign(vehicles_cool=21), 'vehicles_cool "21" is more than the docks'),
        (lambda d: d.assign(**{"Vehicles Cool": 1}), "stands twice"),
    ],
)
def test_a_faulty_design_is_refused(town, change, message):
    with pytest.raises(fleetopt.InputError, match=re.escape(message)):
        fleetopt.evaluate(town, change(seasonal_design(town, 9, 4, 20)))


@pytest.mark.parametrize(
    ("seasons", "has_seasons", "message"),
    [
        (["warm", "Warm"], True, '^shifts: there is no row for the season "cool"'),
        (["warm", "cold"], True, 'season "cold" is no season of the instance'),
        (["warm", "cool"], False, "is no season of the instance. It has none"),
    ],
)
def test_faulty_shifts_are_refused(town, seasons, has_seasons, message):
    shifts = pd.DataFrame({"season": seasons, "days": "sat", "start": "8:00", "end": "12:00"})
    instance = town if has_seasons else town.replace(seasons=None)
    with pytest.raises(fleetopt.InputError, match=message):
        fleetopt.evaluate(instance, design_of(town, 5, 10), shifts=shifts.assign(vans=1))


def test_demand_and_shifts_must_name_the_instances_seasons(town):
    with pytest.raises(fleetopt.InputError, match=r'"cool", which demand\.csv has rows for'):
        town.replace(seasons={"cool": None})
    with pytest.raises(fleetopt.InputError, match='"new" has no observed day'):
        town.replace(seasons={"new": "07-01"})
    with pytest.raises(fleetopt.InputError, match=r'vans\.shifts: "hot" is no season'):
        town.replace(vans={"shifts": {"hot: 6-14": 1}})
