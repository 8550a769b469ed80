import numpy as np
import pandas as pd
import pytest
from makers import system

from fleetopt import InputError
from fleetopt.vans.driving import depot_of, van_driving

KM = 1 / 111.19493  # degrees of latitude
PACE = 1.3 * 60 / 18


def street(km, demand=(), times=None, **settings):
    """Stations a, b, c... along a meridian; None is a station without a place."""
    lat = np.array(km, dtype=float) * KM
    stations = {"station": list("abcdefg"[: len(km)]), "lat": lat, "lon": 5 + 0 * lat}
    if times:
        columns = ["origin", "destination", "minutes"]
        settings["driving_times"] = pd.DataFrame(times, columns=columns)
    return system(stations, list(demand), **settings)


def minutes_of(instance):
    return van_driving(instance).among(np.arange(len(instance.ids)))


def test_listed_pairs_replace_the_estimate_in_their_direction_only():
    minutes = minutes_of(street([0, 1, 3], times=[("a", "b", 20), ("c", "a", 0), ("b", "b", 9)]))
    expected = [[0, 20, 3 * PACE], [PACE, 0, 2 * PACE], [0, 2 * PACE, 0]]
    assert minutes == pytest.approx(np.array(expected), rel=1e-6)


def test_without_places_listed_pairs_are_reversed_and_chained():
    times = [("a", "b", 2), ("b", "a", 3), ("b", "c", 5)]
    assert minutes_of(street([None] * 3, times=times)).tolist() == [[0, 2, 7], [3, 0, 5], [8, 5, 0]]


def test_a_station_without_a_place_lies_amid_its_partners(caplog):
    demand = [("d", "a", 0, 60, 1), ("c", "d", 0, 60, 3)]
    minutes = minutes_of(street([0, 1, 4, None], demand))
    assert minutes[3] == pytest.approx(PACE * np.array([3, 2, 1, 0]), rel=1e-6)
    assert '"d"' in caplog.text


@pytest.mark.parametrize(
    ("km", "times", "words"),
    [
        ([None] * 3, None, "places or driving times"),
        ([None] * 3, [("a", "b", 1)], '1 station.*"c"'),
        ([0, None, None], None, '"b", "c"'),
    ],
)
def test_too_little_to_go_by_is_refused(km, times, words):
    with pytest.raises(InputError, match=words):
        van_driving(street(km, times=times))


@pytest.mark.parametrize(
    ("settings", "depot"), [({}, 2), ({"closed": ["c", "d"]}, 1), ({"vans": {"depot": "e"}}, 4)]
)
def test_the_depot_is_the_most_central_open_station_unless_named(settings, depot):
    instance = street([0, 1, 2, 3, 50], **settings)
    assert depot_of(instance, van_driving(instance)) == depot
