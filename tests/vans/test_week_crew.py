import numpy as np
import pandas as pd
import pytest
from makers import design_of, seeded, system
from plain_replay import FIRST_DAY, as_trips, driving_between, plain_replay, random_rides
from weeks import KINDS, week_town, with_kinds

import fleetopt

SHIFTS = {"mon-fri 6:30-10:30": 2, "sat,sun 11-19": 1, "tue,fri 22-3": 1}
# Each van's weekdays, start and end, in the order of their starts.
ROSTER = [({0, 1, 2, 3, 4}, 390, 630)] * 2 + [({5, 6}, 660, 1140), ({1, 4}, 1320, 1620)]
HOLIDAY = 9  # the second Wednesday
DAYS = 15


def case(seed, **vans):
    rng = seeded(seed)
    holiday = str((FIRST_DAY + pd.Timedelta(days=HOLIDAY)).date())
    town = week_town(rng, vans={"depot": "c", "shifts": SHIFTS, "capacity": 6, "spares": 5, **vans})
    town = town.replace(kinds={"weekend": ["sat", "sun", holiday]})
    design = design_of(town, [*rng.integers(2, 8, 5), 10], [*rng.integers(8, 14, 5), 200])
    return town, design, random_rides(rng, town.kind("weekday"), DAYS)


def with_minutes(stops):
    day = (pd.to_datetime(stops["day"]) - FIRST_DAY).dt.days
    return stops.assign(minute=stops["arrive_min"] + 1440 * day)


def check_shifts(town, stops, days):
    """Each tour lies in a shift, can be driven, and starts and ends at the depot."""
    vans, driving, toured = town.settings.vans, driving_between(town), 0
    for van, own in with_minutes(stops).groupby("van"):
        weekdays, start, end = ROSTER[van - 1]
        for day in (d for d in days if (5 if d == HOLIDAY else d % 7) in weekdays):
            last = 1440 * day + (end if day + 1 in days else min(end, 1440))
            tour = own[own["minute"].between(1440 * day + start, last)]
            toured += len(tour)
            if tour.empty:
                continue
            assert tour.iloc[0][["station", "change"]].tolist() == [vans.depot, 0]
            assert tour.iloc[-1][["station", "change", "load"]].tolist() == [vans.depot, 0, 0]
            for stop, following in zip(tour.itertuples(), tour.iloc[1:].itertuples(), strict=False):
                busy = (vans.stop_min + vans.handling_min * abs(stop.change)) * bool(stop.change)
                drive = driving(stop.station, following.station)
                assert following.minute >= stop.minute + busy + drive - 1e-4
    assert toured == len(stops)


@pytest.mark.parametrize("policy", ["look-ahead", "one-stop", "threshold"])
@pytest.mark.parametrize(
    ("seed", "vans"), [(0, {}), (1, {"speed_kmh": 5}), (2, {"stop_min": 0, "handling_min": 0})]
)
def test_vans_keep_their_shifts_and_no_vehicle_is_lost_over_weeks(tmp_path, seed, vans, policy):
    town, design, rides = case(seed, **vans)
    replay = fleetopt.evaluate(town, design, trips=as_trips(tmp_path, rides), policy=policy).replay
    stops, outcome = replay.stops, replay.outcome
    assert outcome.carry_over and stops["change"].ne(0).sum() > 50
    check_shifts(town, stops, range(DAYS))
    fleet = outcome.closing_stock.sum(axis=1) + outcome.on_vans + outcome.at_depot
    assert (fleet == design["vehicles"].sum() + 5).all() and outcome.at_depot.min() >= 0
    plain = plain_replay(town, design, rides, stops, carry_over=True)
    assert replay.served == pytest.approx(1 - plain.lost.total() / len(rides))


def test_vehicles_that_come_from_outside_the_design_are_counted(tmp_path):
    town, design, rides = case(1)
    design, trips = design[design["station"] != "a"], as_trips(tmp_path, rides)
    outcome = fleetopt.evaluate(town, design, trips=trips, vans=0).replay.outcome
    left = [
        ride for ride, has_left in zip(sorted(rides), outcome.has_left, strict=True) if has_left
    ]
    assert outcome.vehicles_gained == sum((ride[1] == "a") - (ride[2] == "a") for ride in left) != 0
    assert outcome.closing_stock[-1].sum() == design["vehicles"].sum()


