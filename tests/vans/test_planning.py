import numpy as np
import pandas as pd
import pytest
from makers import seeded, system
from plain_replay import check_tours, driving_between, random_town
from reference import lost_in
from scipy.stats import poisson

from fleetopt.dispatching.next_hours import Hours, plan_tours
from fleetopt.network.network import network_of
from fleetopt.network.profiles import profiles_of
from fleetopt.vans.shifts import Shift
from fleetopt.vans.traffic import WINDOW_MIN, riders_lost
from fleetopt.vans.worth import HALF_LIFE_MIN, LossForecast

LINE = {"station": list("abc"), "lat": [50, 50.005, 50.01], "lon": 8.0}


def outlook(instance, span, repeats, shifts=None):
    return LossForecast(profiles_of(network_of(instance)), span, repeats, 20, shifts)


def lost_ahead(instance, docks, minute):
    profile = profiles_of(network_of(instance))[0]
    return riders_lost(profile, docks, minute, minute + WINDOW_MIN)


def tours_for(instance, stock, docks, minute, minutes, vans, out=()):
    arrays = np.array(stock), np.broadcast_to(docks, len(stock)), instance.ids.isin(out)
    instance = instance.replace(vans={"shifts": {"0-24": vans}}) if vans else instance
    return plan_tours(instance, *arrays, Hours(0, float(minute), float(minute + minutes)))


