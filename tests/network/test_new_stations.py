import numpy as np
import pandas as pd
import pytest
from makers import DEMAND, seeded, system

import fleetopt
from fleetopt import InputError
from fleetopt.instance.fingerprint import demand_key
from fleetopt.network.network import network_of

KM = 1 / 111.19493  # in degrees of latitude
ROWS = [("a", "b", 0, 60, 4), ("b", "a", 60, 90, 2), ("a", "a", 0, 30, 1), ("", "a", 0, 9, 3)]
TIMES = [("a", "b", 10), ("b", "a", 10), ("a", "a", 30)]


def line(rows=ROWS, times=TIMES, **new):
    """Stations a and b lie 2 km apart, and n is 3 km past b."""
    stations = pd.DataFrame([{"station": "a"}, {"station": "b"}, {"station": "n", **new}])
    times = pd.DataFrame(times, columns=[*DEMAND[:2], "minutes"])
    return system(stations.assign(lat=[0, 2 * KM, 5 * KM], lon=0), rows, travel_times=times)


def test_a_like_is_the_same_as_writing_the_rows_out():
    rows = [
        ("n", "b", 0, 60, 2),
        ("b", "n", 60, 90, 1),
        ("n", "n", 0, 30, 0.5),
        ("", "n", 0, 9, 1.5),
    ]
    by_hand = line(ROWS + rows, [*TIMES, ("n", "b", 15), ("b", "n", 15), ("n", "n", 30)])
    found, expected = (fleetopt.solve(i).stations for i in (line(like="a", scale=0.5), by_hand))
    pd.testing.assert_frame_equal(found, expected)
    assert found["vehicles"].iloc[2] > 0


def test_a_listed_time_comes_before_the_distance():
    demand = network_of(line(times=[*TIMES, ("n", "b", 15.5)], like="a")).demand
    assert demand.minutes[(demand.origin == 2) & (demand.destination == 1)].tolist() == [15.5]


def test_without_a_place_the_models_times_hold():
    instance = line(like="a")
    demand = network_of(instance.replace(stations=instance.stations.drop(columns="lat"))).demand
    assert demand.minutes[demand.origin == 2].tolist() == [30, 10]


@pytest.mark.parametrize("seed", range(4))
def test_each_new_station_has_its_models_trips_times_its_scale(town, seed):
    rng = seeded(seed)
    models, scales = rng.choice(town.ids, 3), rng.uniform(0.2, 2, 3)
    place = {"lat": 45.004, "lon": -29.99}
    new = {f"N{n}": {"like": str(models[n]), "scale": scales[n], **place} for n in range(3)}
    grown = town.replace(scenarios={"x": {"stations": new}}).scenario("x")
    demand = network_of(grown).demand
    trips = demand.rate * (demand.end - demand.start)
    for end in ("origin", "destination"):
        before = town.demand.groupby(end, observed=False)["trips"].sum()
        after = np.bincount(getattr(demand, end), trips)[grown.ids.get_indexer(list(new))]
        assert after == pytest.approx(scales * before[models].to_numpy())


def test_a_scenario_adds_and_changes_stations_and_is_written_as_given(tmp_path):
    scenarios = {
        "busy": {"stations": {"n": {"scale": 2}}},
        "more": {"stations": {"7.1": {"like": "b", "docks": 9}}, "closed": ["7.1"]},
    }
    fleetopt.write_instance(line(like="a").replace(scenarios=scenarios), tmp_path / "x")
    again = fleetopt.read_instance(tmp_path / "x")
    assert len(again.demand) == len(ROWS) and again.stations["like"].tolist() == ["", "", "a"]
    assert demand_key(again.scenario("busy")) == demand_key(line(like="a", scale=2))
    assert demand_key(again) != demand_key(again.scenario("busy"))
    assert again.scenario("more").stations.set_index("station").loc["7.1", "docks"] == 9


def test_the_observed_model_and_samples_see_a_new_station(fitted):
    new = {"N": {"like": "S1", "scale": 2, "lat": 45.004, "lon": -29.99}}
    grown = fitted.replace(scenarios={"x": {"stations": new}}).scenario("x")
    docks = fleetopt.solve(grown, model="observed").stations.set_index("station")["docks"]
    assert docks["N"] > docks["S1"]
    starts = fleetopt.sample_trips(grown, 100)["start_station_id"].value_counts()
    assert starts["N"] / starts["S1"] == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize(
    ("stations", "message"),
    [
        ({"m": {"like": "aa"}}, 'scenarios.x.stations, row m: like "aa" is not in stations.csv'),
        ({"m": {"like": "n"}}, "has a like itself"),
        ({"m": {"like": "m"}}, "has a like itself"),
        ({"m": {"like": 7}}, "station id in quotes"),
        ({"m": {"like": "a", "scale": -1}}, "stations.m.scale is"),
        ({"m": {"lkie": "a"}}, 'Did you mean "like"'),
        ({"like": "a"}, "write each under"),
    ],
)
def test_a_wrong_new_station_is_named(stations, message):
    with pytest.raises(InputError, match=message):
        line(like="a").replace(scenarios={"x": {"stations": stations}})


@pytest.mark.parametrize(
    ("instance", "warning"),
    [
        (line(), 'No demand at "n"'),
        (line(scale=2), 'The scale of "n" is not used'),
        (line(rows=[]), "demand.csv has no rows"),
        (line(like="a"), None),
        (line().replace(closed=["n"]), None),
        (line().replace(vans={"depot": "n"}), None),
    ],
)
def test_a_station_without_demand_is_pointed_out(tmp_path, caplog, instance, warning):
    fleetopt.write_instance(instance, tmp_path / "x")
    fleetopt.read_instance(tmp_path / "x")
    assert warning in caplog.text if warning else not caplog.text