def test_no_van_works_in_a_gap(tmp_path):
    town, design, rides = case(3)
    days = [0, 1, 3, 4, 7]  # the night shifts of Tuesday and Friday end at midnight
    trips = as_trips(tmp_path, [ride for ride in rides if ride[0] in days])
    stops = fleetopt.evaluate(town, design, trips=trips).replay.stops
    check_shifts(town, stops, days)
    assert stops["van"].eq(4).any()


@pytest.mark.parametrize("later", ["other trips", "no trips"])
def test_later_trips_never_change_earlier_stops(tmp_path, later):
    town, design, rides = case(4)
    cut = 5 * 1440  # in the middle of Friday's night shift
    others = random_rides(seeded(5), town.kind("weekend"), 8) if later == "other trips" else []
    mixed = [r for r in rides if r[0] < 5] + [r for r in others if r[0] >= 5]
    first, second = (
        with_minutes(fleetopt.evaluate(town, design, trips=as_trips(tmp_path, each)).replay.stops)
        for each in (rides, mixed)
    )
    before = [each[each["minute"] < cut].reset_index(drop=True) for each in (first, second)]
    assert len(before[0]) > 30 and before[0].equals(before[1])


def test_a_van_on_sunday_evening_sees_monday_morning():
    stations = {"station": ["home", "work"], "lat": [50, 50.01], "lon": 8}
    weekday = system(stations, [("home", "work", 420, 540, 12)])
    weekend = system(stations, [("home", "work", 420, 540, 0.01)])
    design = design_of(weekday, [0, 20], 20)
    moved = {}
    for day in ("sat", "sun"):
        town = with_kinds(weekday, weekend, vans={"shifts": {f"{day} 18-22": 1}})
        stops = fleetopt.evaluate(town, design, simulate=7).simulation.stops
        moved[day] = stops.loc[stops["station"] == "home", "change"].sum()
    assert moved["sun"] >= 12 and moved["sat"] == 0


def test_simulated_days_run_from_monday_and_follow_their_kinds():
    weekday, weekend = system("ab", [("a", "b", 0, 60, 300)]), system("ab", [("b", "a", 0, 60, 30)])
    town = with_kinds(weekday, weekend)
    in_a_row, apart = (
        fleetopt.evaluate(
            town, design_of(town, [400, 0], 9999), simulate=14, carry_over=c
        ).simulation
        for c in (None, False)
    )
    assert (in_a_row.outcome.riders > 150).tolist() == ([True] * 5 + [False] * 2) * 2
    assert apart.served_by_kind == {"weekday": 1, "weekend": 0}
    assert in_a_row.served_by_kind["weekend"] == 1 and in_a_row.served_by_kind["weekday"] < 0.2


def test_time_empty_and_full_counts_from_6_to_22(tmp_path):
    town = system({"station": list("abc"), "lat": [50, 50.01, 50.011], "lon": 8}, [], kinds=KINDS)
    rides = [(0, "a", "b", 300, 420), (0, "c", "b", 600, 660), (1, "b", "a", 840, 1380)]
    design = design_of(town, [1, 0, 1], [2, 1, 1])
    replay = fleetopt.evaluate(town, design, trips=as_trips(tmp_path, rides)).replay
    hours = 32 * replay.losses.set_index("station")[["empty_share", "full_share"]].sort_index()
    # The second rider finds b full and rides on to c, which thus stands empty from 10 to 11.
    assert hours.to_numpy() == pytest.approx(np.array([[32, 0], [1 + 8, 15 + 8], [1, 31]]))
    assert (replay.empty_share, replay.full_share) == pytest.approx((42 / 96, 54 / 96))


def test_a_vans_stop_ends_a_spell(tmp_path):
    town, design, rides = case(6)
    rides = [(0, "a", "b", 1400, 1410)]
    design = design.assign(vehicles=[0, 0, 0, 0, 0, 100])
    replay = fleetopt.evaluate(
        town, design, trips=as_trips(tmp_path, rides), policy="threshold"
    ).replay
    filled_at = replay.stops.query("change > 0").groupby("station")["arrive_min"].min()
    empty = replay.losses.set_index("station")["empty_share"][filled_at.index]
    assert len(filled_at) > 1 and empty.tolist() == pytest.approx((filled_at - 360) / 960)


def test_one_stop_at_a_time_saves_nearly_as_many_as_tours(tmp_path):
    town, design, rides = case(7)
    options = [{"shifts": {}}, {"policy": "look-ahead"}, {"policy": "one-stop"}]
    unaided, tours, one_stop = (
        fleetopt.evaluate(town, design, trips=as_trips(tmp_path, rides), **each).replay.served
        for each in options
    )
    assert one_stop - unaided == pytest.approx(tours - unaided, rel=0.25)