def test_v_is_the_riders_lost_in_the_next_eight_hours():
    instance = system("a", [("a", "", 60, 300, 12), ("", "a", 180, 660, 16)])
    worth = outlook(instance, (0, 1440), True).by_station(np.array([6]))[0]
    by_minute = {0: [(6, 0), (6, 4), (0, 6)], 240: [(3, 2), (0, 12)], 1140: [(6, 0)]}
    for minute, steps in by_minute.items():
        assert worth[minute // 30] == pytest.approx(lost_in(steps, 6), abs=1e-5)
        assert lost_ahead(instance, 6, minute) == pytest.approx(lost_in(steps, 6), abs=1e-5)
    assert not outlook(instance, (0, 1440), False).by_station(np.array([6]))[0][38].any()


def test_only_the_vans_hours_count_towards_the_window_and_fade_a_loss():
    instance = system("a", [("a", "", 420, 450, 3)])
    worth = outlook(instance, (0, 1440), True, [Shift(360, 1260, 0)]).by_station(np.array([4]))[0]
    at_20 = worth[40]  # the loss comes in the fifth half hour of work from here
    assert at_20 == pytest.approx(lost_in([(3, 0)], 4) * 0.5 ** (120 / HALF_LIFE_MIN), abs=1e-5)


def test_a_vast_station_gets_the_same_v_from_a_short_table():
    instance = system("a", [("a", "", 0, 100, 4), ("", "a", 100, 200, 5)])
    lost, steps = lost_ahead(instance, 1_000_000, 0), [(4, 0), (0, 5)]
    expected = lost_in(steps, 60)
    assert [*lost[:30], *lost[-31:]] == pytest.approx(expected, abs=1e-5)


def best_by_enumeration(instance, lost, stock, minutes):
    """Over every tour of one van, where no rider comes while it is out."""
    vans, driving, ids = instance.settings.vans, driving_between(instance), list(instance.ids)

    def best(here, left, load, stock):
        most = 0.0
        for s, there in enumerate(ids):
            for change in range(load - vans.capacity, load + 1):
                busy = driving(here, there) + vans.stop_min + vans.handling_min * abs(change)
                if change and busy <= left and 0 <= stock[s] + change < len(lost[s]):
                    after = [x + change * (i == s) for i, x in enumerate(stock)]
                    saved = lost[s][stock[s]] - lost[s][after[s]]
                    most = max(most, saved + best(there, left - busy, load - change, after))
        return most

    return best(vans.depot, minutes, 0, stock)


@pytest.mark.parametrize("seed", range(8))
def test_one_vans_tour_saves_about_as_many_as_the_best_of_all(seed):
    rng = seeded(seed)
    flows = rng.uniform(0, 9, (4, 2)) * np.array([[1, 0.1], [0.1, 1], [1, 0.1], [0.3, 0.6]])
    demand = [(s, "", 120, 240, out) for s, (out, _) in zip("abcd", flows, strict=True)]
    demand += [("", s, 120, 240, back) for s, (_, back) in zip("abcd", flows, strict=True)]
    vans = {"depot": "a", "capacity": 3, "stop_min": 8, "handling_min": 1}
    instance = random_town(rng, 4, vans=vans).replace(demand=system("abcd", demand).demand)
    stock = [1, 6, *rng.integers(0, 7, 2)]
    best = best_by_enumeration(instance, [lost_in([f], 6) for f in flows], stock, 62)
    saved = tours_for(instance, stock, 6, 0, 62, 1).riders_saved
    # The prices on minutes and on vehicles may leave out a stop that saves next to nothing.
    assert best > 1 and best - 0.2 <= saved <= best + 1e-4


@pytest.mark.parametrize("seed", range(5))
def test_tours_can_be_driven_and_fit_the_stock_as_given(seed):
    rng = seeded(seed)
    town = random_town(rng, 9, 40, vans={"depot": "a", "capacity": 8, "spares": 5 * seed})
    docks = rng.integers(5, 25, 9)
    stock, first = rng.integers(0, docks + 1), 340 * seed
    tours = tours_for(town, stock, docks, first, 150, 3, out=["b"])
    stops, driving = tours.stops, driving_between(town)
    before = stops.groupby("van")["station"].shift().fillna("a")
    stops = stops.assign(driven_min=list(map(driving, before, stops["station"])))
    driven = check_tours(town, stops, lambda _, minute: first <= minute <= first + 150)
    assert tours.driving_minutes == pytest.approx(driven, rel=1e-5)
    assert tours.riders_saved > 0 and "b" not in set(stops["station"])
    assert not ((before == stops["station"]) & (stops.groupby("van").cumcount() > 1)).any()
    for station, own in stops.sort_values("arrive_min", kind="stable").groupby("station"):
        number = town.ids.get_loc(station)
        assert (stock[number] + own["change"].cumsum()).between(0, docks[number]).all()


def test_a_station_that_needs_more_than_a_vanload_gets_several_visits():
    instance = system(LINE, [("c", "", 300, 400, 60)], vans={"depot": "a", "capacity": 10})
    tours = tours_for(instance, [0, 30, 0], 40, 0, 120, 1)
    assert tours.stops["change"].tolist() == [0, -10, 10, -10, 10, -10, 10]
    assert tours.riders_saved == pytest.approx(poisson.sf(np.arange(30), 60).sum(), abs=1e-4)
    assert tours.undone[["station", "change"]].to_numpy().tolist() == [["c", 10]]
    assert tours.left_undone == 10


def test_several_vans_do_not_do_the_same_job():
    instance = system(LINE, [("c", "", 300, 400, 6)], vans={"depot": "a"})
    one, four = (tours_for(instance, [0, 40, 0], 40, 0, 120, vans) for vans in (1, 4))
    assert four.stops.equals(one.stops) and 5.8 < four.riders_saved < 6


def test_a_van_leaves_with_just_the_spares_that_it_needs():
    instance = system(LINE, [("c", "", 300, 400, 60)], vans={"depot": "a", "spares": 50})
    stops = tours_for(instance, [0, 0, 0], [0, 0, 7], 0, 120, 2).stops
    assert stops[["station", "change", "load"]].to_numpy().tolist() == [["a", 0, 7], ["c", 7, 0]]


def test_stations_hours_apart_are_still_served():
    far = pd.DataFrame({"origin": ["a", "b"], "destination": ["b", "c"], "minutes": 130})
    instance = system("abc", [("c", "", 500, 600, 9)], driving_times=far, vans={"depot": "a"})
    assert tours_for(instance, [0, 9, 0], 9, 60, 400, 1).riders_saved > 7


def test_the_instances_shifts_say_who_works_when():
    vans = {"depot": "a", "shifts": {"23-1": 1, "0:30-9": 1}, "capacity": 2}
    instance = system(LINE, [("c", "", 200, 400, 90)], vans=vans)
    spans = tours_for(instance, [0, 60, 0], 60, 1400, 120, None).stops.groupby("van")["arrive_min"]
    assert spans.min().tolist() == [1470, 1400]
    assert (spans.max() < [1520, 1500]).all()
